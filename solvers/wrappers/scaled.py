"""Any solver, on variables and outputs of like size."""

from collections.abc import Callable

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.contract import Declaration
from solvers.core.evaluator import Evaluator
from solvers.parts.discrete import discrete_mask
from solvers.parts.units import revised, sizes_at
from solvers.wrappers.view import ScaledView

_STEP = 0.03  # In units. Wide, so that noise does not pass for a slope.
_MOST_SURVEYS = 3
_HUGE = 1e100  # Beyond it, squares would overflow. Such an output tells nothing.
_MOST_DOUBLINGS = 100


def scaled(
    solver: Callable[[Evaluator, np.random.Generator], object],
    declared: Declaration,
    blackbox: Evaluator,
    rng: np.random.Generator,
) -> object:
    return solver(ScaledView(blackbox, *map(_power_of_two, _units_and_sizes(blackbox))), rng)


def _units_and_sizes(blackbox: Evaluator) -> tuple[Vector, Vector]:
    """A survey of x0 is made again while it shows the units to be wrong.

    An output's size is then the most that one unit of a variable changes it.
    """
    x, values = blackbox.x0, blackbox.values(blackbox.x0)
    whole, least = discrete_mask(blackbox), np.ones(blackbox.n)
    units = np.where(whole, 1, sizes_at(blackbox, least, x))
    if not np.abs(values).max() < _HUGE:
        return units, np.ones(values.size)
    for _ in range(_MOST_SURVEYS):
        slope, bend = _survey(blackbox, values, np.where(whole, 0, _STEP * units))
        least = revised(least, x, values, slope, bend, units)
        units, before = np.where(whole, 1, sizes_at(blackbox, least, x)), units
        if (_power_of_two(units) == _power_of_two(before)).all():
            break
    change = (np.abs(slope) * units + np.abs(bend) * units**2 / 2).max(axis=1)
    return units, np.select([change > 0, values != 0], [change, np.abs(values)], 1.0)


def _survey(blackbox: Evaluator, values: Vector, steps: Vector) -> tuple[Matrix, Matrix]:
    """Each output's first and second derivative along each variable, from two points that serve."""
    x, (lower, upper) = blackbox.x0, blackbox.bounds_at(blackbox.x0)
    slope, bend = np.zeros((2, values.size, x.size))
    for i in np.flatnonzero(steps):
        quotients = {}
        for multiple in (1, -1, 0.5, -0.5, 0.1, -0.1):
            trial = x.copy()
            trial[i] += multiple * steps[i]
            if (
                lower[i] <= trial[i] <= upper[i]
                and 1 / _HUGE < abs(step := trial[i] - x[i]) < _HUGE
            ):
                if np.abs(there := blackbox.values(trial)).max() < _HUGE:
                    quotients[step] = (there - values) / step
                if len(quotients) == 2:
                    (a, first), (b, second) = quotients.items()
                    bend[:, i] = 2 * (first - second) / (a - b)
                    break
        for step, quotient in quotients.items():
            slope[:, i] = quotient - bend[:, i] * step / 2
    return slope.clip(-_HUGE, _HUGE), bend.clip(-_HUGE, _HUGE)


def _power_of_two(sizes: Vector) -> Vector:
    return np.exp2(np.rint(np.log2(sizes)).clip(-_MOST_DOUBLINGS, _MOST_DOUBLINGS))
