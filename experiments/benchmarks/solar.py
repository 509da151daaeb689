"""How closely solar6_model follows the real program. docs/solar6-model.md has the figures."""

import argparse
import csv
import itertools
import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

import problems
import solvers
from experiments import errors
from experiments.exchange import solar_logs
from problems.model import EvaluationFailed, Matrix, ProblemError, Vector
from problems.simulators.checkouts import SOLAR
from profiles.rules import Mask

_BEST = 43_954_935.1836  # From solar's README.
_CLOSE = 0.2  # In c1 and c6, which are percentages.
_BUDGET = 1500
_TAUS = np.array([1e-1, 1e-2, 1e-3])
_LOGGED_AS = {"nomad": "NOMAD 4.3.1", "cma-es": "CMA-ES"}


def speed() -> None:
    """At the corners of the box that solar simulates, and at points spread over its scales."""
    model = problems.load("solar6_model")
    lower, upper = np.maximum(model.lower, [813, 0, 0, 0, 0]), model.upper
    spread = np.exp(np.random.default_rng(0).uniform(np.log(lower), np.log(upper), (3000, 5)))
    points = np.vstack([[*itertools.product(*zip(lower, upper, strict=True))], spread])
    seconds = [min(_timed(model.values, x) for _ in range(2)) for x in points]
    print(f"A call takes {1e3 * np.median(seconds):.2f} ms, and {1e3 * max(seconds):.2f} at most.")


def outputs() -> None:
    """At every point of upstream's logs."""
    logs = solar_logs.logs(SOLAR.checkout())
    real = np.vstack([log.outputs for log in logs])
    model = problems.load("solar6_model")
    ours = np.array([model.values(x.copy()) for log in logs for x in log.points])
    fails, we_fail = np.isnan(real[:, 0]), np.isnan(ours[:, 0])
    print(f"Of {len(real):,} points, {(fails & we_fail).sum()} fail in both,", end=" ")
    print(f"{(fails & ~we_fail).sum()} in the logs alone, {(we_fail & ~fails).sum()} in the model.")
    _compare(real[~(fails | we_fail)], ours[~(fails | we_fail)])


def fresh(count: int) -> None:
    """At the model's first starts, which no log has."""
    model, real = problems.load("solar6_model"), problems.load("solar6")
    _compare(*(np.array([p.values(x.copy()) for x in model.starts[:count]]) for p in (real, model)))


def curves(solver: str, count: int) -> None:
    """Data profiles on the model and in the logs, from upstream's starts and to the same goals."""
    logs = solar_logs.logs(SOLAR.checkout())
    starts = SOLAR.points("tests/6_MINCOST_TS/x0_LH30.txt", 5)[:count]
    logged, ours = [], []
    for start, x0 in enumerate(starts):
        runs = {log.solver: log.outputs[:_BUDGET] for log in logs if log.start == start}
        reference = max(run[_feasible(run)][:1, 0].max(initial=_BEST) for run in runs.values())
        goals = _BEST + _TAUS * (reference - _BEST)
        logged.append(_costs(runs[_LOGGED_AS[solver]], goals))
        ours.append(_costs(_run(solver, x0, start, goals.min()), goals))
        print(f"Start {start}: {logged[-1]} evaluations in the log, {ours[-1]} here.", flush=True)
    budgets = np.arange(1, _BUDGET + 1)
    for tau, *costs in zip(_TAUS, np.transpose(logged), np.transpose(ours), strict=True):
        theirs, mine = ((cost[:, None] <= budgets).sum(axis=0) for cost in costs)
        bands = np.array([binomtest(k, len(starts)).proportion_ci() for k in range(count + 1)])
        low, high = bands[theirs].T * len(starts)
        print(
            f"τ = {tau:g}: solved {theirs[-1]} in the logs and {mine[-1]} here, "
            f"in a median of {np.median(costs[0]):g} and {np.median(costs[1]):g} evaluations. "
            f"Within the logs' band at {np.mean((low <= mine) & (mine <= high)):.0%} of budgets."
        )


