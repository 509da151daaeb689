"""How far a profile can be trusted: intervals for a share, and a paired test of two solvers.

Both take a row an instance, and a `unit` that labels each row. Rows of one unit, such as the
starts and seeds of a problem, may depend on each other in any way.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, betaincinv

from profiles.curves import Labels, Scores, grid
from profiles.rules import Vector

LEVEL = 0.05
_SEED = 0
_POINTS = 81
_EXACT_UP_TO = 14  # Units for which every pattern of signs is tried. Beyond, as many are drawn.
_KEPT_UP_TO = 200  # Units whose patterns stay in memory.


class Band(NamedTuple):
    """Pointwise limits of a curve at each x."""

    x: Vector
    low: Vector
    high: Vector

    def outline(self) -> tuple[Vector, Vector]:
        """x and y of a polygon. Profiles only rise, so it holds the limits between points too."""
        x = np.repeat(self.x, 2)[1:-1]
        low, high = np.repeat(self.low[:-1], 2), np.repeat(self.high[1:], 2)
        return np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]])


def band(scores: Scores, solver: int, unit: ArrayLike, logarithmic: bool) -> Band:
    x = grid(scores.first, scores.last, logarithmic, _POINTS)
    x[-1] = max(x[-1], scores.last)
    return Band(x, *limits(scores.values[:, [solver]] <= x, unit, scores.batch))


def limits(values: ArrayLike, unit: ArrayLike, batch: Labels | None = None) -> Vector:
    """The low and the high limit of each column's mean, for values from 0 to 1.

    Each limit supposes one more unit, which is all 0 or all 1. It is a quantile of the Bayesian
    bootstrap over the units, taken as a beta distribution. If units are alike in size and each
    is all 0 or all 1, these are Clopper and Pearson's limits. With several batches, they also
    hold the median of the batches' means.
    """
    sizes, means = _means(values, unit)
    weights = np.append(sizes, sizes @ sizes / sizes.sum())
    weights /= weights.sum()
    found = np.empty((2, means.shape[1]))
    for end, level in enumerate([LEVEL / 2, 1 - LEVEL / 2]):
        shares = np.vstack([means, np.full(means.shape[1], end)])
        mean = weights @ shares
        variance = weights**2 @ (shares - mean) ** 2 / (1 + weights @ weights)
        varied = (shares != end).any(axis=0) & (variance > 0)
        count = mean * (1 - mean) / np.where(varied, variance, np.nan) - 1
        found[end] = np.where(varied, betaincinv(count * mean, count * (1 - mean), level), end)
    if batch is not None and batch.any():
        ordered = np.sort(_means(values, batch)[1], axis=0)
        # The sign test's interval for a median. Up to 5 batches have none, and give their range.
        outside = max(np.sum(bdtr(range(len(ordered)), len(ordered), 0.5) <= LEVEL / 2) - 1, 0)
        found = np.array(
            [np.fmin(found[0], ordered[outside]), np.fmax(found[1], ordered[~outside])]
        )
    return found


def paired_p_values(values: Vector, unit: ArrayLike) -> Vector:
    """Two-sided p-values that each two columns of `values` are alike, by a sign-flip test.

    The rows of a unit are summed, and change sign together. The test needs no large sample.
    With k units, p is at least 2 / 2^k.
    """
    flipped = _flipped(values, unit)
    p = np.ones((len(flipped), len(flipped)))
    for a, b in zip(*np.triu_indices(len(flipped), 1), strict=True):
        p[a, b] = p[b, a] = _as_large(flipped[a] - flipped[b], len(values))
    return p


def p_values(differences: Vector, unit: ArrayLike) -> list[float]:
    """The same test, that each column of `differences` is 0 on the whole."""
    return [_as_large(totals, len(differences)) for totals in _flipped(differences, unit)]


def holm(p_values: Vector) -> Vector:
    """Holm's adjustment: below LEVEL, the risk of any false finding among them all is LEVEL."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


def _means(values: ArrayLike, group: ArrayLike) -> tuple[Vector, Vector]:
    """The size of each group of rows, and its mean row."""
    _, group, sizes = np.unique(group, return_inverse=True, return_counts=True)
    ordered = np.asarray(values)[np.argsort(group, kind="stable")]
    totals = np.add.reduceat(ordered, np.cumsum(sizes) - sizes, dtype=float)
    return sizes.astype(float), totals / sizes[:, None]


def _flipped(values: Vector, unit: ArrayLike) -> Vector:
    """Each column's total under each pattern of signs."""
    unit = np.unique(unit, return_inverse=True)[1]
    totals = np.array([np.bincount(unit, column) for column in values.T])
    units = totals.shape[1]
    blocks = [_kept_signs(units)] if units <= _KEPT_UP_TO else _signs(units)
    return np.concatenate([totals @ signs for signs in blocks], axis=1)


def _as_large(totals: Vector, rows: int) -> float:
    """The share of the totals that are at least as large in size as the first."""
    return np.count_nonzero(np.abs(totals) >= abs(totals[0]) - 1e-12 * rows) / len(totals)


@lru_cache(maxsize=2)
def _kept_signs(units: int) -> Vector:
    return np.concatenate(list(_signs(units)), axis=1)


def _signs(units: int) -> Iterator[Vector]:
    """Patterns of signs, as columns. The first changes nothing."""
    if units <= _EXACT_UP_TO:
        yield 1.0 - 2 * (np.arange(2**units) >> np.arange(units)[:, None] & 1)
        return
    rng, block = np.random.default_rng(_SEED), 256  # Blocks bound the memory.
    yield np.ones((units, 1))
    for _ in range(2**_EXACT_UP_TO // block):
        yield np.where(rng.integers(2, size=(units, block), dtype=bool), 1.0, -1.0)
