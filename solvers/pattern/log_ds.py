"""LOG-DS, with the choices of Section 4.2, and SID-PSM, from which it derives.

Brilli, Custódio, Liuzzi and Silva, "Nonlinear derivative-free constrained optimization with a
penalty-interior point method and direct search". alpha is the step size, and rho the
penalty-barrier parameter.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.options import Options, number
from solvers.core.status import Status
from solvers.parts.directions import diagonal_and_coordinates, householder_directions
from solvers.parts.merit import Merit, barrier_gap, penalty_scale
from solvers.parts.region import Region
from solvers.parts.start import usable_start
from solvers.pattern.steps import Iterate, Objective, Poll, recent_sample, search

_LARGEST_STEP = 1e100  # Keeps points finite on an unbounded problem.


@dataclass(frozen=True)
class PatternOptions(Options):
    alpha0: float = number(1.0, above=0)
    alpha_min: float = number(1e-8, above=0)  # The stopping test of Section 5.
    theta_alpha: float = number(0.5, above=0, below=1)  # Step contraction.
    phi: float = number(1.0, least=1)  # Step expansion.
    models: bool = True  # The search step.
    # Our choice: models use the points within this many step sizes.
    model_radius: float = number(100.0, least=1)


@dataclass(frozen=True)
class LogDsOptions(PatternOptions):
    gamma: float = number(1e-3, above=0)  # Sufficient decrease is gamma * alpha^2.
    rho0: float = number(0.1, above=0)
    theta_rho: float = number(1e-2, above=0, below=1)  # The contraction of rho.
    nu: float = number(2.0, above=1, most=2)  # The exponent of the exterior penalty.
    beta: float = number(1 + 1e-9, above=1)  # Step 3 tests alpha against c_rho * rho^beta
    c_rho: float = number(1e2, above=0)
    c_g: float = number(1e10, above=0)  # and against c_g * g_min^2.


@dataclass(frozen=True)
class ConformingOptions(LogDsOptions):
    # A linear constraint within this distance shapes the poll.
    epsilon: float = number(1e-5, above=0)


@declare(unrelaxable=True)
def log_ds(blackbox: Evaluator, rng: np.random.Generator, options: LogDsOptions) -> Status:
    """Linear constraints go into the merit function, and the poll is [1 -1 I -I]."""
    fixed = diagonal_and_coordinates(blackbox.n)
    region = Region(blackbox.lower, blackbox.upper)
    return _log_ds(blackbox, blackbox.x0, rng, options, region, lambda x: fixed)


@declare(unrelaxable=True)
def log_ds_dense(blackbox: Evaluator, rng: np.random.Generator, options: LogDsOptions) -> Status:
    """Section 5.3.2: a Householder basis from a Gaussian vector with about half its entries 0."""

    def directions(x: Vector) -> Matrix:
        return householder_directions(rng.standard_normal(x.size) * (rng.random(x.size) < 0.5))

    region = Region(blackbox.lower, blackbox.upper)
    return _log_ds(blackbox, blackbox.x0, rng, options, region, directions)


@declare(unrelaxable=True)
def log_ds_conforming(
    blackbox: Evaluator, rng: np.random.Generator, options: ConformingOptions
) -> Status:
    """Section 5.2.1: linear inequalities are never violated, and the poll conforms to them."""
    fixed = diagonal_and_coordinates(blackbox.n)
    region = Region(blackbox.lower, blackbox.upper, blackbox.linear_g)

    def directions(x: Vector) -> Matrix:
        cone = region.generators(x, options.epsilon)
        # The opposites lead to a face that is near but not yet reached.
        return fixed if cone is None else np.vstack([cone, -cone])

    # Not in the paper, which assumes that x0 is in X.
    start = region.nearest(blackbox.x0)
    if start is None:
        return Status.INFEASIBLE
    return _log_ds(blackbox, start, rng, options, region, directions)


def _log_ds(
    blackbox: Evaluator,
    x0: Vector,
    rng: np.random.Generator,
    options: LogDsOptions,
    region: Region,
    directions: Callable[[Vector], Matrix],
) -> Status:
    x, outputs = usable_start(blackbox, rng, x0, region.nearest)
    columns = np.delete(np.arange(outputs.size), 1 + region.linear.rows)
    m = blackbox.m - region.linear.rows.size
    interior, c_ext = outputs[columns[1 : 1 + m]] < 0, penalty_scale(outputs[0])

    def subproblem(rho: float) -> Objective:
        """Z(x; rho). The exponent of rho is that of equation (1)."""
        merit = Merit(m, interior, rho, c_ext / rho ** (options.nu - 1), float(options.nu))
        return Objective(merit, columns, blackbox.unrelaxable)

    alpha, rho, poll = float(options.alpha0), float(options.rho0), Poll(directions, region)
    objective = subproblem(rho)
    best = _iterate(blackbox, objective, x)
    while alpha >= options.alpha_min:
        sample = recent_sample(blackbox, objective, best.x, alpha)
        decrease = options.gamma * alpha**2
        # Step 1: search.
        trials = search(sample, objective, region, best, alpha, options.model_radius)
        if options.models and (found := _first(blackbox, objective, trials, best, decrease)):
            far = np.linalg.norm(found.x - best.x) > alpha
            expansion = options.theta_alpha ** (-1 / blackbox.n) if far else 1.0
            best, alpha = found, min(max(options.phi, expansion) * alpha, _LARGEST_STEP)
            continue
        # Step 2: poll.
        trials = poll.trials(sample, objective, best, alpha)
        if found := _first(blackbox, objective, trials, best, decrease):
            best, alpha = found, min(options.phi * alpha, _LARGEST_STEP)
            continue
        alpha *= options.theta_alpha
        # Step 3: penalty-barrier update.
        g_min = barrier_gap(objective.merit, best.outputs[columns])
        if alpha <= min(options.c_rho * rho**options.beta, options.c_g * g_min * g_min):
            rho *= options.theta_rho
            objective = subproblem(rho)
            best = _iterate(blackbox, objective, best.x)
    return Status.CONVERGED


@declare(equalities=False, feasible_start=True, unrelaxable=True)
def sid_psm(blackbox: Evaluator, rng: np.random.Generator, options: PatternOptions) -> Status:
    """The same steps on f alone, with an extreme barrier and simple decrease (Section 4.1).

    The original tests the constraints before it pays for f. A blackbox gives them together, so
    here an infeasible trial costs an evaluation too.
    """
    no_merit = Merit(0, np.zeros(0, bool), 0.0, 0.0)
    objective = Objective(no_merit, np.array([0]), np.arange(blackbox.m))
    region, fixed = Region(blackbox.lower, blackbox.upper), diagonal_and_coordinates(blackbox.n)
    alpha, poll = float(options.alpha0), Poll(lambda x: fixed, region)
    best = _iterate(blackbox, objective, usable_start(blackbox, rng)[0])
    while alpha >= options.alpha_min:
        sample = recent_sample(blackbox, objective, best.x, alpha)
        trials = chain(
            search(sample, objective, region, best, alpha, options.model_radius)
            if options.models
            else (),
            poll.trials(sample, objective, best, alpha),
        )
        if found := _first(blackbox, objective, trials, best, 0.0):
            best, alpha = found, min(options.phi * alpha, _LARGEST_STEP)
        else:
            alpha *= options.theta_alpha
    return Status.CONVERGED


def _iterate(blackbox: Evaluator, objective: Objective, x: Vector) -> Iterate:
    outputs = blackbox.values(x)
    return Iterate(x, outputs, float(objective.values(outputs[None])[0]))


def _first(
    blackbox: Evaluator,
    objective: Objective,
    trials: Iterable[Vector],
    best: Iterate,
    decrease: float,
) -> Iterate | None:
    """Evaluate trials until one is lower than `best`, and by `decrease` at least."""
    for x in trials:
        trial = _iterate(blackbox, objective, x)
        if trial.z < best.z and best.z - trial.z >= decrease:
            return trial
    return None
