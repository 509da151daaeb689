"""A local minimum in the continuous variables, by descents that take turns.

The first keeps a Hessian for each output, which is the faster where they are near to quadratic.
When it ends, or has had its polls, one with a single secant Hessian goes on from there. They
alternate, each with more polls than the last, until one gains nothing.
"""

import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.parts.restarts import MET
from solvers.parts.units import sizes_at
from solvers.sqp.descent import Descent, Ending
from solvers.sqp.options import SqpOptions
from solvers.sqp.sampling import HUGE, Sampler
from solvers.sqp.slices import Slice


class Minimum(NamedTuple):
    """`slope` has a row an output, and is zero in the variables that were held."""

    x: Vector
    values: Vector
    violation: float
    slope: Matrix
    scale: Vector
    rough: bool = False  # The descent met noise or a sharp kink.

    @property
    def feasible(self) -> bool:
        return self.violation == MET

    def beats(self, other: "Minimum | None") -> bool:
        """By more than the error of a descent."""
        if other is None or self.violation < 0.9 * other.violation:
            return True
        f = other.values[0]
        return bool(self.violation <= other.violation and self.values[0] < f - 1e-7 * abs(f))


class Minimiser:
    def __init__(self, blackbox: Evaluator, rng: np.random.Generator, options: SqpOptions) -> None:
        self._blackbox, self._rng, self._options = blackbox, rng, options
        self._units = np.ones(blackbox.n)

    def scale(self, x: Vector) -> Vector:
        return sizes_at(self._blackbox, self._units, x)

    def minimum(self, x: Vector, rival: Minimum | None = None) -> Minimum | None:
        """From x, if that has values. The work ends early once it cannot catch up with `rival`."""
        if (here := self.point(x)) is None or not (problem := Slice(self._blackbox, x)).n:
            return here
        to_beat = rival.values[0] if rival and rival.feasible else math.inf
        for turn in count():
            polls = (1.5 * problem.n + 3) * 1.5**turn if self._options.secant else math.inf
            last, (here, ending) = here, self._descend(here.x, bool(turn % 2), polls, to_beat)
            if ending is Ending.HOPELESS or here.rough or not self._options.secant:
                break
            # A first descent that finds the best point so far gets a second opinion.
            if ending is Ending.STATIONARY and (turn or not here.beats(rival)):
                break
            if turn and ending is not Ending.SLOW and not here.beats(last):
                return last if last.beats(here) else here
            if not here.feasible:
                if turn > 1 and rival and not here.violation < 0.9 * last.violation:
                    break
                self._units[:] = 1  # They were found far from here.
            elif last.feasible and 2 * here.values[0] - last.values[0] > to_beat:
                break  # As much gain again would not do.
        return here

    def follow(self, x: Vector, objective: Callable[[Vector], float]) -> Vector:
        """A few steps from x on another objective, within the real constraints."""
        return self._descend(x, True, 8, math.inf, objective=objective)[0].x

    def point(self, x: Vector) -> Minimum | None:
        """x with no descent. None if it cannot be moved to."""
        box = self._blackbox
        values = box.values(x)
        if not np.abs(values).max() < HUGE or (values[1 + box.unrelaxable] > 0).any():
            return None
        return self._as_minimum(x, values, np.zeros((values.size, x.size)))

    def _as_minimum(self, x: Vector, values: Vector, slope: Matrix) -> Minimum:
        g, h = np.split(values[1:], [self._blackbox.m])
        violation = max(g.max(initial=MET), np.abs(h).max(initial=MET))
        return Minimum(x, values, violation, slope, self.scale(x))

    def _descend(
        self,
        x: Vector,
        by_secant: bool,
        polls: float,
        to_beat: float,
        objective: Callable[[Vector], float] | None = None,
    ) -> tuple[Minimum, Ending]:
        problem = Slice(self._blackbox, x, objective)
        sampler = Sampler(problem, self._rng, self._options, self._units[problem.free])
        start = sampler.visit(x[problem.free])
        assert start is not None
        descent = Descent(problem, self._rng, self._options, sampler, start, by_secant)
        ending = descent.run(polls, to_beat)
        if objective is None:
            self._units[problem.free] = sampler.units
        models = descent.models
        slope = np.zeros((models.values.size, x.size))
        slope[:, problem.free] = models.slope
        end = self._as_minimum(problem.whole(models.x), models.values, slope)
        return end._replace(rough=descent.rough), ending
