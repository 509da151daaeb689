"""The noise in each output, and the difference steps that suit it.

Moré and Wild, "Estimating computational noise" and "Estimating derivatives of noisy simulations".
eps is the noise's standard deviation, and mu the size of a second derivative.
"""

from collections.abc import Callable
from math import comb

import numpy as np

from problems.model import Matrix, Vector

Values = Callable[[Vector], Vector]

_POINTS = 8
_SPACINGS = (1e-4, 1e-2, 1e-6)  # Relative to the variables' scale, in the order of trial.
_ROUNDING = 1e-13  # Relative noise below this is that of the arithmetic.
_LONGEST = 0.1  # Our choice: the longest relative step at which mu is measured.


def noise_level(line: Vector) -> float:
    """ECnoise, from values at equal spacing. 0 if that is too fine to tell, NaN if too coarse.

    Not as in the authors' program: values may differ in their first digit, as those of an active
    constraint always do.
    """
    if 2 * np.count_nonzero(np.diff(line) == 0) >= line.size:
        return 0.0
    table = {k: np.diff(line, k) for k in range(1, line.size)}
    sigma = {k: np.sqrt(np.mean(column**2) / comb(2 * k, k)) for k, column in table.items()}
    for k in range(1, line.size - 2):
        three = [sigma[k], sigma[k + 1], sigma[k + 2]]
        if max(three) <= 4 * min(three) and table[k].min() < 0 < table[k].max():
            return float(sigma[k])
    return np.nan


def suited_steps(values: Values, x: Vector, lower: Vector, upper: Vector) -> Vector:
    """A forward step for each variable. It is 0 where no noise shows."""
    scale = np.minimum(np.maximum(1, np.abs(x)), upper - lower)
    eps, size = _noise(values, x, np.where(upper - x >= x - lower, scale, -scale))
    noisy = eps > _ROUNDING * size
    steps = np.zeros(x.size)
    if not noisy.any():
        return steps
    eps, size = eps[noisy], size[noisy]

    def step(i: int, t: float) -> float:
        """8^(1/4) (eps / mu)^(1/2), with mu from a second difference at the spacing t."""
        offsets = np.arange(3.0) - (x[i] - t >= lower[i]) - (x[i] + t > upper[i])
        line = np.array([values(x + (np.arange(x.size) == i) * k * t) for k in offsets])
        if not np.isfinite(line).all():
            return t / 6
        # A second difference of noise alone has this size, so no less can be told.
        mu = np.maximum(np.abs(np.diff(line[:, noisy], 2, axis=0)[0]), 6**0.5 * eps) / t**2
        # Not in the paper, which has one output: h minimises the sum of the mean square errors
        # (mu h / 2)^2 + 2 (eps / h)^2, each relative to its output's size.
        return float((8 * np.sum((eps / size) ** 2) / np.sum((mu / size) ** 2)) ** 0.25)

    for i, t in enumerate(min((eps / size).max() ** 0.25, _LONGEST) * scale):
        steps[i] = step(i, t)
        if 0 < steps[i] < t / 20:  # Again, nearer: at 6 h, the difference is the paper's 100 eps.
            steps[i] = step(i, 6 * steps[i])
    return np.nan_to_num(steps)


def _noise(values: Values, x: Vector, reach: Vector) -> tuple[Vector, Vector]:
    """Each output's eps, or else 0. And its size: its value, or its change over `reach`."""
    # In place of the paper's random direction, so that the solvers need no seed.
    direction = reach * (0.5 + np.arange(1, x.size + 1) * (5**0.5 - 1) / 2 % 0.5)
    size = np.abs(values(x))
    eps = np.full(size.size, np.nan)
    for attempt, spacing in enumerate(_SPACINGS):
        wanted = ~(eps > 0) if attempt < 2 else np.isnan(eps)
        if not wanted.any():
            break
        line: Matrix = np.array([values(x + k * spacing * direction) for k in range(_POINTS)])
        if np.isfinite(line).all():
            eps[wanted] = [noise_level(column) for column in line.T[wanted]]
            change = np.ptp(line, axis=0) - 6 * np.nan_to_num(eps)  # Beyond what noise explains.
            size = np.maximum(size, change / (spacing * (_POINTS - 1)))
    eps = np.nan_to_num(eps)
    return eps, np.maximum(size, eps)
