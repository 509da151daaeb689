"""One of our solvers, called as SciPy calls a custom method."""

import dataclasses
import inspect
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from problems import from_function
from problems.model import Problem, ProblemError, Vector
from solvers.core.result import Result
from solvers.core.solver import BoundSolver, SolverFunction, solve
from solvers.core.status import Status, Stop
from solvers.scipy_bridge.forms import Constraints, box

# `tol` sets the first of these options that the solver has.
_STOPPING = (
    "tol",
    "min_frame",
    "alpha_min",
    "sigma_min",
    "step_tolerance",
    "final_radius",
    "accuracy",
)
_ENDINGS = {
    Status.CONVERGED: (0, "The solver's stopping test held."),
    Status.NO_FREE_VARIABLE: (0, "The bounds fix every variable."),
    Status.BUDGET_SPENT: (1, "The evaluations that maxfev allows are spent."),
}
_INFEASIBLE, _OTHER, _CALLBACK = 2, 3, 99  # The last is SciPy's own code.


def minimize(
    solver: str | SolverFunction,
    fun: Callable[..., Any],
    x0: Vector,
    args: tuple[Any, ...] = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    jac: object = None,
    hess: object = None,
    hessp: object = None,
    tol: float | None = None,
    maxfev: int | None = None,
    maxiter: int | None = None,
    seed: int = 0,
    tolerance: float | None = None,
    disp: bool = False,
    **options: Any,
) -> OptimizeResult:
    """Derivatives are ignored. As in SciPy's COBYLA, `maxiter` counts evaluations."""
    if tol is not None:
        options = _stopping_option(solver, tol) | options
    limits = [
        limit for limit in (maxfev, maxiter, options.pop("budget", None)) if limit is not None
    ]
    call = _Call(lambda x: fun(x, *args), x0, bounds, constraints, callback, tolerance)
    result = solve(
        call.problem, solver, min(limits, default=None), seed, tolerance=tolerance, **options
    )
    if call.error is not None:
        raise call.error
    status, message = _ending(result, call.stopped)
    if disp:
        print(f"{message}\nf = {result.f:g}, violation = {result.violation:g}, nfev = {call.nfev}")
    return OptimizeResult(
        x=result.x,
        fun=result.f,
        success=status == 0,
        status=status,
        message=message,
        nfev=call.nfev,
        nit=call.nit,
        maxcv=result.violation,
        feasible=result.feasible,
    )


class _Call:
    """The user's functions as a problem, and what happened in them.

    An exception of theirs ends the run and is kept, since in SciPy it reaches the caller.
    """

    def __init__(
        self,
        fun: Callable[[Vector], Any],
        x0: Vector,
        bounds: Any,
        constraints: Any,
        callback: Callable[..., Any] | None,
        tolerance: float | None,
    ) -> None:
        self._fun, self._notify, self._tolerance = fun, _notifier(callback), tolerance
        self.error: Exception | None = None
        self.stopped = False
        self.nfev, self.nit = 1, 0
        self._best = (math.inf, math.inf)

        lower, upper = box(bounds, np.size(x0))
        self._x0 = from_function(fun, x0, lower, upper).x0  # Checked, and within the bounds.
        self._rows = rows = Constraints(constraints, self._x0)
        if not (rows.at_x0[rows.kept] <= 0).all():
            raise ProblemError("x0 violates a constraint that has keep_feasible=True")
        self._at_x0 = fun(self._x0.copy())
        self.problem: Problem = from_function(
            self._outputs, self._x0, lower, upper, m=rows.m, p=rows.p, unrelaxable=rows.kept
        )
        self.problem.name = "this problem"
        self.problem.linear_g, self.problem.linear_h = rows.linear_g, rows.linear_h
        self.problem.constraints, self.problem.observed = self._constraints, self._recorded

    def _outputs(self, x: Vector) -> tuple[Any, Vector, Vector]:
        rows = self._rows
        if np.array_equal(x, self._x0):
            f, values = self._at_x0, rows.at_x0
        else:
            f, values = math.nan, self._constraints(x)
            if (values[rows.kept] <= 0).all():
                self.nfev += 1
                with self._ending_on_error():
                    f = self._fun(x)
        return f, values[: rows.m], values[rows.m :]

    def _constraints(self, x: Vector) -> Vector:
        with self._ending_on_error():
            return self._rows(x)

    def _recorded(self, x: Vector, values: Vector, seed: int) -> Vector:
        """Tell the callback of a new best point, once the evaluator has recorded it."""
        m = self._rows.m
        g, h = values[1 : 1 + m].max(initial=0), np.abs(values[1 + m :]).max(initial=0)
        f, violation = float(values[0]), float(max(g, h))
        feasible = g <= 0 and h < 1e-8 if self._tolerance is None else violation <= self._tolerance
        rank = (0.0 if feasible else violation, f)
        improved, self._best = rank < self._best, min(rank, self._best)
        if improved and not np.array_equal(x, self._x0):
            self.nit += 1
            state = OptimizeResult(x=x.copy(), fun=f, maxcv=violation, nfev=self.nfev, nit=self.nit)
            with self._ending_on_error():
                try:
                    self._notify(state)
                except StopIteration:
                    self.stopped = True
                    raise Stop(Status.FINISHED) from None
        return values

    @contextmanager
    def _ending_on_error(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.error = error
            raise Stop(Status.FINISHED) from None


def _notifier(callback: Callable[..., Any] | None) -> Callable[[OptimizeResult], object]:
    """SciPy tells its two forms of callback apart by the parameter's name."""
    if callback is None:
        return lambda state: None
    with suppress(ValueError):  # Some built-in functions have no signature.
        if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
            return lambda state: callback(intermediate_result=state)
    return lambda state: callback(state.x)


def _stopping_option(solver: str | SolverFunction, tol: float) -> dict[str, float]:
    bound = BoundSolver(solver, {})
    parameters = list(inspect.signature(bound.function).parameters.values())[2:]
    names = [parameter.name for parameter in parameters]
    if parameters and dataclasses.is_dataclass(kind := parameters[0].annotation):
        names = [field.name for field in dataclasses.fields(kind)]
    for name in _STOPPING:
        if name in names:
            return {name: tol}
    message = f"{bound.name} has no stopping tolerance, so tol is ignored"
    warnings.warn(message, OptimizeWarning, stacklevel=4)
    return {}


def _ending(result: Result, stopped: bool) -> tuple[int, str]:
    if stopped:
        return _CALLBACK, "`callback` raised `StopIteration`."
    status, message = _ENDINGS.get(result.status, (_OTHER, f"The run ended: {result.status}."))
    if result.feasible:
        return status, message
    fault = "Every evaluation failed." if math.isnan(result.f) else "No feasible point was found."
    return status or _INFEASIBLE, f"{message} {fault}"
