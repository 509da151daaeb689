"""Experiments whose runs are written down, so that the report can be worked by hand."""

import numpy as np
import pytest

from experiments.planning.definition import Experiment
from experiments.planning.plan import Instance, Plan, Solver
from experiments.storage.store import Run
from solvers import Status
from solvers.core.history import ROW


@pytest.fixture(scope="session")
def invent():
    def made(points, problems=8, seeds=1, added=(), resized=(), **keys):
        """A plan and its runs. `points[solver](problem, seed)` lists (evaluation, f, |h|).

        Each run starts at f = 1, feasible. With n = 1 and 100 evaluations, the axis ends at 50.
        """
        names = [f"t:P{k}" for k in range(problems)] if isinstance(problems, int) else problems
        own = [label for label in points if label not in added]
        plan = Plan(
            Experiment("invented", own, problems=names, seeds=seeds, budget=100, **keys),
            [Instance(name, 0, name, 1, 100, "", []) for name in names],
            [
                Solver(s, s, s, 1 if s in keys.get("single_seed", ()) else seeds, False)
                for s in points
            ],
            *(seeds, 100, "none", list(resized), [], {}),
        )
        runs = {}
        for solver, instance, key in plan.runs():
            listed = [(1, 1, 0), *points[solver.label](names.index(instance.problem), key.seed)]
            history = np.array([(k, f, 0, h, h, h) for k, f, h in listed], ROW)
            runs[key] = Run(key, Status.BUDGET_SPENT, 100, 0.0, history)
        return plan, runs

    return made


@pytest.fixture(scope="session")
def trio():
    """All have the best value 0. At τ = 0.1 the areas are 0.9, 0.6 and 0.5 × 0.98."""
    return {
        "quick": lambda problem, seed: [(10, 0.05, 0), (20, 0, 0)],
        "slow": lambda problem, seed: [(4, 0, 1e-5), (40, 0.01, 0)],
        "erratic": lambda problem, seed: [(2, 0, 0)] * (problem % 2),
    }
