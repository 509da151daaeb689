"""Steps on the models alone: the SQP step, its feasibility step and its corrections."""

from typing import NamedTuple

import numpy as np

from problems.model import Matrix, Vector
from solvers.sqp import secant
from solvers.sqp.kinks import Planes
from solvers.sqp.merit import Merit
from solvers.sqp.models import Models
from solvers.sqp.sampling import Sample
from solvers.sqp.subproblem import Rows, convex, minimise, minimise_highest, nearest

_NORMAL_SHARE = 0.8  # Of the trust region, for the feasibility step.


class Step(NamedTuple):
    d: Vector
    gain: float  # The decrease of the merit that the models predict.
    consistent: bool  # Whether it meets the linearised constraints.


class Stepper:
    """`multipliers` has one for each output, and 1 for f."""

    def __init__(
        self, models: Models, merit: Merit, lower: Vector, upper: Vector, by_secant: bool
    ) -> None:
        self._models, self._merit, self._lower, self._upper = models, merit, lower, upper
        self.multipliers = np.eye(models.values.size)[0]
        self._aggregate = np.ones(models.x.size)  # The Lagrangian's slope, cuts included.
        self._secant = secant.first_hessian(models.size[0], models.scale) if by_secant else None
        self._pinned = np.zeros(models.x.size, bool)  # The variables at an active bound.

    def learn(self, last: Sample, new: Sample) -> None:
        step = new.x - last.x
        if self._secant is not None and np.abs(step / self._models.scale).max() > 1e-9:
            change = self.multipliers @ (new.slope - last.slope)
            self._secant = secant.updated(self._secant, step, change)

    def step(self, radius: float, corrected: bool) -> Step:
        """The trust-region step. It raises the penalty until it is a descent step."""
        models, merit = self._models, self._merit
        planes = models.planes()
        u, consistent, bend = self._program(planes, radius)
        d = u * radius * models.scale
        predicted = planes.highest(d, models.values.size)
        linear_gain = merit.violation(models.values) - merit.violation(predicted)
        cost = predicted[0] - models.values[0] + max(bend, 0) / 2
        if linear_gain > 0:
            merit.penalty = max(merit.penalty, 2 * cost / linear_gain)
        if consistent:
            exact = float(np.linalg.norm((self.multipliers / merit.weights)[1:]))
            merit.penalty = max(merit.penalty, 1.5 * exact)
        gain = merit.penalty * linear_gain - cost
        turn = models.hessians @ d
        if consistent and corrected and turn[1:].any():  # The correction that the models foresee.
            value = planes.value + planes.slope @ d + (turn @ d / 2)[planes.owner]
            there = Planes(planes.owner, value, planes.slope + turn[planes.owner])
            if (p := self.correction(there, models.x + d, np.abs(u).max() * radius / 2)).any():
                d = d + p
        return Step(d, gain, consistent)

    def correction(self, planes: Planes, x: Vector, longest: float) -> Vector:
        """The shortest move back to the constraints, and onto those that the step aimed at.

        It aims a little inside each inequality, so that rounding does not leave it outside.
        """
        merit, constraint = self._merit, planes.owner > 0
        held = merit.equal[planes.owner]
        margin = 4e-15 * (np.abs(planes.slope) @ np.abs(x)) + 0.02 * np.maximum(planes.value, 0)
        value = np.where(held, planes.value, planes.value + margin)
        held[: merit.equal.size] |= (self.multipliers > 0) & ~self._models.kinked
        gap = np.where(held, np.abs(value), value) * merit.weights[planes.owner]
        size = gap[constraint].max()
        if size > 1e-100 and longest > 0:
            rows = self._rows(planes._replace(value=value), x, size, min(longest / size, 1e6))
            if (p := nearest(rows._replace(equal=held[constraint]))) is not None:
                return p * size * self._models.scale
        return np.zeros(x.size)

    def _rows(self, planes: Planes, x: Vector, radius: float, reach: float = 1.0) -> Rows:
        """The constraints' planes around x, in steps of `radius`."""
        scale, weights = self._models.scale, self._merit.weights[planes.owner]
        constraint = planes.owner > 0
        with np.errstate(over="ignore"):
            lower, upper = (
                (self._lower - x) / (radius * scale),
                (self._upper - x) / (radius * scale),
            )
        return Rows(
            (planes.value * weights / radius)[constraint],
            (planes.slope * scale * weights[:, None])[constraint],
            self._merit.equal[planes.owner[constraint]],
            np.maximum(lower, -reach),
            np.minimum(upper, reach),
        )

    def _program(self, planes: Planes, radius: float) -> tuple[Vector, bool, float]:
        """The step in units of the trust region, whether it is consistent, and d' H d."""
        models, merit, n = self._models, self._merit, self._models.x.size
        rows = self._rows(planes, models.x, radius)
        unit, to_rows = radius * models.scale, merit.weights[0] / radius
        used = np.flatnonzero(self.multipliers)
        lagrangian = np.einsum("j,jab->ab", self.multipliers[used], models.hessians[used])
        if self._secant is not None:
            lagrangian += self._secant
        lagrangian *= np.outer(unit, unit * to_rows)
        cuts = planes.owner == 0
        drops = (planes.value[cuts] - planes.value[0]) * to_rows
        slopes = planes.slope[cuts] * (unit * to_rows)
        active = np.flatnonzero((self.multipliers[1:] != 0) | merit.equal[1:])
        hessian, weight = self._convex(lagrangian, rows.slope[active], unit * to_rows)

        def solve(rows: Rows) -> tuple[Vector, Vector] | None:
            shift = weight * rows.value[active] @ rows.slope[active]
            if drops.size == 1:
                return minimise(hessian, slopes[0] + shift, rows)
            return minimise_highest(hessian, shift, drops, slopes, rows)

        consistent, normal = True, np.zeros(n)
        if (solved := solve(rows)) is None:  # The feasibility step sets how much violation remains.
            inner = rows._replace(
                lower=_NORMAL_SHARE * rows.lower, upper=_NORMAL_SHARE * rows.upper
            )
            normal = normal if (found := nearest(inner)) is None else found
            left = rows.excess(normal)
            consistent = bool(np.abs(left).max(initial=0) < 1e-5)
            solved = solve(rows._replace(value=rows.value - left - 1e-8 * ~rows.equal))
        if solved is None:
            return normal, consistent, 0.0
        u, multipliers = solved
        of_rows, of_cuts = np.split(multipliers[n:], [rows.value.size])
        scaled = np.bincount(planes.owner[~cuts], of_rows, models.values.size)
        self._aggregate = (of_cuts @ slopes if of_cuts.size else slopes[0]) + of_rows @ rows.slope
        if not consistent:  # The relaxed rows are degenerate, and their multipliers explode.
            scaled = scaled / max(1.0, float(np.linalg.norm(scaled)) / 10)  # type: ignore[assignment, unused-ignore]
        if models.slope[0].any():
            self.multipliers = scaled * merit.weights / merit.weights[0]
            self.multipliers[0] = 1
        self._pinned = (multipliers[:n] != 0) & (np.abs(u) < 0.99 * _NORMAL_SHARE)
        return u, consistent, float(u @ lagrangian @ u / to_rows)

    def _convex(self, lagrangian: Matrix, active: Matrix, unit: Vector) -> tuple[Matrix, float]:
        """The least eigenvalue falls with the residual of the optimality conditions."""
        slope, pinned = self._models.slope, self._pinned
        kinked = self._models.kinked.any()
        gradient = self._aggregate if kinked else self.multipliers @ slope * unit
        residual = np.abs(gradient[~pinned]).max(initial=0)
        floor = max(1e-2 * min(residual, 1), 1e-7) if slope[0].any() else 1.0
        return convex(lagrangian, np.vstack([active, np.eye(pinned.size)[pinned]]), floor)
