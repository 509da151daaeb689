"""Our solvers inside `scipy.optimize.minimize`, and SciPy-style solvers inside our experiments."""

from collections.abc import Callable
from functools import partial
from typing import Any

from solvers.core.solver import BoundSolver, SolverFunction


def scipy_method(solver: str | SolverFunction, **options: Any) -> Callable[..., Any]:
    """One of our solvers as the `method=` of `scipy.optimize.minimize`.

    The options are `maxfev`, `seed`, `tolerance` (of feasibility), `f_target`, `disp` and the
    solver's own. Give them here, or in the `options=` of `minimize`, which wins.
    """
    from solvers.scipy_bridge.minimizer import minimize  # Late, as importing SciPy takes a while.

    if isinstance(solver, str):
        BoundSolver(solver, {})  # A mistyped name is refused where it was typed.
    return partial(minimize, solver, options)


def from_scipy(method: str | Callable[..., Any], **options: Any) -> SolverFunction:
    """What `scipy.optimize.minimize` takes as `method=`, as a solver for `solve` and `--add`.

    Further keywords are `tol`, and what would go in the `options=` of `minimize`.
    """
    from solvers.scipy_bridge.as_solver import as_solver

    return as_solver(method, options.pop("options", {}) | options)
