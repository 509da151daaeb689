"""Stored runs and curves as data frames, and data frames as CSV."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.planning.instances import bare
from experiments.planning.plan import Plan
from experiments.reporting.charts import Chart, check_exact
from experiments.reporting.claims import Finding
from experiments.storage.store import IMPORTED, Key, Run
from profiles.rules import Feasibility

RUN_COLUMNS = "solver problem start seed n status evaluations f violation feasible seconds origin"
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\n]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|-inf|-", re.IGNORECASE)


class Comparison(NamedTuple):
    """Tables with a paper's figures beside ours, and the claims that rest on them."""

    tables: dict[str, pd.DataFrame]
    findings: list[Finding]


def runs_table(plan: Plan, runs: Mapping[Key, Run], fresh: Collection[Key] = ()) -> pd.DataFrame:
    """A row a stored run. f, violation and feasible follow the experiment's rule."""
    feasibility = plan.experiment.rule_for().feasibility
    rows = []
    for solver, instance, key in plan.runs():
        if run := runs.get(key):
            check_exact(solver, [run], feasibility)
            where = (bare(instance.problem), instance.start, key.seed, instance.n)
            outcome = (run.status.value, run.evaluations, *_best(run, feasibility))
            origin = "fresh" if key in fresh else _origin(run)
            rows.append((solver.label, *where, *outcome, round(run.seconds, 3), origin))
    return pd.DataFrame(rows, columns=RUN_COLUMNS.split())


def curves_table(charts: Mapping[str, Chart]) -> pd.DataFrame:
    rows = [
        (name, panel.kind, panel.tau, solver, x, y)
        for name, drawn in charts.items()
        for panel in drawn.panels
        for solver, curve in panel.curves.items()
        for x, y in zip(curve.x.tolist(), curve.y.tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["figure", "kind", "tau", "solver", "x", "y"])


def as_words(table: pd.DataFrame) -> pd.DataFrame:
    """For a reader: six digits, and nothing for a missing value."""
    words = table.astype(object).map(lambda c: f"{c:.6g}" if isinstance(c, float) else str(c))
    return words.mask(table.isna(), "")


def as_csv(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = table[name].map({cell: _as_text(cell) for cell in table[name].unique()})
    return str(safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")).encode()


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = re.sub(r"\r\n?", "\n", cell)  # A lone return is not quoted, and would begin a row.
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _origin(run: Run) -> str:
    if run.commit == IMPORTED:
        return IMPORTED
    return "cached" if run.exact_for is None else "published"


def _best(run: Run, feasibility: Feasibility) -> tuple[float, float, bool]:
    """f and violation at the best feasible point, or else at the least violating one."""
    history = run.history[np.isfinite(run.history["f"])]
    if not len(history):
        return np.nan, np.inf, False
    best = history[[feasibility.best_row(history)]]
    return best["f"][0], feasibility.violation(best)[0], bool(feasibility.holds(best)[0])
