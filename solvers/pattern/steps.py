"""The search and the poll of SID-PSM, as Section 4.1 of the LOG-DS paper adapts them.

Custódio and Vicente, "Using sampling and simplex derivatives in pattern search methods";
Custódio, Rocha and Vicente, "Incorporating minimum Frobenius norm models in direct search".
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from problems.model import Indices, Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.parts import given
from solvers.parts.merit import Merit, merit_values
from solvers.parts.quadratic import Quadratics, fit, predict
from solvers.parts.region import Region
from solvers.parts.sample import Sample
from solvers.parts.state import Method
from solvers.pattern.options import PatternOptions
from solvers.pattern.subproblem import minimise

_SIGMA = 2.0  # The trust radius, and the simplex gradient's sampling radius, over the step size.
_LAMBDA = 100.0  # How well poised a simplex must be: SID-PSM's default.
_ROUNDING = 1 + 1e-9  # A point on the edge of a radius is within it.
_LARGEST_STEP = 1e100  # Keeps points finite on an unbounded problem.


@dataclass(frozen=True)
class Objective:
    """What the search minimises: a merit function, which is +inf if a `hard` row is violated."""

    merit: Merit
    columns: Indices  # The outputs that the merit function takes.
    hard: Indices  # Rows of g.

    def values(self, outputs: Matrix) -> Vector:
        z = merit_values(self.merit, outputs.take(self.columns, axis=1))
        if self.hard.size:
            z[~self.admits(outputs)] = np.inf
        return z

    def admits(self, outputs: Matrix) -> np.ndarray:
        return np.asarray((outputs[:, 1 + self.hard] <= 0).all(axis=1))


@dataclass(frozen=True)
class Iterate:
    x: Vector
    outputs: Vector
    z: float


class Pattern(Method):
    """The incumbent and the step size alpha, with the two steps that look for a better point."""

    def __init__(
        self,
        blackbox: Evaluator,
        rng: np.random.Generator,
        options: PatternOptions,
        region: Region,
        directions: Callable[[Vector], Matrix],
        objective: Objective,
        x: Vector,
    ) -> None:
        super().__init__(blackbox, rng)
        self.options, self.region, self.alpha = options, region, float(options.alpha0)
        self._searches: list[Callable[[Pattern], Iterable[Vector]]] = [
            *map(given.Search, given.listed(options.search)),
            *([_model_search] if options.models else []),
        ]
        self._poll: Callable[[Pattern], Matrix] = (
            (lambda run: directions(run.x)) if options.poll is None else given.Poll(options.poll)
        )
        self._order: Callable[[Pattern, Matrix], Indices] | None = None
        if options.order not in (None, "angle"):
            self._order = given.Order(options.order) if callable(options.order) else _by_model
        self._turn = np.empty(0, np.intp)
        self._sample: Sample | None = None
        self.restart(objective, x)

    def restart(self, objective: Objective, x: Vector) -> None:
        """Go on from the evaluated point x with another objective."""
        self.objective = objective
        self.best = self._evaluate(x)

    def search(self, decrease: float) -> Iterate | None:
        """It begins an iteration."""
        self.iteration, self._sample = self.iteration + 1, None
        return self._first((x for search in self._searches for x in search(self)), decrease)

    def poll(self, decrease: float) -> Iterate | None:
        return self._first(self._ordered(self._poll(self)), decrease)

    def move(self, found: Iterate, expansion: float) -> None:
        self.best, self.alpha = found, min(expansion * self.alpha, _LARGEST_STEP)

    def _first(self, trials: Iterable[Vector], decrease: float) -> Iterate | None:
        """Evaluate trials until one is lower than the incumbent, and by `decrease` at least."""
        for trial in map(self._evaluate, trials):
            if trial.z < self.best.z and self.best.z - trial.z >= decrease:
                return trial
        return None

    def _evaluate(self, x: Vector) -> Iterate:
        outputs = self.blackbox.values(x)
        return Iterate(x, outputs, float(self.objective.values(outputs[None])[0]))

    def _ordered(self, directions: Matrix) -> Iterator[Vector]:
        """The poll's points in the region: by angle with the negative simplex gradient, or else
        round in turn from where the last poll ended. An order part then rearranges them."""
        gradient = simplex_gradient(self.sample, self.objective, self.best.z)
        if gradient is not None:
            self._turn = np.argsort(directions @ gradient, kind="stable")
        elif len(self._turn) != len(directions):
            self._turn = np.arange(len(directions))
        turn = self._turn
        points = self.x + self.alpha * directions[turn]
        inside = np.flatnonzero(self.region.holds(points))
        for k in inside if self._order is None else inside[self._order(self, points[inside])]:
            self._turn = np.concatenate([turn[k + 1 :], turn[: k + 1]])
            yield points[k]

    @property
    def sample(self) -> Sample:
        """One serves the whole iteration."""
        if self._sample is None:
            self._sample = recent_sample(self.blackbox, self.objective, self.x, self.alpha)
        return self._sample

    @property
    def x(self) -> Vector:
        return self.best.x

    @property
    def step(self) -> Vector:
        return np.full(self.blackbox.n, self.alpha)

    def snap(self, y: Vector) -> Vector:
        """There is no mesh: sufficient decrease takes its place."""
        point = self.region.nearest(y)
        return point if point is not None and self.region.holds(point[None])[0] else self.x

    def merit(self, point: Vector) -> float:
        return self._evaluate(point).z


def recent_sample(blackbox: Evaluator, objective: Objective, x: Vector, alpha: float) -> Sample:
    """The latest (n+1)(n+2) evaluated points that meet the hard rows, in trust radii from x."""
    kept = (x.size + 1) * (x.size + 2)
    points, outputs = blackbox.points, blackbox.outputs
    if objective.hard.size:
        admitted = np.flatnonzero(objective.admits(outputs[-10 * kept :]))
        points, outputs = (rows[-10 * kept :][admitted] for rows in (points, outputs))
    # Copies, since the poll uses the sample after the search has added to the cache.
    points, outputs = points[-kept:].copy(), outputs[-kept:].copy()
    return Sample(points, outputs, x, np.full(x.size, _SIGMA * alpha), box=False)


def _models(run: Pattern) -> Quadratics | None:
    """Those of the merit function's arguments, in trust radii, once there are n+2 points."""
    sample, best, columns = run.sample, run.best, run.objective.columns
    if len(sample) <= best.x.size:
        return None
    near = sample.within(run.options.model_radius / _SIGMA * _ROUNDING)
    steps, outputs = sample.nearest(max(near, best.x.size + 1))
    centre = best.x / (_SIGMA * run.alpha)
    return fit(steps, outputs.take(columns, axis=1), best.outputs[columns], centre)


