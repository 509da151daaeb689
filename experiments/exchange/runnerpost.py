"""NOMAD's history files, in the folder layout of RunnerPost."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import problems
from experiments.exchange.assembly import Problems
from experiments.exchange.files import LARGEST_FILE, check_size, located, tokens
from experiments.exchange.numbers import decimal_mark, is_number, number, whole
from experiments.exchange.records import Record, first_repeat, history_of, summarised
from experiments.exchange.screening import Screen, flag_notes
from experiments.exchange.selection import Entry, Selection
from experiments.planning.instances import bare
from experiments.planning.plan import Plan
from experiments.reporting.charts import Chart
from experiments.storage.store import Key, Run
from problems.model import Matrix
from problems.naming import unknown_name
from problems.reading import read_text
from profiles.rules import Feasibility

_COLUMNS = ("CNT_EVAL", "SOL", "OBJ", "CST", "TIME", "EXTRA_O", "OTHER")
_SIZES = re.compile(r"^[ \t#%]*+DIM *+= *+(\d++)(?:[ \t,]++M *+= *+(\d++))?", re.I | re.M)
_SMALLEST_EXCESS = 1e-150  # RunnerPost squares it.

_Lines = list[tuple[int, list[str]]]


def read(
    folder: Path, decimal: str | None, beside: Plan | None, screen: Screen, notes: list[str]
) -> list[Record]:
    """With `beside`, its problems tell which constraints are equalities."""
    exported = bool(screen.exempt)
    chosen = Selection(folder, numbered=exported or beside is not None)
    check_size(path for row in chosen.files for files in row for path in files.values())
    known = Problems(beside) if beside and not exported else None
    records = []
    for j, problem in enumerate(chosen.problems):
        runs = [
            (solver, instance, path)
            for solver, row in zip(chosen.solvers, chosen.files, strict=True)
            for instance, path in row[j].items()
        ]
        if not runs:
            notes.append(f"No solver has a file for {problem.name}, which is left out.")
            continue
        if not {"N", "M"} <= problem.keys.keys():
            solver, _, path = max(runs, key=lambda run: "CST" in _kinds(run[0]))
            problem = replace(problem, keys=_sizes(path, solver, problem))
        if known:
            problem = _as_posed(problem, known)
        if problem.count("M", 1) > 1 and "EQUALITIES" not in problem.keys and not exported:
            notes.append("Constraints that are not declared as EQUALITIES count as inequalities.")
        for solver, instance, path in runs:
            table, equalities = _table(path, solver, problem, decimal, notes)
            count, outputs = table[:, 0], screen.failed(solver.name, table[:, 1:])
            notes += [] if exported else flag_notes(outputs[:, 1:])
            g, h = np.hsplit(outputs[:, 1:], [max(outputs.shape[1] - 1 - equalities, 0)])
            history = history_of(count, outputs[:, 0], summarised(g, h))
            name, n = (solver.name, problem.name, *instance), problem.count("N", 1)
            records.append(Record(*name, n, None, history, int(count.max()), str(path)))
    return records


def _as_posed(entry: Entry, known: Problems) -> Entry:
    name = entry.name if known.has(entry.name) or not known.has(entry.folder) else entry.folder
    with located(entry.place):
        instance = next(iter(known.instances(name).values()))
    problem, given = problems.load(instance.source, known.plan.backend), entry.count("M", 1) - 1
    if given != problem.m + problem.p:
        raise ValueError(
            f"{entry.place}: M leaves {given} constraints, but {name} has {problem.m} "
            f"inequalities and {problem.p} equalities"
        )
    return replace(entry, name=name, keys={"EQUALITIES": str(problem.p), **entry.keys})


def _kinds(solver: Entry) -> list[str]:
    usual = "OBJ CST" if solver.switch("DISPLAY_ALL_EVAL") else "CNT_EVAL OBJ CST"
    kinds = solver.keys.get("STATS_FILE_OUTPUT", usual).upper().split()
    for kind in kinds:
        if kind == "FEAS":
            raise ValueError(
                f"{solver.place}: RunnerPost's manual and its code read FEAS in opposite ways; "
                "if the column is positive where a point is infeasible, call it CST"
            )
        if kind not in _COLUMNS:
            raise ValueError(f"{solver.place}: {unknown_name('column', kind, _COLUMNS)}")
    if "OBJ" not in kinds or len(set(kinds)) < len(kinds) or {*kinds[:-1]} & {"EXTRA_O", "OTHER"}:
        raise ValueError(f"{solver.place}: give one OBJ, no column twice, and EXTRA_O only last")
    return kinds


def _sizes(path: Path, solver: Entry, problem: Entry) -> dict[str, str]:
    """The problem's keys, with N and M from a line `DIM = 2 M = 3`, or from the widest row."""
    text, kinds = read_text(path, LARGEST_FILE), _kinds(solver)
    keys = _stated(text) | {**problem.keys}
    if "CST" not in kinds:
        keys.setdefault("M", "1")
    open_keys = [key for key in "NM" if key not in keys]
    wide = {"N": "SOL", "M": "CST"}
    if len(open_keys) == 1 and wide[open_keys[0]] in kinds and kinds[-1] not in _COLUMNS[-2:]:
        least = replace(problem, keys={"N": "1", "M": "1"} | keys)
        widest = max((len(cells) for _, cells in _lines(text)), default=0)
        spare = widest - len(_layout(kinds, least.count("N", 1), least.count("M", 1) - 1))
        return keys | {open_keys[0]: str(1 + max(spare, 0))}
    if open_keys:
        raise ValueError(
            f"{problem.place}: the columns of {path} do not tell {' and '.join(open_keys)}; give "
            "[N ...] [M ...] here, or begin the file with a line like 'DIM = 2 M = 3'"
        )
    return keys


