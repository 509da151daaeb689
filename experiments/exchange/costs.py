"""What each solver spent on each problem, and the CSV files that say so."""

import logging
import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from experiments.exchange.files import located
from experiments.exchange.numbers import is_number, number
from experiments.exchange.screening import LEAST_SUSPECT, Screen
from experiments.exchange.sheets import IDENTITY, Sheet, as_name, plain, roles
from experiments.exchange.spelling import unified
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
# Headings that describe the problem or sum up a row, without their case, blanks and punctuation.
_FACT = re.compile(
    r"(problem|pb|prob)?(n|m|nb|no|nr|num|number)?(of)?(lin|linear|nl|nonlin|nonlinear)?("
    r"vars?|variables|unknowns|params|parameters|dims?|dimensions?|size|dofs?|rows|cols|columns|"
    r"bounds|nnz[jh]?|(in)?eq(s|uality|ualities)?(cons?|constraints)?|cons?|constr|constraints?|"
    r"cstr?s?|id|index|idx|type|class|classification|category|group|family|set|suite|collection)|"
    r"(problem|pb|prob)?(no|nr|num|number)|n[bceix]|m[ei]?|p|"
    r"f(star|\*|opt|best|min|ref|l|0|x0|init|start)|(best|opt|optimal)(f|value)|optimum|"
    r"budget|max(evals?|fev|iter|time)|tol|tolerance|tau|"
    rf"best|worst|min|max|winner|ratio|speedup|rank|avg|{'|'.join(_SUMMARIES)}"
)


@dataclass
class CostTable:
    """A failure costs inf. A cost below `floor` counts as `floor`."""

    floor: float = 0.0
    unit: str = ""
    notes: list[str] = field(default_factory=list)
    cells: dict[tuple[str, str], float] = field(default_factory=dict)  # By solver and problem.
    screen: Screen = field(default_factory=Screen)

    @property
    def solvers(self) -> list[str]:
        return list(dict.fromkeys(solver for solver, _ in self.cells))

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(problem for _, problem in self.cells))

    def add(self, solver: str, problem: str, cost: float) -> None:
        if (solver, problem) in self.cells:
            raise ValueError(f"{solver} on {problem} comes twice")
        if abs(cost) >= min(self.screen.failure_value, LEAST_SUSPECT):
            cost = self.screen.failed(solver, np.array([[cost]])).item()
        if cost < 0:
            raise ValueError(f"the cost is {cost:g}; mark a failure by inf or an empty cell")
        if max(cost, self.floor) == 0:
            raise ValueError("a cost of 0 has no ratio; --floor sets the least cost that counts")
        self.cells[solver, problem] = math.inf if math.isnan(cost) else max(cost, self.floor)

    def settle(self) -> None:
        """Once all is added: give each solver and problem one name, and note what was screened."""
        solvers, problems = unified(((*name, None) for name in self.cells), self.notes)
        self.cells = {(solvers[s], problems[p]): cost for (s, p), cost in self.cells.items()}
        self.notes = list(dict.fromkeys(self.notes + self.screen.notes("Runs with a cost")))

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
    table = CostTable(unit="evaluations", screen=Screen(math.inf))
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
        f"Solved at τ = {tau:g}"
        + f", with the best values of these {len(drawn.labels)} solvers"
        * all(instance.best_known is None for instance, _ in drawn.instances)
        + ".",
        *["Here the seeds are pooled, and there is no median."] * (drawn.rule.median and seeds),
    ]
    return table


def has_flags(sheet: Sheet) -> bool:
    return any(_ROLES.get(plain(name)) in _FLAGS for name in sheet.columns.values())


