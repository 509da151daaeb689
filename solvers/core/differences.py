"""The Jacobian of constraints that declare none."""

from collections.abc import Callable

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.domain import Domain

_STEP = np.finfo(float).eps ** (1 / 3)


def jacobian(function: Callable[[Vector], Vector], x: Vector, rows: int, domain: Domain) -> Matrix:
    """By second-order differences within the bounds. NaN for a variable that cannot move."""
    lower, upper = domain.bounds_at(x)
    matrix = np.full((rows, x.size), np.nan)
    for i in range(x.size):
        if i not in domain.discrete and lower[i] < upper[i]:
            matrix[:, i] = _column(function, x, i, lower[i], upper[i])
    return matrix


def _column(
    function: Callable[[Vector], Vector], x: Vector, i: int, lower: float, upper: float
) -> Vector:
    below, above = x[i] - lower, upper - x[i]
    step = min(_STEP * max(1.0, abs(x[i])), max(below, above) / 2)

    def at(offset: float) -> Vector:
        moved = x.copy()
        moved[i] = np.clip(x[i] + offset, lower, upper)
        return function(moved)

    with np.errstate(invalid="ignore", over="ignore"):
        if step <= min(below, above):
            return (at(step) - at(-step)) / (2 * step)
        step = step if above > below else -step
        return (4 * at(step) - at(2 * step) - 3 * at(0)) / (2 * step)
