"""Outputs as MADS sees them: a pair (f, h), an objective and a violation.

The merit is that of `solvers.parts.merit`, but with a logarithm that is alike on every processor.
"""

import math
from typing import NamedTuple

import numpy as np

from problems.model import Indices, Matrix, Vector
from solvers.core.compiled import compiled
from solvers.parts.merit import Merit

_SERIES = tuple(2 / k for k in range(21, 0, -2))  # Of log((1 + s) / (1 - s)) / s, in s^2.


class Scoring(NamedTuple):
    merit: Merit
    progressive: bool  # If so, `merit` only tells the number of inequalities.
    epsilon: float  # An equality is taken to hold when |h| is below this.
    unrelaxable: Indices
    threshold: float = 0.0  # A violation below this is none, unless an inequality exceeds it.


@compiled
def score(scoring: Scoring, values: Vector) -> tuple[float, float]:
    pairs = scores(scoring, values.reshape(1, -1), values.size)
    return pairs[0, 0], pairs[0, 1]


@compiled
def scores(scoring: Scoring, outputs: Matrix, width: int) -> Matrix:
    """A row (f, h) for each row of outputs, of which `width` columns count."""
    merit, pairs = scoring.merit, np.empty((len(outputs), 2))
    m, interior, unrelaxable = merit.m, merit.interior, scoring.unrelaxable
    for i in range(len(outputs)):
        f, h = outputs[i, 0], 0.0
        if scoring.progressive:
            worst = 0.0
            for j in range(m):
                c = max(outputs[i, 1 + j], 0.0)
                h, worst = h + c * c, max(worst, c)
            for j in range(m, width - 1):
                c = outputs[i, 1 + j]
                h += max(c * c, 5e-324) if abs(c) >= scoring.epsilon else 0.0
            if worst > scoring.threshold:  # A violation whose square underflows is still one.
                h = max(h, scoring.threshold, 5e-324)
            elif h < scoring.threshold:
                h = 0.0
        else:
            logarithms, product, penalty = 0.0, 1.0, 0.0
            for j in range(m):
                c = outputs[i, 1 + j]
                if not interior[j]:
                    penalty += max(c, 0.0) ** 2
                elif not c < 0:
                    penalty = math.inf
                    break
                elif product * -c > 1e-100:  # One logarithm of a product is cheaper than a sum.
                    product *= min(1.0, -c)
                else:
                    logarithms += logarithm(min(1.0, -c))
            if penalty < math.inf:
                for j in range(m, width - 1):
                    penalty += outputs[i, 1 + j] ** 2
                logarithms += logarithm(product) if product < 1 else 0.0
            f = f - merit.barrier_weight * logarithms + merit.penalty_weight * penalty
            f = f if math.isfinite(f) else math.inf
        for k in range(unrelaxable.size):
            if outputs[i, 1 + unrelaxable[k]] > 0:
                f = h = math.inf
        pairs[i, 0], pairs[i, 1] = f, h
    return pairs


@compiled
def logarithm(x: float) -> float:
    """Good to two units in the last place. The C library's depends on the processor."""
    mantissa, exponent = math.frexp(x)
    if mantissa < math.sqrt(0.5):
        mantissa, exponent = 2 * mantissa, exponent - 1
    s, series = (mantissa - 1) / (mantissa + 1), 0.0
    for coefficient in _SERIES:
        series = series * (s * s) + coefficient
    return exponent * 0.6931471805599453 + s * series
