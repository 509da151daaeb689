"""MADS's quadratic models of every output, in frame sizes around an incumbent.

They are those of `solvers.parts.quadratic`, on NOMAD's choice of points, and in arithmetic that is
alike on every processor.
"""

from typing import NamedTuple

import numpy as np

from problems.model import Indices, Matrix, Vector
from solvers.core.compiled import compiled, in_place, inner
from solvers.mads.algebra import (
    LANES,
    add_product,
    back_substitute,
    cholesky,
    least_squares,
    padded,
)
from solvers.parts.sample import HUGE

_DOUBLINGS = 20  # Of the sample's box, at most, as in NOMAD.
_RIDGE = 1e-11  # Relative to the kernel's diagonal. It absorbs duplicate and collinear points.
_FLAT = 1e-7  # An output that a plane fits to this relative error gets no curvature,
_ROUNDING = 4e-15  # nor does one that it fits to this share of the size of its terms.


class Models(NamedTuple):
    """In a step y: `constant + y @ linear`, plus, for the outputs that `curved` lists,
    `(y @ directions) ** 2 @ multipliers`. The matrices' columns are padded."""

    constant: Vector
    linear: Matrix
    curved: Indices
    directions: Matrix
    multipliers: Matrix


@compiled
def sample(
    points: Matrix, outputs: Matrix, centre: Vector, frame: Vector, radius: float, most: int
) -> tuple[Matrix, Indices]:
    """The steps to the points in a box around the centre, and those points' rows.

    The box doubles until it determines a quadratic, or a plane while there are too few points
    for that. Of more than `most`, the nearest are kept.
    """
    count, n = points.shape
    reach, distance, scale = np.empty(count), np.empty(count), np.empty(n)
    for j in range(n):
        scale[j] = 1 / frame[j]
    for i in range(count):
        largest, squares, failures = 0.0, 0.0, 0
        for j in range(n):
            step = abs(points[i, j] - centre[j]) * scale[j]
            largest, squares = max(largest, step), squares + step * step
        for j in range(outputs.shape[1]):
            failures += abs(outputs[i, j]) >= HUGE
        reach[i], distance[i] = np.inf if failures or largest < 1e-10 else largest, squares
    full = n * (n + 3) // 2
    wanted = min(full, most) if _at_most(reach, 1e300) >= full else n
    radius *= 1 + 1e-6  # Many points lie on the box's faces, but for rounding.
    for _ in range(_DOUBLINGS):
        if _at_most(reach, radius) >= wanted:
            break
        radius *= 2
    rows, size = np.empty(count, np.intp), 0
    for i in range(count - 1, -1, -1):
        rows[size], distance[i] = i, distance[i] if reach[i] <= radius else np.inf
        size += reach[i] <= radius
    if size > most:
        farthest, size = _smallest(distance, most), 0
        ties = most - _at_most(distance, np.nextafter(farthest, 0.0))
        for i in range(count - 1, -1, -1):  # Of equally distant points, the latest are kept.
            if distance[i] < farthest or (distance[i] == farthest and ties > 0):
                rows[size], size, ties = i, size + 1, ties - (distance[i] == farthest)
    steps = np.empty((size, n))
    for i in range(size):
        for j in range(n):
            steps[i, j] = (points[rows[i], j] - centre[j]) / frame[j]
    return steps, rows[:size]


@in_place
def _at_most(values: Vector, limit: float) -> int:
    count = 0
    for i in range(values.size):
        count += values[i] <= limit
    return count


@in_place
def _smallest(values: Vector, rank: int) -> float:
    """The least number that `rank` of the values do not exceed. Positive floats are ordered as
    their bits are, and to bisect those is quicker than to partition."""
    low, high = 0, int(np.float64(np.inf).view(np.int64))
    while low < high:
        middle = low + (high - low) // 2
        count = _at_most(values, float(np.int64(middle).view(np.float64)))
        low, high = (middle + 1, high) if count < rank else (low, middle)
        if count == rank:
            break
    return float(np.int64(high).view(np.float64))


