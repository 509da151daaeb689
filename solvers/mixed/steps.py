"""The search, poll and extended poll of Filter-MVPS. Each ends at its first unfiltered point."""

import inspect
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from problems.model import Indices, Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.mixed.domain import Domain
from solvers.mixed.filter import Filter, Point
from solvers.mixed.options import MvpsOptions
from solvers.parts import given
from solvers.parts.merit import Merit
from solvers.parts.quadratic import fit, interpolation_points, predict
from solvers.parts.sample import Sample
from solvers.parts.scoring import Scoring, score
from solvers.parts.state import Method

_LOOK_BACK = 1000  # The recent points among which a model's are chosen.
_MODEL_POINTS = 200  # The most in one model.


class Steps(Method):
    def __init__(
        self, blackbox: Evaluator, rng: np.random.Generator, options: MvpsOptions, domain: Domain
    ) -> None:
        super().__init__(blackbox, rng)
        self._options, self._domain = options, domain
        no_merit = Merit(blackbox.m, np.zeros(blackbox.m, bool), 0.0, 0.0)
        self._scoring = Scoring(no_merit, True, float(options.epsilon), blackbox.unrelaxable)
        self._direct: Any = options.search if _takes_the_blackbox(options.search) else None
        self._searches: list[Callable[[Steps], Iterable[Vector]]] = [
            *map(given.Search, given.listed(None if self._direct else options.search)),
            *([Steps._own_search] if self._direct or options.samples else []),
        ]
        self._directions = None if options.poll is None else given.Poll(options.poll)
        self._order: Callable[[Steps, Matrix], Indices] | None = None
        if options.order not in (None, "angle"):
            self._order = given.Order(options.order) if callable(options.order) else Steps._by_model

    def begin(self, centre: Vector, delta: float) -> None:
        """Begin an iteration."""
        self.iteration += 1
        self._centre, self._delta = centre, delta
        self._snapped: set[bytes] = set()

    def evaluate(self, x: Vector) -> Point:
        f, h = score(self._scoring, self.blackbox.values(x))
        if h == math.inf > f:  # An overflow, and not a failure: h must stay below h_max = inf.
            h = sys.float_info.max
        return Point(f, h if f < math.inf else math.inf, x)

    def search(self, main: Filter) -> Point | None:
        """By default there is none."""
        return self._first_unfiltered(main, (x for search in self._searches for x in search(self)))

    def poll(self, main: Filter, last: Vector) -> Point | None:
        """P_k(p_k) and N(p_k). The paper gives no order: we begin like `last`, the last success."""
        sets = [self._poll_set, self._neighbours]
        if last[self._domain.discrete].any():
            sets.reverse()
        return self._first_unfiltered(main, self._ordered(sets, last))

    def extended_poll(self, main: Filter) -> Point | None:
        """Poll around each neighbour that came close to an incumbent, the best first."""
        f_F, h_I = main.f_feasible, main.h_infeasible
        xi_f, xi_h, share = self._options.triggers(self._domain.category(self.x))
        f_limit = f_F + _trigger(xi_f, share, f_F)
        h_limit = min(h_I + _trigger(xi_h, share, h_I), main.h_max)
        neighbours = map(self.evaluate, self._neighbours())  # From the cache.
        for y in sorted(neighbours, key=lambda y: (y.h, y.f)):
            close_in_f = y.h == 0 and f_F <= y.f <= f_limit  # (4.4)
            close_in_h = 0 < h_I < y.h < h_limit  # (4.5)
            if not (close_in_f or close_in_h):
                continue
            if found := self._descend(main, Filter(h_limit, y)):
                return found
        return None

    def _descend(self, main: Filter, local: Filter) -> Point | None:
        """The sequence y_k^j. `main` sees each point at once, so no merge is left to the end."""
        last = np.zeros(self.blackbox.n)
        while True:
            y = self._centre = local.centre(feasible=True).x
            for trial in map(self.evaluate, self._ordered([self._poll_set], last)):
                if main.add(trial):
                    return trial
                if local.add(trial):
                    last = trial.x - y
                    break
            else:
                return None  # y is the endpoint z_k.

    def _first_unfiltered(self, main: Filter, trials: Iterable[Vector]) -> Point | None:
        return next(filter(main.add, map(self.evaluate, trials)), None)

    def _own_search(self) -> Matrix:
        """The points of a search that takes the blackbox, then random ones."""
        found = self._direct(self.blackbox, self.rng, self.x.copy()) if self._direct else ()
        points = [_checked(point, self.blackbox.n) for point in found]
        points += [self._sample(self.x) for _ in range(int(self._options.samples))]
        return self._domain.on_mesh(points, self.x, self._delta)

    def _poll_set(self) -> Matrix:
        """P_k(x). Only continuous variables move."""
        if self._directions is None:
            return self._domain.poll_set(self.x, self._delta)
        steps = self._directions(self) * self._delta * self._domain.scale(self.x)
        return self._domain.on_mesh(list(self.x + steps), self.x, self._delta)

    def _neighbours(self) -> Matrix:
        """N(x), which Section 3.1 requires to lie on the mesh."""
        return self._domain.on_mesh(self.blackbox.neighbours(self.x), self.x, self._delta)

    def _ordered(self, sets: list[Callable[[], Matrix]], last: Vector) -> Iterable[Vector]:
        trials = (x for points in sets for x in _by_angle(points(), self.x, last))
        if self._order is None:
            return trials
        points = np.reshape(list(trials), (-1, self.blackbox.n))
        return iter(points[self._order(self, points)])

    def _by_model(self, points: Matrix) -> Indices:
        """By predicted violation, then f. Models see one category: neighbours keep their places."""
        x, free, order = self.x, self._domain.scale(self.x) > 0, np.arange(len(points))
        stored, outputs = self.blackbox.points[-_LOOK_BACK:], self.blackbox.outputs[-_LOOK_BACK:]
        known, asked = ((rows == x)[:, ~free].all(axis=1) for rows in (stored, points))
        unit, n = self.step[free], int(free.sum())
        sample = Sample(stored[known].compress(free, 1), outputs[known], x[free], unit, box=True)
        if not asked.any() or not 0 < n <= len(sample):
            return order
        steps, outputs = sample.nearest(min(interpolation_points(n), _MODEL_POINTS))
        if (models := fit(steps, outputs, self.blackbox.values(x), x[free] / unit)) is not None:
            predicted = predict(models, (points[asked] - x).compress(free, 1) / unit)
            f, h = np.transpose([score(self._scoring, values) for values in predicted])
            order[asked] = order[asked][np.lexsort((f, h))]
        return order

    @property
    def x(self) -> Vector:
        """The centre of the poll, or of the extended poll once that has begun."""
        return self._centre

    @property
    def step(self) -> Vector:
        return np.where(self._domain.discrete, 1.0, self._delta * self._domain.scale(self.x))

    def snap(self, y: Vector) -> Vector:
        """The mesh is laid around every evaluated point of X."""
        if y.tobytes() in self._snapped:  # Once projected, it may lie off the lattice.
            return y
        if y in self.blackbox and (self._domain.nearest(y) == y).all():  # type: ignore[union-attr]
            return y
        point = next(iter(self._domain.on_mesh([y], self.x, self._delta)), self.x) + 0.0
        self._snapped.add(point.tobytes())
        return point

    def merit(self, point: Vector) -> tuple[float, float]:
        f, h, _ = self.evaluate(point)
        return h, f

    def _sample(self, centre: Vector) -> Vector:
        """Uniform between the bounds. A missing one is put max(1, |x|) away from the centre."""
        lower, upper = self.blackbox.lower, self.blackbox.upper
        reach, half = np.maximum(1, np.abs(centre)), self._domain.discrete / 2
        low = np.where(lower > -np.inf, lower, centre - reach) - half
        high = np.where(upper < np.inf, upper, centre + reach) + half
        share = self.rng.random(centre.size)
        return (1 - share) * low + share * high


def _trigger(least: float, share: float, incumbent: float) -> float:
    """xi_k as Section 3.1 suggests it."""
    return max(least, share * abs(incumbent)) if incumbent < math.inf else least


def _by_angle(points: Matrix, centre: Vector, last: Vector) -> Iterator[Vector]:
    """First the points whose steps agree most in sign with `last`."""
    agreement = np.sign(points - centre) @ np.sign(last)
    return iter(points[np.argsort(-agreement, kind="stable")])


def _checked(found: object, n: int) -> Vector:
    point = np.array(found, dtype=float)
    if point.shape != (n,) or not np.isfinite(point).all():
        raise ValueError(f"option search gave {found!r}, not a point of {n} finite numbers")
    return point


def _takes_the_blackbox(search: Any) -> bool:
    """Whether it is a function of (blackbox, rng, centre), and not of (state) with options."""
    if not (given.takes(search, 3) and given.takes(search, 1)):
        return given.takes(search, 3)
    try:
        parameters = inspect.signature(search).parameters
    except ValueError:
        return True
    endless = any(p.kind is p.VAR_POSITIONAL for p in parameters.values())
    return "state" not in parameters and (endless or bool({"blackbox", "rng"} & set(parameters)))
