"""The l2 projection onto the bounds and the linear constraints that are unrelaxable."""

import numpy as np

from problems.model import AffineRows, Matrix, Vector
from solvers.core.compiled import compiled
from solvers.core.evaluator import Evaluator
from solvers.parts.projection import project


class Projection:
    def __init__(self, blackbox: Evaluator) -> None:
        self._bounds = blackbox.lower, blackbox.upper
        linear = blackbox.linear_g
        kept = np.isin(linear.rows, blackbox.unrelaxable)
        self._rows = AffineRows(linear.rows[kept], linear.A[kept], linear.b[kept])

    def __call__(self, points: Matrix) -> None:
        """Project each row of `points` in place. If that fails, the barrier rejects the point."""
        if self._rows.b.size:
            for y in points:
                nearest = project(y, *self._bounds, self._rows, AffineRows.none(y.size))
                y[:] = y if nearest is None else nearest
        _clip(points, *self._bounds)


@compiled
def _clip(points: Matrix, lower: Vector, upper: Vector) -> None:
    for i in range(len(points)):
        for j in range(lower.size):
            points[i, j] = min(max(points[i, j], lower[j]), upper[j])
