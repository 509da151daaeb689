"""The continuous problems that a descent is run on: parts of the real one, or a smoother one."""

from collections.abc import Callable

import numpy as np

from problems.model import Vector
from solvers.core.evaluator import Evaluator
from solvers.parts.discrete import discrete_mask


class Slice:
    """The continuous variables that are free at `anchor`, with the others held as they are there.

    `objective`, if given, is shown in the place of f.
    """

    def __init__(
        self,
        blackbox: Evaluator,
        anchor: Vector,
        objective: Callable[[Vector], float] | None = None,
    ) -> None:
        lower, upper = blackbox.bounds_at(anchor)
        self.free = (lower < upper) & ~discrete_mask(blackbox)
        self.lower, self.upper = lower[self.free], upper[self.free]
        self.n, self.m, self.p = self.lower.size, blackbox.m, blackbox.p
        self.unrelaxable = blackbox.unrelaxable
        self._blackbox, self._anchor, self._objective = blackbox, anchor, objective

    def whole(self, x: Vector) -> Vector:
        if self.n == self._anchor.size:
            return x
        point = self._anchor.copy()
        point[self.free] = x
        return point

    def values(self, x: Vector) -> Vector:
        values = self._blackbox.values(point := self.whole(x))
        if self._objective is None:
            return values
        return np.append(self._objective(point), values[1:]) if values[0] < np.inf else values
