"""One local descent: trust-region SQP steps on the models, judged by an exact penalty."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from problems.model import Vector
from solvers.sqp.kinks import Planes
from solvers.sqp.merit import Merit
from solvers.sqp.models import Models
from solvers.sqp.options import SqpOptions
from solvers.sqp.sampling import Point, Sampler
from solvers.sqp.slices import Slice
from solvers.sqp.steps import Step, Stepper

_SMALLEST, _LARGEST = 1e-9, 10.0  # Trust radii, in units of the variables' scale.
_PATIENCE = 10  # Polls with no progress, after which a descent ends.
_CORRECTIONS = 6
_OPTIMISM = 30  # What is left to gain, at most, in multiples of the next step's gain.
_MET = 1e-10  # An equality within this needs no correction.


class Ending(Enum):
    STATIONARY = auto()  # Fresh models see no step worth taking.
    STUCK = auto()  # They do, but it is of no use.
    SLOW = auto()  # It has had its polls.
    HOPELESS = auto()  # What is left to gain is far too little to beat another point.


class Descent:
    def __init__(
        self,
        problem: Slice,
        rng: np.random.Generator,
        options: SqpOptions,
        sampler: Sampler,
        start: Point,
        by_secant: bool,
    ) -> None:
        """`by_secant` keeps one Hessian for the Lagrangian, in place of the outputs' own."""
        if by_secant:
            options = replace(options, curvature=False, cuts=False, reuse=False)
        self._rng, self._options, self._sampler = rng, options, sampler
        self.models = Models(sampler.survey(start), sampler, problem.m, options)
        self._merit = Merit(start.values.size, problem.m)
        self._merit.reweigh(self.models.size, self.models.values)
        self._stepper = Stepper(self.models, self._merit, problem.lower, problem.upper, by_secant)
        self._radius = float(options.radius)
        self._front = np.empty((0, 2))  # f and the violation, at each poll.
        self._idle = 0

    @property
    def rough(self) -> bool:
        return self._sampler.noisy or self.models.sharp

    def run(self, polls: float, to_beat: float) -> Ending:
        """Move the models downhill, for so many polls unless the outputs are `rough`."""
        models, options, noisy = self.models, self._options, self._sampler.noisy
        self._stepper.step(self._radius, corrected=False)  # For first multipliers.
        fresh, misses = True, 0  # Whether the last poll was at x, and the steps missed since.
        while self._idle < _PATIENCE + models.kinked.any() * models.x.size:
            if len(self._front) >= polls and not self.rough:
                return Ending.SLOW
            # Step 1: try the SQP step, with its corrections.
            step = self._stepper.step(self._radius, options.corrections)
            length = self._length(step.d)
            here, noise = self._merit(models.values), self._merit_noise()
            worthless = not step.gain > 1e-14 * abs(here) or length < 1e-13
            worthless |= fresh and length < options.step_tolerance and self._feasible()
            if fresh and step.consistent:
                reliable = len(self._front) and not (noisy or models.kinked.any())
                if reliable and here - _OPTIMISM * step.gain > to_beat:
                    return Ending.HOPELESS
            elif fresh and not misses:
                polls -= 3  # Far from feasibility, a fresh look at the units helps sooner.
            trial = None if worthless else self._trial(step)
            ratio = -1.0
            if trial is not None:
                gain = here - self._merit(trial.values)
                ratio = (gain + 2 * noise * fresh) / (step.gain + 2 * noise)
            # Step 2: on a success, move. Go on with no poll while the models predict well.
            if trial is not None and ratio > 0.01:
                if ratio > 1.2 and step.consistent and length < 0.9 * self._radius:
                    trial, length = self._extended(step, trial, length)
                models.move(*trial)
                self._resize(ratio, length, fresh)
                fresh, misses = False, 0
                trusted = ratio > 0.6 and step.gain > 10 * noise and not models.kinked.any()
                if trusted and options.reuse:
                    continue
            # Step 3: where fresh models see no way on, stop.
            elif fresh and ((worthless and not noisy) or self._radius < _SMALLEST):
                return Ending.STATIONARY if worthless and step.consistent else Ending.STUCK
            # Step 4: where fresh models were wrong, learn why or shrink.
            elif fresh:
                misses += 1
                self._retreat(trial, length, misses)
                if not (noisy and (misses > 2 or worthless)):
                    continue
                self._radius = max(self._radius, 1e-3)
            # Step 5: poll.
            self._poll()
            fresh, misses = True, 0
        return Ending.STUCK

    def _feasible(self) -> bool:
        excess = np.abs(self._merit.excess(self.models.values))
        return bool((excess <= _MET * self._merit.equal[1:]).all())

    def _length(self, d: Vector) -> float:
        return float(np.abs(d / self.models.scale).max())

    def _merit_noise(self) -> float:
        if not self._sampler.noisy:
            return 0.0
        noise = self._sampler.noise(self.models.values)
        return float(np.linalg.norm(noise * self._stepper.multipliers))

    def _resize(self, ratio: float, length: float, fresh: bool) -> None:
        if ratio > 0.6:
            self._radius = min(max(self._radius / 2, 2.5 * length), _LARGEST)
        elif ratio < 0.2 and fresh:
            self._radius = length / 2
        self._radius = max(self._radius, 10 * _SMALLEST)

    def _retreat(self, trial: Point | None, length: float, misses: int) -> None:
        """A third miss in a row hints at a kink. A poll at the trial then gives its other side."""
        models, sampler = self.models, self._sampler
        wanted = self._options.cuts and not sampler.noisy and (models.kinked.any() or misses == 3)
        if trial is not None and wanted and length > 1e-6:
            models.learn(sampler.poll(self._beside(trial), both_sides=False))
            if models.kinked.any() and misses % 3:
                self._radius = min(self._radius, 1.5 * length)
                return
        self._radius = min(self._radius, length) / 3

    def _poll(self) -> None:
        models, sampler, merit = self.models, self._sampler, self._merit
        point = Point(models.x, models.values)
        drifting = (models.drift[self._stepper.multipliers != 0] > 0.02).any()
        both_sides = bool(drifting and self._options.curvature and not models.kinked.any())
        point = sampler.listen(point) if sampler.noisy else self._beside(point)
        last = models.last
        models.renew(sampler.poll(point, both_sides))
        self._stepper.learn(last, models.last)
        merit.reweigh(models.size, models.values)
        # The merit changes at each poll, so progress is judged as a filter would.
        f, violation = models.values[0], np.abs(merit.excess(models.values)).sum()
        noise = sampler.noise(models.values)[0] * sampler.noisy
        margin = [f + 1e-9 * abs(f) + noise, 1.01 * violation + 1e-9]
        self._idle = self._idle + 1 if (self._front <= margin).all(axis=1).any() else 0
        self._front = np.vstack([self._front, [f, violation]])

    def _beside(self, point: Point) -> Point:
        """Where to poll for a point. Steps end on kinks, where differences would mix the pieces."""
        if not self.models.kinked.any():
            return point
        shift = 3e-6 * self.models.scale * self._rng.standard_normal(point.x.size)
        return self._sampler.visit(point.x + shift) or point

    def _trial(self, step: Step) -> Point | None:
        """The best of the step's end and its corrections. None if none can be moved to."""
        sampler = self._sampler
        if (end := sampler.reach(self.models.x, step.d)) is None:
            return None
        corrected = step.consistent and self._options.corrections
        tried = self._corrections(end, step.gain) if corrected else [end]
        judge = self._merit.violation if sampler.noisy else self._merit
        allowed = (point for point in tried if sampler.allowed(point.values))
        return min(allowed, key=lambda point: judge(point.values), default=None)

    def _corrections(self, end: Point, gain: float) -> list[Point]:
        """A step's end, and Newton's moves from it to the constraints while they converge."""
        models, merit, sampler = self.models, self._merit, self._sampler
        (x, values), tried = end, [end]
        planes, d = models.planes(), x - models.x
        owner, heights = planes.owner, planes.value + planes.slope @ d
        slope = planes.slope + (models.hessians @ d)[owner]
        longest = max(self._length(d), _SMALLEST)
        to_beat = merit(models.values) + 3 * self._merit_noise()
        # An inequality that the step aimed at costs its multiplier for each unit of slack.
        price = self._stepper.multipliers * ~(merit.equal | models.kinked.any() | sampler.noisy)
        price[0] = 0
        for _ in range(_CORRECTIONS):
            allowance = _MET * merit.equal + 2 * sampler.noisy * sampler.noise(values)
            met = (np.abs(merit.excess(values)) <= allowance[1:]).all()
            forgone = price @ np.maximum(-values, 0)
            hopeless = values[0] - forgone - merit.penalty * merit.violation(values) > to_beat
            if (met and forgone <= 0.1 * gain) or (hopeless and len(tried) > 1):
                break
            top = Planes(owner, heights, slope).highest(0 * d, values.size)
            heights = heights + (values - top)[owner]
            p = self._stepper.correction(Planes(owner, heights, slope), x, longest)
            if not p.any() or (reached := sampler.reach(x, p)) is None:
                break
            tried.append(reached)
            p = reached.x - x
            before, after = (merit.gap(seen, price > 0) for seen in (values, reached.values))
            if not p.any() or after > 0.6 * before:
                break
            x, values = reached
            heights = heights + slope @ p
            if not models.kinked.any() and not sampler.noisy and self._length(p) > 1e-10:
                along = p / models.scale**2  # Broyden's update.
                slope = slope + np.outer(values - heights, along / (along @ p))
        return tried

    def _extended(self, step: Step, trial: Point, length: float) -> tuple[Point, float]:
        """A step that beat its forecast is doubled, while that pays."""
        for multiple in (2, 4, 8):
            further = self._trial(step._replace(d=multiple * step.d))
            to_beat = self._merit(trial.values) - self._merit_noise()
            if further is None or self._merit(further.values) >= to_beat:
                break
            trial, length = further, 2 * length
        return trial, length
