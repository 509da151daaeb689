"""The region of a linearly constrained subproblem: its poll directions and its feasible steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled
from solvers.parts.cones import null_space, tangent_generators, unit_rows
from solvers.parts.projection import faces

_PARALLEL = 1e-10  # A unit direction that nears a face at a lower rate is parallel to it.
_MOST_CONES = 64


class Directions(NamedTuple):
    rows: Matrix
    rates: Matrix  # How fast each direction nears each face.


class Polytope:
    """The bounds and A @ x <= b, within an affine set to which `equalities` are the normals.

    A search starts in that set and moves parallel to it, so its offset is not needed.
    """

    def __init__(
        self,
        lower: Vector,
        upper: Vector,
        equalities: Matrix,
        inequalities: tuple[Matrix, Vector] | None = None,
    ) -> None:
        self._lower, self._upper, self._equalities = lower, upper, equalities
        normals, offsets = faces(lower, upper, inequalities)
        plane = null_space(equalities)
        projected = normals @ plane.T @ plane
        lengths = np.linalg.norm(projected, axis=1)
        kept = lengths > _PARALLEL
        # Scaled so that offset - normal @ x is the distance to the face within the affine set.
        self._normals = normals[kept] / lengths[kept, None]
        self._offsets = offsets[kept] / lengths[kept]
        self._outward = unit_rows(projected[kept])
        self._cones: dict[bytes, Directions] = {}

    def distances(self, x: Vector) -> Vector:
        """From x to each face."""
        return _distances(self._normals, self._offsets, x)

    def directions(self, near: NDArray[np.bool_]) -> Directions:
        """Generators of the cone tangent to the faces in `near`, and their outward normals."""
        key = near.tobytes()
        if key not in self._cones:
            if len(self._cones) == _MOST_CONES:
                del self._cones[next(iter(self._cones))]
            generators = tangent_generators(self._normals[near], self._equalities)
            rows = np.concatenate([generators, self._outward[near]])
            self._cones[key] = Directions(rows, rows @ self._normals.T)
        return self._cones[key]

    def trials(self, x: Vector, distances: Vector, directions: Directions, step: float) -> Matrix:
        """A step from x along each direction that is not blocked, cut short at the boundary."""
        return _trials(x, distances, *directions, step, self._lower, self._upper)


@compiled
def _distances(normals: Matrix, offsets: Vector, x: Vector) -> Vector:
    distances = np.zeros(len(offsets))
    for j in range(len(offsets)):
        gap, size = offsets[j], 0.0
        for i in range(x.size):
            gap -= normals[j, i] * x[i]
            size += abs(normals[j, i] * x[i])
        if gap > 1e-15 * size:  # Anything less is rounding.
            distances[j] = gap
    return distances


@compiled
def _trials(
    x: Vector,
    distances: Vector,
    directions: Matrix,
    rates: Matrix,
    step: float,
    lower: Vector,
    upper: Vector,
) -> Matrix:
    points, count = np.empty((len(directions), x.size)), 0
    for k in range(len(directions)):
        length = step
        for j in range(distances.size):
            if rates[k, j] > _PARALLEL:
                length = min(length, distances[j] / rates[k, j])
        if length > _PARALLEL * step:
            for i in range(x.size):
                points[count, i] = min(max(x[i] + length * directions[k, i], lower[i]), upper[i])
            count += 1
    return points[:count]
