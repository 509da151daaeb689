"""Why some of the papers' claims fail. Each check changes one thing; docs/results.md reads them."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import problems
import solvers
from experiments import errors
from experiments.planning import plan, published
from experiments.reporting import charts, claims
from experiments.storage import store
from problems.model import Vector
from profiles import RULES, Instance
from profiles.curves import score
from profiles.rules import History
from profiles.statistics import p_values
from solvers.parts.state import State

_LEAST_F = 43_954_585  # Of solar6_model.
_TAUS = (1e-1, 1e-3, 1e-5)


def rho(name: str) -> None:
    """PIP's model search, when rho falls as it does in the run without that search."""
    folder, instances, names = published.folder(name), [], []
    experiment, runs = plan.load(folder), store.load(folder)
    (searching,) = (solver for solver in experiment.solvers if solver.label == "mads-pip-qms")
    for posed in experiment.instances:
        for seed in range(experiment.seeds):
            plain, paced = _paced(problems.load(posed.source), posed.budget, seed)
            histories = [plain, runs[experiment.key(posed, searching, seed)].history, paced]
            instances.append(Instance(posed.n, posed.budget, seed, histories))
            names.append(posed.problem)
    (scores,) = score(instances, RULES["mads-pip"], [("feasibility", None)]).values()
    for part in (100 / scores.last, 1):
        areas = scores.within(part).areas(logarithmic=False)
        table = {
            "area": areas.mean(axis=0),
            "p, against the first": p_values(areas - areas[:, :1], names),
        }
        print(f"The feasibility profile, up to {part * scores.last:.0f}(n+1) evaluations")
        print(pd.DataFrame(table, ["no search", "the search", "the search, at that rho"]).round(3))


def _paced(problem: problems.Problem, budget: int, seed: int) -> tuple[History, History]:
    """The run without the model search, and the run with it that takes rho from the first."""
    spent, rhos = [], []

    def note(state: State) -> list[Vector]:
        spent.append(len(state.points))
        rhos.append(state.rho)
        return []

    def replay(state: State) -> float | None:
        return rhos[np.searchsorted(spent, len(state.points), "right") - 1]

    solve = partial(solvers.solve, problem, budget=budget, seed=seed)
    return solve("mads-pip", search=note).history, solve("mads-pip-qms", penalty=replay).history


def stand_ins() -> None:
    """The first claim, on parts of the problem set."""
    folder = published.folder("literature")
    whole, runs = plan.load(folder), store.load(folder)
    (figure,), claim = whole.experiment.figures, whole.experiment.claims[0]
    parts = {
        "CHENWANG_F2": [i for i in whole.instances if i.problem.endswith("CHENWANG_F2")],
        "all the others": [i for i in whole.instances if not i.problem.endswith("CHENWANG_F2")],
        "no stand-in": [i for i in whole.instances if not i.note.startswith("A stand-in")],
    }
    for name, instances in parts.items():
        drawn = charts.chart(replace(whole, instances=instances), figure, runs)
        assert drawn
        print(name, *claims.checks(claim, drawn), sep="\n  ")


def units() -> None:
    """LOG-DS in other units, or with steps that may grow, against NOMAD."""
    folder, rule = published.folder("solar6_logds_model"), RULES["log-ds"].with_tolerance(0)
    (rival,) = (path for path in store.files(folder) if path.stem == "nomad")
    nomad = [run.history for run in sorted(store.read([rival]), key=lambda run: run.key.start)]
    variants = {
        "log-ds": _on_the_model("log-ds", unit_box=False),
        "log-ds-dense": _on_the_model("log-ds-dense", unit_box=False),
        "log-ds-dense(phi=2)": _on_the_model("log-ds-dense", unit_box=False, phi=2),
        "log-ds, unit box": _on_the_model("log-ds", unit_box=True),
        "log-ds-dense, unit box": _on_the_model("log-ds-dense", unit_box=True),
    }
    rows = {}
    for name, runs in variants.items():
        results, goals = list(runs), [("data", tau) for tau in _TAUS]
        pairs = zip(results, nomad, strict=True)
        costs = np.array([rule.cost_table([ours.history, other], goals) for ours, other in pairs])
        solved = np.isfinite(costs)
        excess = [result.f / _LEAST_F - 1 if result.feasible else np.inf for result in results]
        rows[name] = {
            "solved": _against(solved),
            "first": _against(solved & (costs == costs.min(axis=2, keepdims=True))),
            "solved by 500": (costs[:, :, 0] <= 500).sum(axis=0),
            "ended by 500": sum(result.evaluations <= 500 for result in results),
            "median excess": f"{np.median(excess):.2%}",
        }
    print(f"Of {len(nomad)} starts, against NOMAD, at tau = {_TAUS}")
    print(pd.DataFrame(rows).T.to_string())


def _on_the_model(solver: str, unit_box: bool, **options: float) -> Iterator[solvers.Result]:
    model = problems.load("solar6_model")
    span = model.upper - model.lower

    def values(z: Vector) -> Vector:
        return model.values((model.lower + z * span).clip(model.lower, model.upper))

    for k, x0 in enumerate(model.starts):
        boxed = problems.Problem("box", values, (x0 - model.lower) / span, 0, 1, sizes=(6, 0))
        problem = boxed if unit_box else model.started_at(k)
        yield solvers.solve(problem, solver, 1000, seed=0, tolerance=0, **options)


def _against(holds: np.ndarray) -> str:
    return ", ".join(f"{ours}:{other}" for ours, other in holds.sum(axis=0))


CHECKS: dict[str, Callable[[], None]] = {
    "cutest_eq": partial(rho, "cutest_eq"),
    "cutest_eq_long": partial(rho, "cutest_eq_long"),
    "literature": stand_ins,
    "solar6_logds_model": units,
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m experiments.benchmarks.causes", description=__doc__)
    parser.add_argument("experiment", choices=CHECKS)
    check = CHECKS[parser.parse_args(arguments).experiment]
    return errors.guarded(lambda: check() or 0)


if __name__ == "__main__":
    sys.exit(main())
