"""CSA-AL: CMA-ES on an adaptive augmented Lagrangian.

Atamna, Auger and Hansen, "On invariance and linear convergence of evolution strategies with
augmented Lagrangian constraint handling", set up as in Section 4.5 of Diouane's "A merit function
approach for evolution strategies". gamma holds the multipliers, and omega the penalty factors.
"""

import math
from dataclasses import dataclass

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled
from solvers.core.evaluator import Evaluator
from solvers.core.options import Options, number
from solvers.core.status import Status
from solvers.evolution.distribution import LARGEST_STEP, Distribution, initial_step
from solvers.evolution.projection import Projection

_LARGEST_COEFFICIENT = 1e100  # Not in the paper, where an inactive row's omega grows for ever.


@dataclass(frozen=True)
class CSAALOptions(Options):
    """k1 to chi are the authors' values as pycma records them. gamma0 and omega0 are unchecked."""

    gamma0: float = number(5.0, least=0, most=_LARGEST_COEFFICIENT)
    omega0: float = number(1.0, above=0)
    # omega grows if its term is small beside the change in the Lagrangian
    k1: float = number(3.0, above=0)
    # or if the change in its constraint is small beside the constraint
    k2: float = number(5.0, above=0)
    d_gamma: float = number(5.0, above=0)  # damping of gamma
    d_omega: float = number(5.0, above=0)  # damping of omega
    chi: float | None = number(None, above=1)  # rate of change of omega; by default 2^(1/n)
    epsilon: float = number(1e-5, least=0, most=1)  # h = 0 becomes |h| - epsilon <= 0
    # initial step; by default, from the bounds
    sigma0: float | None = number(None, above=0, below=LARGEST_STEP)
    # our choice: stop at a spread below sigma_min * min(1, sigma0)
    sigma_min: float = number(1e-10, above=0, below=1)


def csa_al(blackbox: Evaluator, rng: np.random.Generator, options: CSAALOptions) -> Status:
    sigma0 = float(options.sigma0 or initial_step(blackbox.lower, blackbox.upper))
    distribution, project = Distribution(blackbox.n, sigma0), Projection(blackbox)
    lagrangian = Lagrangian(blackbox.n, blackbox.m, blackbox.p, options)
    x, at_x = blackbox.x0, blackbox.values(blackbox.x0)
    while distribution.sigma * distribution.scales[-1] > options.sigma_min * min(1.0, sigma0):
        offspring = distribution.sample(x, distribution.sigma, rng)
        project(offspring.points)
        fitness = lagrangian(np.array(list(map(blackbox.values, offspring.points))))
        order = fitness.argsort(kind="stable")
        x = distribution.recombine(offspring, order)
        distribution.update(offspring, order)
        before, at_x = at_x, blackbox.values(x)
        lagrangian.update(before, at_x)
    return Status.CONVERGED


class Lagrangian:
    """f + sum of gamma c + omega c^2 / 2, each term constant below its minimum at -gamma/omega."""

    def __init__(self, n: int, m: int, p: int, options: CSAALOptions) -> None:
        self.gamma = np.full(m + p, float(options.gamma0))
        self.omega = np.full(m + p, float(options.omega0))
        self._terms = self.gamma, self.omega, m, float(options.epsilon)
        shrink = (options.chi or 2 ** (1 / n)) ** (-1 / options.d_omega)
        self._rates = options.k1 / n, float(options.k2), float(options.d_gamma), shrink

    def __call__(self, outputs: Matrix) -> Vector:
        return _values(outputs, *self._terms)

    def update(self, before: Vector, after: Vector) -> None:
        """Adapt to the outputs at the old mean and at the new one, unless either failed."""
        if before[0] < math.inf and after[0] < math.inf:
            _update(before, after, *self._terms, *self._rates)


@compiled
def _constraint(values: Vector, j: int, m: int, epsilon: float) -> float:
    return values[1 + j] if j < m else abs(values[1 + j]) - epsilon


@compiled
def _value(values: Vector, gamma: Vector, omega: Vector, m: int, epsilon: float) -> float:
    total = values[0]
    for j in range(gamma.size):
        c = max(_constraint(values, j, m, epsilon), -gamma[j] / omega[j])
        total += c * (gamma[j] + omega[j] * c / 2)
    return total if math.isfinite(total) else math.inf


@compiled
def _values(outputs: Matrix, gamma: Vector, omega: Vector, m: int, epsilon: float) -> Vector:
    totals = np.empty(len(outputs))
    for i in range(len(outputs)):
        totals[i] = _value(outputs[i], gamma, omega, m, epsilon)
    return totals


@compiled
def _update(
    before: Vector,
    after: Vector,
    gamma: Vector,
    omega: Vector,
    m: int,
    epsilon: float,
    k1_over_n: float,
    k2: float,
    d_gamma: float,
    shrink: float,
) -> None:
    change = abs(_value(after, gamma, omega, m, epsilon) - _value(before, gamma, omega, m, epsilon))
    for j in range(gamma.size):
        old, new = _constraint(before, j, m, epsilon), _constraint(after, j, m, epsilon)
        gamma[j] = min(max(0.0, gamma[j] + omega[j] * new / d_gamma), _LARGEST_COEFFICIENT)
        grows = omega[j] * new * new < k1_over_n * change or k2 * abs(new - old) < abs(old)
        omega[j] *= shrink**-0.25 if grows else shrink
        omega[j] = min(max(omega[j], 1 / _LARGEST_COEFFICIENT), _LARGEST_COEFFICIENT)
