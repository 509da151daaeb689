"""The solvers' time per evaluation.

Times are CPU time, child processes included, less that of a run of one evaluation. They include
the evaluator and the problem, which take a few microseconds.
"""

import resource
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

import problems
from experiments.planning import solver_spec
from problems.model import Vector

_SIZES = ("HS74", "HS114", "LOADBAL")  # 4, 10 and 31 variables.
_PATIENCE = 10.0  # Seconds for a rival. NOMAD slows as it goes, so stopping early flatters it.

Rows = Iterable[dict[str, Any]]


def _cpu_seconds() -> float:
    usage = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(part.ru_utime + part.ru_stime for part in usage)


def _microseconds(
    solver: str, problem: problems.Problem, budget: int, limit: float | None = None
) -> float:
    bound = solver_spec.bound(solver)
    if not bound.declaration.library:  # Loads all of the compiled code that the run will reach.
        bound.run(problem, budget, 0, time_limit=limit)
    bound.run(problem, 1, 0)
    marks = [_cpu_seconds()]
    for allowed in (1, budget):
        result = bound.run(problem, allowed, 0, time_limit=limit)
        marks.append(_cpu_seconds())
    setup, whole = np.diff(marks)
    return float(1e6 * (whole - setup) / result.evaluations)


def _against(*pairs: tuple[str, str]) -> Rows:
    for ours, rival in pairs:
        for name in _SIZES:
            problem = problems.load(f"cutest:{name}")
            a, b = (
                _microseconds(ours, problem, 2000),
                _microseconds(rival, problem, 2000, _PATIENCE),
            )
            yield {
                "ours": ours,
                "rival": rival,
                "problem": name,
                "µs": a,
                "rival's µs": b,
                "times faster": b / a,
            }


def _against_nomad(variant: str) -> Rows:
    return _against(
        *((f"mads-{kind}{variant}", f"nomad-{kind}{variant}") for kind in ("pip", "pb"))
    )


def _growth() -> Rows:
    """LIPPERT2 keeps every variant busy for the whole of both budgets."""
    problem = problems.load("cutest:LIPPERT2")
    for solver in ("mads-pip", "mads-pb", "mads-pip-qms", "mads-pb-qms"):
        short, long = (_microseconds(solver, problem, budget) for budget in (2000, 20_000))
        yield {"ours": solver, "µs at 2,000": short, "µs at 20,000": long, "ratio": long / short}


def _dimensions() -> Rows:
    chains = {n: _chain(n) for n in (5, 50, 200)}
    ours = ("sqp-ds", "mads-pip", "mads-pb", "mads-pip-qms", "mads-pb-qms", "log-ds", "es-mf")
    for solver in (*ours, "nomad-pip(order='angle')", "cobyqa"):
        times = {f"n = {n}": _microseconds(solver, p, 2000, _PATIENCE) for n, p in chains.items()}
        yield {"µs of": solver, **times}


def _chain(n: int) -> problems.Problem:
    """Rosenbrock's function in a ball, on a plane."""

    def outputs(x: Vector) -> Vector:
        valley, rest = x[1:] - x[:-1] ** 2, 1 - x[:-1]
        return np.array([100 * valley @ valley + rest @ rest, x @ x - n / 2, x.sum() - n / 4])

    return problems.Problem("chain", outputs, np.resize([-1.2, 1], n), -5, 5, sizes=(1, 1))


TABLES: dict[str, Callable[[], Rows]] = {
    "mads": lambda: _against_nomad("(order='angle')"),
    "order": lambda: _against_nomad(""),
    "models": lambda: _against_nomad("-qms"),
    "log-ds": lambda: _against(("log-ds", "nomad")),
    "es-mf": lambda: _against(("es-mf", "cma-es")),
    "sqp-ds": lambda: _against(("sqp-ds", "cobyqa")),
    "growth": _growth,
    "dimensions": _dimensions,
}


def main(name: str) -> None:
    print(pd.DataFrame(TABLES[name]()).to_string(index=False, float_format="{:.1f}".format))
