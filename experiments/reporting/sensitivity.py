"""How each verdict moves with the feasibility tolerance, and with the budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from experiments.planning.definition import Claim, Figure
from experiments.planning.plan import Plan
from experiments.reporting import claims
from experiments.reporting.charts import Chart, chart, tolerances
from experiments.reporting.claims import Check
from experiments.storage.store import Key, Run

NOT_KEPT = "not kept in the published histories"
SIGNS = {"reproduced": "yes", "inconclusive": "?", "not reproduced": "no", NOT_KEPT: "–"}
_COLUMNS = "claim figure tolerance budget verdict panel solver rival share rival_share holds p"


class Cell(NamedTuple):
    """A claim at one setting."""

    tolerance: float
    budget: float  # As a part of the experiment's.
    verdict: str
    p: float
    checks: list[Check]


class Row(NamedTuple):
    claim: Claim
    own: Cell
    by_tolerance: dict[float, Cell]
    by_budget: list[Cell]
    size: str


@dataclass(frozen=True)
class Sensitivity:
    rows: list[Row]
    parts: list[int]  # The budget is divided by each.

    @property
    def tolerances(self) -> list[float]:
        """Those at which some claim could be judged."""
        return sorted({t for r in self.rows for t, cell in r.by_tolerance.items() if cell.checks})

    @property
    def headings(self) -> list[str]:
        budgets = [f"1/{part}" if part > 1 else "all" for part in self.parts]
        return [*map(short, self.tolerances), *budgets]

    def cells(self, row: Row) -> list[Cell]:
        """One under each heading."""
        absent = (Cell(t, 1, NOT_KEPT, math.nan, []) for t in self.tolerances)
        return [*(row.by_tolerance.get(c.tolerance, c) for c in absent), *row.by_budget]

    @property
    def notes(self) -> list[str]:
        notes = [
            "Numbers are % of instances. yes: reproduced. ?: inconclusive. no: not reproduced. "
            "Bold: the experiment's setting. A part of the budget is scored against the best "
            "values of the whole runs."
        ]
        cells = (cell for row in self.rows for cell in row.by_tolerance.values())
        if lost := sorted({cell.tolerance for cell in cells if not cell.checks}):
            notes.append(
                f"Some published histories cannot tell {', '.join(map(short, lost))}: "
                "run with --no-published for these."
            )
        return notes

    def table(self) -> pd.DataFrame:
        """A row a claim, setting and check."""
        records = [
            (row.claim.text, row.claim.figure, *cell[:3], *fields, row.size)
            for row in self.rows
            for cell in [*row.by_tolerance.values(), *row.by_budget[:-1]]
            for fields in list(map(_fields, cell.checks)) or [[None] * 9]
        ]
        return pd.DataFrame(records, columns=[*_COLUMNS.split(), "low", "high", "size"])


def short(tolerance: float) -> str:
    """1e-4, and not 0.0001."""
    mantissa, exponent = f"{tolerance:e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}" if tolerance else "0"


def shares(check: Check) -> str:
    return ":".join(f"{100 * share:.0f}" for share in check.shares)


def study(plan: Plan, runs: Mapping[Key, Run]) -> Sensitivity:
    plan, listed = claims.own_plan(plan), plan.experiment.claims
    figures = [f for f in plan.experiment.figures if any(c.figure == f.name for c in listed)]
    parts = [1000, 100, 10, 1] if figures and all(f.logarithmic for f in figures) else [8, 4, 2, 1]
    rows = [row for figure in figures for row in _rows(plan, figure, runs, parts)]
    return Sensitivity(sorted(rows, key=lambda row: listed.index(row.claim)), parts)


def _rows(plan: Plan, figure: Figure, runs: Mapping[Key, Run], parts: list[int]) -> list[Row]:
    if not (whole := chart(plan, figure, runs)):
        return []
    own, served = whole.rule.feasibility.tolerance, tolerances(plan, figure, runs)
    others = {
        t: chart(plan, replace(figure, tolerance=t), runs) if exact else None
        for t, exact in sorted(served.items())
        if t != own
    }
    shorter = [whole.within(1 / part) for part in parts[:-1]]
    rows = []
    for claim in (claim for claim in plan.experiment.claims if claim.figure == figure.name):
        cell = _cell(claim, whole, own, 1)
        cells = {t: _cell(claim, drawn, t, 1) for t, drawn in others.items()} | {own: cell}
        early = [_cell(claim, c, own, 1 / part) for c, part in zip(shorter, parts, strict=False)]
        size = " ".join(whole.size_notes) or "full"
        if cell.checks:
            rows.append(Row(claim, cell, dict(sorted(cells.items())), [*early, cell], size))
    return rows


def _cell(claim: Claim, drawn: Chart | None, tolerance: float, budget: float) -> Cell:
    if drawn is None:
        return Cell(tolerance, budget, NOT_KEPT, math.nan, [])
    found = claims.checks(claim, drawn)
    holds, tested, p = claims.outcome(found, drawn.as_defined)
    return Cell(tolerance, budget, claims.verdict(holds, tested, p), p, found)


def _fields(check: Check) -> list:
    solvers, values = [*check.solvers, None][:2], [round(share, 6) for share in check.shares]
    chance = (float(f"{value:.4g}") for value in (check.p, *(check.interval or [math.nan] * 2)))
    return [check.panel, *solvers, *[*values, None][:2], check.holds, *chance]
