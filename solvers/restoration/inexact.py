"""Bueno, Friedlander, Martínez and Sobral, "Inexact Restoration method for Derivative-Free
Optimization with smooth constraints": Algorithm 1, with the choices of Section 4.

x is the iterate, y its restoration, and `trial` is y + d. theta weighs f in the merit function,
mu regularises the tangent step, and delta is the step tolerance of the search for it.
"""

import itertools
import math
import sys
from dataclasses import dataclass

import numpy as np

from problems.model import Vector
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.options import number
from solvers.core.status import Status
from solvers.restoration.feasibility import moved_inside, restore, why_stuck, within_rounding
from solvers.restoration.gss import SearchOptions, search
from solvers.restoration.polytope import Polytope
from solvers.restoration.slacks import Point, SlackForm


@dataclass(frozen=True)
class RestorationOptions(SearchOptions):
    """Defaults from Section 4, but for the first four, which the paper leaves open."""

    # Outside the paper's bounded region, (8) can be unbounded.
    search_limit: float = number(1000, least=1)
    zero_slacks: bool = True  # The slacks start at 0, or else at max(-g(x0), 0).
    # The share of the infeasibility that a restoration may leave.
    r: float = number(0.99, above=0, below=1)
    theta0: float = number(0.9, above=0, below=1)
    gamma: float = number(2.0**-20, above=0)  # The least mu.
    delta0: float = number(0.5, above=0)
    epsilon0: float = number(0.01, above=0)  # The feasibility tolerance of the first restoration.
    feasibility_tolerance: float = number(1e-8, above=0)  # On the norm of h, in the stopping test.
    # On the norm of d and on delta, in the stopping test.
    step_tolerance: float = number(1e-3, above=0)
    delta_min: float = number(1e-16, above=0, below="step_tolerance")


@declare(cheap_constraints=True)
def inexact_restoration(
    blackbox: Evaluator, rng: np.random.Generator, options: RestorationOptions
) -> Status:
    form = SlackForm(blackbox)
    at_zero = np.concatenate([blackbox.x0, np.zeros(form.m)])
    x = form.point(at_zero if options.zero_slacks else form.lifted(blackbox.x0))
    if x.h == math.inf:
        return Status.START_FAILED
    theta, mu, delta, epsilon = options.theta0, options.gamma, options.delta0, options.epsilon0
    epsilon_min = options.feasibility_tolerance / math.sqrt(form.m + max(blackbox.n, blackbox.p))

    for k in itertools.count():
        # Step 1 (restoration).
        y = _restored(form, x, epsilon, rng, options)
        enough = max(options.r * x.h, options.feasibility_tolerance)  # (4)
        stuck = y.h > enough and not form.satisfied(y.z, epsilon)
        if stuck and not within_rounding(form, y.z):
            return why_stuck(form, y.z)
        jacobian = form.jacobian(y.z)
        if not np.isfinite(jacobian).all() or x.f < y.f == math.inf:
            return Status.RESTORATION_FAILED

        # Step 2 (penalty parameter).
        theta = next_theta(theta, x, y, options.r)

        # Step 3 (optimization and regularization).
        if k == 0:
            mu = next_mu(options.gamma, theta, y, x, options.gamma, growth=math.inf)
        tangent_set = Polytope(form.lower, form.upper, jacobian[form.independent(jacobian)])
        trial, accepted = y, False
        while not accepted:
            # Step 3.1 (tangent set minimization), from the step last rejected.
            trial, stationary = _tangent_step(form, tangent_set, y, trial, mu, delta, rng, options)
            # Step 3.2 (descent conditions).
            accepted = descends(x, y, trial, theta, options)
            estimate = next_mu(mu, theta, y, trial, options.gamma)
            mu = estimate if accepted else max(estimate, 10 * mu)  # (34)
        x, d = trial, math.dist(trial.z, y.z)
        if x.f == math.inf:
            return Status.START_FAILED

        # The stopping test of Section 4.2.
        settled = stationary and max(d, delta) <= options.step_tolerance
        if settled and (stuck or x.h <= options.feasibility_tolerance):
            break
        delta = max(options.delta_min, min(options.delta0 * 1.1**-k, 0.1 * max(x.h, d)))  # (35)
        epsilon = max(epsilon_min, min(epsilon, x.h) * delta)  # Section 4.1

    if x.h > options.feasibility_tolerance:
        return Status.RESTORATION_FAILED
    # Not in the paper: by default a result must have g <= 0, which x may miss by a hair.
    if (blackbox(x.z[: form.n]).g > 0).any():
        form.f(moved_inside(form, x.z, epsilon_min))
    return Status.DEPENDENT_CONSTRAINTS if form.singular(y.z, jacobian) else Status.CONVERGED


def next_theta(theta: float, x: Point, y: Point, r: float) -> float:
    """(6) and (7): the largest weight up to theta at which y is enough of a gain on x."""
    gain, loss = x.h - y.h, y.f - x.f
    if gain > 0 and loss + gain > 0:
        return min(theta, max((1 + r) * gain / (2 * (loss + gain)), sys.float_info.min))
    return theta


def next_mu(
    mu: float, theta: float, y: Point, other: Point, gamma: float, growth: float = 1e10
) -> float:
    """(33): mu from the growth of the infeasibility between y and another point."""
    d = math.dist(other.z, y.z)
    estimate = (1 - theta) / theta * (other.h - y.h) / d / d if d else mu
    return 1.01 * min(max(gamma, estimate), growth * mu, 1e40 * gamma)


def descends(x: Point, y: Point, trial: Point, theta: float, options: RestorationOptions) -> bool:
    """(9) and (10). They hold for d = 0 by Lemma 3.1, whatever rounding makes of them."""
    d = math.dist(trial.z, y.z)
    merit_change = theta * (trial.f - x.f) + (1 - theta) * (trial.h - x.h)
    return d == 0 or (
        trial.f <= y.f - options.gamma * d * d and merit_change <= (1 - options.r) / 2 * (y.h - x.h)
    )


def _restored(
    form: SlackForm, x: Point, epsilon: float, rng: np.random.Generator, options: RestorationOptions
) -> Point:
    """The restoration of x.

    Not in the paper: if f fails there, retreat towards x with its best slacks, while (4) holds.
    """
    y = form.point(restore(form, x.z, epsilon, rng))
    while x.f < y.f == math.inf:
        refuge = form.lifted(x.z[: form.n])
        halfway = (refuge + y.z) / 2 if math.dist(refuge, y.z) > epsilon else refuge
        if form.infeasibility(halfway) >= options.r * x.h:
            break
        y = form.point(halfway)
    return y


def _tangent_step(
    form: SlackForm,
    tangent_set: Polytope,
    y: Point,
    start: Point,
    mu: float,
    delta: float,
    rng: np.random.Generator,
    options: SearchOptions,
) -> tuple[Point, bool]:
    """Subproblem (8), and whether its search reached the tolerance delta."""
    centre = y.z.tolist()

    def regularised(z: Vector) -> float:
        d = math.dist(z.tolist(), centre)
        return form.f(z) + mu * d * d

    found = search(regularised, tangent_set, start.z, delta, rng, options)
    if found.value > y.f:  # Not in the paper: only a search from d = 0 is sure to meet (21).
        found = search(regularised, tangent_set, y.z, delta, rng, options)
    # A search that walks back to y misses it by rounding, from which (33) would make any mu.
    at_y = math.dist(found.x, centre) < 1e-8 * delta
    return y if at_y else form.point(found.x), found.stationary
