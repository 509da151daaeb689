"""Who is ahead in each figure, and whether the lead is more than chance."""

from collections.abc import Callable, Iterable, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.reporting.charts import Chart
from profiles.rules import Vector
from profiles.statistics import LEVEL, holm, paired_p_values

_MOST_COMPARED = 40  # Solvers in a figure. The pairs of a large grid of options are too many.
_DIGITS = 12  # Areas that differ beyond these differ by rounding.


class Place(NamedTuple):
    """Shares at the end of the budget, and the area under the data profile, which ranks first."""

    rank: int
    solver: str
    solved: float
    area: float
    feasible: float


class Verdict(NamedTuple):
    solver: str
    rival: str
    verdict: str
    lead: float  # In area.
    p: float
    p_holm: float  # Adjusted for all the pairs of this figure and tau.
    units: str


def places(chart: Chart, tau: float) -> list[Place]:
    """The best first. Solvers that tie share a rank."""
    feasible, merits = chart.panel("feasibility", None).curves, _merits(chart, tau)
    rows = [
        Place(1 + sum(m > merit for m in merits), s, *merit[::-1], feasible[s].y[-1])
        for s, merit in zip(chart.labels, merits, strict=True)
    ]
    return sorted(rows, key=lambda place: place.rank)


def verdicts(chart: Chart, tau: float) -> list[Verdict]:
    """Each solver against each other, on what ranks them."""
    merits, scores, unit = _merits(chart, tau), chart.scores["data", tau], chart.unit_for()
    best = sorted(range(len(merits)), key=merits.__getitem__, reverse=True)
    kept = sorted(best[:_MOST_COMPARED])
    areas, solved = np.array(merits)[kept].T
    leads = (areas[:, None] - areas).round(_DIGITS)
    each = scores.areas(chart.figure.logarithmic)[:, kept]
    p, ahead = paired_p_values(each, unit), _ahead(areas, each)
    if (tied := (leads == 0) & np.not_equal.outer(solved, solved)).any():
        each = np.isfinite(scores.values[:, kept]).astype(float)
        p[tied], ahead[tied] = paired_p_values(each, unit)[tied], _ahead(solved, each)[tied]
    once = [not chart.unit_for([k]).any() for k in kept]
    p[once, :] = p[:, once] = 1
    above = np.triu_indices(len(p), 1)
    adjusted = np.zeros_like(p)
    adjusted[above] = holm(p[above])
    adjusted += adjusted.T
    rows, words = [], {1: "better", -1: "worse", 0: "not distinguishable"}
    for a, b in permutations(range(len(p)), 2):
        pair = chart.solvers[kept[a]].label, chart.solvers[kept[b]].label
        verdict = words[ahead[a, b] if p[a, b] <= LEVEL else 0]
        rows.append(Verdict(*pair, verdict, leads[a, b] + 0, p[a, b], adjusted[a, b], chart.units))
    return rows


def ranking_table(charts: Iterable[Chart]) -> pd.DataFrame:
    return _table(charts, places, Place._fields)


def verdicts_table(charts: Iterable[Chart]) -> pd.DataFrame:
    return _table(charts, verdicts, Verdict._fields)


def _table(
    charts: Iterable[Chart], rows: Callable[[Chart, float], Sequence[tuple]], names: Sequence[str]
) -> pd.DataFrame:
    records = [
        (chart.figure.name, tau, *row, " ".join(chart.size_notes) or "full")
        for chart in charts
        for tau in chart.figure.taus
        for row in rows(chart, tau)
    ]
    return pd.DataFrame(records, columns=["figure", "tau", *names, "size"])


def _merits(chart: Chart, tau: float) -> list[tuple[float, float]]:
    """The area, and then the share solved: a run that solves at its last evaluation has no area."""
    panel = chart.panel("data", tau)
    return [
        (round(curve.mean(panel.logarithmic), _DIGITS), float(curve.y[-1]))
        for curve in panel.curves.values()
    ]


def _ahead(figures: Vector, each: Vector) -> Vector:
    """The sign of each lead. The test is on means, so a median profile must lead the same way."""
    signs, means = (np.sign(np.subtract.outer(v, v)) for v in (figures, each.mean(axis=0)))
    return np.where(signs == means, signs, 0)
