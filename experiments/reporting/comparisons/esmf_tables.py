"""Tables 2 and 3 of Diouane, "A merit function approach for evolution strategies"."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from experiments.planning.plan import Plan
from experiments.reporting.claims import finding, span
from experiments.reporting.tables import Comparison, runs_table
from experiments.storage.store import Key, Run
from profiles.statistics import limits

_FIGURES = ["f", "violation", "evaluations"]


def compare(plan: Plan, runs: Mapping[Key, Run]) -> Comparison:
    printed = pd.read_csv(Path(__file__).with_suffix(".csv"), dtype={"evaluations": "Int64"})
    printed = printed.rename(columns={name: f"paper_{name}" for name in _FIGURES})
    every = runs_table(plan, runs)
    every["excess"] = every["violation"].where(~every["feasible"].astype(bool), 0.0)
    # Feasible runs rank first. Of two middle runs the worse is the median, so that it is a run.
    rows = [
        (solver, problem, name, *ranked[[*_FIGURES, "feasible"]].iloc[place])
        for (solver, problem), ranked in every.sort_values(["excess", "f"]).groupby(
            ["solver", "problem"]
        )
        for name, place in (("best", 0), ("median", len(ranked) // 2), ("worst", -1))
    ]
    ours = pd.DataFrame(rows, columns=["solver", "problem", "run", *_FIGURES, "feasible"])
    both = printed.merge(ours.astype({"evaluations": "Int64"}), how="left")
    both = both[both["problem"].isin(every["problem"])]
    tables = {f"table{k}": part.drop(columns="table") for k, part in both.groupby("table")}

    median = ours.query("solver == 'es-mf' and run == 'median'")
    complete = (
        not plan.resized and (every["solver"] == "es-mf").sum() == len(plan.instances) * plan.seeds
    )
    feasible = finding(
        "The median run of ES-MF is feasible on every problem.",
        "table3",
        "all are feasible",
        f"{median['feasible'].sum()} of {len(median)}",
        bool(median["feasible"].all()),
        complete,
        interval=span(*limits(median[["feasible"]].astype(float), median["problem"])[:, 0])
        if len(median)
        else "",
    )
    return Comparison(tables, [feasible])
