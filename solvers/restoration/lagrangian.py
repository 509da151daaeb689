"""Kolda, Lewis and Torczon, "A generating set direct search augmented Lagrangian algorithm for
optimization with a combination of general and linear constraints".

Each subproblem minimises f + multipliers @ c + rho |c|^2 within the bounds and linear constraints.
c holds the other constraints, an inequality taking the slack that is best for that sum. omega is
the accuracy asked of a subproblem, and eta the infeasibility that earns a multiplier update.
"""

import math
from dataclasses import dataclass

import numpy as np

from problems.model import Vector
from solvers.core.evaluator import Evaluator
from solvers.core.options import number
from solvers.core.status import Status
from solvers.restoration.gss import search
from solvers.restoration.penalty import PenaltyOptions, augmented, residuals, split

_LEAST_STEP = 1e-16


@dataclass(frozen=True)
class LagrangianOptions(PenaltyOptions):
    feasibility_tolerance: float = number(1e-8, above=0)  # On the norm of c, in the stopping test.
    # Multipliers and a penalty beyond this tighten the step tolerance.
    theta_tol: float = number(1e4, above=0)


def al_gss(blackbox: Evaluator, rng: np.random.Generator, options: LagrangianOptions) -> Status:
    if (parts := split(blackbox)) is None:
        return Status.INFEASIBLE
    (x, region, rows), m = parts, blackbox.m
    multipliers, rho = np.zeros(len(rows)), float(options.rho0)

    def lagrangian(point: Vector) -> float:
        return augmented(blackbox.values(point), rows, m, multipliers, rho)

    alpha = min(options.delta0, 1 / (2 * rho))
    omega, eta = alpha, alpha**0.1
    while True:
        # The subproblem. Its step tolerance takes the place of a test on the gradient.
        theta = max(1, (1 + math.hypot(*multipliers) + 2 * rho) / options.theta_tol)
        delta = max(omega / theta, _LEAST_STEP)
        found = search(lagrangian, region, x, delta, rng, options)
        if found.value == math.inf:
            return Status.START_FAILED
        settled = found.stationary and delta <= options.step_tolerance
        moved, x = found.x is not x, found.x
        c = residuals(blackbox.values(x), rows, m, multipliers, rho)
        infeasibility = math.hypot(*c)

        # The stopping test.
        if settled and infeasibility <= options.feasibility_tolerance:
            return Status.CONVERGED

        if infeasibility <= max(eta, options.feasibility_tolerance):  # Update the multipliers.
            multipliers = multipliers + 2 * rho * c
            omega, eta = omega * alpha, eta * alpha**0.9
        elif rho < options.rho_max:  # Raise the penalty.
            rho = min(options.rho_growth * rho, float(options.rho_max))
            alpha = min(options.delta0, 1 / (2 * rho))
            omega, eta = alpha, alpha**0.1
        elif moved or delta > _LEAST_STEP:  # Only a more accurate solution can still help.
            omega *= alpha
        else:  # On a feasible problem the penalty would leave about 1 / rho.
            return Status.INFEASIBLE if infeasibility > rho**-0.5 else Status.STALLED
