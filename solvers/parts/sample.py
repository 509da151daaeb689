"""The evaluated points from which a model is built."""

import numpy as np

from problems.model import Indices, Matrix, Vector
from solvers.core.compiled import compiled

HUGE = 1e20  # Simulators print such values to mean failure. One would swamp a whole model.


class Sample:
    """Those of `points` that a model can use, nearest first. The centre itself is not one.

    Steps and distances are in multiples of `unit`. A distance is the largest coordinate if
    `box`, and else Euclidean.
    """

    def __init__(
        self, points: Matrix, outputs: Matrix, centre: Vector, unit: Vector, *, box: bool
    ) -> None:
        self._points, self._outputs, self._centre, self._unit = points, outputs, centre, unit
        self._rows, self._distance = _by_distance(points, outputs, centre, unit, box)

    def __len__(self) -> int:
        return len(self._rows)

    def within(self, radius: float) -> int:
        """How many of the points are this near."""
        return int(self._distance.searchsorted(radius, "right"))

    def nearest(self, count: int) -> tuple[Matrix, Matrix]:
        """The steps from the centre to so many points, and their outputs."""
        rows = self._rows[:count]
        return (self._points[rows] - self._centre) / self._unit, self._outputs[rows]


@compiled
def _by_distance(
    points: Matrix, outputs: Matrix, centre: Vector, unit: Vector, box: bool
) -> tuple[Indices, Vector]:
    distance = np.empty(len(points))
    scale = 1 / unit
    for i in range(len(points)):
        size, usable = 0.0, True
        for j in range(centre.size):
            step = (points[i, j] - centre[j]) * scale[j]
            size = max(size, step * step) if box else size + step * step
        for j in range(outputs.shape[1]):
            usable &= abs(outputs[i, j]) < HUGE
        distance[i] = np.sqrt(size) if usable and size > 1e-20 else np.inf
    rows = np.flatnonzero(distance < np.inf)
    rows = rows[np.argsort(distance[rows], kind="mergesort")]
    return rows, distance[rows]