def _model_search(run: Pattern) -> Iterator[Vector]:
    """The minimiser of the models' merit within the trust region."""
    if (models := _models(run)) is not None:
        x, region, radius = run.x, run.region, _SIGMA * run.alpha
        lower, upper = ((bound - x) / radius for bound in (region.lower, region.upper))
        y = minimise(models, run.objective.merit, lower, upper)
        if y.any() and (point := region.nearest(x + radius * y)) is not None:
            yield point


def _by_model(run: Pattern, points: Matrix) -> Indices:
    if not len(points) or (models := _models(run)) is None:
        return np.arange(len(points))
    outputs = predict(models, (points - run.x) / (_SIGMA * run.alpha))
    return np.argsort(merit_values(run.objective.merit, outputs), kind="stable")


def simplex_gradient(sample: Sample, objective: Objective, z: float) -> Vector | None:
    """The least-squares gradient of the merit, if the points near enough are well poised."""
    steps, outputs = sample.nearest(sample.within(_ROUNDING))
    near, n = steps.shape
    if near < n:
        return None
    change = objective.values(outputs) - z
    finite = np.abs(change) < 1e150
    if finite.sum() < n:
        return None
    gradient, _, _, singular = np.linalg.lstsq(steps[finite], change[finite])
    return np.asarray(gradient, float) if singular[-1] * _LAMBDA >= 1 else None