def _stated(text: str) -> dict[str, str]:
    sizes = _SIZES.search(text, endpos=2**12)
    return {key: n for key, n in zip("NM", sizes.groups(), strict=True) if n} if sizes else {}


def _layout(kinds: Sequence[str], n: int, constraints: int) -> list[str]:
    """The kind of each column."""
    if n + constraints > LARGEST_FILE // 256:
        raise ValueError(f"N = {n} or M = {constraints + 1} is too large")
    widths = {"SOL": n, "CST": constraints}
    return [kind for kind in kinds for _ in range(widths.get(kind, 1))]


def _table(
    path: Path, solver: Entry, problem: Entry, decimal: str | None, notes: list[str]
) -> tuple[Matrix, int]:
    """A row an evaluation, with its number, f and the constraints. And how many are equalities."""
    n, constraints = problem.count("N", 1), problem.count("M", 1) - 1
    equalities = problem.count("EQUALITIES", 0) if "EQUALITIES" in problem.keys else 0
    if equalities > constraints:
        raise ValueError(f"{problem.place}: EQUALITIES is too large for M = {constraints + 1}")
    kinds, text = _kinds(solver), read_text(path, LARGEST_FILE)
    with located(problem.place):
        layout = _layout(kinds, n, constraints)
    if (stated := _stated(text).get("N", str(n))).lstrip("0") != str(n):
        raise ValueError(f"{path}: it says DIM = {stated}, but {problem.name} has N = {n}")
    if not (lines := list(_lines(text))):
        raise ValueError(f"{path} has no evaluation: delete it, and the run counts as missing")
    open_ended = layout[-1] in ("EXTRA_O", "OTHER")
    width = len(layout) - open_ended
    outputs = [layout.index("OBJ"), *(i for i, kind in enumerate(layout) if kind == "CST")]
    counter = layout.index("CNT_EVAL") if "CNT_EVAL" in layout else None
    if counter is None and not open_ended and _is_flag(lines, width):
        width += 1
        notes.append("A last column of 0 and 1 is taken for NOMAD's CNT_EVAL. Every row counts.")
    elif counter is not None and len(lines) > 1 and _is_flag(lines, counter):
        counter = None
        notes.append("CNT_EVAL holds NOMAD's 0 or 1, and not a count. Every row counts.")
    places = ((f"{path}, line {line}", cell) for line, cells in lines for cell in cells)
    mark = decimal or decimal_mark(places, ".")
    rows: list[list[float]] = []
    for line, cells in lines:
        try:
            # NOMAD writes the point alone when the blackbox printed nothing.
            failed = "SOL" in layout[: min(outputs)] and len(cells) == min(outputs)
            if not failed and (len(cells) < width if open_ended else len(cells) != width):
                raise ValueError(
                    f"{len(cells)} columns, but {' '.join(dict.fromkeys(layout))} with N = {n} "
                    f"and M = {constraints + 1} makes {width}; see STATS_FILE_OUTPUT"
                    + ", where a last EXTRA_O passes over further columns"
                    * (len(cells) > width)
                )
            numbered = counter is not None and counter < len(cells)
            count = whole(cells[counter or 0], mark, 1) if numbered else len(rows) + 1
            rows.append([count, *(np.nan if failed else number(cells[i], mark) for i in outputs)])
        except ValueError as error:
            raise ValueError(f"{path}, line {line}: {error}") from None
    table = np.array(rows, float)
    if (row := first_repeat(table[:, 0])) is not None:
        raise ValueError(f"{path}, line {lines[row][0]}: evaluation {rows[row][0]} comes twice")
    return table, equalities


