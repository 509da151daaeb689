"""HOPSPACK's default method for nonlinear constraints, GSS-NLC, as Plantenga's "HOPSPACK 2.0 User
Manual" describes it.

Each subproblem minimises f + rho |c|^2 within the bounds and linear constraints, where c holds the
violations of the other constraints. delta is its step tolerance.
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


@dataclass(frozen=True)
class HopspackOptions(PenaltyOptions):
    """Defaults from the manual."""

    delta_decrease: float = number(0.5, above=0, below=1)
    feasibility_tolerance: float = number(1e-7, above=0)  # On the largest violation.


def hopspack(blackbox: Evaluator, rng: np.random.Generator, options: HopspackOptions) -> Status:
    if (parts := split(blackbox)) is None:
        return Status.INFEASIBLE
    (x, region, rows), m = parts, blackbox.m
    no_multipliers = np.zeros(len(rows))
    rho, delta = float(options.rho0), max(options.delta0, options.step_tolerance)

    def penalised(point: Vector) -> float:
        return augmented(blackbox.values(point), rows, m, no_multipliers, rho)

    while True:
        found = search(penalised, region, x, delta, rng, options)
        if found.value == math.inf:
            return Status.START_FAILED
        moved, x = found.x is not x, found.x
        c = residuals(blackbox.values(x), rows, m, no_multipliers, rho)
        violation = np.abs(c).max(initial=0)
        if violation <= options.feasibility_tolerance:
            if found.stationary and delta <= options.step_tolerance:
                return Status.CONVERGED
        elif rho < options.rho_max:
            rho = min(options.rho_growth * rho, float(options.rho_max))
        elif not moved:  # The step tolerance may be all that is in the way.
            return Status.STALLED
        delta = max(options.delta_decrease * delta, options.step_tolerance)
