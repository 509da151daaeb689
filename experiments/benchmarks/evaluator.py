"""An evaluation through the evaluator, against a bare call of the same compiled problem."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import problems
from problems.model import Vector
from solvers.core.evaluator import Evaluator

_PROBLEMS = ("HS74", "HS114", "LOADBAL")  # 4, 10 and 31 variables.
_POINTS, _ROUNDS = 2000, 100


def _microseconds(call: Callable[[Vector], object], points: list[Vector]) -> float:
    began = time.process_time()
    for x in points:
        call(x)
    return 1e6 * (time.process_time() - began) / len(points)


def _row(name: str) -> dict[str, object]:
    """New points, with a time limit as in an experiment. The least of alternating rounds counts."""
    problem, rng = problems.load(f"cutest:{name}"), np.random.default_rng(0)
    near = problem.x0 + 0.1 * rng.random((_POINTS, problem.n))
    points = list(near.clip(problem.lower, problem.upper))
    rounds = [
        [
            _microseconds(call, points)
            for call in (problem.values, Evaluator(problem, _POINTS + 1, time_limit=1e6).values)
        ]
        for _ in range(_ROUNDS)
    ]
    bare, whole = np.min(rounds, axis=0)
    return {"problem": name, "bare µs": bare, "µs": whole, "ratio": whole / bare}


def main() -> None:
    print(pd.DataFrame(map(_row, _PROBLEMS)).to_string(index=False, float_format="{:.2f}".format))
