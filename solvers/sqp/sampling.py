"""The poll that the models are built from: a point or two along each coordinate.

Its radius stays above the noise, which is measured as in Moré and Wild, "Estimating
computational noise": by how far outputs along a very short line are from a straight one.
"""

from typing import NamedTuple

import numpy as np

from problems.model import Matrix, Vector
from solvers.parts.units import revised, sizes_at
from solvers.sqp.options import SqpOptions
from solvers.sqp.slices import Slice

_EPSILON = np.finfo(float).eps
HUGE = 1e100  # Beyond it, squares would overflow. Such an output counts as a failure.
_PROBES = 1e-8 * np.array([1.0, 2.3, 3.1, 4.7, 5.9])  # Uneven, so that roundings do not line up.
_FAR_PROBE = 3.7e-3
_QUIET = 1e-11  # Noise below this share of an output's variation leaves one-sided differences.
_WIDEST = 0.3  # The radius, in units of the variables' scale.


class Point(NamedTuple):
    x: Vector
    values: Vector  # f, g and h stacked.


class Sample(NamedTuple):
    """Derivatives at a point, a row an output. `error` is what noise may add to `slope`."""

    x: Vector
    values: Vector
    slope: Matrix
    error: Matrix
    bend: Matrix | None  # The diagonal of each Hessian, from a poll on both sides.
    offset: Vector  # A one-sided slope is the derivative at this distance from x.


