"""The search, poll and extended poll of Filter-MVPS. Each ends at its first unfiltered point."""

import math
import sys
from collections.abc import Iterable, Iterator

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.mixed.domain import Domain
from solvers.mixed.filter import Filter, Point
from solvers.mixed.options import MvpsOptions
from solvers.parts.merit import Merit
from solvers.parts.scoring import Scoring, score


class Steps:
    def __init__(
        self, blackbox: Evaluator, rng: np.random.Generator, options: MvpsOptions, domain: Domain
    ) -> None:
        self._blackbox, self._rng, self._options, self._domain = blackbox, rng, options, domain
        no_merit = Merit(blackbox.m, np.zeros(blackbox.m, bool), 0.0, 0.0)
        self._scoring = Scoring(no_merit, True, float(options.epsilon), blackbox.unrelaxable)

    def evaluate(self, x: Vector) -> Point:
        f, h = score(self._scoring, self._blackbox.values(x))
        if h == math.inf > f:  # An overflow, and not a failure: h must stay below h_max = inf.
            h = sys.float_info.max
        return Point(f, h if f < math.inf else math.inf, x)

    def search(self, main: Filter, centre: Vector, delta: float) -> Point | None:
        """The user's points, then random ones. By default there are neither."""
        blackbox, options = self._blackbox, self._options
        given = options.search(blackbox, self._rng, centre.copy()) if options.search else ()
        points = [_checked(point, blackbox.n) for point in given]
        points += [self._sample(centre) for _ in range(int(options.samples))]
        if not points:
            return None
        return self._first_unfiltered(main, self._domain.on_mesh(points, centre, delta))

    def poll(self, main: Filter, centre: Vector, delta: float, last: Vector) -> Point | None:
        """P_k(p_k) and N(p_k). The paper gives no order: we begin like `last`, the last success."""
        sets = [self._domain.poll_set, self._neighbours]
        if last[self._domain.discrete].any():
            sets.reverse()
        trials = (x for points in sets for x in _ordered(points(centre, delta), centre, last))
        return self._first_unfiltered(main, trials)

    def extended_poll(self, main: Filter, centre: Vector, delta: float) -> Point | None:
        """Poll around each neighbour that came close to an incumbent, the best first."""
        options, f_F, h_I = self._options, main.f_feasible, main.h_infeasible
        f_limit = f_F + _trigger(options.xi_f, options.xi_share, f_F)
        h_limit = min(h_I + _trigger(options.xi_h, options.xi_share, h_I), main.h_max)
        neighbours = map(self.evaluate, self._neighbours(centre, delta))  # From the cache.
        for y in sorted(neighbours, key=lambda y: (y.h, y.f)):
            close_in_f = y.h == 0 and f_F <= y.f <= f_limit  # (4.4)
            close_in_h = 0 < h_I < y.h < h_limit  # (4.5)
            if not (close_in_f or close_in_h):
                continue
            if found := self._descend(main, Filter(h_limit, y), delta):
                return found
        return None

    def _descend(self, main: Filter, local: Filter, delta: float) -> Point | None:
        """The sequence y_k^j. `main` sees each point at once, so no merge is left to the end."""
        last = np.zeros(self._blackbox.n)
        while True:
            y = local.centre(feasible=True).x
            for trial in map(self.evaluate, _ordered(self._domain.poll_set(y, delta), y, last)):
                if main.add(trial):
                    return trial
                if local.add(trial):
                    last = trial.x - y
                    break
            else:
                return None  # y is the endpoint z_k.

    def _neighbours(self, x: Vector, delta: float) -> Matrix:
        """N(x), which Section 3.1 requires to lie on the mesh."""
        return self._domain.on_mesh(self._blackbox.neighbours(x), x, delta)

    def _first_unfiltered(self, main: Filter, trials: Iterable[Vector]) -> Point | None:
        return next(filter(main.add, map(self.evaluate, trials)), None)

    def _sample(self, centre: Vector) -> Vector:
        """Uniform between the bounds. A missing one is put max(1, |x|) away from the centre."""
        lower, upper = self._blackbox.lower, self._blackbox.upper
        reach, half = np.maximum(1, np.abs(centre)), self._domain.discrete / 2
        low = np.where(lower > -np.inf, lower, centre - reach) - half
        high = np.where(upper < np.inf, upper, centre + reach) + half
        share = self._rng.random(centre.size)
        return (1 - share) * low + share * high


def _trigger(least: float, share: float, incumbent: float) -> float:
    """xi_k as Section 3.1 suggests it."""
    return max(least, share * abs(incumbent)) if incumbent < math.inf else least


def _ordered(points: Matrix, centre: Vector, last: Vector) -> Iterator[Vector]:
    """First the points whose steps agree most in sign with `last`."""
    agreement = np.sign(points - centre) @ np.sign(last)
    return iter(points[np.argsort(-agreement, kind="stable")])


def _checked(given: object, n: int) -> Vector:
    point = np.array(given, dtype=float)
    if point.shape != (n,) or not np.isfinite(point).all():
        raise ValueError(f"option search gave {given!r}, not a point of {n} finite numbers")
    return point
