"""Any solver, started again near the best point until the budget is spent."""

from collections.abc import Callable
from functools import partial

import numpy as np

from problems.model import Vector
from solvers.core.contract import Declaration
from solvers.core.evaluator import Evaluator
from solvers.core.status import Status, Stop
from solvers.parts.restarts import Restarts
from solvers.parts.units import sizes_at
from solvers.wrappers.view import View


def restarted(
    solver: Callable[[Evaluator, np.random.Generator], object],
    declared: Declaration,
    blackbox: Evaluator,
    rng: np.random.Generator,
) -> Status:
    """Each run sees its own points alone, or a method that reads the cache would go back."""
    kept = 1 + (np.arange(blackbox.m) if declared.feasible_start else blackbox.unrelaxable)
    restarts = Restarts(blackbox, rng, blackbox.x0, partial(sizes_at, blackbox, 1.0))

    def run_from(x: Vector, even_if_unusable: bool = False) -> None:
        view = None
        try:
            view = View(blackbox, x)
            start = view.outputs[0]
            if even_if_unusable or (np.isfinite(start[0]) and (start[kept] <= 0).all()):
                solver(view, rng)
        except Stop as stop:
            if stop.status is not Status.STALLED:
                raise
        if view is not None:
            usable = (view.outputs[:, kept] <= 0).all(axis=1)
            restarts.record(view.points[usable], view.outputs[usable])

    run_from(blackbox.x0, even_if_unusable=True)
    for x in restarts:
        run_from(x)
    return Status.BUDGET_SPENT if blackbox.evaluations == blackbox.budget else Status.STALLED
