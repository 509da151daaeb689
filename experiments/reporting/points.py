"""The design that each run found."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from experiments.planning.instances import bare
from experiments.planning.plan import Plan
from experiments.storage.store import Key, Run

_COLUMNS = "solver problem start seed evaluation f violation feasible x"


def points_table(plan: Plan, runs: Mapping[Key, Run]) -> pd.DataFrame:
    """A row for each run that recorded points: the best of them, by the experiment's rule."""
    test, rows = plan.experiment.rule_for().feasibility, []
    for solver, instance, key in plan.runs():
        if (run := runs.get(key)) and (points := dict(run.points)):
            held = run.history[run.history["evaluation"].searchsorted(list(points))]
            best = held[[test.best_row(held)]]
            evaluation = int(best["evaluation"][0])
            where = solver.label, bare(instance.problem), instance.start, key.seed, evaluation
            values = best["f"][0], test.violation(best)[0], bool(test.holds(best)[0])
            rows.append((*where, *values, np.array(points[evaluation])))
    return pd.DataFrame(rows, columns=_COLUMNS.split())


def with_text(table: pd.DataFrame) -> pd.DataFrame:
    """For a file: x as a JSON list, with every digit."""
    return table.assign(x=[str(x.tolist()) for x in table["x"]])
