"""The search and the poll of SID-PSM, as Section 4.1 of the LOG-DS paper adapts them.

Custódio and Vicente, "Using sampling and simplex derivatives in pattern search methods";
Custódio, Rocha and Vicente, "Incorporating minimum Frobenius norm models in direct search".
Both steps only propose points.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from problems.model import Indices, Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.parts.merit import Merit, merit_values
from solvers.parts.quadratic import fit
from solvers.parts.region import Region
from solvers.parts.sample import Sample
from solvers.pattern.subproblem import minimise

_SIGMA = 2.0  # The trust radius, and the simplex gradient's sampling radius, over the step size.
_LAMBDA = 100.0  # How well poised a simplex must be: SID-PSM's default.
_ROUNDING = 1 + 1e-9  # A point on the edge of a radius is within it.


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


def search(
    sample: Sample, objective: Objective, region: Region, best: Iterate, alpha: float, reach: float
) -> Iterator[Vector]:
    """The minimiser of the models' merit within the trust region, once there are n+2 points."""
    n, radius = best.x.size, _SIGMA * alpha
    if len(sample) <= n:
        return
    steps, outputs = sample.nearest(max(sample.within(reach / _SIGMA * _ROUNDING), n + 1))
    columns = objective.columns
    models = fit(steps, outputs.take(columns, axis=1), best.outputs[columns], best.x / radius)
    if models is not None:
        lower, upper = ((bound - best.x) / radius for bound in (region.lower, region.upper))
        y = minimise(models, objective.merit, lower, upper)
        if y.any() and (point := region.nearest(best.x + radius * y)) is not None:
            yield point


class Poll:
    """Polls in order of angle with the negative simplex gradient, or else goes round in turn."""

    def __init__(self, directions: Callable[[Vector], Matrix], region: Region) -> None:
        self._directions, self._region = directions, region
        self._order = np.empty(0, np.intp)

    def trials(
        self, sample: Sample, objective: Objective, best: Iterate, alpha: float
    ) -> Iterator[Vector]:
        directions = self._directions(best.x)
        gradient = simplex_gradient(sample, objective, best.z)
        if gradient is not None:
            self._order = np.argsort(directions @ gradient, kind="stable")
        elif len(self._order) != len(directions):
            self._order = np.arange(len(directions))
        order = self._order
        points = best.x + alpha * directions[order]
        for k in np.flatnonzero(self._region.holds(points)):
            self._order = np.concatenate([order[k + 1 :], order[: k + 1]])
            yield points[k]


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
