"""DDS-MF: Gratton and Vicente, "A merit function approach for direct search" (2014).

The tests on a trial point are those that ES-MF took from it. A poll tries at most n + 1 random
directions (Diouane, "A merit function approach for evolution strategies", Section 4.5).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.options import number
from solvers.core.status import Status
from solvers.evolution.distribution import LARGEST_STEP
from solvers.evolution.merit import (
    ConstraintOptions,
    MeritFunction,
    Point,
    final_status,
    identifies_restoration,
    is_successful,
    reduces_violation,
)


@dataclass(frozen=True)
class DDSMFOptions(ConstraintOptions):
    """These defaults have not been checked against Gratton and Vicente's text."""

    # weight of the violation g; by default max(10, g(x0))
    delta: float | None = number(None, above=0)
    C: float = number(100.0, above=0)  # a point is far from the feasible set if g > C rho
    alpha0: float = number(1.0, above=0, below=LARGEST_STEP)  # initial step
    beta: float = number(0.5, above=0, below=1)  # step contraction
    gamma: float = number(2.0, least=1, most=LARGEST_STEP)  # step expansion
    # rho(alpha) = forcing * min(1, alpha^2)
    forcing: float = number(1e-5, above=0, below=LARGEST_STEP)
    # our choice: stop below alpha_min * min(1, alpha0)
    alpha_min: float = number(1e-10, above=0, below=1)


@declare(unrelaxable=True)
def dds_mf(blackbox: Evaluator, rng: np.random.Generator, options: DDSMFOptions) -> Status:
    """The main algorithm, with no search step."""
    search = _DirectSearch(blackbox, rng, options)
    while not search.converged:
        rho = search.rho
        for trial in search.poll():
            if identifies_restoration(trial, search.current, rho, options.C):
                _restoration(search, options.C)
                break
            if is_successful(trial, search.current, rho, options.C):
                search.succeed(trial)
                break
        else:
            search.fail()
    return final_status(search.current)


def _restoration(search: "_DirectSearch", C: float) -> None:
    """Reduce g, until a poll fails to but meets a point of lower merit."""
    while not search.converged:
        rho, merit_decreases = search.rho, False
        for trial in search.poll():
            if reduces_violation(trial, search.current, rho, C):
                search.succeed(trial)
                break
            merit_decreases |= trial.merit < search.current.merit
        else:
            search.fail()
            if merit_decreases:
                return


class _DirectSearch:
    """The iterate `current` and the step size."""

    def __init__(
        self, blackbox: Evaluator, rng: np.random.Generator, options: DDSMFOptions
    ) -> None:
        g0 = MeritFunction(blackbox, options, delta=1.0)(blackbox.x0).g
        delta = options.delta or (g0 if 10 < g0 < math.inf else 10.0)
        self._merit = MeritFunction(blackbox, options, delta)
        self._rng, self._options = rng, options
        self._alpha = float(options.alpha0)
        self._least_alpha = options.alpha_min * min(1.0, self._alpha)
        self.current = self._merit(blackbox.x0)

    @property
    def converged(self) -> bool:
        return self._alpha <= self._least_alpha

    @property
    def rho(self) -> float:
        return self._options.forcing * min(1.0, self._alpha * self._alpha)

    def poll(self) -> Iterator[Point]:
        """Lazy: a point is evaluated only when it is asked for."""
        x = self.current.x
        points = self._rng.standard_normal((x.size + 1, x.size))
        _onto_sphere(points, x, self._alpha)
        self._merit.project(points)
        return map(self._merit, points)

    def succeed(self, trial: Point) -> None:
        self.current, self._alpha = trial, min(self._options.gamma * self._alpha, LARGEST_STEP)

    def fail(self) -> None:
        self._alpha *= self._options.beta


@compiled
def _onto_sphere(points: Matrix, centre: Vector, radius: float) -> None:
    for i in range(len(points)):
        squares = 0.0
        for j in range(centre.size):
            squares += points[i, j] ** 2
        for j in range(centre.size):
            points[i, j] = centre[j] + radius * (points[i, j] / math.sqrt(squares))
