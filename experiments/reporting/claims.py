"""A paper's claims, checked on our curves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from experiments.planning import solver_spec
from experiments.planning.definition import Claim
from experiments.planning.plan import Plan
from experiments.reporting.charts import Chart, chart
from experiments.storage.store import Key, Run
from profiles.curves import Labels
from profiles.panels import Panel
from profiles.rules import Vector
from profiles.statistics import LEVEL, limits, p_values

OTHER_SETTINGS = "not tested with these settings"
_ROUNDING = 1e-12


class Finding(NamedTuple):
    """A row of claims.csv. `finding` makes one."""

    claim: str
    figure: str
    test: str
    ours: str
    verdict: str
    p: float = math.nan  # Of a claim that compares solvers.
    interval: str = ""  # Of a claim about a share.
    cause: str = ""  # Of a claim that is not reproduced.


class Check(NamedTuple):
    """One pair of a claim, or one solver, in one panel."""

    panel: str
    solvers: Sequence[str]
    shares: Sequence[float]
    holds: bool
    p: float = math.nan
    interval: tuple[float, float] | None = None

    def __str__(self) -> str:
        shares = map("{} {:.1%}".format, self.solvers, self.shares)
        chance = f" ({span(*self.interval)})" if self.interval else ""
        chance += "" if math.isnan(self.p) else f", p = {self.p:.2g}"
        return f"{self.panel}: {' vs '.join(shares)}{chance}{'' if self.holds else ' (no)'}"


def finding(
    claim: str,
    figure: str,
    test: str,
    ours: str,
    holds: bool,
    tested: bool,
    p: float = math.nan,
    interval: str = "",
    cause: str = "",
) -> Finding:
    outcome = verdict(holds, tested, p)
    cause = (cause or "unknown") if outcome == "not reproduced" else ""
    return Finding(claim, figure, test, ours, outcome, p, interval, cause)


def verdict(holds: bool, tested: bool, p: float = math.nan) -> str:
    if not tested:
        return "not tested at this size"
    if not holds:
        return "not reproduced"
    return "inconclusive" if p > LEVEL else "reproduced"


def span(low: float, high: float) -> str:
    return f"{100 * low:.1f} to {high:.1%}"


def chance(p: float, interval: str) -> str:
    """A finding's p and interval, for a reader."""
    return "; ".join(filter(None, ["" if math.isnan(p) else f"p = {p:.2g}", interval]))


def own_plan(plan: Plan) -> Plan:
    """Without any added solver.

    An added solver can lower the best values, and so every curve, but a paper claims nothing
    about that contest.
    """
    return replace(plan, solvers=[c for c in plan.solvers if c.spec in plan.experiment.everyone])


def judge(plan: Plan, runs: Mapping[Key, Run], charts: Mapping[str, Chart]) -> list[Finding]:
    """The experiment's claims, on `charts` as they would be without any added solver."""
    experiment, own = plan.experiment, own_plan(plan)
    added = ", ".join(c.label for c in plan.solvers if c not in own.solvers)
    if added:
        claimed = {claim.figure for claim in experiment.claims}
        charts = {
            figure.name: drawn
            for figure in experiment.figures
            if figure.name in claimed and (drawn := chart(own, figure, runs))
        }
    notes = [f"Judged without {added}."] if added else []
    return [_judged(claim, charts.get(claim.figure), notes) for claim in experiment.claims]


def checks(claim: Claim, chart: Chart) -> list[Check]:
    pairs = [[solver_spec.label(solver) for solver in pair] for pair in claim.pairs]
    panels = [
        panel
        for panel in chart.panels
        if (claim.kinds is None or panel.kind in claim.kinds)
        and (claim.taus is None or panel.tau is None or panel.tau in claim.taus)
    ]
    return [
        _check(claim, chart, panel, pair)
        for panel, pair in product(panels, pairs)
        if all(solver in panel.curves for solver in pair)
    ]


def outcome(found: Sequence[Check], as_defined: bool) -> tuple[bool, bool, float]:
    """Whether a claim holds, whether it was tested, and the p of the check that decides.

    All checks must hold, so that is the largest p, or else the least among those that fail.
    """
    failed = [check.p for check in found if not check.holds]
    every = np.array([math.nan, *(failed or (check.p for check in found))])
    p = (np.fmin if failed else np.fmax).reduce(every)
    return not failed, as_defined and bool(found), float(p)


def _judged(claim: Claim, chart: Chart | None, notes: list[str]) -> Finding:
    found = checks(claim, chart) if chart else []
    ours = [*map(str, found), *(chart.size_notes + chart.troubles + notes if chart else [])]
    return finding(
        claim.text,
        claim.figure,
        _test(claim),
        "; ".join(ours),
        *outcome(found, bool(chart and chart.as_defined)),
        interval="; ".join(span(*check.interval) for check in found if check.interval),
        cause=claim.cause,
    )


def _check(claim: Claim, chart: Chart, panel: Panel, pair: Sequence[str]) -> Check:
    scores, columns = chart.scores[panel.kind, panel.tau], list(map(chart.labels.index, pair))
    if claim.at == "area":
        each = scores.areas(panel.logarithmic)[:, columns]
        shares = [panel.curves[solver].mean(panel.logarithmic) for solver in pair]
    else:
        x = {"start": scores.first, "end": scores.last}.get(str(claim.at), claim.at)
        each = (scores.values[:, columns] <= min(float(x), scores.last)).astype(float)
        shares = [float(panel.curves[solver].at(x)) for solver in pair]
    lead, unit = shares[0] - sum(shares[1:]), chart.unit_for(columns)
    check = Check(panel.name, pair, shares, _within(lead, claim))
    if len(pair) == 1:
        low, high = limits(each, unit, scores.batch)[:, 0].tolist()
        return check._replace(interval=(low, high))
    return check._replace(p=_p(claim, lead, each[:, 0] - each[:, 1], unit))


def _p(claim: Claim, lead: float, differences: Vector, unit: Labels) -> float:
    """Of no lead, or for a claim that allows a tie, of a lead at either end of its range."""
    ends = [claim.at_least or 0, claim.at_most]
    nulls = np.array([end for end in ends if abs(end) < 1] if ends[0] < 0 <= ends[1] else [0.0])
    if not len(nulls):
        return math.nan
    # The test is on means. A median profile must lie on the same side.
    if np.any((lead - nulls) * (differences.mean() - nulls) < -_ROUNDING):
        return 1.0
    p = p_values(differences[:, None] - nulls, unit)
    return max(p) if _within(lead, claim) else p[np.abs(lead - nulls).argmin()]


def _within(lead: float, claim: Claim) -> bool:
    least = _ROUNDING if claim.at_least is None else claim.at_least - _ROUNDING
    return least <= lead <= claim.at_most + _ROUNDING


def _test(claim: Claim) -> str:
    where = {"area": "in area", "start": "at the start", "end": "at the end"}
    lead = "above 0" if claim.at_least is None else f"at least {100 * claim.at_least:.3g}"
    if claim.at_most < 1:
        lead += f" and at most {100 * claim.at_most:.3g}"
    what = "lead" if len(claim.pairs[0]) == 2 else "share"
    return f"{what} {where.get(str(claim.at), f'at {claim.at}')} is {lead} points"
