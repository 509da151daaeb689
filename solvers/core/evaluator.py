"""The only door to a problem: every solver is counted and stopped here alike."""

import math
import traceback
from collections.abc import Callable
from pathlib import Path
from time import monotonic

import numpy as np
from numpy.typing import ArrayLike

from problems.model import (
    EvaluationFailed,
    Matrix,
    Outputs,
    Problem,
    ProblemError,
    Vector,
)
from solvers.core import differences
from solvers.core.cache import Cache
from solvers.core.clock import clock
from solvers.core.contract import Unsupported
from solvers.core.domain import Domain
from solvers.core.recorder import Recorder
from solvers.core.result import Result
from solvers.core.status import Status, Stop

# Part of every stored run's key. Raise it when a change here alters any solver's history.
PROTOCOL = 1

_FLOAT = np.dtype(float)
_MOST_REPEATS = 100_000  # Cache hits in a row, after which a solver is taken to have stalled.


class Evaluator:
    """A problem as a solver sees it: no name, no optimum, and no fixed variables.

    x0 is evaluation 1. A repeated point is answered from the cache and is not counted again.
    A failed evaluation counts, and the solver sees +inf in every output.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        *,
        tolerance: float | None = None,
        cheap_constraints: bool = False,
        time_limit: float | None = None,
        journal: Path | None = None,
        seed: int = 0,
    ) -> None:
        self._problem, self._domain = problem, Domain(problem)
        domain = self._domain  # What follows are copies: a solver may write to them.
        self.x0: Vector = problem.x0[domain.free]
        self.lower: Vector = problem.lower[domain.free]
        self.upper: Vector = problem.upper[domain.free]
        self.linear_g = domain.without_fixed(problem.linear_g)
        self.linear_h = domain.without_fixed(problem.linear_h)
        self.unrelaxable = problem.unrelaxable.copy()
        self.integers, self.categorical = domain.integers.copy(), domain.categorical.copy()
        self.n = self.x0.size
        self._budget, self._seed = budget, seed
        self._cheap_constraints = cheap_constraints
        self._deadline = math.inf if time_limit is None else clock.now() + time_limit
        self._repeats = self._constraint_calls = self._jacobian_calls = 0
        self._first_failure: str | None = None
        self._after_each: Callable[[], None] | None = None

        start = self.x0 + 0.0
        values = self._attempt(problem.values, start)  # Only now may m and p be known.
        self.m, self.p = problem.m, problem.p
        self._cache = Cache(self.n, 1 + self.m + self.p, budget)
        self._recorder = Recorder(start, self.m, budget, tolerance, journal)
        self._record(start, values)

    @property
    def budget(self) -> int:
        return self._budget

    @property
    def evaluations(self) -> int:
        return self._recorder.count

    @property
    def points(self) -> Matrix:
        """The points in the cache, oldest first. Copy what must outlast the next evaluation."""
        return self._cache.points

    @property
    def outputs(self) -> Matrix:
        """f, g and h stacked, a row for each of `points`."""
        return self._cache.outputs

    def __call__(self, x: ArrayLike) -> Outputs:
        values = self.values(x)
        return Outputs(float(values[0]), values[1 : 1 + self.m], values[1 + self.m :])

    def __contains__(self, x: ArrayLike) -> bool:
        """Whether x is in the cache, and so costs nothing."""
        return self._cache.get(np.asarray(x, dtype=float) + 0.0) is not None

    def values(self, x: ArrayLike) -> Vector:
        """f, g and h at x, stacked in one vector."""
        if monotonic() > self._deadline:  # The clock is never ahead of this, and is slower to read.
            self._check_time()
        point = self._domain.checked(x)
        key = point.tobytes()
        spent = self._recorder.count == self._budget
        if key in self._cache.rows:
            self._repeats += 1
            if self._repeats > _MOST_REPEATS:
                raise Stop(Status.BUDGET_SPENT if spent else Status.STALLED)
            return self._cache[key]
        if spent:
            raise Stop(Status.BUDGET_SPENT)
        self._repeats = 0
        return self._record(point, self._attempt(self._problem.values, point), key)

    def neighbours(self, x: ArrayLike) -> list[Vector]:
        """The discrete neighbours of x, without x itself. Nothing is evaluated."""
        return self._domain.neighbours(self._checked(x))

    def bounds_at(self, x: ArrayLike) -> tuple[Vector, Vector]:
        """The bounds that hold for x's discrete values. Equal bounds switch a variable off."""
        return self._domain.bounds_at(np.asarray(x, dtype=float))

    def constraints(self, x: ArrayLike) -> Vector:
        """g and h at x, stacked, outside the budget. All +inf if they fail."""
        function = self._constraint_function()
        self._constraint_calls += 1
        values = self._attempt(function, self._checked(x))
        if values is None or not np.isfinite(values).all():
            return np.full(self.m + self.p, np.inf)
        return values

    def jacobian(self, x: ArrayLike) -> Matrix:
        """The derivative of `constraints`, by differences if the problem declares none.

        An entry that cannot be computed is not finite.
        """
        self._constraint_function()
        self._jacobian_calls += 1
        point = self._checked(x)
        if self._problem.jacobian is None:
            return differences.jacobian(self.constraints, point, self.m + self.p, self._domain)
        matrix = self._attempt(self._problem.jacobian, point)
        if matrix is None:
            return np.full((self.m + self.p, self.n), np.nan)
        return matrix[:, self._domain.free]

    def _result(self, status: Status) -> Result:
        excess, f, violation = map(float, self._recorder.best)
        return Result(
            x=self._domain.with_fixed(self._recorder.best_x),
            f=f if math.isfinite(f) else math.nan,
            violation=violation,
            feasible=excess == 0,
            evaluations=self._recorder.count,
            status=status,
            history=self._recorder.history,
            first_failure=self._first_failure,
            constraint_evaluations=self._constraint_calls,
            jacobian_evaluations=self._jacobian_calls,
        )

    def _point(self, evaluation: int) -> Vector | None:
        """That of an evaluation, with its fixed variables, unless the cache has forgotten it."""
        row = evaluation - 1 - (self._recorder.count - len(self.points))
        if evaluation == self._recorder.best_evaluation:
            return self._domain.with_fixed(self._recorder.best_x)
        return self._domain.with_fixed(self.points[row]) if row >= 0 else None

    def _checked(self, x: ArrayLike) -> Vector:
        self._check_time()
        return self._domain.checked(x)

    def _check_time(self) -> None:
        if clock.now() > self._deadline:
            raise Stop(Status.TIME_LIMIT)

    def _attempt(self, function: Callable[[Vector], Vector], x: Vector) -> Vector | None:
        try:
            return function(x if self.n == self._problem.n else self._domain.with_fixed(x))
        except ProblemError:
            raise
        except EvaluationFailed as reason:
            self._first_failure = self._first_failure or str(reason)
            return None
        except Exception:
            self._first_failure = self._first_failure or traceback.format_exc()
            return None

    def _record(self, x: Vector, values: Vector | None, key: bytes = b"") -> Vector:
        if values is None:
            values = np.full(1 + self.m + self.p, np.nan)
        values = np.ascontiguousarray(values, _FLOAT)  # Compiled solvers rely on it.
        self._recorder.add(x, values)
        if self._problem.observed and math.isfinite(values[0]):  # The history has the truth.
            values = self._problem.observed(self._domain.with_fixed(x), values, self._seed)
            values = np.where(np.isfinite(values).all(), values, np.full(values.size, np.inf))
        self._cache.add(x, values, key)
        if self._after_each:
            self._after_each()
        return values

    def _constraint_function(self) -> Callable[[Vector], Vector]:
        if not self._cheap_constraints:
            raise Unsupported(
                "constraint-only calls and Jacobians are for solvers decorated with "
                "solvers.declare(cheap_constraints=True)"
            )
        return self._problem.constraints or (lambda x: np.empty(0))
