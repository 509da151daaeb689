"""NOMAD's history files, in the folder layout of RunnerPost."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import problems
from experiments.exchange.assembly import Problems
from experiments.exchange.files import LARGEST_FILE, check_size, located, tokens
from experiments.exchange.numbers import decimal_mark, is_number, number, whole
from experiments.exchange.records import Record, first_repeat, history_of, summarised
from experiments.planning.instances import bare
from experiments.planning.plan import Plan
from experiments.reporting.charts import Chart
from experiments.storage.store import Key, Run
from problems.naming import unknown_name
from problems.reading import read_text
from profiles.rules import Feasibility

_JSON = "post_selection.json"
_KEYS = {
    "algo": "STATS_FILE_NAME STATS_FILE_OUTPUT ADD_PBINSTANCE_TO_STATS_FILE DISPLAY_ALL_EVAL",
    "problem": "N M PB_INSTANCE EQUALITIES",  # The last is ours.
}
_COLUMNS = ("CNT_EVAL", "SOL", "OBJ", "CST", "TIME", "EXTRA_O", "OTHER")
_ENTRY = re.compile(r"([^\s(\[]+)\s*(?:\((.*?)\))?\s*((?:\[[^\[\]]*\]\s*)*)")
_SMALLEST_EXCESS = 1e-150  # RunnerPost squares it.


@dataclass(frozen=True)
class _Entry:
    """A line of a selection file."""

    folder: str
    name: str
    keys: Mapping[str, str]
    place: str

    def count(self, key: str, least: int) -> int:
        if key not in self.keys:
            raise ValueError(f"{self.place}: [{key} ...] is missing")
        with located(f"{self.place}, {key}"):
            return whole(self.keys[key], least=least)

    def switch(self, key: str) -> bool:
        value = self.keys.get(key, "no").lower()
        if value not in ("yes", "true", "1", "no", "false", "0"):
            raise ValueError(f"{self.place}: {key} is {value!r}, where yes or no is expected")
        return value in ("yes", "true", "1")


def is_layout(folder: Path) -> bool:
    return (folder / "algo_selection.def").is_file() or (folder / _JSON).is_file()


def read(
    folder: Path, decimal: str | None, beside: Plan | None, exported: bool, notes: list[str]
) -> list[Record]:
    """With `beside`, its problems tell which constraints are equalities."""
    solvers, listed = _selection(folder, "algo"), _selection(folder, "problem")
    alike = len({problem.keys.get("PB_INSTANCE") for problem in listed}) == 1
    seeded = alike or exported or beside is not None
    files = {
        (i, j): dict(_files(folder, solver, problem, seeded))
        for i, solver in enumerate(solvers)
        for j, problem in enumerate(listed)
    }
    check_size(path for paths in files.values() for path in paths.values())
    for i, solver in enumerate(solvers):
        if not any(path.is_file() for j in range(len(listed)) for path in files[i, j].values()):
            example = next(iter(files[i, 0].values()))
            raise ValueError(f"{solver.place}: none of its files exists, such as {example}")
    known = Problems(beside) if beside and not exported else None
    records = []
    for j, problem in enumerate(listed):
        if known:
            problem = _as_posed(problem, known)
        if problem.count("M", 1) > 1 and "EQUALITIES" not in problem.keys and not exported:
            notes.append("Constraints that are not declared as EQUALITIES count as inequalities.")
        for i, solver in enumerate(solvers):
            records += [
                _record(path, solver, problem, instance, decimal)
                for instance, path in files[i, j].items()
                if path.is_file()
            ]
    return records


def _as_posed(entry: _Entry, known: Problems) -> _Entry:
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


def _selection(folder: Path, kind: str) -> list[_Entry]:
    path = folder / f"{kind}_selection.def"
    by_json = not path.is_file() and (folder / _JSON).is_file()
    entries = _from_json(folder / _JSON, kind) if by_json else list(_from_lines(path))
    if not entries:
        raise ValueError(f"{path}: it selects nothing")
    known, folders = _KEYS[kind].split(), set()
    for entry in entries:
        if entry.folder == "*":
            raise ValueError(f"{entry.place}: '*' is not supported; list each with [N ...] [M ...]")
        if entry.folder in folders:
            raise ValueError(f"{entry.place}: {entry.folder} is listed twice")
        folders.add(entry.folder)
        for key in sorted(entry.keys.keys() - known):
            raise ValueError(f"{entry.place}: {unknown_name('key', key, known)}")
    if len({entry.name for entry in entries} - {""}) < len(entries):
        return [replace(entry, name=entry.folder) for entry in entries]
    return entries


def _from_lines(path: Path) -> Iterator[_Entry]:
    for line, text in enumerate(read_text(path, LARGEST_FILE).split("\n"), 1):
        if text := re.split(r"#|//", text)[0].strip():
            place = f"{path}, line {line}"
            if not (parts := _ENTRY.fullmatch(text)):
                raise ValueError(f"{place}: this is not 'id (description) [KEY values] ...'")
            groups = [words for g in re.findall(r"\[(.*?)\]", parts[3]) if (words := g.split())]
            keys = {key.upper(): " ".join(values) for key, *values in groups}
            yield _Entry(parts[1], (parts[2] or "").strip(), keys, place)


def _from_json(path: Path, kind: str) -> list[_Entry]:
    def text(value: object) -> str:
        return " ".join(map(str, value)) if isinstance(value, list) else str(value)

    content = read_text(path, LARGEST_FILE)
    with located(path):
        table = json.loads(content)
    try:
        return [
            _Entry(
                str(entry["id"]),
                str(entry.get("name", "")),
                {key.upper(): text(value) for key, value in entry.get("parameters", {}).items()},
                f"{path}, {kind} {entry['id']}",
            )
            for entry in table[f"{kind}_selection"]
        ]
    except (KeyError, TypeError, AttributeError):
        raise ValueError(f"{path}: '{kind}_selection' must list objects with an 'id'") from None


def _files(
    folder: Path, solver: _Entry, problem: _Entry, seeded: bool
) -> Iterator[tuple[tuple[int, int], Path]]:
    """Each with its start and seed. If `seeded`, an instance named SEED or START-SEED is that."""
    path = (
        folder / solver.folder / problem.folder / solver.keys.get("STATS_FILE_NAME", "history.txt")
    )
    instances = problem.keys.get("PB_INSTANCE", "").split()
    if not (instances and solver.switch("ADD_PBINSTANCE_TO_STATS_FILE")):
        yield (0, 0), path
        return
    forms = [re.fullmatch(r"(?:(\d+)-)?(\d+)", instance) for instance in instances]
    for k, (instance, form) in enumerate(zip(instances, forms, strict=True)):
        place = (int(form[1] or 0), int(form[2])) if seeded and form and all(forms) else (k, 0)
        yield place, path.with_name(f"{path.stem}.{instance}{path.suffix}")


def _layout(solver: _Entry, n: int, constraints: int) -> list[str]:
    """The kind of each column."""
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
    widths = {"SOL": n, "CST": constraints}
    return [kind for kind in kinds for _ in range(widths.get(kind, 1))]


def _record(
    path: Path, solver: _Entry, problem: _Entry, instance: tuple[int, int], decimal: str | None
) -> Record:
    n, constraints = problem.count("N", 1), problem.count("M", 1) - 1
    equalities = problem.count("EQUALITIES", 0) if "EQUALITIES" in problem.keys else 0
    if equalities > constraints or n + constraints > LARGEST_FILE // 256:
        raise ValueError(f"{problem.place}: N, M or EQUALITIES is too large")
    layout = _layout(solver, n, constraints)
    open_ended = layout[-1] in ("EXTRA_O", "OTHER")
    width = len(layout) - open_ended
    outputs = [layout.index("OBJ"), *(i for i, kind in enumerate(layout) if kind == "CST")]
    counter = layout.index("CNT_EVAL") if "CNT_EVAL" in layout else None
    text = read_text(path, LARGEST_FILE)
    places = ((f"{path}, line {line}", cell) for line, cells in _lines(text) for cell in cells)
    mark = decimal or decimal_mark(places, ".")
    lines: list[int] = []
    rows: list[list[float]] = []
    for line, cells in _lines(text):
        try:
            # NOMAD writes the point alone when the blackbox printed nothing.
            failed = "SOL" in layout[: min(outputs)] and len(cells) == min(outputs)
            if not failed and (len(cells) < width if open_ended else len(cells) != width):
                raise ValueError(
                    f"{len(cells)} columns, but {' '.join(dict.fromkeys(layout))} with N = {n} "
                    f"and M = {constraints + 1} makes {width}; see STATS_FILE_OUTPUT"
                )
            numbered = counter is not None and counter < len(cells)
            count = whole(cells[counter or 0], mark, 1) if numbered else len(rows) + 1
            rows.append([count, *(np.nan if failed else number(cells[i], mark) for i in outputs)])
        except ValueError as error:
            raise ValueError(f"{path}, line {line}: {error}") from None
        lines.append(line)
    if not rows:
        raise ValueError(f"{path} has no evaluation: delete it, and the run counts as missing")
    table = np.array(rows, float)
    if (row := first_repeat(table[:, 0])) is not None:
        raise ValueError(f"{path}, line {lines[row]}: evaluation {table[row, 0]:.0f} comes twice")
    g, h = np.hsplit(table[:, 2:], [max(len(outputs) - 1 - equalities, 0)])
    history = history_of(table[:, 0], table[:, 1], summarised(g, h))
    evaluations = int(table[:, 0].max())
    return Record(solver.name, problem.name, *instance, n, None, history, evaluations, str(path))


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
