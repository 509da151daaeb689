"""Where to start again when a local method has ended: near the best point that it found."""

from collections.abc import Callable
from itertools import cycle

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.evaluator import Evaluator

_SPREADS = (0.3, 1.0, 0.03, 3.0)  # How far each restart may lie, in the variables' sizes.
_MET = 1e-7  # Points with less violation than this are ranked by f alone.
_HUGE = 1e100  # Stands for a missing bound.


class Restarts:
    def __init__(
        self,
        blackbox: Evaluator,
        rng: np.random.Generator,
        x: Vector,
        sizes: Callable[[Vector], Vector],
    ) -> None:
        """`sizes` gives that of each variable, at a point."""
        self._m, self._rng, self._sizes = blackbox.m, rng, sizes
        self._box = np.maximum(blackbox.lower, -_HUGE), np.minimum(blackbox.upper, _HUGE)
        self._best, self._rank = x, (np.inf, np.inf)
        self._spreads = cycle(_SPREADS)

    def record(self, points: Matrix, outputs: Matrix) -> None:
        """Keep the best of these, by violation and then f, if it is the best so far."""
        excess = np.hstack([outputs[:, 1 : 1 + self._m], np.abs(outputs[:, 1 + self._m :])])
        violation, f = excess.max(axis=1, initial=_MET), outputs[:, 0]
        for i in np.lexsort((f, violation))[:1]:
            if np.isfinite(f[i]) and (rank := (violation[i], f[i])) < self._rank:
                self._best, self._rank = points[i].copy(), rank

    def draw(self) -> Vector:
        """Uniform in a box around the best point, within the bounds."""
        reach = next(self._spreads) * self._sizes(self._best)
        low, high = np.clip([self._best - reach, self._best + reach], *self._box)
        return self._rng.uniform(low, high)
