"""The unit that each variable is measured in, read from how the outputs respond to it."""

from typing import Protocol

import numpy as np

from problems.model import Matrix, Vector

_TOLERATED = 30.0  # A unit within this factor of what the outputs suggest stays as it is.


class Bounded(Protocol):
    lower: Vector
    upper: Vector


def sizes_at(blackbox: Bounded, units: Vector | float, x: Vector) -> Vector:
    """The size of each variable: at least its unit, and at most its range."""
    with np.errstate(over="ignore"):
        return np.minimum(np.maximum(units, np.abs(x)), blackbox.upper - blackbox.lower)


def revised(
    units: Vector, x: Vector, values: Vector, slope: Matrix, bend: Matrix, scale: Vector
) -> Vector:
    """Better `units`, from how far each variable must move to change an output by its own size.

    A unit falls if that length is short for most outputs, and rises if it is long for all.
    """
    slope, bend = np.abs(slope), np.abs(bend)
    size = np.maximum(np.abs(values), (slope * np.abs(x)).max(axis=1))[:, None]
    responds = (size > 0) & (slope + bend > 0)
    with np.errstate(all="ignore"):
        lengths = np.log(2 * size / (slope + np.hypot(slope, np.sqrt(2 * bend * size))))
    units = units.copy()
    for i in np.flatnonzero(responds.any(axis=0)):
        seen = lengths[responds[:, i], i].clip(-50, 50)
        usual, shortest = np.exp([np.median(seen), seen.min()])
        if usual < scale[i] / _TOLERATED:
            units[i] = 3 * usual
        elif abs(x[i]) >= scale[i]:  # Its own size serves, unless it comes near zero.
            units[i] = max(units[i], min(shortest, scale[i]) / _TOLERATED)
        elif shortest > _TOLERATED * units[i]:
            units[i] = shortest / 3
    return units
