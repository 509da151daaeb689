"""What is left of a run, as a new run for another solver."""

import numpy as np
from numpy.typing import ArrayLike

from problems.model import AffineRows, Matrix, Vector
from solvers.core.cache import Cache
from solvers.core.evaluator import Evaluator

_LARGEST = np.finfo(float).max


class View(Evaluator):
    """It begins at x0 with an empty cache. `outer` still checks, counts and records each point."""

    def __init__(self, outer: Evaluator, x0: Vector) -> None:
        self._outer = outer
        self.n, self.m, self.p = outer.n, outer.m, outer.p
        self.x0, self.lower, self.upper = x0.copy(), outer.lower.copy(), outer.upper.copy()
        self.linear_g, self.linear_h = _copy(outer.linear_g), _copy(outer.linear_h)
        self.unrelaxable = outer.unrelaxable.copy()
        self.integers, self.categorical = outer.integers.copy(), outer.categorical.copy()
        self._cache = Cache(self.n, 1 + self.m + self.p, outer.budget)
        self.values(x0)
        self._before = outer.evaluations - 1  # x0 is evaluation 1, as in any run.
        self._budget = outer.budget - self._before

    @property
    def evaluations(self) -> int:
        return self._outer.evaluations - self._before

    def values(self, x: ArrayLike) -> Vector:
        values = self._values(x)
        if self._cache.get(point := np.asarray(x, dtype=float) + 0.0) is None:
            self._cache.add(point, values)
        return values

    def neighbours(self, x: ArrayLike) -> list[Vector]:
        return self._outer.neighbours(x)

    def bounds_at(self, x: ArrayLike) -> tuple[Vector, Vector]:
        return self._outer.bounds_at(x)

    def constraints(self, x: ArrayLike) -> Vector:
        return self._outer.constraints(x)

    def jacobian(self, x: ArrayLike) -> Matrix:
        return self._outer.jacobian(x)

    def _values(self, x: ArrayLike) -> Vector:
        return self._outer.values(x)


class ScaledView(View):
    """Variables are divided by `units`, and outputs by `sizes`.

    All are powers of two, so that nothing is rounded: a point on a bound is still on it.
    """

    def __init__(self, outer: Evaluator, units: Vector, sizes: Vector) -> None:
        self._units, self._sizes = units, sizes
        self._farthest = _LARGEST / np.maximum(units, 1)
        self._highest = _LARGEST * np.minimum(sizes, 1)
        super().__init__(outer, outer.x0 / units)
        self.lower, self.upper = self._bounds(outer.lower, outer.upper)
        self.linear_g = self._linear(outer.linear_g, sizes[1:])
        self.linear_h = self._linear(outer.linear_h, sizes[1 + self.m :])

    def neighbours(self, x: ArrayLike) -> list[Vector]:
        return [y / self._units for y in self._outer.neighbours(self._unscaled(x))]

    def bounds_at(self, x: ArrayLike) -> tuple[Vector, Vector]:
        return self._bounds(*self._outer.bounds_at(self._unscaled(x)))

    def constraints(self, x: ArrayLike) -> Vector:
        values = self._outer.constraints(self._unscaled(x))
        return _finite_within(values, self._highest[1:]) / self._sizes[1:]

    def jacobian(self, x: ArrayLike) -> Matrix:
        return self._outer.jacobian(self._unscaled(x)) * (self._units / self._sizes[1:, None])

    def _values(self, x: ArrayLike) -> Vector:
        return _finite_within(self._outer.values(self._unscaled(x)), self._highest) / self._sizes

    def _unscaled(self, x: ArrayLike) -> Vector:
        point = np.asarray(x, dtype=float)
        if point.shape != self._units.shape:  # For the outer evaluator to refuse.
            return point
        return _finite_within(point, self._farthest) * self._units

    def _bounds(self, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
        """A bound that underflows is rounded inwards."""
        with np.errstate(over="ignore", under="ignore"):
            low, high = lower / self._units, upper / self._units
            low = np.where(low * self._units < lower, np.nextafter(low, np.inf), low)
            high = np.where(high * self._units > upper, np.nextafter(high, -np.inf), high)
        return low, high

    def _linear(self, linear: AffineRows, sizes: Vector) -> AffineRows:
        size = sizes[linear.rows]
        return AffineRows(
            linear.rows.copy(), linear.A * self._units / size[:, None], linear.b / size
        )


def _copy(linear: AffineRows) -> AffineRows:
    return AffineRows(linear.rows.copy(), linear.A.copy(), linear.b.copy())


def _finite_within(vector: Vector, limit: Vector) -> Vector:
    """So that a change of units makes nothing infinite."""
    if (np.abs(vector) <= limit).all():
        return vector
    return np.where(np.isinf(vector), vector, vector.clip(-limit, limit))
