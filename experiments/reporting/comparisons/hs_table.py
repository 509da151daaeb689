"""Table 2 of Bueno, Friedlander, Martínez and Sobral, "Inexact restoration method for
derivative-free optimization with smooth constraints".

The table gives each run's last point and total count, so here a run solves a problem at the
cost of its whole length. `f_from_x0` is the value that SLSQP and IPOPT reach from x0 with exact
derivatives. No solver sees it.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.planning.plan import Plan
from experiments.reporting.claims import Finding, finding
from experiments.reporting.tables import Comparison, runs_table
from experiments.storage.store import Key, Run
from profiles.rules import small_relative_error
from profiles.statistics import p_values

_OURS = {"inexact-restoration": "ir", "hopspack": "hopspack", "al-gss": "al_gss"}
_LEADS = {1000: 20, 1_000_000: 30}  # Evaluations: how many more problems the paper reports.
_ABOUT = 5
_SHORT_AT_1000 = (
    "stand-in: SLSQP restores in place of Algencan. With Algencan 2.3.7, two more runs end within "
    "1,000 evaluations, and the lead is 16"
)
_CAUSES = {
    1000: _SHORT_AT_1000,
    1_000_000: "paper at odds with itself: its own Table 2 gives a lead of 36 by rule (36)",
}


def compare(plan: Plan, runs: Mapping[Key, Run]) -> Comparison:
    printed = pd.read_csv(Path(__file__).with_suffix(".csv"), index_col="problem")
    ours = runs_table(plan, runs).query("seed == 0").set_index("problem")
    printed = printed[printed.index.isin(ours.index)]
    table = pd.DataFrame(index=printed.index)
    found = {"f_from_x0": printed["f_from_x0"]}  # Feasible values, NaN where there is none.
    for solver, short in _OURS.items():
        rows = ours[ours["solver"] == solver].reindex(printed.index)
        found[short] = rows["f"].where(rows["feasible"].eq(True)).astype(float)
        table[f"{short}_f"], table[f"{short}_h"] = rows["f"], rows["violation"]
        table[f"{short}_evaluations"] = rows["evaluations"].astype("Int64")
        table[f"{short}_solved"] = _solved(found, short, "f_from_x0")
    for short in ("ir", "hopspack"):
        f = printed[f"{short}_f"] * printed["scale"]
        found[f"paper_{short}"] = f.where(printed[f"{short}_h"] <= 1e-8)
        table[f"paper_{short}_f"] = f.map("{:.3g}".format, na_action="ignore")
        table[f"paper_{short}_h"] = printed[f"{short}_h"]
        table[f"paper_{short}_evaluations"] = printed[f"{short}_evals"].astype("Int64")
        table[f"paper_{short}_marked_unsolved"] = printed[f"{short}_starred"]
    table[["f_from_x0", "note"]] = printed[["f_from_x0", "note"]]

    tested = not plan.resized and bool(table["ir_evaluations"].notna().all())
    findings = []
    for budget, lead in _LEADS.items():
        said = f"At {budget:,} evaluations, inexact restoration solves"
        solved = _solved_by(budget, table, found, "ir", "paper_hopspack")
        claim = f"{said} about {lead} more problems than HOPSPACK, by its printed results."
        findings.append(_margin(claim, solved, lead, tested, _CAUSES[budget]))

        legible = table[printed["ir_evals"].notna() & printed["hopspack_starred"].notna()]
        theirs = _solved_by(budget, legible, found, "paper_ir", "paper_hopspack")
        lead = theirs["paper_ir"].sum() - theirs["paper_hopspack"].sum()
        solved = _solved_by(budget, legible, found, "ir", "hopspack")
        claim = f"{said} about as many more problems than hopspack as in the paper's own table."
        both = tested and bool(table["hopspack_evaluations"].notna().all())
        findings.append(_margin(claim, solved, lead, both, _SHORT_AT_1000 * (budget == 1000)))
    return Comparison({"table2": table.reset_index()}, findings)


def _solved_by(
    budget: int, table: pd.DataFrame, found: Mapping[str, pd.Series], a: str, b: str
) -> pd.DataFrame:
    """A column for each of a and b: 1 if its run solves the problem and ends within the budget."""
    solved = {
        one: _solved(found, one, other)[table.index] & (table[f"{one}_evaluations"] <= budget)
        for one, other in ((a, b), (b, a))
    }
    return pd.DataFrame(solved).fillna(False).astype(int)


def _margin(claim: str, solved: pd.DataFrame, lead: int, tested: bool, cause: str) -> Finding:
    ours, rival = solved.sum()
    leads = solved.to_numpy(float) @ [1, -1]
    return finding(
        claim,
        "table2",
        f"lead is within {_ABOUT} problems of {lead}, counting whole runs",
        f"inexact-restoration {ours} vs HOPSPACK {rival}, of {len(solved)}",
        abs(ours - rival - lead) <= _ABOUT,
        tested,
        p=p_values(leads[:, None], solved.index)[0] if len(solved) else np.nan,
        cause=cause,
    )


def _solved(found: Mapping[str, pd.Series], solver: str, rival: str) -> pd.Series:
    """Rule (36), with f_L the lower of the two."""
    f, best = found[solver], np.fmin(found[solver], found[rival])
    return pd.Series(small_relative_error(f.to_numpy(), best.to_numpy(), np.nan, 0.1), f.index)