def read(
    sheet: Sheet,
    table: CostTable,
    cost: str | None,
    success: Collection[str],
    solvers: Collection[str] = (),
) -> None:
    """Add a row a run, or a row a problem with a column for each solver.

    `cost` chooses the column of the first kind, and only names the unit of the second.
    `solvers` are the columns of the second, if the headings are not to tell.
    """
    named = {plain(name) for name in solvers}
    found = sheet.find({name: role for name, role in _ROLES.items() if name not in named})
    others = {i: name for i, name in sheet.columns.items() if i not in found.values()}
    chosen = [i for i, name in others.items() if cost and plain(name) == plain(cost)]
    chosen = chosen or [i for i, name in others.items() if plain(name) in _COSTS]
    facts = {i: name for i, name in others.items() if i not in chosen and _is_fact(name)}
    columns: dict[int, str | None]
    if "problem" not in found or (solvers and "solver" in found):
        raise ValueError(f"{sheet.place()}: expected a column 'problem', and one for each solver")
    if not solvers and (chosen or found.keys() & {"solver", *_FLAGS}):
        others = {i: name for i, name in others.items() if i not in facts}
        columns = {_cost_column(sheet, others, chosen, cost): None}
        unit = others[chosen[0]]
        unit = cost if cost and plain(unit) == "cost" else unit
    else:
        for role in found.keys() & _UNUSED:  # Here they can only be the names of solvers.
            others[found[role]] = sheet.columns[found[role]]
        for name in (name for name in solvers if plain(name) not in map(plain, others.values())):
            raise ValueError(f"{sheet.place()}: {unknown_name('column', name, others.values())}")
        kept = [i for i in others if (plain(others[i]) in named if solvers else i not in facts)]
        columns = {i: as_name(others[i]) for i in sorted(kept)}
        unit = cost or "cost"
        if facts and not solvers:
            listed = ", ".join(map(repr, facts.values()))
            table.notes.append(f"Columns not taken for solvers (see --solvers): {listed}.")
    if not columns:
        raise ValueError(f"{sheet.place()}: there is no column of costs")
    with located(sheet.place()):
        table.set_unit(unit)
    mark = sheet.mark(columns)
    for line, row in sheet.rows():
        problem = sheet.name(line, row, found["problem"])
        if problem.casefold() in _SUMMARIES:
            raise ValueError(f"{sheet.place(line)}: {problem!r} is no problem; delete this row")
        for role in (role for role in ("start", "seed") if role in found):
            problem += f".{role}" + re.sub(r"[.,]0+$", "", row[found[role]])
        solver = sheet.name(line, row, found["solver"]) if "solver" in found else sheet.path.stem
        with located(sheet.place(line)):
            flags = [_solved(row[found[k]], k, success) for k in _FLAGS if k in found]
        for i, heading in columns.items():
            with located(sheet.place(line, i)):
                failed = not all(flags) or row[i].casefold() in ("", *_FAILED)
                if heading and not failed and not is_number(row[i]) and row[i][0].isalpha():
                    raise ValueError(f"{row[i]!r} is not a number (--ignore leaves a column out)")
                value = math.inf if failed else number(row[i], mark)
                if flags and all(flags) and not math.isfinite(value):
                    raise ValueError("the run is marked as solved, but has no cost")
                table.add(heading or solver, problem, value)
    _warn_of_sizes(sheet, table, [name for name in columns.values() if name and not solvers])


def _is_fact(heading: str) -> bool:
    return bool(_FACT.fullmatch(re.sub(r"[\s_#.()]", "", plain(heading))))


def _warn_of_sizes(sheet: Sheet, table: CostTable, solvers: list[str]) -> None:
    """A size under a heading that we do not know looks like a solver that is far too good."""
    problems = [problem for solver, problem in table.cells if solver in solvers[:1]]
    if len(solvers) < 3 or len(problems) < 3:
        return
    costs = np.array([[table.cells[s, p] for p in problems] for s in solvers])
    for solver, column in zip(solvers, costs, strict=True):
        far_ahead_of = (column < costs / 2).sum(axis=0).min()
        if far_ahead_of > 1 and (column % 1 == 0).all():
            logging.getLogger("dfobench").warning(
                "%s: %r is counted as a solver, but looks like the problems' size. If it is, "
                "leave it out with --ignore.",
                sheet.place(),
                solver,
            )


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
