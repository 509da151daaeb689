"""A point's outputs as a pair (f, h), an objective and a violation, for barriers and filters."""

import math
from typing import NamedTuple

from problems.model import Indices, Vector
from solvers.core.compiled import compiled
from solvers.parts.merit import Merit, merit_value


class Scoring(NamedTuple):
    """How outputs become (f, h)."""

    merit: Merit
    progressive: bool  # If so, `merit` only tells the number of inequalities.
    epsilon: float  # An equality is taken to hold when |h| is below this.
    unrelaxable: Indices


@compiled
def score(scoring: Scoring, values: Vector) -> tuple[float, float]:
    for j in scoring.unrelaxable:
        if values[1 + j] > 0:
            return math.inf, math.inf
    if not scoring.progressive:
        return merit_value(scoring.merit, values), 0.0
    h = 0.0
    for j in range(values.size - 1):
        c = values[1 + j]
        if c > 0 if j < scoring.merit.m else abs(c) >= scoring.epsilon:
            h += max(c * c, 5e-324)  # A violation whose square underflows is still one.
    return values[0], h
