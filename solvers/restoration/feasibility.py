"""The restoration phase, problem (32): the nearest point with h = 0. It never evaluates f."""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from problems.model import Matrix, Vector
from solvers.core.status import Status
from solvers.restoration.slacks import SlackForm

_RESTART_RADII = (1e-3, 1e-1, 1.0, 1.0, 10.0)  # Relative to the size of each variable.
_FAILED = 1e50  # What SLSQP sees of a failed constraint: its line search backs off from it.


class _Breakdown(Exception):
    """Ends one attempt, whose solver can do nothing with numbers that are not finite."""


def restore(form: SlackForm, x: Vector, tolerance: float, rng: np.random.Generator) -> Vector:
    """A point near x with each |h| at most `tolerance`, or else the least infeasible one found."""
    best, least = x, math.inf
    for y in _attempts(form, x, tolerance, rng):
        if form.satisfied(y, tolerance):
            return y
        if (norm := form.infeasibility(y)) < least:
            best, least = y, norm
        if within_rounding(form, y):
            break
    return best


def moved_inside(form: SlackForm, z: Vector, margin: float) -> Vector:
    """A point near z with g < 0, by about `margin`. Where there is none, z itself."""
    inner = form.tightened(margin)
    start = np.maximum(z, inner.lower)
    with suppress(_Breakdown):
        y = _project(inner, start, start, margin / 2)
        if inner.satisfied(y, margin / 2):
            return y
    return z


def within_rounding(form: SlackForm, z: Vector) -> bool:
    """Whether h(z) is no more than a change in the last digits of z would make it."""
    jacobian = form.jacobian(z)
    if not np.isfinite(jacobian).all():
        return False
    return math.hypot(*form.h(z)) <= math.hypot(*np.abs(jacobian) @ np.spacing(np.abs(z)))


def why_stuck(form: SlackForm, z: Vector) -> Status:
    """Why the infeasibility cannot be reduced from z."""
    h, jacobian = form.h(z), form.jacobian(z)
    if not np.isfinite(jacobian).all():
        return Status.RESTORATION_FAILED
    gradient = h / math.hypot(*h) @ jacobian
    room = np.where(gradient > 0, z - form.lower, form.upper - z)
    slopes = np.abs(gradient) / np.maximum(1, np.abs(jacobian).max(axis=0))
    if np.minimum(slopes, room).max() <= 1e-4:  # A stationary point of the norm of h.
        return Status.INFEASIBLE
    return Status.RESTORATION_FAILED


def _attempts(
    form: SlackForm, x: Vector, tolerance: float, rng: np.random.Generator
) -> Iterator[Vector]:
    """Candidates, each computed only if those before it fall short."""
    yield x
    with suppress(_Breakdown):
        yield _project(form, x, x, tolerance)
    # SLSQP needs linearisations that can be met. Least squares does not, and the restarts move
    # it off saddles of the infeasibility, such as the centre of a sphere.
    for radius in (0.0, *_RESTART_RADII):
        start = x[: form.n]
        if radius:
            start = start + radius * np.maximum(1, np.abs(start)) * rng.uniform(-1, 1, form.n)
        start = form.lifted(np.clip(start, form.lower[: form.n], form.upper[: form.n]))
        with suppress(_Breakdown):
            nearly = _least_squares(form, start)
            with suppress(_Breakdown):
                yield _project(form, x, nearly, tolerance)
            yield nearly


def _project(form: SlackForm, x: Vector, start: Vector, tolerance: float) -> Vector:
    """Problem (32) by SLSQP, which must not be shown dependent rows."""
    rows = form.independent(_jacobian(form, start))
    constraint = {
        "type": "eq",
        "fun": lambda y: np.clip(form.h(_inside(form, y))[rows], -_FAILED, _FAILED),
        "jac": lambda y: _jacobian(form, y)[rows],
    }
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        solution = minimize(
            lambda y: (y - x) @ (y - x) / 2,
            start,
            jac=lambda y: y - x,
            method="SLSQP",
            bounds=Bounds(form.lower, form.upper),
            constraints=constraint,
            options={"ftol": tolerance},
        )
    return _inside(form, solution.x)


def _least_squares(form: SlackForm, start: Vector) -> Vector:
    """A local minimiser of the norm of h."""
    tried = 0

    def residuals(y: Vector) -> Vector:
        nonlocal tried
        tried += 1
        h = form.h(_inside(form, y))
        if tried == 1 and not np.isfinite(h).all():
            raise _Breakdown
        return h

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        solution = least_squares(
            residuals,
            start,
            lambda y: _jacobian(form, y),
            (form.lower, form.upper),
            ftol=1e-12,
            xtol=1e-15,
            gtol=None,
            max_nfev=200,
        )
    return _inside(form, solution.x)


def _inside(form: SlackForm, y: Vector) -> Vector:
    if not np.isfinite(y).all():
        raise _Breakdown
    return np.minimum(np.maximum(y, form.lower), form.upper)


def _jacobian(form: SlackForm, y: Vector) -> Matrix:
    jacobian = form.jacobian(_inside(form, y))
    if not (np.abs(jacobian) < _FAILED).all():
        raise _Breakdown
    return jacobian
