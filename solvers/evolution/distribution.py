"""CMA-ES's sampling distribution and step size, with no mean of its own.

The formulas are those of Hansen's "The CMA Evolution Strategy: A Tutorial" with positive weights
only, and pycma's test for stalling the rank-one path. The caller says where and with which step
to sample, as the merit-function strategy may refuse a mean and keeps a step of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from problems.model import Indices, Matrix, Vector
from solvers.core.compiled import compiled

_D_MIN, _D_MAX = 1e-10, 1e10  # Bounds on the length of a direction (Diouane, Section 4.2).

# Not in the papers: these keep the arithmetic finite on flat and on unbounded problems.
LARGEST_STEP = 1e100
_LARGEST_CONDITION = 1e14
_LEAST_VARIANCE = 1e-200


class Rates(NamedTuple):
    """The tutorial's learning rates, and the damping of the step size."""

    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float

    @classmethod
    def default(cls, n: int, mu_eff: float) -> "Rates":
        c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
        c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        return cls(
            c_sigma=c_sigma,
            d_sigma=1 + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma,
            c_c=(4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n),
            c_1=c_1,
            c_mu=min(1 - c_1, 2 * (mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff)),
        )


class Offspring(NamedTuple):
    """`points` are x + sigma * `directions`, until a safeguard or a projection moves them."""

    x: Vector
    sigma: float
    directions: Matrix
    points: Matrix


