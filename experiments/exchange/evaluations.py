"""A CSV file with a row an evaluation."""

import math
import re
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from experiments.exchange.numbers import number, whole
from experiments.exchange.records import Record, first_repeat, history_of, summarised
from experiments.exchange.screening import Screen, flag_notes
from experiments.exchange.sheets import IDENTITY, Sheet, plain, roles
from experiments.exchange.spelling import folded, folded_problem
from experiments.planning.instances import bare
from experiments.planning.plan import Plan
from experiments.reporting.tables import as_csv
from experiments.storage.store import Key, Run
from problems.model import Matrix
from profiles.rules import VIOLATIONS
from solvers.core.history import FIELDS, ROW

_ROLES = roles(
    IDENTITY
    | {
        "budget": "budget",
        "evaluation": "evaluation eval evaluations evals nfev bbe cnt_eval",
        "f": "f obj objective fval fx fun",
        "violation": "violation maxcv cv infeasibility",
        "time": "time seconds",
    }
    | {name: name for name in VIOLATIONS}
)
_VECTOR = re.compile(r"(x|g|h|c|cst)_?\[?\d*\]?")
_LISTED = [*dict.fromkeys(_ROLES.values()), "g1", "h1", "x1"]
_NO_VALUE = -math.inf  # Stands for a cell such as NA or NaN: a failure, or a column not in use.
_BLANK = ("na", "n/a", "#n/a", "nan", "null", "none", "-")

_Name = tuple[str, str, int, int]  # A run's solver, problem, start and seed.


@dataclass
class _Rows:
    """Those of one run."""

    n: int | None
    budget: int | None
    lines: array = field(default_factory=lambda: array("q"))
    values: array = field(default_factory=lambda: array("d"))


def looks_like(sheet: Sheet) -> bool:
    """Whether it has a column that only evaluations have."""
    names = list(map(plain, sheet.columns.values()))
    return any(_ROLES.get(name) == "f" or name in ("evaluation", "eval") for name in names)


def read(sheet: Sheet, screen: Screen, notes: list[str], joining: bool) -> list[Record]:
    """What a reader of the figures must know is added to `notes`."""
    found = sheet.find(_ROLES)
    vectors: dict[str, list[int]] = {"x": [], "g": [], "h": []}
    for i, heading in sheet.columns.items():
        if parts := _VECTOR.fullmatch(plain(heading)):
            vectors[parts[1] if parts[1] in vectors else "g"].append(i)
    sheet.refuse_others([*found.values(), *(i for part in vectors.values() for i in part)], _LISTED)
    if "f" not in found:
        raise ValueError(f"{sheet.place()}: there is no column 'f'")
    summary = [found[name] for name in VIOLATIONS if name in found]
    g, h = vectors["g"], vectors["h"]
    if summary and (len(summary) < len(VIOLATIONS) or g or h):
        raise ValueError(f"{sheet.place()}: give all of {', '.join(VIOLATIONS)}, or else g and h")
    if "violation" in found and not (summary or g or h):
        if joining:
            raise ValueError(
                f"{sheet.place()}: one column of violations may be in another norm than the "
                "experiment's; give each constraint, as g1, g2, ... and h1, h2, ..."
            )
        h = [found["violation"]]
        notes.append(f"The violation is as {sheet.path.name} measures it.")

    runs = _gather(sheet, found, [found["f"], *(summary or g + h)], vectors["x"])
    tables = {name: np.reshape(rows.values, (len(rows.lines), -1)) for name, rows in runs.items()}
    from_zero = any(table[:, 0].min() == 0 for table in tables.values())
    if from_zero:
        notes.append(f"{sheet.path.name} counts evaluations from 0, and 1 was added.")
    _clear_padding(tables)
    records = []
    in_use: dict[str, list[bool]] = {}
    for name, rows in runs.items():
        table, place = tables[name], sheet.place(rows.lines[0])
        outputs = screen.failed(name[0], np.where(table == _NO_VALUE, math.inf, table)[:, 1:])
        evaluation, f, rest = table[:, 0] + from_zero, outputs[:, 0], outputs[:, 1:]
        if (row := first_repeat(evaluation)) is not None:
            raise ValueError(
                f"{sheet.place(rows.lines[row])}: {name[0]} on {name[1]} already has evaluation "
                f"{table[row, 0]:.0f}; tell its runs apart by a column 'seed' or 'start'"
            )
        if summary or h == [found.get("violation")]:
            for negative in np.flatnonzero((rest < 0).any(axis=1))[:1]:
                raise ValueError(f"{sheet.place(rows.lines[negative])}: a violation is negative")
        # Problems with fewer constraints leave columns empty.
        used = np.asarray(~np.isnan(rest[np.isfinite(f)]).all(axis=0))
        if np.isfinite(f).any() and in_use.setdefault(name[1], used.tolist()) != used.tolist():
            raise ValueError(f"{place}: an earlier run on {name[1]} fills other constraint columns")
        if not summary:
            notes += flag_notes(rest)
            split = used[: len(g)].sum()
            rest = summarised(rest[:, used][:, :split], rest[:, used][:, split:])
        history = history_of(evaluation, f, rest)
        records.append(Record(*name, rows.n, rows.budget, history, int(evaluation.max()), place))
    return records


