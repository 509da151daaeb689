"""Outputs as MADS sees them: a pair (f, h), an objective and a violation.

The merit is that of `solvers.parts.merit`, but with a logarithm that is alike on every processor.
"""

import math
from typing import NamedTuple

import numpy as np

from problems.model import Indices, Matrix, Vector
from solvers.core.compiled import compiled, in_place
from solvers.parts.merit import Merit

_SERIES = tuple(2 / k for k in range(21, 0, -2))  # Of log((1 + s) / (1 - s)) / s, in s^2.


class Scoring(NamedTuple):
    merit: Merit
    progressive: bool  # If so, `merit` only tells the number of inequalities.
    epsilon: float  # An equality is taken to hold when |h| is below this.
    unrelaxable: Indices
    threshold: float = 0.0  # A violation below this is none, unless an inequality exceeds it.


@compiled
def scores(scoring: Scoring, outputs: Matrix, width: int) -> Matrix:
    """A row (f, h) for each row of outputs, of which `width` columns count."""
    pairs = np.empty((len(outputs), 2))
    _fill(pairs, scoring, outputs, width)
    return pairs


@in_place
def _fill(pairs: Matrix, scoring: Scoring, outputs: Matrix, width: int) -> None:
    for i in range(len(outputs)):
        pairs[i, 0], pairs[i, 1] = score(scoring, outputs[i, :width])


@in_place
def score(scoring: Scoring, values: Vector) -> tuple[float, float]:
    for k in range(scoring.unrelaxable.size):
        if values[1 + scoring.unrelaxable[k]] > 0:
            return math.inf, math.inf
    if scoring.progressive:
        return values[0], _violation(scoring, values)
    return _merit(scoring.merit, values), 0.0


@in_place
def _violation(scoring: Scoring, values: Vector) -> float:
    m, h, worst = scoring.merit.m, 0.0, 0.0
    for j in range(m):
        c = max(values[1 + j], 0.0)
        h, worst = h + c * c, max(worst, c)
    for j in range(m, values.size - 1):
        c = values[1 + j]
        h += max(c * c, 5e-324) if abs(c) >= scoring.epsilon else 0.0
    if worst > scoring.threshold:  # A violation whose square underflows is still one.
        return max(h, scoring.threshold, 5e-324)
    return 0.0 if h < scoring.threshold else h


@in_place
def _merit(merit: Merit, values: Vector) -> float:
    logarithms, product, penalty = 0.0, 1.0, 0.0
    for j in range(merit.m):
        c = values[1 + j]
        if not merit.interior[j]:
            penalty += max(c, 0.0) ** 2
        elif not c < 0:
            return math.inf
        elif product * -c > 1e-100:  # One logarithm of a product is cheaper than a sum.
            product *= min(1.0, -c)
        else:
            logarithms += logarithm(min(1.0, -c))
    for j in range(merit.m, values.size - 1):
        penalty += values[1 + j] ** 2
    logarithms += logarithm(product) if product < 1 else 0.0
    z = values[0] - merit.barrier_weight * logarithms + merit.penalty_weight * penalty
    return z if math.isfinite(z) else math.inf


@in_place
def logarithm(x: float) -> float:
    """Good to two units in the last place. The C library's depends on the processor."""
    mantissa, exponent = math.frexp(x)
    if mantissa < math.sqrt(0.5):
        mantissa, exponent = 2 * mantissa, exponent - 1
    s, series = (mantissa - 1) / (mantissa + 1), 0.0
    for coefficient in _SERIES:
        series = series * (s * s) + coefficient
    return exponent * 0.6931471805599453 + s * series
