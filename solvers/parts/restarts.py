"""Where to start again when a local method has ended: near the best point that it found."""

from collections.abc import Callable, Iterator
from itertools import cycle

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.parts.discrete import discrete_mask, rounded

_SPREADS = (0.3, 1.0, 0.03, 3.0)  # How far each restart may lie, in the variables' sizes.
MET = 1e-7  # Points with less violation than this are ranked by f alone.
_MOST_IDLE = 100  # Starts in a row that evaluate nothing new, as when few points exist.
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
        self._blackbox, self._rng, self._sizes = blackbox, rng, sizes
        self._box = np.maximum(blackbox.lower, -_HUGE), np.minimum(blackbox.upper, _HUGE)
        self._best, self._rank = x, (np.inf, np.inf)

    def record(self, points: Matrix, outputs: Matrix) -> None:
        """Keep the best of these, by violation and then f, if it is the best so far."""
        g, h = np.split(outputs[:, 1:], [self._blackbox.m], axis=1)
        excess = np.hstack([g, np.abs(h)])
        violation, f = excess.max(axis=1, initial=MET), outputs[:, 0]
        for i in np.lexsort((f, violation))[:1]:
            if np.isfinite(f[i]) and (rank := (violation[i], f[i])) < self._rank:
                self._best, self._rank = points[i].copy(), rank

    def __iter__(self) -> Iterator[Vector]:
        """Starts, each uniform in a box around the best point, and moved into the domain."""
        blackbox, idle = self._blackbox, 0
        for spread in cycle(_SPREADS):
            spent, reach = blackbox.evaluations, spread * self._sizes(self._best)
            low, high = np.clip([self._best - reach, self._best + reach], *self._box)
            yield in_domain(blackbox, self._rng.uniform(low, high))
            idle = idle + 1 if blackbox.evaluations == spent else 0
            if idle == _MOST_IDLE:
                return


def in_domain(blackbox: Evaluator, x: Vector) -> Vector:
    """Whole where it must be, and within the bounds that hold there."""
    x = rounded(x, discrete_mask(blackbox))
    for _ in range(x.size):  # To move an integer into its bounds may change those of others.
        x, before = x.clip(*blackbox.bounds_at(x)), x
        if (x == before).all():
            break
    return x
