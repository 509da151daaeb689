"""Data, performance and feasibility profiles, as step functions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from profiles.rules import Goal, History, Rule, Vector

KINDS = ("feasibility", "data", "performance")

Labels = NDArray[np.intp]


@dataclass(frozen=True)
class Instance:
    """A problem with a start and a seed, and the history of each solver on it."""

    n: int
    budget: int
    seed: int
    histories: Sequence[History]
    best_known: float | None = None  # To score against, in place of the histories' best value.


@dataclass(frozen=True, eq=False)
class Curve:
    """The share y[i] of instances holds from x[i] up to x[i + 1]. The ends span the axis."""

    x: Vector
    y: Vector

    def at(self, x: ArrayLike) -> Vector:
        """The curve's height at each x."""
        return np.concatenate([[0.0], self.y])[np.searchsorted(self.x, x, "right")]

    def mean(self, logarithmic: bool = False) -> float:
        """The area under the curve, as a share of the plot."""
        x = _along(self.x, logarithmic)
        return float(self.y[:-1] @ np.diff(x) / (x[-1] - x[0]) if x[-1] > x[0] else self.y[-1])


@dataclass(frozen=True, eq=False)
class Scores:
    """Where each run steps its curve up: a row an instance, a column a solver, inf for never."""

    values: Vector
    costs: Vector  # The same, in evaluations.
    first: float  # The ends of the axis.
    last: float
    batch: Labels  # A curve is the median of the batches' curves. Pooled seeds are one batch.
    budget: Vector
    unit: Labels | None  # Evaluations in a unit of x. None where x is a ratio to the least cost.

    def within(self, part: float) -> "Scores":
        """The scores when only this part of each budget counts. The best values stay."""
        budget = part * self.budget
        costs = np.where(self.costs <= budget[:, None], self.costs, np.inf)
        return _scores(costs, budget, self.unit, self.batch)

    def curves(self) -> list[Curve]:
        return [_median_share(each, self.batch, self.first, self.last) for each in self.values.T]

    def areas(self, logarithmic: bool) -> Vector:
        """The area under the curve that each run would draw alone, as a share of the plot."""
        ends = np.array([self.first, self.last])
        (first, last), values = (_along(x, logarithmic) for x in (ends, self.values))
        if last == first:
            return np.isfinite(values).astype(float)
        return np.maximum(last - values, 0) / (last - first)


def profile(
    instances: Sequence[Instance], rule: Rule, kind: str, tau: float | None = None
) -> list[Curve]:
    """A curve for each solver. An instance that nobody solves stays in the denominator.

    `kind` is "data" or "performance", at the accuracy `tau`, or else "feasibility".
    """
    return score(instances, rule, [(kind, tau)])[kind, tau].curves()


def score(instances: Sequence[Instance], rule: Rule, goals: Sequence[Goal]) -> dict[Goal, Scores]:
    """The scores for each goal, from one pass over the histories."""
    tables = np.stack([rule.cost_table(i.histories, goals, i.best_known) for i in instances], 1)
    unit = np.array([instance.n + 1 if rule.groups else 1 for instance in instances])
    budget = np.array([instance.budget for instance in instances], float)
    seeds = [instance.seed if rule.median else 0 for instance in instances]
    batch = np.unique(seeds, return_inverse=True)[1]
    return {
        goal: _scores(costs, budget, None if goal[0] == "performance" else unit, batch)
        for goal, costs in zip(goals, tables, strict=True)
    }


def _scores(costs: Vector, budget: Vector, unit: Labels | None, batch: Labels) -> Scores:
    if unit is None:
        values = _ratios(costs)
        span = 1.0, 2 * float(values[np.isfinite(values)].max(initial=1))
    else:
        values = costs / unit[:, None]
        span = 0.0, float(values[np.isfinite(values)].max(initial=np.max(budget / unit)))
    return Scores(values, costs, *span, batch, budget, unit)


def grid(first: float, last: float, logarithmic: bool, points: int) -> Vector:
    """Points that look evenly spaced on an axis. A logarithmic axis starts at 1 or above."""
    if logarithmic:
        return np.geomspace(max(first, 1), max(last, 1), points)
    return np.linspace(first, last, points)


def _along(x: Vector, logarithmic: bool) -> Vector:
    return np.log(np.maximum(x, 1)) if logarithmic else x


def _ratios(costs: Vector) -> Vector:
    """Each cost over the least on its instance, so that all who tie for it get 1."""
    least = costs.min(axis=1, keepdims=True)
    return np.divide(costs, least, out=np.full_like(costs, np.inf), where=np.isfinite(least))


def _median_share(scores: Vector, batch: Labels, first: float, last: float) -> Curve:
    """The median, over batches, of the share of a batch's scores that are at most x."""
    x = np.unique(np.concatenate([[first, last], scores[np.isfinite(scores)]]))
    batches = (np.sort(scores[batch == label]) for label in np.unique(batch))
    y = np.median([np.searchsorted(part, x, "right") / part.size for part in batches], axis=0)
    steps = np.concatenate([[True], y[1:-1] != y[:-2], [True]])
    return Curve(x[steps], y[steps])
