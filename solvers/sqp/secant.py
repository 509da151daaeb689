"""One Hessian for the whole Lagrangian, where the outputs are too far from quadratic for their own.

The update is BFGS with the damping of Powell, "A fast algorithm for nonlinearly constrained
optimization calculations", and the self-scaling of Oren and Luenberger. The scaling lets it
forget curvature that was steep only for a stretch.
"""

import numpy as np

from problems.model import Matrix, Vector


def first_hessian(slope_size: float, scale: Vector) -> Matrix:
    """So flat that the trust region sets the first step."""
    return np.diag(0.03 * max(slope_size, 1e-100) / scale**2)


def updated(hessian: Matrix, step: Vector, change: Vector) -> Matrix:
    """A positive definite Hessian that maps `step` to the slope's `change`, or near it."""
    image = hessian @ step
    bend, turn = float(step @ image), float(step @ change)
    if not bend > 0:
        return hessian
    if 0 < turn < bend:
        factor = max(turn / bend, 0.5)
        hessian, image, bend = factor * hessian, factor * image, factor * bend
    if turn < 0.2 * bend:
        share = 0.8 * bend / (bend - turn)
        change = share * change + (1 - share) * image
    return hessian + np.outer(change, change / (step @ change)) - np.outer(image, image / bend)