class Sampler:
    def __init__(
        self, problem: Slice, rng: np.random.Generator, options: SqpOptions, units: Vector
    ) -> None:
        self._problem, self._rng, self._options = problem, rng, options
        self._scatter = np.zeros(1 + problem.m + problem.p)
        self._quantum = np.zeros_like(self._scatter)  # Relative, for outputs with few digits.
        self._radius = np.zeros(problem.n)  # The poll's, under noise.
        self.units = units
        self.noisy = False

    def scale(self, x: Vector) -> Vector:
        return sizes_at(self._problem, self.units, x)

    def survey(self, start: Point) -> Sample:
        """The first poll of a descent. It is made again while it shows the units to be wrong."""
        for attempts_left in range(3 * self._options.units, -1, -1):
            self._scatter[:], self._quantum[:], self.noisy = 0, 0, False
            sample, scale = self.poll(self.listen(start), both_sides=True), self.scale(start.x)
            if attempts_left:
                assert sample.bend is not None
                slope = sample.slope * (np.abs(sample.slope) > 3 * sample.error)
                self.units = revised(self.units, *sample[:2], slope, sample.bend, scale)
            if (self.scale(start.x) == scale).all():
                break
        return sample

    def inside(self, x: Vector) -> Vector:
        box = self._problem
        return np.minimum(np.maximum(x, np.maximum(box.lower, -HUGE)), np.minimum(box.upper, HUGE))

    def values(self, x: Vector) -> Vector | None:
        values = self._problem.values(x)
        return values if np.abs(values).max() < HUGE else None

    def allowed(self, values: Vector) -> bool:
        rows = self._problem.unrelaxable
        return not (rows.size and (values[1 + rows] > 0).any())

    def visit(self, x: Vector) -> Point | None:
        """The nearest point within the bounds, if it can be moved to."""
        values = self.values(x := self.inside(x))
        return Point(x, values) if values is not None and self.allowed(values) else None

    def reach(self, x: Vector, d: Vector) -> Point | None:
        """x + d and its outputs. A failure may be an isolated one, so its neighbours are tried."""
        for share in (1.0, 0.999, 0.9):
            trial = self.inside(x + share * d)
            if (values := self.values(trial)) is not None:
                return Point(trial, values)
        return None

    def noise(self, values: Vector) -> Vector:
        return self._scatter + (self._quantum + _EPSILON) * np.abs(values)

    def listen(self, point: Point) -> Point:
        """Measure the noise at a point. Returns it, with noisy outputs averaged over the probes."""
        if not self._options.noise:
            return point
        x, box = point.x, self._problem
        inward = np.where(box.upper - x > x - box.lower, 1, -1)
        line = inward * self.scale(x) * self._rng.uniform(0.2, 1, x.size)
        probes = [(t, self.values(self.inside(x + t * line))) for t in _PROBES]
        t = np.array([t for t, seen in probes if seen is not None])
        seen = np.array([seen for _, seen in probes if seen is not None])
        if t.size < 3:
            return point
        t, change = t - t.mean(), seen - seen[0]
        change -= change.mean(axis=0)
        slope = t @ change / (t @ t)
        scatter = np.sqrt(((change - np.outer(t, slope)) ** 2).sum(axis=0) / (t.size - 2))
        self._scatter = np.sqrt((scatter**2 + np.minimum(self._scatter, 3 * scatter) ** 2) / 2)
        if not self.noisy and (far := self.values(self.inside(x + _FAR_PROBE * line))) is not None:
            self._judge(seen, far)
        loud = np.abs(slope) * np.ptp(t) < 10 * scatter
        return Point(x, np.where(loud & self.noisy, seen.mean(axis=0), point.values))

    def _judge(self, near: Matrix, far: Vector) -> None:
        """Decide whether the noise matters, against how much the outputs vary."""
        self._quantum = _quantum(np.vstack([near, far])) * (far != near[0])
        mean = near.mean(axis=0)
        noise, variation = self.noise(mean), np.abs(far - mean) / _FAR_PROBE + np.abs(mean)
        level = np.max(noise / np.maximum(variation, 1e-100))
        self.noisy = bool(level > _QUIET and (noise > 1e-3 * _QUIET * variation.max()).any())
        self._radius[:] = min(level ** (1 / 3), _WIDEST / 3)

    def poll(self, point: Point, both_sides: bool) -> Sample:
        """Differences at a point. Noise calls for both sides, whatever was asked."""
        x, values = point
        scale, both_sides = self.scale(x), both_sides or self.noisy
        radius = scale * (self._radius if self.noisy else 1e-4 if both_sides else 1e-7)
        count = 1 + both_sides
        steps, seen = np.empty((count, x.size)), np.empty((count, x.size, values.size))
        for i in range(x.size):
            self._along(i, x, values, radius[i], steps[:, i], seen[:, i])
        slopes = (seen - values) / steps[:, :, None]
        noise = self.noise(np.maximum(np.abs(seen).max(axis=0), np.abs(values)))
        noise += _EPSILON * (np.abs(x) @ np.abs(slopes[0]))
        if not both_sides:
            error = 1.5 * noise / np.abs(steps[0, :, None])
            return Sample(x, values, slopes[0].T.copy(), error.T, None, steps[0] / 2)
        a, b = steps[:, :, None]
        bend = 2 * (slopes[0] - slopes[1]) / (a - b)
        slope = slopes[0] - bend * a / 2
        error = noise * np.sqrt((b / a) ** 2 + (a / b) ** 2 + (a / b - b / a) ** 2) / np.abs(a - b)
        second = np.abs(bend * a * b)
        if self.noisy:  # Widen until curvature shows above the noise, and no further.
            first = np.abs(slope * a).max(axis=0)
            room = np.maximum(40 * noise, 0.1 * first) / np.maximum(second, 1e-100)
            factor = np.sqrt(np.minimum(room.min(axis=1), 4)).clip(0.2)
            self._radius = (self._radius * factor).clip(1e-7, _WIDEST)
        bend[second < 8 * noise] = 0
        return Sample(x, values, slope.T.copy(), error.T, bend.T, np.zeros(x.size))

    def _along(
        self, i: int, x: Vector, values: Vector, radius: float, steps: Vector, seen: Matrix
    ) -> None:
        """Fill `steps` and `seen` from the first points along x[i] that serve."""
        low, high, found = self._problem.lower[i], self._problem.upper[i], 0
        for multiple in (1, -1, 0.5, -0.5, 0.75, -0.75, 0.25, -0.25, 0.03, -0.03, 0.01, -0.01):
            trial = x.copy()
            trial[i] += multiple * radius
            if low <= trial[i] <= high and trial[i] != x[i]:
                there = self.values(trial)
                if there is not None and self.allowed(there):
                    steps[found], seen[found] = trial[i] - x[i], there
                    found += 1
                    if found == steps.size:
                        return
        if not found:  # The outputs are then taken not to depend on this variable.
            steps[0], seen[0] = radius, values
        steps[1:], seen[1:] = -steps[0], 2 * values - seen[0]


def _quantum(seen: Matrix) -> Vector:
    """The relative rounding error of outputs that come with 12 significant digits or fewer."""
    size = np.abs(seen).clip(1e-290)
    mantissa = seen / 10 ** np.floor(np.log10(size))
    quantum = np.zeros(seen.shape[1])
    for digits in range(12, 2, -1):
        shifted = mantissa * 10.0 ** (digits - 1)
        whole = np.abs(shifted - np.rint(shifted)) <= 4 * _EPSILON * np.abs(shifted)
        quantum[whole.all(axis=0)] = 2 * 10.0**-digits
    return quantum
