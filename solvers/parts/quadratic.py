"""Quadratic models of every output, from points that are already evaluated.

Conn, Scheinberg and Vicente, "Introduction to Derivative-Free Optimization", Chapters 4 and 5.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from problems.model import Indices, Matrix, Vector
from solvers.core.compiled import compiled
from solvers.parts.sample import HUGE

_RIDGE = 1e-11  # Relative to the kernel's diagonal. It absorbs duplicate and collinear points.
_FLAT = 1e-7  # An output that a plane fits to this relative error gets no curvature,
_ROUNDING = 4e-15  # nor does one that it fits to this share of the size of its terms.


class Quadratics(NamedTuple):
    """Models in a step y from their centre: `constant + y @ linear`, plus, for the outputs
    that `curved` lists, `monomials(y) @ curvature`."""

    constant: Vector
    linear: Matrix
    curved: Indices
    curvature: Matrix


def interpolation_points(n: int) -> int:
    """How many points determine a quadratic, beside its centre."""
    return n * (n + 3) // 2


def fit(steps: Matrix, outputs: Matrix, constant: Vector, centre: Vector) -> Quadratics | None:
    """Models that equal `constant` at the centre, and fit `outputs` at the nonzero `steps`.

    With too few points to determine them, they interpolate with the Hessian of least Frobenius
    norm. With too many, they are least-squares fits. Both are the limit of one ridge regression
    on the kernel (y'z)^2, which leaves the linear part free. None if the arithmetic fails.

    `centre` is in the units of the steps. It tells how large rounding errors may be.
    """
    if not np.abs(constant).max() < HUGE:
        return None
    kernel, weighted, right = _system(steps, outputs, constant)
    factor, failed = lapack.dpotrf(kernel.T, lower=True, overwrite_a=True, clean=False)
    if failed:
        return None
    whitened = blas.dtrsm(1.0, factor, right.T, lower=True, overwrite_b=True)
    white_steps, white_changes = whitened[:, : steps.shape[1]], whitened[:, steps.shape[1] :]
    linear = np.ascontiguousarray(np.linalg.lstsq(white_steps, white_changes, rcond=1e-12)[0])
    changes = outputs - constant
    unexplained = np.abs(changes - steps @ linear).max(axis=0)
    rounding = _ROUNDING * (np.abs(constant) + np.abs(centre) @ np.abs(linear))
    curved = np.flatnonzero(unexplained > _FLAT * np.abs(changes).max(axis=0) + rounding)
    residual = white_changes[:, curved] - white_steps @ linear[:, curved]
    multipliers = blas.dtrsm(1.0, factor, residual, lower=True, trans_a=True)
    curvature = _curvature(weighted, np.ascontiguousarray(multipliers))
    return Quadratics(constant, linear, curved, curvature)


@compiled
def _system(steps: Matrix, outputs: Matrix, constant: Vector) -> tuple[Matrix, Matrix, Matrix]:
    """The kernel matrix, the scaled steps that it is made of, and [steps, changes] transposed.

    Dividing each equation by |y|^2 leaves an interpolant as it is, and conditions the kernel
    well. It would weight a regression, so there all equations are divided alike.
    """
    count, n = steps.shape
    size = (steps * steps).sum(axis=1)
    if count > n * (n + 3) // 2:
        size[:] = size.max()
    weighted, right = np.empty((count, n)), np.empty((n + constant.size, count))
    for i in range(count):
        for j in range(n):
            weighted[i, j] = steps[i, j] / np.sqrt(size[i])
            right[j, i] = steps[i, j] / size[i]
        for j in range(constant.size):
            right[n + j, i] = (outputs[i, j] - constant[j]) / size[i]
    kernel = weighted @ weighted.T
    for i in range(count):
        for j in range(count):
            kernel[i, j] *= kernel[i, j]
        kernel[i, i] += _RIDGE
    return kernel, weighted, right


@compiled
def _curvature(weighted: Matrix, multipliers: Matrix) -> Matrix:
    """The monomials' coefficients in the sum over points z of multiplier * (y'z)^2."""
    n = weighted.shape[1]
    curvature = 2 * (monomials(weighted).T @ multipliers)
    for i in range(n):
        for k in range(curvature.shape[1]):
            curvature[i * (i + 3) // 2, k] /= 2
    return curvature


@compiled
def monomials(steps: Matrix) -> Matrix:
    """For each step, the products y[i] * y[j] with j <= i, row by row."""
    count, n = steps.shape
    products = np.empty((count, n * (n + 1) // 2))
    for k in range(count):
        y = steps[k]
        for i in range(n):
            row, y_i = products[k, i * (i + 1) // 2 :], y[i]
            for j in range(i + 1):
                row[j] = y_i * y[j]
    return products


@compiled
def predict(models: Quadratics, steps: Matrix) -> Matrix:
    """The models' outputs, a row a step."""
    outputs = steps @ models.linear
    if models.curved.size:
        bend = monomials(steps) @ models.curvature
        for k in range(len(steps)):
            for j in range(models.curved.size):
                outputs[k, models.curved[j]] += bend[k, j]
    for k in range(len(steps)):
        for j in range(models.constant.size):
            outputs[k, j] += models.constant[j]
    return outputs
