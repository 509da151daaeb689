"""The set X, outside which a pattern search evaluates nothing."""

import numpy as np

from problems.model import AffineRows, Matrix, Vector
from solvers.parts.cones import tangent_generators
from solvers.parts.projection import faces, project

_ROUNDING = 1e-12  # Relative. A step along a face may leave it by this much.


class Region:
    """The bounds, and any linear inequalities that are not left to the merit function."""

    def __init__(self, lower: Vector, upper: Vector, linear: AffineRows | None = None) -> None:
        self.lower, self.upper = lower, upper
        self.linear = linear or AffineRows.none(lower.size)
        # Scaled as in equation (29) of the LOG-DS paper.
        self._normals, self._offsets = faces(lower, upper, (self.linear.A, self.linear.b))

    def holds(self, points: Matrix) -> np.ndarray:
        inside = ((self.lower <= points) & (points <= self.upper)).all(axis=1)
        if self.linear.rows.size:
            A, b = self.linear.A, self.linear.b
            size = np.maximum(1, np.abs(points)) @ np.abs(A.T)
            inside &= (points @ A.T - b <= _ROUNDING * size).all(axis=1)
        return np.asarray(inside)

    def nearest(self, x: Vector) -> Vector | None:
        """None if the region is empty."""
        x = x.clip(self.lower, self.upper)
        if not self.linear.rows.size:
            return x
        return project(x, self.lower, self.upper, self.linear, AffineRows.none(x.size))

    def generators(self, x: Vector, epsilon: float) -> Matrix | None:
        """Those of the epsilon-tangent cone at x. None if no constraint is that near."""
        near = self._offsets - self._normals @ x <= epsilon
        return tangent_generators(self._normals[near]) if near.any() else None
