"""The points that a solver may ask for: the problem's free variables, within their bounds."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.model import AffineRows, Matrix, Problem, Vector
from solvers.core.compiled import compiled

_ARRAY, _FLOAT = np.ndarray, np.dtype(float)


class Domain:
    """A variable with equal bounds is hidden from the solver, and put back for the problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.free = problem.lower < problem.upper
        self._box = np.array([problem.lower[self.free], problem.upper[self.free]])
        free = np.flatnonzero(self.free)
        self.integers = np.flatnonzero(np.isin(free, problem.integers))
        self.categorical = np.flatnonzero(np.isin(free, problem.categorical))
        self.discrete: list[int] = np.union1d(self.integers, self.categorical).tolist()
        self._shape = free.shape
        self._mixed = bool(self.discrete or problem.bounds_at)

    def checked(self, x: ArrayLike) -> Vector:
        """A copy of x, or an error if it is no point of the domain."""
        point: Any = x.copy() if type(x) is _ARRAY and x.dtype is _FLOAT else np.array(x, _FLOAT)
        if point.shape != self._shape:
            raise ValueError(f"the solver's x has shape {point.shape}, not {self._shape}")
        if (i := _first_outside(point, self._box)) >= 0:
            raise _out_of_bounds(point, i, self._box)
        if self._mixed:
            self._check_mixed(point)
        return point

    def neighbours(self, x: Vector) -> list[Vector]:
        return [y[self.free] for y in self._problem._neighbours_of(self.with_fixed(x))]

    def bounds_at(self, x: Vector) -> tuple[Vector, Vector]:
        lower, upper = self._problem._box_at(self.with_fixed(x))
        return lower[self.free], upper[self.free]

    def with_fixed(self, x: Vector) -> Vector:
        full = self._problem.x0.copy()
        full[self.free] = x
        return full

    def without_fixed(self, linear: AffineRows) -> AffineRows:
        constant = linear.A[:, ~self.free] @ self._problem.x0[~self.free]
        return AffineRows(linear.rows.copy(), linear.A[:, self.free], linear.b - constant)

    def _check_mixed(self, x: Vector) -> None:
        for i in self.discrete:
            if not x[i].is_integer():
                raise ValueError(
                    f"the solver asked for x[{i}] = {x[i]}, but that variable takes whole values"
                )
        if self._problem.bounds_at:
            box = np.array(self.bounds_at(x))
            if (i := _first_outside(x, box)) >= 0:
                raise _out_of_bounds(x, i, box)


def _out_of_bounds(x: Vector, i: int, box: Matrix) -> ValueError:
    return ValueError(
        f"the solver asked for x[{i}] = {x[i]}, which is not a finite number "
        f"within its bounds [{box[0, i]}, {box[1, i]}]"
    )


@compiled
def _first_outside(x: Vector, box: Matrix) -> int:
    """The first coordinate that is out of bounds or not finite, or -1. Turns -0.0 into 0.0."""
    for i in range(x.size):
        if not (box[0, i] <= x[i] <= box[1, i] and math.isfinite(x[i])):
            return i
        x[i] += 0.0
    return -1
