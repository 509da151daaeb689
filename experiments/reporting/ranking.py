"""Who is ahead in each figure, and whether the lead is more than chance."""

from collections.abc import Callable, Iterable, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.reporting.charts import Chart
from profiles.statistics import LEVEL, holm, paired_p_values

_MOST_COMPARED = 40  # Solvers in a figure. The pairs of a large grid of options are too many.
_DIGITS = 12  # Areas that differ beyond these differ by rounding.


class Place(NamedTuple):
    """Shares at the end of the budget, and the area under the data profile, which ranks."""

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
    solved, feasible = chart.panel("data", tau).curves, chart.panel("feasibility", None).curves
    areas = _areas(chart, tau)
    rows = [
        Place(1 + sum(a > area for a in areas), s, solved[s].y[-1], area, feasible[s].y[-1])
        for s, area in zip(chart.labels, areas, strict=True)
    ]
    return sorted(rows, key=lambda place: place.rank)


def verdicts(chart: Chart, tau: float) -> list[Verdict]:
    """Each solver against each other, on the area under the data profile."""
    name, unit = _units(chart)
    count, every = len(set(unit)), np.array(_areas(chart, tau))
    kept = np.sort(np.argsort(-every, kind="stable")[:_MOST_COMPARED])
    solvers, areas = [chart.solvers[k] for k in kept], every[kept]
    each = chart.scores["data", tau].areas(chart.figure.logarithmic)[:, kept]
    p, means = paired_p_values(each, unit), each.mean(axis=0)
    if name == "seed":  # The one run of a solver that ran once is no sample of its seeds.
        once = [solver.seeds == 1 for solver in solvers]
        p[once, :] = p[:, once] = 1
    above = np.triu_indices(len(p), 1)
    adjusted = np.zeros_like(p)
    adjusted[above] = holm(p[above])
    adjusted += adjusted.T
    rows, units = [], f"{count} {name}{'s' * (count > 1)}"
    for a, b in permutations(range(len(p)), 2):
        lead = round(float(areas[a] - areas[b]), _DIGITS)
        # The test is on means. A median profile must lead the same way.
        clear = p[a, b] <= LEVEL and lead * (means[a] - means[b]) > 0
        verdict = ("better" if lead > 0 else "worse") if clear else "not distinguishable"
        pair = solvers[a].label, solvers[b].label
        rows.append(Verdict(*pair, verdict, lead, p[a, b], adjusted[a, b], units))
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


def _areas(chart: Chart, tau: float) -> list[float]:
    panel = chart.panel("data", tau)
    return [round(curve.mean(panel.logarithmic), _DIGITS) for curve in panel.curves.values()]


def _units(chart: Chart) -> tuple[str, Sequence[str] | Sequence[int]]:
    """What counts as one piece of evidence: the broadest thing that there are several of."""
    starts = [instance.start for instance, _ in chart.instances]
    if len(set(chart.sources)) > 1:
        return "problem", chart.sources
    if len(set(starts)) > 1:
        return "start", starts
    return "seed", [seed for _, seed in chart.instances]
