"""The folder that a cost table becomes. It has no f, so it has a performance profile alone."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.exchange.costs import CostTable
from experiments.exchange.files import About, about_path
from experiments.planning.definition import labelled
from experiments.planning.plan import is_saved_in
from experiments.reporting.pictures import SUFFIXES, Picture
from experiments.reporting.styles import styles_of
from experiments.reporting.tables import as_csv
from experiments.reporting.view import View, shown_as
from experiments.storage.store import write_atomically
from problems.model import Matrix
from profiles import RULES, Curve, Instance, profile
from profiles.panels import Panel
from solvers.core.history import ROW

TABLE = "costs.csv"
_FIGURE = "performance"


def holds_table(folder: Path) -> bool:
    """Whether an import wrote it. An export may well have put a table of the same name there."""
    marks = about_path(folder / TABLE, is_folder=False), folder / "figures" / f"{_FIGURE}.pdf"
    return all(map(Path.is_file, marks)) and not is_saved_in(folder)


def write(table: CostTable, title: str, folder: Path, drop_missing: bool, view: View) -> str:
    """Write the table, its curves and its figure into `folder`, and return a summary to print."""
    costs, notes = table.matrix(), []
    missing = np.isnan(costs)
    if missing.any() and drop_missing:
        costs = costs[~missing.any(axis=1)]
        notes.append(f"PARTIAL: only {len(costs)} of {len(missing)} problems have every solver.")
    elif missing.any():
        counts = zip(table.solvers, missing.sum(axis=0), strict=True)
        listed = ", ".join(f"{count} of {solver}" for solver, count in counts if count)
        notes.append(f"Runs that the table lacks count as failures: {listed}.")
    if not len(costs):
        raise ValueError("no problem has a row for every solver: are they spelt alike?")
    unsolved = int((~np.isfinite(costs)).all(axis=1).sum())
    size = f"A table of {len(costs)} problem{'s' * (len(costs) > 1)}"
    notes.append(
        " ".join([size + f", {unsolved} solved by none" * bool(unsolved) + ".", *table.notes])
    )

    curves = dict(zip(table.solvers, _curves(costs), strict=True))
    axis = f"{table.unit[0].upper()}{table.unit[1:]}, as a ratio to the best solver's"
    labels = labelled(view.labels, table.solvers)
    shown = shown_as(table.solvers, labels)
    named = dict(zip(shown, curves.values(), strict=True))
    panel = Panel("performance", None, axis, True, named, y_label="Problems solved")
    styles = {labels.get(name, name): style for name, style in styles_of(table.solvers).items()}
    drawn = Picture([panel], title, notes, styles, view.look).files()
    steps = [
        (_FIGURE, panel.kind, None, solver, x, y)
        for solver, curve in curves.items()
        for x, y in zip(curve.x, curve.y, strict=True)
    ]
    columns = ["figure", "kind", "tau", "solver", "x", "y"]
    about = About("An imported cost table.", unit=table.unit, notes=table.notes)
    files = {
        folder / TABLE: table.as_csv(),
        about_path(folder / TABLE, is_folder=False): about.content(),
        folder / "profiles.csv": as_csv(pd.DataFrame(steps, columns=columns)),
        **{folder / "figures" / f"{_FIGURE}.{k}": content for k, content in drawn.items()},
    }
    for path, content in files.items():
        write_atomically(path, content)
    for suffix in {*SUFFIXES} - drawn.keys():  # An earlier import's caption.
        (folder / "figures" / f"{_FIGURE}.{suffix}").unlink(missing_ok=True)
    shares = {
        name: {solver: f"{curve.y[end]:.1%}" for solver, curve in curves.items()}
        for name, end in (("cheapest", 0), ("solved", -1))
    }
    lines = [title, "", *notes, pd.DataFrame(shares).to_string()]
    return "\n".join([*lines, "", f"Tables and figures are in {folder}"])


def _curves(costs: Matrix) -> list[Curve]:
    """By the code that profiles histories: a solved run stands in as one point, at its cost."""
    points = np.zeros((*costs.shape, 1), ROW)
    points["evaluation"][..., 0] = costs
    points["f"][~np.isfinite(costs)] = np.nan
    instances = [Instance(n=0, budget=1, seed=0, histories=list(row)) for row in points]
    return profile(instances, RULES["mads-pip"], "performance", 0)
