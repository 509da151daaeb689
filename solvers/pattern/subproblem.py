"""Minimising the merit function of quadratic models, within the unit ball and bounds.

The LOG-DS paper does not name its solver. Ours is Newton's method: each iteration minimises
the merit's second-order expansion over the ball exactly, then searches along the projected step.
"""

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled
from solvers.parts.merit import Merit, merit_value
from solvers.parts.quadratic import Quadratics, predict

_ITERATIONS = 30
_PROGRESS = 1e-4  # Stop when an iteration adds less than this share of the decrease so far.


@compiled
def minimise(models: Quadratics, merit: Merit, lower: Vector, upper: Vector) -> Vector:
    """A local minimiser, from y = 0. The bounds must admit 0."""
    y, values = np.zeros(lower.size), models.constant
    z = z0 = merit_value(merit, values)
    multiplier = 0.0
    for _ in range(_ITERATIONS):
        gradient, hessian = derivatives(models, merit, y, values)
        if not np.abs(hessian).sum() + np.abs(gradient).sum() < 1e150:
            break
        step, multiplier = _newton_step(y, gradient, hessian, multiplier, lower, upper)
        room = 1.0  # The share of the step that stays within the bounds.
        for i in range(y.size):
            if step[i] != 0:
                room = min(room, ((upper[i] if step[i] > 0 else lower[i]) - y[i]) / step[i])
        t, gain = 1.0, 0.0
        while t > 1e-8 and not gain > 0:
            trial = np.minimum(np.maximum(y + t * step, lower), upper)
            predicted = predict(models, trial.reshape(1, -1))[0]
            gain = z - merit_value(merit, predicted)
            blocked = t == room < 1
            t = room if 1e-8 < room < t else t / 2
        if not gain > 0:
            break
        y, values, z = trial, predicted, z - gain
        if gain < _PROGRESS * (z0 - z) and not blocked:
            break
    return y


@compiled
def derivatives(
    models: Quadratics, merit: Merit, y: Vector, values: Vector
) -> tuple[Vector, Matrix]:
    """The gradient and Hessian of the models' merit at y, where they predict `values`."""
    # The first and second derivatives of the merit with respect to each output.
    slope, bend = np.zeros(values.size), np.zeros(values.size)
    slope[0] = 1.0
    for j in range(1, values.size):
        c, nu = values[j], merit.exponent
        if j <= merit.m and merit.interior[j - 1]:
            slope[j], bend[j] = -merit.barrier_weight / c, merit.barrier_weight / (c * c)
        elif j > merit.m or c > 0:
            factor = merit.penalty_weight * nu * max(abs(c), 1e-12) ** (nu - 2)
            slope[j], bend[j] = factor * c, factor * (nu - 1)
    n, curved = y.size, models.curved
    jacobian, hessian = models.linear.copy(), np.zeros((n, n))
    if curved.size:
        combined = models.curvature @ slope[curved]
        added, monomial = np.zeros((n, curved.size)), 0
        for i in range(n):
            for j in range(i + 1):
                hessian[i, j] += combined[monomial]
                hessian[j, i] += combined[monomial]
                for k in range(curved.size):
                    added[i, k] += models.curvature[monomial, k] * y[j]
                for k in range(curved.size):
                    added[j, k] += models.curvature[monomial, k] * y[i]
                monomial += 1
        for i in range(n):
            for k in range(curved.size):
                jacobian[i, curved[k]] += added[i, k]
    return jacobian @ slope, hessian + (jacobian * bend) @ jacobian.T


@compiled
def _newton_step(
    y: Vector, gradient: Vector, hessian: Matrix, multiplier: float, lower: Vector, upper: Vector
) -> tuple[Vector, float]:
    """The step that holds the variables which press on a bound, and the ball's multiplier."""
    n = y.size
    held = np.zeros(n, np.bool_)
    step = -(gradient + multiplier * y)
    first = True
    while True:
        pressing = ((y <= lower + 1e-9) & (step < 0)) | ((y >= upper - 1e-9) & (step > 0))
        if not first and not pressing.any():
            return step, multiplier
        held, first = held | pressing, False
        free, step = np.flatnonzero(~held), np.zeros(n)
        if free.size:
            radius = np.sqrt(max(1 - (y * y * held).sum(), 0.0))
            reduced = hessian[free][:, free].copy()
            moved, multiplier = ball_minimiser(y[free], gradient[free], reduced, radius)
            for k in range(free.size):
                step[free[k]] = moved[k] - y[free[k]]


@compiled
def ball_minimiser(
    y: Vector, gradient: Vector, hessian: Matrix, radius: float
) -> tuple[Vector, float]:
    """The global minimiser over |u| <= radius of the quadratic with these derivatives at y, and
    the multiplier of the ball. It solves the secular equation by bisection, in the eigenbasis."""
    eigenvalues, vectors = np.linalg.eigh(hessian)
    pull = eigenvalues * (y @ vectors) - gradient @ vectors
    floor = max(0.0, -eigenvalues[0])
    shifted = eigenvalues + floor
    high = np.sqrt((pull * pull).sum()) / max(radius, 1e-30) + 1e-100
    low = 1e-40 * high
    for _ in range(45):
        middle = np.sqrt(low) * np.sqrt(high)
        length = 0.0
        for i in range(y.size):
            length += (pull[i] / (shifted[i] + middle)) ** 2
        low, high = (middle, high) if length > radius**2 else (low, middle)
    u = pull / (shifted + high)
    if floor > 0:  # The hard case: negative curvature takes up what is left of the radius.
        u[0] = np.copysign(np.sqrt(max(radius**2 - (u[1:] * u[1:]).sum(), 0.0)), u[0])
    return vectors @ u, floor + high