def final_points(folder: Path, count: int) -> None:
    """The best point of each run on the model that found a feasible one, on the real program."""
    real, found = problems.load("solar6"), defaultdict(list)
    with (folder / "points.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if int(row["start"]) < count]
    for row in sorted(rows, key=lambda row: int(row["start"])):
        if float(row["violation"]) == 0:
            try:
                f, g, _ = real.evaluate(json.loads(row["x"]))
            except EvaluationFailed:
                f, g = np.inf, np.full(6, np.inf)
            found[row["solver"]].append([g.max() <= 0, abs(f / float(row["f"]) - 1), *g])
    for solver, table in found.items():
        _, moved, unmet, *others = np.max(table, axis=0)
        print(
            f"{solver}: {sum(row[0] for row in table)} of {len(table)} stay feasible. At worst, f "
            f"moves by {moved:.1g}, demand is unmet for {864 * unmet:.0f} s, "
            f"and another constraint is {max(others):.3g}."
        )


def _timed(function: Callable[[Vector], Vector], x: Vector) -> float:
    before = time.thread_time()
    function(x)
    return time.thread_time() - before


def _feasible(values: Matrix) -> Mask:
    return values[:, 1:].max(axis=1) <= 0


def _compare(real: Matrix, ours: Matrix) -> None:
    print(f"f differs by {np.abs(ours[:, 0] / real[:, 0] - 1).max():.1g} at most, relatively.")
    for k in range(1, 7):
        gap = np.abs(ours - real)[:, k]
        share = f" Within {_CLOSE} at {np.mean(gap <= _CLOSE):.3%}." * (k in (1, 6))
        print(
            f"c{k} differs by {np.median(gap):.2g} in the median, {gap.max():.2g} at most.{share}"
        )
    agree = _feasible(real) == _feasible(ours)
    # c1 is never negative, so a met demand is on its boundary. Such a point counts as clear here.
    c1, others = real[:, 1], np.abs(real[:, 2:])
    apart = (others > _CLOSE).all(axis=1)
    for label, chosen in {
        "all points": np.full(len(real), True),
        f"those with no constraint within {_CLOSE} of 0": apart & (c1 > _CLOSE),
        "those, and the ones where c1 is 0": apart & ((c1 > _CLOSE) | (c1 == 0)),
    }.items():
        print(f"Feasibility agrees at {agree[chosen].sum():,} of {chosen.sum():,}: {label}.")
    if (boundary := (c1 <= _CLOSE)).any():
        seconds = 864 * np.abs(ours - real)[boundary, 1].max()
        print(f"Where c1 is at most {_CLOSE}, it differs by {seconds:.0f} s of the day at most.")


def _costs(values: Matrix, goals: Vector) -> Vector:
    solved = _feasible(values)[:, None] & (values[:, :1] <= goals)
    return np.where(solved.any(axis=0), solved.argmax(axis=0) + 1, np.inf)


def _run(solver: str, x0: list[float], seed: int, goal: float) -> Matrix:
    """The outputs of a run. It ends at the goal, as no later evaluation can change a profile."""
    model, rows = problems.load("solar6_model"), []

    class Reached(ProblemError):
        pass

    def values(x: Vector) -> Vector:
        rows.append(row := model.values(x))
        if row[0] <= goal and row[1:].max() <= 0:
            raise Reached
        return row.copy()

    problem = problems.Problem(model.name, values, x0, model.lower, model.upper, sizes=(6, 0))
    with suppress(Reached):
        solvers.solve(problem, solver, _BUDGET, seed=seed)
    return np.array(rows)


def main() -> int:
    parser = argparse.ArgumentParser("python -m experiments.benchmarks.solar", description=__doc__)
    parser.add_argument("--starts", type=int, choices=range(1, 31), default=30, metavar="N")
    checks = parser.add_subparsers(required=True)

    def add(check: Callable[..., None], call: Callable[..., None]) -> argparse.ArgumentParser:
        command = checks.add_parser(check.__name__.replace("_", "-"), help=check.__doc__)
        command.set_defaults(call=call)
        return command

    add(speed, lambda _: speed())
    add(outputs, lambda _: outputs())
    add(fresh, lambda o: fresh(o.starts))
    add(curves, lambda o: curves(o.solver, o.starts)).add_argument("solver", choices=_LOGGED_AS)
    add(final_points, lambda o: final_points(o.DIR, o.starts)).add_argument("DIR", type=Path)
    options = parser.parse_args()
    return errors.guarded(lambda: options.call(options) or 0)


if __name__ == "__main__":
    sys.exit(main())
