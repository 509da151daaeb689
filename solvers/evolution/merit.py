"""The merit function M = f + delta g, and the tests that ES-MF and DDS-MF make with it.

Youssef Diouane, "A merit function approach for evolution strategies", Section 2. As there, g is
the violation of the relaxable constraints, and rho is the forcing function's value.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled
from solvers.core.contract import Unsupported
from solvers.core.evaluator import Evaluator
from solvers.core.options import Options, choice, number
from solvers.core.status import Status
from solvers.evolution.projection import Projection


@dataclass(frozen=True)
class ConstraintOptions(Options):
    """Defaults from Diouane, Sections 4.3 and 4.6."""

    norm: int = choice(2, 1)  # g sums the violations (1), or their squares (2)
    epsilon: float = number(1e-5, least=0, most=1)  # h = 0 becomes |h| - epsilon <= 0
    unrelaxable: str = choice("projection", "barrier")  # for bounds and unrelaxable linear rows


class Point(NamedTuple):
    """g and merit are +inf where an unrelaxable constraint is violated or the evaluation fails."""

    x: Vector
    g: float
    merit: float


class MeritFunction:
    """Evaluates points. With `relax` false, every constraint is under the extreme barrier."""

    def __init__(
        self, blackbox: Evaluator, options: ConstraintOptions, delta: float, *, relax: bool = True
    ) -> None:
        at_x0 = blackbox(blackbox.x0).g
        for row in blackbox.unrelaxable:
            if 0 < at_x0[row] < math.inf:
                raise Unsupported(
                    f"the start must satisfy the unrelaxable constraints, "
                    f"but g[{row}] = {at_x0[row]:g} there"
                )
        self.blackbox = blackbox
        self._projection = Projection(blackbox) if options.unrelaxable == "projection" else None
        barred = np.full(blackbox.m + blackbox.p, not relax)
        barred[blackbox.unrelaxable] = True
        self._terms = barred, blackbox.m, float(options.epsilon), options.norm == 2, float(delta)

    def project(self, points: Matrix) -> None:
        if self._projection:
            self._projection(points)

    def __call__(self, x: Vector) -> Point:
        blackbox = self.blackbox
        if self._projection is None and _outside(x, blackbox.lower, blackbox.upper):
            return Point(x, math.inf, math.inf)  # Known without an evaluation.
        g, merit = _measure(blackbox.values(x), *self._terms)
        return Point(x, g, merit)


def reduces_violation(trial: Point, current: Point, rho: float, C: float) -> bool:
    """Far from the feasible set, g decreases sufficiently."""
    return trial.g < current.g - rho and current.g > C * rho


def identifies_restoration(trial: Point, current: Point, rho: float, C: float) -> bool:
    return trial.merit >= current.merit and reduces_violation(trial, current, rho, C)


def is_successful(trial: Point, current: Point, rho: float, C: float) -> bool:
    return trial.merit < current.merit - rho or reduces_violation(trial, current, rho, C)


def final_status(current: Point) -> Status:
    """The status of a run whose step has become too small."""
    return Status.CONVERGED if current.merit < math.inf else Status.START_FAILED


@compiled
def _measure(
    values: Vector, barred: NDArray[np.bool_], m: int, epsilon: float, squared: bool, delta: float
) -> tuple[float, float]:
    g = 0.0
    for j in range(barred.size):
        c = values[1 + j] if j < m else abs(values[1 + j]) - epsilon
        if c > 0:
            if barred[j]:
                return math.inf, math.inf
            g += c * c if squared else c
    if values[0] == math.inf:
        return math.inf, math.inf
    return g, values[0] + delta * g


@compiled
def _outside(x: Vector, lower: Vector, upper: Vector) -> bool:
    outside = False
    for j in range(x.size):
        outside |= not lower[j] <= x[j] <= upper[j]
    return outside
