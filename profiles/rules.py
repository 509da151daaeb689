"""When a point is feasible, and when a run has solved its instance, by each paper's rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]

# A record array in order of evaluation, with the fields evaluation (from 1), f, and the
# violations below. It may leave out rows that no rule needs. A failure has NaN for f.
History = NDArray[np.void]

Goal = tuple[str, float | None]  # A kind of profile, and its tau.

# The largest max(g, 0), the largest |h|, and two norms of the vector of them all.
VIOLATIONS = ("g_max", "h_max", "l1", "l2")


@dataclass(frozen=True)
class Feasibility:
    """`measure` is at most `tolerance`: "l1" or "l2" for a norm of the violations, "squares" for
    the square of "l2". Or "h_max", for g <= 0 and each |h| strictly below `tolerance`."""

    measure: str
    tolerance: float

    def __str__(self) -> str:
        if self.measure == "h_max":
            return f"g ≤ 0 and |h| < {self.tolerance:g}"
        names = {"l1": "sum", "l2": "Euclidean norm", "squares": "sum of squares"}
        return f"{names[self.measure]} of the violations ≤ {self.tolerance:g}"

    def violation(self, history: History) -> Vector:
        if self.measure == "h_max":
            return np.maximum(history["g_max"], history["h_max"])
        if self.measure == "squares":
            with np.errstate(over="ignore"):
                return history["l2"] ** 2
        return history[self.measure]

    def holds(self, history: History) -> Mask:
        if self.measure == "h_max":
            h = history["h_max"]
            within = (history["g_max"] <= 0) & ((h < self.tolerance) | (h == 0))
        else:
            within = self.violation(history) <= self.tolerance
        return within & np.isfinite(history["f"])

    def best_row(self, history: History) -> int:
        """The best feasible row, or else the least violating one."""
        excess = np.where(self.holds(history), -1, self.violation(history))
        return int(np.lexsort((history["f"], excess))[0])


class Trace(NamedTuple):
    """The feasible evaluations of one run."""

    evaluation: Vector
    f: Vector


# References: the value f0 from which progress is measured. Each trace has a point at least.


def start_or_largest_first(traces: Sequence[Trace]) -> float:
    """f(x0) if x0 is feasible, else the largest of the solvers' first feasible values.

    Every run begins at x0, so the second case covers the first.
    """
    return max(trace.f[0] for trace in traces)


def worst_feasible(traces: Sequence[Trace]) -> float:
    return max(trace.f.max() for trace in traces)


# Convergence tests: (f, best, reference, tau) -> whether each f is good enough.
Test = Callable[[Vector, float, float, float], Mask]


def gap_closed(f: Vector, best: float, reference: float, tau: float) -> Mask:
    """The test of Moré and Wild, written so that huge values do not overflow."""
    return f <= best + (tau * reference - tau * best)


def near_best(f: Vector, best: float, reference: float, tau: float) -> Mask:
    """ES-MF's test for performance profiles. The paper's has no |.|, and fails below -1."""
    return f <= best + tau * (abs(best) + 1)


def small_relative_error(f: Vector, best: float | Vector, reference: float, tau: float) -> Mask:
    """Equation (36) of the inexact restoration paper."""
    return f <= best + tau * np.maximum(np.abs(f), np.maximum(1, np.abs(best)))


def small_error(f: Vector, best: float, reference: float, tau: float) -> Mask:
    return f <= best + tau


@dataclass(frozen=True)
class Rule:
    """A paper's way to score histories: when a point is feasible, and when it solves an instance.

    Take one from `RULES`.
    """

    feasibility: Feasibility
    reference: Callable[[Sequence[Trace]], float] = start_or_largest_first
    data_test: Test = gap_closed
    performance_test: Test = gap_closed
    groups: bool = True  # Data profiles count groups of n+1 evaluations, not evaluations.
    median: bool = False  # Draw the median of the seeds' profiles, instead of pooling seeds.

    def with_tolerance(self, tolerance: float | None) -> "Rule":
        """The same rule, with another tolerance in its feasibility test."""
        if tolerance is None:
            return self
        return replace(self, feasibility=replace(self.feasibility, tolerance=tolerance))

    def costs(self, histories: Sequence[History], kind: str, tau: float | None) -> list[float]:
        """The evaluations that each run of one instance needed; inf if it never got there.

        A feasibility profile asks for a feasible point. The other kinds compare with the best
        feasible value in `histories`.
        """
        return self.cost_table(histories, [(kind, tau)])[0].tolist()

    def cost_table(
        self, histories: Sequence[History], goals: Sequence[Goal], best_known: float | None = None
    ) -> Vector:
        """`costs` for several goals at once: a row a goal, and a column a run.

        `best_known` takes the place of the best value in `histories`, even of a lower one.
        """
        masks = map(self.feasibility.holds, histories)
        traces = [
            Trace(h["evaluation"][ok], h["f"][ok]) for h, ok in zip(histories, masks, strict=True)
        ]
        table = np.full((len(goals), len(traces)), np.inf)
        columns = np.flatnonzero([trace.f.size for trace in traces])
        if not columns.size:
            return table
        found = [traces[column] for column in columns]
        evaluation, f = map(np.concatenate, zip(*found, strict=True))
        offsets = np.cumsum([0, *(trace.f.size for trace in found[:-1])])
        best = f.min() if best_known is None else best_known
        reference = max(best, self.reference(found))
        for row, (kind, tau) in zip(table, goals, strict=True):
            reached = evaluation
            if kind != "feasibility":
                assert tau is not None
                test = self.data_test if kind == "data" else self.performance_test
                reached = np.where(test(f, best, reference, tau), evaluation, np.inf)
            row[columns] = np.minimum.reduceat(reached, offsets)
        return table


RULES = {
    "mads-pip": Rule(Feasibility("h_max", 1e-8)),
    "log-ds": Rule(Feasibility("l1", 1e-4), reference=worst_feasible),
    # LOG-DS's, measured from the start. Where every point is feasible, one wild step would
    # otherwise set a reference so high that x0 counts as a solution.
    "more-wild": Rule(Feasibility("l1", 1e-4)),
    "inexact-restoration": Rule(
        Feasibility("l2", 1e-8),
        data_test=small_relative_error,
        performance_test=small_relative_error,
        groups=False,
    ),
    "es-mf": Rule(
        Feasibility("squares", 1e-7), performance_test=near_best, groups=False, median=True
    ),
    # Targets on f itself, as COCO's are.
    "absolute": Rule(Feasibility("l1", 1e-6), data_test=small_error, performance_test=small_error),
}
"""The rules by name: each paper's, and "more-wild" and "absolute"."""
