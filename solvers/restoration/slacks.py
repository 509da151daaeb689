"""A problem in the form of inexact restoration: minimise f(z) with h(z) = 0, within bounds."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from problems.model import Indices, Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.parts.cones import null_space, unit_rows

# Unit gradients this close to dependent are taken to be so. Differences, and a point that is only
# nearly feasible, both blur an exact dependence by far more than rounding does.
_DEPENDENT = 1e-6


class Point(NamedTuple):
    z: Vector
    f: float  # +inf if the evaluation failed.
    h: float  # The norm of h(z).


class SlackForm:
    """z is x followed by a slack s >= 0 for each inequality, which becomes g(x) + s = 0."""

    def __init__(self, blackbox: Evaluator) -> None:
        self._blackbox = blackbox
        self.n, self.m = blackbox.n, blackbox.m
        self.lower = np.concatenate([blackbox.lower, np.zeros(self.m)])
        self.upper = np.concatenate([blackbox.upper, np.full(self.m, np.inf)])
        self._slack_columns = np.eye(self.m + blackbox.p, self.m)

    def tightened(self, margin: float) -> "SlackForm":
        """The same problem with g <= -margin."""
        form = SlackForm(self._blackbox)
        form.lower[self.n :] = margin
        return form

    def lifted(self, x: Vector) -> Vector:
        """x with the slacks that suit it best."""
        g = self._blackbox.constraints(x)[: self.m]
        return np.concatenate([x, np.maximum(-g, self.lower[self.n :])])

    def f(self, z: Vector) -> float:
        """The only costly call."""
        return self._blackbox.values(z[: self.n]).item(0)

    def h(self, z: Vector) -> Vector:
        return self._blackbox.constraints(z[: self.n]) + self._slack_columns @ z[self.n :]

    def infeasibility(self, z: Vector) -> float:
        return math.hypot(*self.h(z))

    def satisfied(self, z: Vector, tolerance: float) -> bool:
        return bool((np.abs(self.h(z)) <= tolerance).all())

    def point(self, z: Vector) -> Point:
        return Point(z, self.f(z), self.infeasibility(z))

    def jacobian(self, z: Vector) -> Matrix:
        """Taken just inside the bounds if it fails at z, as that of a square root does at 0."""
        x, lower, upper = z[: self.n], self.lower[: self.n], self.upper[: self.n]
        matrix = self._blackbox.jacobian(x)
        if not np.isfinite(matrix).all():
            inset = np.minimum(1e-10 * np.maximum(1, np.abs(x)), (upper - lower) / 4)
            matrix = self._blackbox.jacobian(np.clip(x, lower + inset, upper - inset))
        return np.concatenate([matrix, self._slack_columns], axis=1)

    def independent(self, jacobian: Matrix) -> Indices:
        """A largest set of independent rows. Those with a slack always belong to it."""
        rows = self.m + np.flatnonzero(jacobian[self.m :].any(axis=1))
        if len(rows) > 1:
            factors, pivots, *_ = lapack.dgeqp3(unit_rows(jacobian[rows]).T)
            rank = np.count_nonzero(np.abs(factors.diagonal()) > _DEPENDENT)
            rows = np.sort(rows[pivots[:rank] - 1])
        return np.concatenate([np.arange(self.m), rows])

    def singular(self, z: Vector, jacobian: Matrix) -> bool:
        """Whether the equalities lose rank at z, so that their linearisation cannot be trusted.

        A constraint that merely repeats others is as dependent everywhere, and does not count.
        """
        rows = self.independent(jacobian)
        if len(rows) < len(jacobian):
            # Do the dependent rows part from the others along the tangent space? The square of
            # this radius is below _DEPENDENT, so the curvature of the feasible set does not show.
            around = self._jacobians_around(z, 1e-4 * null_space(jacobian[rows]))
            if any(len(self.independent(nearby)) > len(rows) for nearby in around):
                return True
        # Are the others about to vanish or become dependent? Within the feasibility tolerance,
        # z can be 1e-4 away from a double root.
        rows = rows[self.m :]
        if len(rows) == 0:
            return False
        limits = _log_sizes(jacobian[rows]) + math.log(10)
        around = self._jacobians_around(z, 1e-3 * np.eye(self.n, z.size))
        return any((_log_sizes(nearby[rows]) > limits).any() for nearby in around)

    def _jacobians_around(self, z: Vector, moves: Matrix) -> Iterator[Matrix]:
        for moved in z + np.concatenate([moves, -moves]):
            if ((self.lower <= moved) & (moved <= self.upper)).all():
                jacobian = self.jacobian(moved)
                if np.isfinite(jacobian).all():
                    yield jacobian


def _log_sizes(rows: Matrix) -> Vector:
    """The logarithms of the largest entry of each row, and of the volume that the rows span."""
    with np.errstate(divide="ignore"):
        volume = np.log(np.linalg.svd(rows, compute_uv=False)).sum()
        return np.append(np.log(np.abs(rows).max(axis=1)), volume)