def _is_flag(lines: _Lines, column: int) -> bool:
    """NOMAD's CNT_EVAL is 1 at the start, where a constraint of 0 or 1 seldom is."""
    flags = [cells[column] for _, cells in lines if len(cells) > column]
    return flags[:1] in (["1"], ["1.0"]) and {*flags} <= {"0", "1", "0.0", "1.0"}


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """Blank lines, comments, and titles above the first numbers are left out."""
    begun = False
    for line, content in enumerate(text.split("\n"), 1):
        cells = [cell for cell in content.split() if cell not in ("(", ")")]
        if cells and not cells[0].startswith(("#", "%")):
            begun = begun or is_number(cells[0]) or sum(map(is_number, cells)) > len(cells) / 2
            if begun:
                yield line, cells


def write(plan: Plan, drawn: Chart, runs: Mapping[Key, Run]) -> dict[str, bytes]:
    """The files of the layout by relative path, for the instances that `drawn` has."""
    solvers = tokens(drawn.labels)
    names = tokens(bare(instance.problem) for instance, _ in drawn.instances)
    with_starts = any(instance.start for instance, _ in drawn.instances)
    files: dict[str, str] = {}
    tags: dict[tuple[str, int], list[str]] = {}
    for instance, seed in drawn.instances:
        problem, tag = names[bare(instance.problem)], f"{instance.start}-" * with_starts + str(seed)
        tags.setdefault((problem, instance.n), []).append(tag)
        for solver in drawn.solvers:
            run = runs[plan.key(instance, solver, seed)]
            path = f"{solvers[solver.label]}/{problem}/history.{tag}.txt"
            files[path] = _history_text(run, drawn.rule.feasibility)
    files["algo_selection.def"] = "".join(
        f"{name} ({name}) [STATS_FILE_NAME history.txt] [STATS_FILE_OUTPUT CNT_EVAL OBJ CST] "
        "[ADD_PBINSTANCE_TO_STATS_FILE yes] [DISPLAY_ALL_EVAL no]\n"
        for name in solvers.values()
    )
    files["problem_selection.def"] = "".join(
        f"{name} ({name}) [N {n}] [M 2] [PB_INSTANCE {' '.join(listed)}]\n"
        for (name, n), listed in tags.items()
    )
    files["output_selection.def"] = "".join(
        f"{kind.upper()}_PROFILE ({kind.capitalize()} profile, tau {tau:g}) [tau {tau:g}] {axis}"
        f"[output_plain {kind}{k}.txt] [output_latex {kind}{k}.tex] [x_max INF]\n"
        for k, tau in enumerate(drawn.figure.taus, 1)
        for kind, axis in (("data", "[x_select NP1EVAL] "), ("performance", ""))
    )
    return {path: text.encode() for path, text in files.items()}


def _history_text(run: Run, test: Feasibility) -> str:
    """One constraint stands for all: 0 where `test` holds, and else the violation."""
    history = run.history[np.isfinite(run.history["f"])]
    violation = history["l2"] if test.measure == "squares" else test.violation(history)
    excess = np.where(test.holds(history), 0, np.clip(violation, _SMALLEST_EXCESS, 1e308))
    rows = zip(history["evaluation"].tolist(), history["f"].tolist(), excess.tolist(), strict=True)
    return "".join(f"{count:.0f} {f!r} {c!r}\n" for count, f, c in rows) or "1 inf inf\n"