class Distribution:
    """N(0, C), where C = axes' diag(scales)^2 axes. `sigma` is the step that CMA-ES would take."""

    def __init__(self, n: int, sigma: float) -> None:
        self.size = 4 + math.floor(3 * math.log(n))  # lambda
        weights = math.log((self.size + 1) / 2) - np.log(np.arange(1, self.size // 2 + 1))
        self.weights: Vector = weights / weights.sum()
        self.rates = Rates.default(n, float(1 / (self.weights @ self.weights)))
        self.sigma = sigma
        self.C, self.axes, self.scales = np.eye(n), np.eye(n), np.ones(n)
        self._paths = np.zeros((2, n))  # p_sigma and p_c
        self._updates = 0

    def sample(self, x: Vector, sigma: float, rng: np.random.Generator) -> Offspring:
        directions = rng.standard_normal((self.size, x.size))
        points = np.empty_like(directions)
        _sample(x, sigma, self.axes, self.scales, directions, points)
        return Offspring(x, sigma, directions, points)

    def recombine(self, offspring: Offspring, order: Indices) -> Vector:
        """The weighted mean of the parents, which `order` lists first."""
        return _recombine(offspring.points, order, self.weights)

    def update(self, offspring: Offspring, order: Indices, *, accepted: bool = True) -> None:
        """Adapt to the ranking. `accepted` says whether the mean moved to the parents' mean.

        As in CMA-ES, the paths sum (new mean - old mean) / `self.sigma`. Summing the directions
        instead would count one refused step many times, and drive `self.sigma` up without end.
        """
        self._updates += 1
        gain = offspring.sigma / self.sigma if accepted else 0.0
        steps = _parent_steps(*offspring, order[: self.weights.size], self.axes, self.scales)
        state = self._paths, self.C, self.axes, self.scales
        factor = _adapt(steps, self.weights, gain, self._updates, *state, *self.rates)
        self.sigma = min(max(self.sigma * factor, 1 / LARGEST_STEP), LARGEST_STEP)


def initial_step(lower: Vector, upper: Vector) -> float:
    """Half of the least finite distance between bounds, or else 1 (Diouane, Section 4.2)."""
    half_width = float(np.min(upper / 2 - lower / 2))
    return min(half_width, LARGEST_STEP) if half_width < math.inf else 1.0


@compiled
def _sample(
    x: Vector, sigma: float, axes: Matrix, scales: Vector, directions: Matrix, points: Matrix
) -> None:
    """Turn the N(0, I) draws in `directions` into N(0, C) draws, and fill `points`."""
    n = x.size
    d = np.empty(n)
    for i in range(len(points)):
        d[:] = 0.0
        for k in range(n):
            along = scales[k] * directions[i, k]
            for j in range(n):
                d[j] += along * axes[k, j]
        length = _length(d)
        safeguard = min(max(length, _D_MIN), _D_MAX) / length
        for j in range(n):
            directions[i, j] = d[j]
            points[i, j] = x[j] + sigma * (safeguard * d[j])


@compiled
def _recombine(points: Matrix, order: Indices, weights: Vector) -> Vector:
    """Summed as offsets from the best parent, so that rounding never carries it past a bound."""
    best = points[order[0]]
    mean = np.empty(best.size)
    for j in range(best.size):
        offset = 0.0
        for i in range(1, weights.size):
            offset += weights[i] * (points[order[i], j] - best[j])
        mean[j] = best[j] + offset
    return mean


@compiled
def _parent_steps(
    x: Vector,
    sigma: float,
    directions: Matrix,
    points: Matrix,
    parents: Indices,
    axes: Matrix,
    scales: Vector,
) -> Matrix:
    """The directions that lead to the parents as they were evaluated.

    One that was moved may be very unlikely under C. It is cut to the Mahalanobis length that
    pycma allows an injected point.
    """
    n = x.size
    longest = math.sqrt(n) + 2 * n / (n + 2)
    steps = np.empty((parents.size, n))
    for row, i in enumerate(parents):
        moved = False
        for j in range(n):
            steps[row, j] = directions[i, j]
            if points[i, j] != x[j] + sigma * directions[i, j]:
                steps[row, j] = (points[i, j] - x[j]) / sigma
                moved = True
        if moved:
            cut = min(1.0, longest / _length(_whitened(steps[row], axes, scales)))
            for j in range(n):
                steps[row, j] *= cut
    return steps


@compiled
def _adapt(
    steps: Matrix,
    weights: Vector,
    gain: float,
    updates: int,
    paths: Matrix,
    C: Matrix,
    axes: Matrix,
    scales: Vector,
    c_sigma: float,
    d_sigma: float,
    c_c: float,
    c_1: float,
    c_mu: float,
) -> float:
    """Update the paths, C and its factors in place. Return the factor for the step size."""
    mu, n = steps.shape
    p_sigma, p_c = paths[0], paths[1]
    shift = np.zeros(n)  # The mean's displacement, in steps, times sqrt(mu_eff).
    root_mu_eff = 1 / _length(weights)
    for i in range(mu):
        for j in range(n):
            shift[j] += gain * root_mu_eff * weights[i] * steps[i, j]

    isotropic = _whitened(shift, axes, scales)
    for j in range(n):
        p_sigma[j] = (1 - c_sigma) * p_sigma[j] + math.sqrt(c_sigma * (2 - c_sigma)) * isotropic[j]
    length = _length(p_sigma)
    stalled = length**2 / (1 - (1 - c_sigma) ** (2.0 * updates)) >= n * (2 + 4 / (n + 1))
    for j in range(n):
        p_c[j] = (1 - c_c) * p_c[j] + (0.0 if stalled else math.sqrt(c_c * (2 - c_c)) * shift[j])

    kept = 1 - c_1 - c_mu + (c_1 * c_c * (2 - c_c) if stalled else 0.0)
    for j in range(n):
        for k in range(j + 1):
            rank_mu = 0.0
            for i in range(mu):
                rank_mu += weights[i] * steps[i, j] * steps[i, k]
            C[j, k] = C[k, j] = kept * C[j, k] + c_1 * p_c[j] * p_c[k] + c_mu * rank_mu
    _factorise(C, axes, scales)

    expected_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
    return math.exp(min(1.0, c_sigma / d_sigma * (length / expected_length - 1)))


@compiled
def _factorise(C: Matrix, axes: Matrix, scales: Vector) -> None:
    variances, vectors = np.linalg.eigh(C)
    lift = max(0.0, max(variances[-1] / _LARGEST_CONDITION, _LEAST_VARIANCE) - variances[0])
    for k in range(scales.size):
        C[k, k] += lift
        scales[k] = math.sqrt(max(variances[k] + lift, _LEAST_VARIANCE))
        for j in range(scales.size):
            axes[k, j] = vectors[j, k]


@compiled
def _whitened(d: Vector, axes: Matrix, scales: Vector) -> Vector:
    """C^(-1/2) d."""
    result = np.zeros(d.size)
    for k in range(d.size):
        along = 0.0
        for j in range(d.size):
            along += axes[k, j] * d[j]
        along /= scales[k]
        for j in range(d.size):
            result[j] += along * axes[k, j]
    return result


@compiled
def _length(v: Vector) -> float:
    total = 0.0
    for entry in v:
        total += entry * entry
    return math.sqrt(total)
