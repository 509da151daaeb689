"""Generating set search under linear constraints.

Kolda, Lewis and Torczon, "Stationarity results for generating set search for linearly constrained
optimization", with the choices that HOPSPACK makes by default.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from problems.model import Vector
from solvers.core.options import Options, number
from solvers.restoration.polytope import Polytope

# A smaller relative decrease is rounding. Accepting it would let tiny steps creep off the
# equalities for ever.
_NOISE = 1e-15


@dataclass(frozen=True)
class SearchOptions(Options):
    initial_step: float = number(1.0, above=0)
    contraction: float = number(0.5, above=0, below=1)
    expansion: float = number(1.0, least=1, most=100)
    # A success gains more than this times the step squared.
    sufficient_decrease: float = number(0.01, above=0, below=1)
    # The trial points of one search, for each variable.
    search_limit: float = number(math.inf, least=1)


class Found(NamedTuple):
    x: Vector
    value: float
    stationary: bool  # Whether the step fell below the tolerance before the search limit.


def search(
    objective: Callable[[Vector], float],
    region: Polytope,
    x: Vector,
    tolerance: float,
    rng: np.random.Generator,
    options: SearchOptions,
) -> Found:
    """Descend from x, a point of the region, until the step is below `tolerance`."""
    value, distances = objective(x), region.distances(x)
    step, allowance = max(options.initial_step, 2 * tolerance), options.search_limit * x.size
    while step >= tolerance and allowance > 0:
        directions = region.directions(distances <= min(step, 2 * tolerance))
        trials = region.trials(x, distances, directions, step)
        target = value - options.sufficient_decrease * step * step
        if math.isfinite(value):
            target -= _NOISE * abs(value)
        order = list(range(len(trials)))
        rng.shuffle(order)
        for i in order:
            allowance -= 1
            if (trial_value := objective(trials[i])) < target:
                x, value = trials[i], trial_value
                distances, step = region.distances(x), max(options.expansion * step, 2 * tolerance)
                break
        else:
            step *= options.contraction
    return Found(x, value, step < tolerance)
