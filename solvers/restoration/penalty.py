"""What HOPSPACK and the augmented Lagrangian share: a search within the bounds and linear
constraints, on a function that penalises the other constraints, c."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from problems.model import Indices, Vector
from solvers.core.compiled import compiled
from solvers.core.evaluator import Evaluator
from solvers.core.options import number
from solvers.parts.projection import project, tightened
from solvers.restoration.gss import SearchOptions
from solvers.restoration.polytope import Polytope


@dataclass(frozen=True)
class PenaltyOptions(SearchOptions):
    """HOPSPACK's defaults."""

    rho0: float = number(1.0, above=0)
    rho_growth: float = number(2.0, above=1)
    rho_max: float = number(1e8, least="rho0", most=1e100)
    delta0: float = number(0.1, above=0, below=1)  # The step tolerance of the first subproblem.
    step_tolerance: float = number(1e-3, above=0)  # On the step tolerance, in the stopping test.


class Split(NamedTuple):
    start: Vector  # The point of the region that is nearest to x0.
    region: Polytope
    rows: Indices  # Those of g and h, stacked, that make up c.


def split(blackbox: Evaluator) -> Split | None:
    """None if the bounds and linear constraints have no common point."""
    lower, upper = blackbox.lower, blackbox.upper
    linear_g, linear_h, m = blackbox.linear_g, blackbox.linear_h, blackbox.m
    x = project(blackbox.x0, lower, upper, linear_g, linear_h)
    if x is None:
        return None
    region = Polytope(lower, upper, linear_h.A, tightened(linear_g, x))
    rows = np.delete(np.arange(m + blackbox.p), np.concatenate([linear_g.rows, m + linear_h.rows]))
    return Split(x, region, rows)


@compiled
def residuals(values: Vector, rows: Indices, m: int, multipliers: Vector, rho: float) -> Vector:
    """c. An inequality takes the slack that is best for `augmented`."""
    c = np.empty(len(rows))
    for i, row in enumerate(rows):
        c[i] = max(values[1 + row], -multipliers[i] / (2 * rho)) if row < m else values[1 + row]
    return c


@compiled
def augmented(values: Vector, rows: Indices, m: int, multipliers: Vector, rho: float) -> float:
    """f + multipliers @ c + rho |c|^2."""
    total = values[0]
    for i, c in enumerate(residuals(values, rows, m, multipliers, rho)):
        total += (multipliers[i] + rho * c) * c
    return total if math.isfinite(total) else math.inf
