"""A run as a file gives it, before it has a place in a plan."""

import math
from dataclasses import dataclass, field

import numpy as np

from problems.model import Matrix, Vector
from profiles.thinning import thin
from solvers import Status
from solvers.core.history import History, as_history


@dataclass(frozen=True, eq=False)
class Record:
    solver: str
    problem: str
    start: int
    seed: int
    n: int | None
    budget: int | None
    history: History = field(repr=False)
    evaluations: int
    place: str  # The file and line at which it begins.
    # A file tells none of these, unless it is an export of ours.
    status: Status = Status.FINISHED
    seconds: float = math.nan
    exact_for: list[tuple[str, float]] | None = None
    cheap_constraints: bool = False
    problem_digest: str = ""


def summarised(g: Matrix, h: Matrix) -> Matrix:
    """g_max, h_max, l1 and l2 for each row. All NaN where a value is not finite."""
    excess = np.maximum(g, 0), np.abs(h)
    both = np.hstack(excess)
    with np.errstate(over="ignore", invalid="ignore"):
        norms = both.sum(axis=1), np.hypot.reduce(both, axis=1, initial=0)
        summary = np.column_stack([*(part.max(axis=1, initial=0) for part in excess), *norms])
    summary[~np.isfinite(np.hstack([g, h])).all(axis=1)] = np.nan
    return summary


def history_of(evaluation: Vector, f: Vector, summary: Matrix) -> History:
    """The rows that any rule needs, in order of evaluation. Failed evaluations need none."""
    table = np.column_stack([evaluation, f, summary])[np.argsort(evaluation)]
    return thin(as_history(table[~np.isnan(table).any(axis=1)]))


def first_repeat(evaluation: Vector) -> int | None:
    """A row whose number an earlier row has."""
    order = np.argsort(evaluation, kind="stable")
    repeats = order[1:][np.diff(evaluation[order]) == 0]
    return int(repeats.min()) if repeats.size else None
