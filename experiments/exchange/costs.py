"""What each solver spent on each problem, and the CSV files that say so."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from experiments.exchange.files import located
from experiments.exchange.numbers import number
from experiments.exchange.sheets import IDENTITY, Sheet, as_name, plain, roles
from experiments.planning.instances import bare
from experiments.planning.plan import MOST_RUNS
from experiments.reporting.charts import Chart
from experiments.reporting.tables import as_csv
from problems.model import Matrix
from problems.naming import unknown_name

_COSTS = roles({"cost": "cost time seconds cpu runtime evaluations evals nfev iterations nit"})
_FLAGS = {"status": "status exit flag exitflag", "solved": "solved success converged"}
_UNUSED = {"f": "f fval", "primal": "primal", "dual": "dual"}  # perprof-py's further columns.
_ROLES = roles(IDENTITY | _FLAGS | _UNUSED)
_SOLVED = ("c", "converged", "solved", "success", "ok", "optimal", "true", "yes")
_FAILED = ("d", "f", "fail", "failed", "failure", "unsolved", "diverged", "timeout", "false", "no")
_SUMMARIES = ("total", "sum", "mean", "average", "median")


@dataclass
class CostTable:
    """A failure costs inf. A cost below `floor` counts as `floor`."""

    floor: float = 0.0
    unit: str = ""
    notes: list[str] = field(default_factory=list)
    cells: dict[tuple[str, str], float] = field(default_factory=dict)  # By solver and problem.

    @property
    def solvers(self) -> list[str]:
        return list(dict.fromkeys(solver for solver, _ in self.cells))

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(problem for _, problem in self.cells))

    def add(self, solver: str, problem: str, cost: float) -> None:
        if (solver, problem) in self.cells:
            raise ValueError(f"{solver} on {problem} comes twice")
        if cost < 0:
            raise ValueError(f"the cost is {cost:g}; mark a failure by inf or an empty cell")
        if max(cost, self.floor) == 0:
            raise ValueError("a cost of 0 has no ratio; --floor sets the least cost that counts")
        self.cells[solver, problem] = math.inf if math.isnan(cost) else max(cost, self.floor)

    def set_unit(self, unit: str) -> None:
        if self.unit and plain(unit) != plain(self.unit):
            raise ValueError(f"the cost is {unit!r} here, and {self.unit!r} in an earlier file")
        self.unit = unit

    def matrix(self) -> Matrix:
        """A row a problem and a column a solver, with NaN where the table says nothing."""
        solvers, problems = self.solvers, self.problems
        if len(solvers) * len(problems) > MOST_RUNS:
            raise ValueError(f"the table has more than {MOST_RUNS:,} cells, which is the limit")
        return np.array([[self.cells.get((s, p), np.nan) for s in solvers] for p in problems])

    def as_csv(self) -> bytes:
        heading = self.unit if plain(self.unit) in _COSTS else "cost"
        rows = [(*name, cost) for name, cost in self.cells.items()]
        return as_csv(pd.DataFrame(rows, columns=["solver", "problem", heading]))


def of_chart(drawn: Chart, tau: float) -> CostTable:
    """The evaluations behind the performance profile. Each instance is a problem of the table."""
    table = CostTable(unit="evaluations")
    starts = any(instance.start for instance, _ in drawn.instances)
    seeds = any(seed for _, seed in drawn.instances)
    costs = drawn.scores["performance", tau].costs
    for label, column in zip(drawn.labels, costs.T.tolist(), strict=True):
        for (instance, seed), cost in zip(drawn.instances, column, strict=True):
            name = (
                bare(instance.problem) + f".start{instance.start}" * starts + f".seed{seed}" * seeds
            )
            table.add(label, name, cost)
    table.notes = [
        *drawn.size_notes,
        *drawn.troubles,
        *drawn.notes,
        f"Solved at τ = {tau:g}, with the best values of these {len(drawn.labels)} solvers.",
        *["Here the seeds are pooled, and there is no median."] * (drawn.rule.median and seeds),
    ]
    return table


def has_flags(sheet: Sheet) -> bool:
    return any(_ROLES.get(plain(name)) in _FLAGS for name in sheet.columns.values())


def read(sheet: Sheet, table: CostTable, cost: str | None, success: Collection[str]) -> None:
    """Add a row a run, or a row a problem with a column for each solver.

    `cost` chooses the column of the first kind, and only names the unit of the second.
    """
    found = sheet.find(_ROLES)
    others = {i: name for i, name in sheet.columns.items() if i not in found.values()}
    chosen = [i for i, name in others.items() if cost and plain(name) == plain(cost)]
    chosen = chosen or [i for i, name in others.items() if plain(name) in _COSTS]
    if chosen or found.keys() & {"solver", *_FLAGS}:
        columns: dict[int, str | None] = {_cost_column(sheet, others, chosen, cost): None}
        unit = others[chosen[0]]
        unit = cost if cost and plain(unit) == "cost" else unit
    else:
        for role in found.keys() & _UNUSED:  # Here they can only be the names of solvers.
            others[found[role]] = sheet.columns[found[role]]
        columns = {i: as_name(others[i]) for i in sorted(others)}
        unit = cost or "cost"
    if not columns:
        raise ValueError(f"{sheet.place()}: there is no column of costs")
    with located(sheet.place()):
        table.set_unit(unit)
    mark = sheet.mark(columns)
    for line, row in sheet.rows():
        problem = sheet.name(line, row, found["problem"])
        if problem.casefold() in _SUMMARIES:
            raise ValueError(f"{sheet.place(line)}: {problem!r} is no problem; delete this row")
        problem += "".join(f".{k}{row[found[k]]}" for k in ("start", "seed") if k in found)
        solver = sheet.name(line, row, found["solver"]) if "solver" in found else sheet.path.stem
        with located(sheet.place(line)):
            flags = [_solved(row[found[k]], k, success) for k in _FLAGS if k in found]
        for i, heading in columns.items():
            with located(sheet.place(line, i)):
                failed = not all(flags) or row[i].casefold() in ("", *_FAILED)
                value = math.inf if failed else number(row[i], mark)
                if flags and all(flags) and not math.isfinite(value):
                    raise ValueError("the run is marked as solved, but has no cost")
                table.add(heading or solver, problem, value)


def _cost_column(sheet: Sheet, others: dict[int, str], chosen: list[int], cost: str | None) -> int:
    if len(chosen) != 1:
        listed = ", ".join(others[i] for i in chosen or others) or "none"
        raise ValueError(f"{sheet.place()}: choose the column of costs with --cost, from: {listed}")
    name = plain(others[chosen[0]])
    if cost and name not in (plain(cost), "cost"):
        raise ValueError(f"{sheet.place()}: {unknown_name('column', cost, others.values())}")
    further = [i for i in others if plain(others[i]) not in _COSTS and i not in chosen]
    sheet.refuse_others(sheet.columns.keys() - further, [*IDENTITY, *_FLAGS, "cost"])
    return chosen[0]


def _solved(flag: str, role: str, success: Collection[str]) -> bool:
    word = flag.casefold()
    if success and role == "status":
        return word in {each.casefold() for each in success}
    if role == "solved":  # As a status, 0 is success in some programs and failure in others.
        word = {"1": "yes", "1.0": "yes", "0": "no", "0.0": "no"}.get(word, word)
    if word not in _SOLVED + _FAILED:
        hint = "list those that mean solved with --success" if role == "status" else "use 1 or 0"
        raise ValueError(f"is a run with {role} {flag!r} solved? {hint.capitalize()}")
    return word in _SOLVED
