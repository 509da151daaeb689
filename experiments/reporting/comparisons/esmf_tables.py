"""Tables 2 and 3 of Diouane, "A merit function approach for evolution strategies"."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from experiments.planning.plan import Plan
from experiments.reporting.claims import Finding, finding, span
from experiments.reporting.tables import Comparison, runs_table
from experiments.storage.store import Key, Run
from profiles.statistics import limits

_FIGURES = ["f", "violation", "evaluations"]
_CLAIM = "The median run of ES-MF is feasible on every problem."
# For each setting: what a claim begins with, the problems known to fail, and why they do.
_SETTINGS = {
    "es-mf": (
        "",
        {"G6", "G10"},
        "paper at odds with itself: its tables have delta = 1000. With that, the median run from "
        "the starts of its Table 1 is feasible on all 14",
    ),
    "es-mf-tables": (
        "With the tables' settings: ",
        {"G10"},
        "omitted setting: from the starts of its Table 1, not the stated centres, the median run "
        "is feasible on all 14",
    ),
}


def compare(plan: Plan, runs: Mapping[Key, Run]) -> Comparison:
    printed = pd.read_csv(Path(__file__).with_suffix(".csv"), dtype={"evaluations": "Int64"})
    printed = printed.rename(columns={name: f"paper_{name}" for name in _FIGURES})
    every = runs_table(plan, runs)
    every["excess"] = every["violation"].where(~every["feasible"].astype(bool), 0.0)
    # Feasible runs rank first. Of two middle runs the worse is the median, so that it is a run.
    rows = [
        (solver, problem, name, *ranked[[*_FIGURES, "feasible"]].iloc[place], len(ranked))
        for (solver, problem), ranked in every.sort_values(["excess", "f"]).groupby(
            ["solver", "problem"]
        )
        for name, place in (("best", 0), ("median", len(ranked) // 2), ("worst", -1))
    ]
    ours = pd.DataFrame(rows, columns=["solver", "problem", "run", *_FIGURES, "feasible", "seeds"])
    # Each variant is set beside the printed rows of its method.
    ours["method"] = ours["solver"].str.replace(r"(-tables)?(\(.*)?$", "", regex=True)
    printed = printed.rename(columns={"solver": "method"})
    both = printed.merge(ours.astype({"evaluations": "Int64", "seeds": "Int64"}), how="left")
    both.insert(1, "solver", both.pop("solver").fillna(both.pop("method")))
    both = both[both["problem"].isin(every["problem"])]
    tables = {f"table{k}": part.drop(columns="table") for k, part in both.groupby("table")}

    findings = []
    for solver in _SETTINGS if len(plan.instances) > 1 else ():  # The claim is about a set.
        made = (every["solver"] == solver).sum()
        complete = not plan.resized and made == len(plan.instances) * plan.seeds
        median = ours[(ours["solver"] == solver) & (ours["run"] == "median")]
        findings.append(_feasibility(solver, median, complete))
    return Comparison(tables, findings)


def _feasibility(solver: str, median: pd.DataFrame, complete: bool) -> Finding:
    setting, explained, cause = _SETTINGS[solver]
    failed = median.loc[~median["feasible"].astype(bool), "problem"].tolist()
    shares = median[["feasible"]].astype(float)
    return finding(
        setting + _CLAIM,
        "table3",
        "all are feasible",
        f"{len(median) - len(failed)} of {len(median)}" + "".join(f", not {p}" for p in failed),
        not failed,
        complete,
        interval=span(*limits(shares, median["problem"])[:, 0]) if len(median) else "",
        cause=cause if explained.issuperset(failed) else "",
    )