def _clear_padding(tables: Mapping[_Name, Matrix]) -> None:
    """Empty the columns that a problem fills with NA alone, where other problems have numbers."""
    filled: dict[str, Any] = {}
    for (_, problem, *_), table in tables.items():
        evaluated = table[np.isfinite(table[:, 1]), 2:]
        filled[problem] = filled.get(problem, False) | (evaluated > _NO_VALUE).any(axis=0)
    anywhere = np.any(list(filled.values()), axis=0)
    for (_, problem, *_), table in tables.items():
        table[:, 2:][:, anywhere & ~filled[problem]] = np.nan


def _gather(
    sheet: Sheet, found: Mapping[str, int], outputs: list[int], x: list[int]
) -> dict[_Name, _Rows]:
    """The evaluation's number and its outputs. An empty cell is NaN, and any infinity is inf."""
    counts = [found[role] for role in ("evaluation", "budget") if role in found]
    mark = sheet.mark(outputs + counts)
    runs: dict[_Name, _Rows] = {}
    latest: dict[_Name, _Name] = {}  # By their folded spelling.
    identity = [found[role] for role in (*IDENTITY, "budget") if role in found]

    def count(role: str, least: int) -> int | None:
        try:
            return whole(row[found[role]], mark, least) if role in found else None
        except ValueError as error:
            raise ValueError(f"{sheet.place(line, found[role])}: {error}") from None

    seen: dict[tuple[str, ...], _Rows] = {}
    for line, row in sheet.rows():
        evaluation = count("evaluation", 0)
        if (rows := seen.get(cells := tuple(row[i] for i in identity))) is None:
            solver = sheet.name(line, row, found["solver"]) if "solver" in found else None
            problem = sheet.name(line, row, found["problem"])
            name = (
                solver or sheet.path.stem,
                problem,
                count("start", 0) or 0,
                count("seed", 0) or 0,
            )
            alike = (folded(name[0]), folded_problem(problem), *name[2:])
            if name not in runs and alike in latest and (evaluation or 0) > 1:
                name = latest[alike]  # The spelling changes within a run.
            latest[alike] = name
            n = count("n", 1) or sum(bool(row[i]) and row[i].lower() not in _BLANK for i in x)
            size = n or None, count("budget", 1)
            seen[cells] = rows = runs.setdefault(name, _Rows(*size))
            if size != (rows.n, rows.budget):
                raise ValueError(f"{sheet.place(line)}: n or the budget changes within a run")
        rows.lines.append(line)
        rows.values.append(len(rows.lines) if evaluation is None else evaluation)
        for i in outputs:
            try:
                value = number(row[i], mark) if row[i] else math.nan
            except ValueError as error:
                raise ValueError(f"{sheet.place(line, i)}: {error}") from None
            if row[i] and not math.isfinite(value):
                value = _NO_VALUE if math.isnan(value) else math.inf
            rows.values.append(value)
    return runs


def write(plan: Plan, runs: Mapping[Key, Run]) -> bytes:
    """The stored rows. A run that has none gets one failed evaluation, to show that it exists."""
    failure = np.array([(1, *[np.nan] * (len(FIELDS) - 1))], ROW)
    names, histories = [], []
    for solver, instance, key in plan.runs():
        if run := runs.get(key):
            names.append(
                (
                    solver.label,
                    bare(instance.problem),
                    instance.start,
                    key.seed,
                    instance.n,
                    instance.budget,
                )
            )
            histories.append(run.history if len(run.history) else failure)
    table = pd.DataFrame(names, columns=[*IDENTITY, "budget"])
    table = table.loc[table.index.repeat(list(map(len, histories)))].reset_index(drop=True)
    rows = pd.DataFrame(np.concatenate(histories)).astype({"evaluation": int})
    return as_csv(table.join(rows))
