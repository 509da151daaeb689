"""The steps that Diouane's Algorithms 1 and 2 share, and ES-EB with them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from problems.model import Vector
from solvers.core.options import choice, number
from solvers.evolution.distribution import Distribution, initial_step
from solvers.evolution.merit import ConstraintOptions, MeritFunction, Point


@dataclass(frozen=True)
class StrategyOptions(ConstraintOptions):
    """Defaults from Diouane, Section 4.2."""

    # initial step; by default, from the bounds
    sigma0: float | None = number(None, above=0, below=1e100)
    beta: float = number(0.9, above=0, below=1)  # step contraction
    forcing: float = number(1e-4, above=0, below=1e100)  # rho(sigma) = forcing * sigma^2
    # our choice: stop below sigma_min * min(1, sigma0)
    sigma_min: float = number(1e-10, above=0, below=1)
    # our choice: CMA-ES's paths sum the steps that were accepted, or else all that were tried
    paths: str = choice("accepted", "tried")


class Strategy:
    """The mean `current`, the step `sigma`, and the `distribution` of the directions."""

    def __init__(
        self, merit: MeritFunction, x0: Vector, rng: np.random.Generator, options: StrategyOptions
    ) -> None:
        self._merit, self._rng, self._options = merit, rng, options
        self.current = merit(x0)
        self.sigma = float(
            options.sigma0 or initial_step(merit.blackbox.lower, merit.blackbox.upper)
        )
        self._least_sigma = options.sigma_min * min(1.0, self.sigma)
        self.distribution = Distribution(x0.size, self.sigma)

    @property
    def converged(self) -> bool:
        return self.sigma <= self._least_sigma

    @property
    def rho(self) -> float:
        return self._options.forcing * self.sigma * self.sigma

    def sample(self, rank_by: Literal["merit", "g"]) -> Point:
        """Step 1, and the ranking of Step 2. Return the best offspring."""
        self._offspring = self.distribution.sample(self.current.x, self.sigma, self._rng)
        self._merit.project(self._offspring.points)
        points = list(map(self._merit, self._offspring.points))
        values = [y.merit for y in points] if rank_by == "merit" else [y.g for y in points]
        self._order = np.array(values).argsort(kind="stable")  # Ties keep the order of the draws.
        return points[self._order[0]]

    def trial(self) -> Point:
        """The rest of Step 2: the weighted mean of the parents."""
        return self._merit(self.distribution.recombine(self._offspring, self._order))

    def conclude(self, trial: Point, successful: bool) -> None:
        """The end of Step 3, then Step 4."""
        if successful:
            self.current, self.sigma = trial, max(self.sigma, self.distribution.sigma)
        else:
            self.sigma *= self._options.beta
        counted = successful or self._options.paths == "tried"
        self.distribution.update(self._offspring, self._order, accepted=counted)
