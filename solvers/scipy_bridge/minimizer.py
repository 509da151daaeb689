"""One of our solvers, called as SciPy calls a custom method."""

import dataclasses
import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from problems import from_function
from problems.model import Problem, ProblemError, Vector
from solvers.core.result import Result
from solvers.core.solver import SolverFunction, solve
from solvers.core.status import Status, Stop
from solvers.scipy_bridge.forms import Constraints, box
from solvers.scipy_bridge.settings import Settings, settled

_ENDINGS = {
    Status.CONVERGED: (0, "The solver's stopping test held."),
    Status.NO_FREE_VARIABLE: (0, "The bounds fix every variable."),
    Status.BUDGET_SPENT: (1, "The evaluations that maxfev allows are spent."),
}
_INFEASIBLE, _OTHER, _CALLBACK = 2, 3, 99  # The last is SciPy's own code.
_FAINT = 1e-3  # A stop is checked if f was never steeper than this,
_NEAR = 1e-4  # and stands if the check ends this near.


def minimize(
    solver: str | SolverFunction,
    preset: Mapping[str, Any],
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
    **given: Any,
) -> OptimizeResult:
    """Derivatives are ignored. The options that are `given` win over the `preset` ones."""
    settings = settled(solver, preset, given)
    call = _Call(lambda x: fun(x, *args), x0, bounds, constraints, callback, settings)
    budget = 500 * (call.problem.n + 1) if settings.budget is None else settings.budget
    result = call.run(solver, budget)
    # Sufficient decrease and stopping tests are often absolute, and a tiny f passes for a flat one.
    if _ending(result, call)[0] == 0 and not call.reached and 0 < call.slope < _FAINT:
        if (left := budget - result.evaluations) > 0:
            call.magnify_from(result.x)
            again = call.run(solver, left + 1)  # Its start is known.
            if call.stopped or call.reached or not np.allclose(again.x, result.x, _NEAR, _NEAR):
                result = again
            else:
                result = dataclasses.replace(again, status=result.status)
        else:
            result = dataclasses.replace(result, status=Status.BUDGET_SPENT)
    status, message = _ending(result, call)
    if settings.disp:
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
        settings: Settings,
    ) -> None:
        self._fun, self._notify, self._settings = fun, _notifier(callback), settings
        self.error: Exception | None = None
        self.stopped = self.reached = False  # By the callback, and f_target.
        self.slope = 0.0  # The steepest from x0 to any point, in units of max(1, |x0|).
        self._factor, self._f0 = 1.0, math.nan  # The solver sees f times this factor.
        self.nfev, self.nit = 1, 0
        self._best = (math.inf, math.inf)

        lower, upper = box(bounds, np.size(x0))
        self._x0 = from_function(fun, x0, lower, upper).x0  # Checked, and within the bounds.
        self._rows = rows = Constraints(constraints, self._x0)
        if not (rows.at_x0[rows.kept] <= 0).all():
            raise ProblemError("x0 violates a constraint that has keep_feasible=True")
        self._at_x0 = self._at_best = fun(self._x0.copy()), rows.at_x0
        self.problem = self._posed(lower, upper)

    def run(self, solver: str | SolverFunction, budget: int) -> Result:
        seed, tolerance = self._settings.seed, self._settings.tolerance
        result = solve(
            self.problem, solver, budget, seed, tolerance=tolerance, **self._settings.options
        )
        if self.error is not None:
            raise self.error
        return result

    def magnify_from(self, best: Vector) -> None:
        """The next run starts at the best point, and sees an f whose slope is about 1."""
        self._x0, self._at_x0, self._factor = best, self._at_best, 1 / max(self.slope, 1e-300)
        self.problem = self._posed(self.problem.lower, self.problem.upper)

    def _posed(self, lower: Vector, upper: Vector) -> Problem:
        rows = self._rows
        problem = from_function(
            self._outputs, self._x0, lower, upper, m=rows.m, p=rows.p, unrelaxable=rows.kept
        )
        problem.name = "this problem"
        problem.linear_g, problem.linear_h = rows.linear_g, rows.linear_h
        problem.constraints, problem.observed = self._constraints, self._recorded
        return problem

    def _outputs(self, x: Vector) -> tuple[Any, Vector, Vector]:
        rows = self._rows
        if np.array_equal(x, self._x0):
            f, values = self._at_x0
        elif self.reached:
            raise Stop(Status.FINISHED)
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
        """Tell the callback of a new best point, and return what the solver is to see."""
        m = self._rows.m
        g, h = values[1 : 1 + m].max(initial=0), np.abs(values[1 + m :]).max(initial=0)
        f, violation = float(values[0]), float(max(g, h))
        tolerance = self._settings.tolerance
        feasible = g <= 0 and h < 1e-8 if tolerance is None else violation <= tolerance
        rank = (0.0 if feasible else violation, f)
        improved, self._best = rank < self._best, min(rank, self._best)
        distance = float(np.max(np.abs(x - self._x0) / np.maximum(1, np.abs(self._x0))))
        if math.isnan(self._f0):
            self._f0 = f
        elif distance:
            self.slope = max(self.slope, abs(f - self._f0) / distance)
        if improved:
            self._at_best = f, values[1:].copy()
        if improved and distance:
            self.nit += 1
            state = OptimizeResult(x=x.copy(), fun=f, maxcv=violation, nfev=self.nfev, nit=self.nit)
            with self._ending_on_error():
                try:
                    self._notify(state)
                except StopIteration:
                    self.stopped = True
                    raise Stop(Status.FINISHED) from None
        self.reached |= bool(feasible and f <= self._settings.f_target)
        return values if self._factor == 1 else np.r_[f * self._factor, values[1:]]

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


def _ending(result: Result, call: _Call) -> tuple[int, str]:
    if call.stopped:
        return _CALLBACK, "`callback` raised `StopIteration`."
    if call.reached:
        return 0, "A feasible point has reached f_target."
    status, message = _ENDINGS.get(result.status, (_OTHER, f"The run ended: {result.status}."))
    if result.feasible:
        return status, message
    fault = "Every evaluation failed." if math.isnan(result.f) else "No feasible point was found."
    return status or _INFEASIBLE, f"{message} {fault}"
