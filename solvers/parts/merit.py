"""The penalty-barrier merit function of MADS-PIP, LOG-DS and LOG-DFL."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled


class Merit(NamedTuple):
    """f - barrier_weight * sum log min(ceiling, -g) + penalty_weight * sum violation^exponent

    The barrier takes the rows of g that `interior` marks. The penalty takes the others, and h.
    """

    m: int
    interior: NDArray[np.bool_]
    barrier_weight: float
    penalty_weight: float
    exponent: float = 2.0
    ceiling: float = math.inf


@compiled
def merit_value(merit: Merit, values: Vector) -> float:
    """The merit of f, g and h stacked. It is +inf outside the barrier, and on a failure."""
    logarithms, product, penalty = 0.0, 1.0, 0.0
    for j in range(values.size - 1):
        c = values[1 + j]
        if j < merit.m and merit.interior[j]:
            if not c < 0:
                return math.inf
            # One logarithm of a product is much cheaper than a sum of logarithms.
            slack = min(merit.ceiling, -c)
            if 1e-100 < product * slack < 1e100:
                product *= slack
            else:
                logarithms += math.log(slack)
        elif j >= merit.m or c > 0:
            penalty += c * c if merit.exponent == 2 else abs(c) ** merit.exponent
    barrier = logarithms + math.log(product)
    z = values[0] - merit.barrier_weight * barrier + merit.penalty_weight * penalty
    return z if math.isfinite(z) else math.inf


@compiled
def merit_values(merit: Merit, outputs: Matrix) -> Vector:
    z = np.empty(len(outputs))
    for i in range(len(outputs)):
        z[i] = merit_value(merit, outputs[i])
    return z


@compiled
def barrier_gap(merit: Merit, values: Vector) -> float:
    """The least -g among the barrier's rows: +inf if it has none."""
    gap = math.inf
    for j in range(merit.m):
        if merit.interior[j]:
            gap = min(gap, -values[1 + j])
    return gap


def penalty_scale(f0: float) -> float:
    """The order of magnitude of f(x0), at least 1: b_ext in MADS-PIP, c_ext in LOG-DS."""
    return 10.0 ** math.floor(math.log10(abs(f0))) if 1 <= abs(f0) < math.inf else 1.0
