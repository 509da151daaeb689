"""A paper's claims, checked on our curves."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from experiments.planning import solver_spec
from experiments.planning.definition import Claim
from experiments.planning.plan import Plan
from experiments.reporting.charts import Chart, chart
from experiments.storage.store import Key, Run
from profiles import Curve

OTHER_SETTINGS = "not tested with these settings"
_ROUNDING = 1e-12


class Finding(NamedTuple):
    claim: str
    figure: str
    test: str
    ours: str
    verdict: str


def judge(plan: Plan, runs: Mapping[Key, Run], charts: Mapping[str, Chart]) -> list[Finding]:
    """The experiment's claims, on `charts` as they would be without any added solver.

    An added solver can lower the best values, and so every curve, but a paper claims nothing
    about that contest.
    """
    experiment = plan.experiment
    own = [c for c in plan.solvers if c.spec in experiment.everyone]
    added = ", ".join(c.label for c in plan.solvers if c not in own)
    if added:
        claimed = {claim.figure for claim in experiment.claims}
        charts = {
            figure.name: drawn
            for figure in experiment.figures
            if figure.name in claimed and (drawn := chart(replace(plan, solvers=own), figure, runs))
        }
    notes = [f"Judged without {added}."] if added else []
    return [_check(claim, charts.get(claim.figure), notes) for claim in experiment.claims]


def _check(claim: Claim, chart: Chart | None, notes: list[str]) -> Finding:
    pairs = [[solver_spec.label(solver) for solver in pair] for pair in claim.pairs]
    panels = [
        panel
        for panel in (chart.panels if chart else [])
        if (claim.kinds is None or panel.kind in claim.kinds)
        and (claim.taus is None or panel.tau is None or panel.tau in claim.taus)
    ]
    measured, outcomes = [], []
    for panel, pair in product(panels, pairs):
        if all(solver in panel.curves for solver in pair):
            values = [_value(panel.curves[solver], claim, panel.logarithmic) for solver in pair]
            outcomes.append(_within(values[0] - sum(values[1:]), claim))
            shares = " vs ".join(f"{s} {value:.1%}" for s, value in zip(pair, values, strict=True))
            measured.append(f"{panel.name}: {shares}{'' if outcomes[-1] else ' (no)'}")
    outcome = verdict(all(outcomes), bool(chart and chart.as_defined and outcomes))
    measured += chart.size_notes + chart.troubles + notes if chart else []
    return Finding(claim.text, claim.figure, _test(claim), "; ".join(measured), outcome)


def verdict(holds: bool, tested: bool) -> str:
    if not tested:
        return "not tested at this size"
    return "reproduced" if holds else "not reproduced"


def _value(curve: Curve, claim: Claim, logarithmic: bool) -> float:
    if claim.at == "area":
        return curve.mean(logarithmic)
    if isinstance(claim.at, str):
        return float(curve.y[0 if claim.at == "start" else -1])
    return float(curve.at(claim.at))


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