@compiled
def fit(
    steps: Matrix, outputs: Matrix, rows: Indices, constant: Vector, centre: Vector
) -> Models | None:
    """Models that equal `constant` at the centre, and fit `outputs[rows]` at the `steps`.

    With too few points to determine them, they interpolate with the Hessian of least Frobenius
    norm. With too many, they are least-squares fits. Both are the limit of one ridge regression
    on the kernel (y'z)^2, which leaves the linear part free. None if there are not n points.

    `centre` is in the units of the steps. It tells how large rounding errors may be.
    """
    (count, n), width = steps.shape, constant.size
    if count < n:
        return None
    changes = np.zeros((count, padded(width)))
    for j in range(width):
        if not abs(constant[j]) <= HUGE:
            return None
    for i in range(count):
        for j in range(width):
            changes[i, j] = outputs[rows[i], j] - constant[j]
    system, directions = _system(steps, changes)
    if not cholesky(system):
        return None
    linear = least_squares(system[:, padded(count) :], n)
    curved = _curved(steps, changes, linear, constant, centre)
    multipliers, residuals = np.zeros((count, padded(curved.size))), padded(count) + padded(n)
    for i in range(count):
        for k in range(curved.size):
            multipliers[i, k] = system[i, residuals + curved[k]]
    back_substitute(system, multipliers[:, 0:])
    return Models(constant, linear, curved, directions, multipliers)


@inner
def _system(steps: Matrix, changes: Matrix) -> tuple[Matrix, Matrix]:
    """[kernel, steps, changes], and the scaled steps that the kernel is made of, as columns.

    Dividing each equation by |y|^2 leaves an interpolant as it is, and conditions the kernel
    well. It would weight a regression, so there all equations are divided alike.
    """
    count, n = steps.shape
    sizes, largest = np.zeros(count), 0.0
    for i in range(count):
        for j in range(n):
            sizes[i] += steps[i, j] * steps[i, j]
        largest = max(largest, sizes[i])
    side = padded(count)
    system = np.zeros((count, side + padded(n) + changes.shape[1]))
    directions = np.zeros((n, side))
    for i in range(count):
        weight = 1 / (largest if count > n * (n + 3) // 2 else sizes[i])
        left, right, root = system[i, side:], system[i, side + padded(n) :], np.sqrt(weight)
        for j in range(n):
            directions[j, i], left[j] = steps[i, j] * root, steps[i, j] * weight
        for j in range(right.size):
            right[j] = changes[i, j] * weight
    for first in range(0, count, LANES):
        end = min(first + LANES, count)
        kernel = system[first:end, first:side]
        add_product(kernel, directions[:, first:end].T, directions[:, first:], 1.0)
        for i in range(first, end):
            row = system[i, first:side]
            for j in range(row.size):
                row[j] *= row[j]
            system[i, i] += _RIDGE
    return system, directions


@inner
def _curved(
    steps: Matrix, changes: Matrix, linear: Matrix, constant: Vector, centre: Vector
) -> Indices:
    """The outputs that their linear part does not explain."""
    unexplained = changes.copy()
    add_product(unexplained[:, 0:], steps[:, 0:], linear[:, 0:], -1.0)
    error, change = np.zeros(constant.size), np.zeros(constant.size)
    for i in range(len(steps)):
        for j in range(constant.size):
            error[j] = max(error[j], abs(unexplained[i, j]))
            change[j] = max(change[j], abs(changes[i, j]))
    curved, count = np.empty(constant.size, np.intp), 0
    for j in range(constant.size):
        terms = abs(constant[j])
        for i in range(centre.size):
            terms += abs(centre[i] * linear[i, j])
        curved[count] = j
        count += error[j] > _FLAT * change[j] + _ROUNDING * terms
    return curved[:count]


@inner
def predict(models: Models, steps: Matrix) -> Matrix:
    """The models' outputs, a padded row a step."""
    count, curved = len(steps), models.curved
    outputs = np.zeros((count, models.linear.shape[1]))
    add_product(outputs[:, 0:], steps[:, 0:], models.linear[:, 0:], 1.0)
    if curved.size:
        kernel = np.zeros((count, models.directions.shape[1]))
        add_product(kernel[:, 0:], steps[:, 0:], models.directions[:, 0:], 1.0)
        for i in range(count):
            for j in range(kernel.shape[1]):
                kernel[i, j] *= kernel[i, j]
        bend = np.zeros((count, models.multipliers.shape[1]))
        multipliers = models.multipliers[:, 0:]
        add_product(bend[:, 0:], kernel[:, : len(multipliers)], multipliers, 1.0)
        for i in range(count):
            for k in range(curved.size):
                outputs[i, curved[k]] += bend[i, k]
    for i in range(count):
        for j in range(models.constant.size):
            outputs[i, j] += models.constant[j]
    return outputs
