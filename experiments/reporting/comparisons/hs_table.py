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
from experiments.reporting.claims import finding
from experiments.reporting.tables import Comparison, runs_table
from experiments.storage.store import Key, Run
from profiles.rules import small_relative_error
from profiles.statistics import p_values

_OURS = {"inexact-restoration": "ir", "al-gss": "al_gss"}
_LEADS = {1000: 20, 1_000_000: 30}  # Evaluations: how many more problems the paper reports.
_ABOUT = 5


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
        solved = [
            (_solved(found, a, b) & (table[f"{a}_evaluations"] <= budget)).fillna(False).astype(int)
            for a, b in (("ir", "paper_hopspack"), ("paper_hopspack", "ir"))
        ]
        counts, leads = [each.sum() for each in solved], (solved[0] - solved[1]).to_numpy(float)
        findings.append(
            finding(
                f"At {budget:,} evaluations, inexact restoration solves about {lead} more "
                "problems than HOPSPACK, by its printed results.",
                "table2",
                f"lead is within {_ABOUT} problems of {lead}, counting whole runs",
                f"inexact-restoration {counts[0]} vs HOPSPACK {counts[1]}",
                abs(counts[0] - counts[1] - lead) <= _ABOUT,
                tested,
                p=p_values(leads[:, None], table.index)[0] if len(table) else np.nan,
            )
        )
    return Comparison({"table2": table.reset_index()}, findings)


def _solved(found: Mapping[str, pd.Series], solver: str, rival: str) -> pd.Series:
    """Rule (36), with f_L the lower of the two."""
    f, best = found[solver], np.fmin(found[solver], found[rival])
    return pd.Series(small_relative_error(f.to_numpy(), best.to_numpy(), np.nan, 0.1), f.index)
