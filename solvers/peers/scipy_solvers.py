"""SciPy's COBYQA, COBYLA and SLSQP.

SciPy asks for f, g and h in separate calls. The evaluator's cache makes them one evaluation.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from problems.model import Matrix, Vector
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.options import Options, number
from solvers.core.status import Status
from solvers.peers.gradients import DifferenceOptions, Differences, NoDerivative

_Values = Callable[[Vector], Vector]

_FAILED = 1e30  # What COBYLA, and nearly what COBYQA, puts in place of a failed output.
_SINGULAR_EXITS = (2, 6, 7)  # Of SLSQP. A badly scaled f gives them too.


@dataclass(frozen=True)
class TrustRegionOptions(Options):
    initial_radius: float = number(1.0, above=0)  # SciPy's default
    # SciPy's 1e-6 and 1e-4 would often stop short of |h| < 1e-8.
    final_radius: float = number(1e-10, above=0, below="initial_radius")


@dataclass(frozen=True)
class SLSQPOptions(DifferenceOptions):
    # SciPy's `ftol`, 1e-6 by default. It also bounds the violation.
    accuracy: float = number(1e-12, above=0)


@declare(library="scipy")
def cobyqa(blackbox: Evaluator, rng: np.random.Generator, options: TrustRegionOptions) -> Status:
    """Ragonneau and Zhang's trust-region SQP method on quadratic models."""
    settings = {
        "initial_tr_radius": options.initial_radius,
        "final_tr_radius": options.final_radius,
        "maxfev": _no_limit(blackbox),
    }
    values = _projected(blackbox)
    recalled = _recalled(blackbox, values)
    code = _minimize("COBYQA", blackbox, values, settings, constraint_values=recalled)
    return Status.CONVERGED if code == 0 else Status.FINISHED


@declare(library="scipy")
def cobyla(blackbox: Evaluator, rng: np.random.Generator, options: TrustRegionOptions) -> Status:
    """Powell's trust-region method on linear models, in Zhang's PRIMA version."""
    settings = {"rhobeg": options.initial_radius, "tol": options.final_radius}
    code = _minimize("COBYLA", blackbox, _extended(blackbox), settings)
    return Status.CONVERGED if code == 0 else Status.FINISHED


@declare(library="scipy")
def slsqp_fd(blackbox: Evaluator, rng: np.random.Generator, options: SLSQPOptions) -> Status:
    """Kraft's SQP method, on one-sided differences."""
    if np.isinf(blackbox.values(blackbox.x0)[0]):
        return Status.START_FAILED
    values = _projected(blackbox)
    derivative = Differences(blackbox, values, options)
    try:
        code = _minimize(
            "SLSQP", blackbox, values, {"ftol": options.accuracy}, derivative=derivative
        )
    except NoDerivative:  # SLSQP accepts a fruitless line search's last trial, even if it failed.
        return Status.FINISHED
    # On dependent equalities, SLSQP may also claim success at a point that is not stationary.
    if code in (0, *_SINGULAR_EXITS) and derivative.dependent():
        return Status.DEPENDENT_CONSTRAINTS
    return Status.CONVERGED if code == 0 else Status.FINISHED


def _minimize(
    method: str,
    blackbox: Evaluator,
    values: _Values,
    settings: dict[str, Any],
    *,
    constraint_values: _Values | None = None,
    derivative: Callable[[Vector], Matrix] | None = None,
) -> int:
    """Run SciPy, and return its exit code. Each callable is for f, g and h stacked."""

    def output(source: _Values, rows: int | slice) -> dict[str, Any]:
        # SLSQP would multiply an infinite constraint by a zero weight.
        callbacks = {"fun": lambda x: source(x)[rows].clip(-_FAILED, _FAILED)}
        if derivative:
            callbacks["jac"] = lambda x: derivative(x)[rows].copy()
        return callbacks

    g, h = slice(1, 1 + blackbox.m), slice(1 + blackbox.m, None)
    constraints = [
        NonlinearConstraint(lb=lower, ub=0, **output(constraint_values or values, rows))
        for count, lower, rows in ((blackbox.m, -np.inf, g), (blackbox.p, 0, h))
        if count
    ]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", module=r"scipy\.")
        result = minimize(
            x0=blackbox.x0,
            method=method,
            bounds=Bounds(blackbox.lower, blackbox.upper),
            constraints=constraints,
            options={"maxiter": _no_limit(blackbox), **settings},
            **output(values, 0),
        )
    return int(result.status)


def _no_limit(blackbox: Evaluator) -> int:
    """A limit that the budget meets first, even though SciPy counts repeated points."""
    return min(100 * (blackbox.budget + blackbox.n), 10**8)


def _projected(blackbox: Evaluator) -> _Values:
    """The outputs at the nearest point within the bounds. A point that is not finite fails."""
    callers_errors = np.geterr()

    def values(x: Vector) -> Vector:
        if not np.isfinite(x).all():
            return np.full(1 + blackbox.m + blackbox.p, np.inf)
        with np.errstate(**callers_errors):  # Only SciPy is silenced, not the problem.
            return blackbox.values(x.clip(blackbox.lower, blackbox.upper))

    return values


def _recalled(blackbox: Evaluator, values: _Values) -> _Values:
    """The outputs at an earlier point that x equals up to rounding, if there is one.

    COBYQA asks again for the constraints at its interpolation points, which it rebuilds with
    rounding errors. It does not count these calls, and they must not cost evaluations here.
    """

    @lru_cache(maxsize=8 * (blackbox.n + 1))  # A few times its 2n + 1 points.
    def recall(key: bytes) -> Vector:
        x = np.frombuffer(key)
        distances = np.abs(blackbox.points - x).max(axis=1)
        nearest = distances.argmin()
        same = distances[nearest] <= 1e-12 * max(1.0, np.abs(x).max())
        return values(blackbox.points[nearest] if same else x)

    return lambda x: recall(x.tobytes())


def _extended(blackbox: Evaluator) -> _Values:
    """The outputs, continued beyond the bounds by linear extrapolation from within.

    COBYLA samples outside the bounds. Projection alone would show it a slope of zero across a
    bound, whatever the slope inside.
    """
    projected = _projected(blackbox)

    def values(x: Vector) -> Vector:
        nearest = x.clip(blackbox.lower, blackbox.upper)
        at_nearest = projected(nearest)
        rounding = 1e-14 * np.maximum(1, np.abs(x))
        overshoot = np.where(np.abs(x - nearest) > rounding, x - nearest, 0)
        if not overshoot.any() or np.isinf(at_nearest[0]):
            return at_nearest
        # The mirror image of x, or as far towards it as the opposite bounds allow.
        stretch = max(1.0, np.max(np.abs(overshoot) / (blackbox.upper - blackbox.lower)))
        inside = projected(nearest - overshoot / stretch)
        return at_nearest if np.isinf(inside[0]) else at_nearest + stretch * (at_nearest - inside)

    return values
