"""The files of perprof-py: one for each solver, with a name, a flag and a cost on each line."""

import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import yaml

from experiments.exchange.costs import CostTable
from experiments.exchange.files import LARGEST_FILE, located, tokens
from experiments.exchange.numbers import decimal_mark, number, whole
from experiments.exchange.spelling import folded_problem
from problems.naming import unknown_name
from problems.reading import read_text

SUFFIX = ".table"
_COLUMNS = ("col_name", "col_exit", "col_time", "col_fval", "col_primal", "col_dual")
_KEYS = ("algname", "success", "free_format", "mintime", "maxtime", "subset", *_COLUMNS)
_HEADER = re.compile(r"(?:[ \t]*(?:#.*)?\n)*[ \t]*---[ \t]*\n((?:.*\n)*?)[ \t]*---[ \t]*$", re.M)
_OLD_HEADER = re.compile(r"^[ \t]*#Name[ \t]+(\S+)", re.M)


def has_header(path: Path) -> bool:
    text = read_text(path, LARGEST_FILE)[: 2**16]
    return bool(_HEADER.match(text) or _OLD_HEADER.search(text))


def read(
    paths: Sequence[Path], table: CostTable, decimal: str | None, success: Collection[str]
) -> None:
    """As in perprof-py, a problem on which every solver reaches its `maxtime` is left out."""
    kept = set(map(folded_problem, table.problems))
    over: set[str] = set()
    for path in paths:
        solver, rows = _read(path, decimal, success)
        if solver in table.solvers:
            raise ValueError(f"{path}: an earlier file is also for {solver!r}; change its algname")
        for line, problem, cost in rows:
            with located(f"{path}, line {line}"):
                table.add(solver, problem, math.inf if cost is None else cost)
            (over if cost is None else kept).add(folded_problem(problem))
    if dropped := over - kept:
        table.cells = {k: cost for k, cost in table.cells.items() if folded_problem(k[1]) in kept}
        table.notes.append(f"Problems left out, as every solver reached maxtime: {len(dropped)}.")


def _read(
    path: Path, decimal: str | None, success: Collection[str]
) -> tuple[str, list[tuple[int, str, float | None]]]:
    """The solver, and the line, problem and cost of each row. None is a cost past `maxtime`."""
    text = read_text(path, LARGEST_FILE)
    header, old = _HEADER.match(text), _OLD_HEADER.search(text)
    options = _options(path, text, header) if header else {}
    with located(f"{path}, header"):
        columns = [
            whole(options.get(key, str(k)), least=1) - 1 for k, key in enumerate(_COLUMNS, 1)
        ]
        least, most = (
            number(options.get(k, v), ".") for k, v in [("mintime", "0"), ("maxtime", "inf")]
        )
    solved = _words(options.get("success", [*success] or "c"))
    free = bool(success) or options.get("free_format", "").lower() in ("true", "yes", "on", "1")
    subset = _words(options.get("subset", ""))

    first = text.count("\n", 0, header.end()) + 1 if header else 0
    rows = []
    for line, content in enumerate(text.split("\n")[first:], first + 1):
        if (cells := content.split()) and not cells[0].startswith("#"):
            if len(cells) <= max(columns[:3]):
                raise ValueError(f"{path}, line {line}: a row needs a name, a flag and a cost")
            name, flag, cell = (cells[i] for i in columns[:3])
            rows.append((line, name, flag, cell))
    mark = decimal or decimal_mark(((f"{path}, line {row[0]}", row[3]) for row in rows), ".")
    found = []
    for line, name, flag, cell in rows:
        name = name.replace("_", "-")
        if subset and name not in subset:
            continue
        with located(f"{path}, line {line}"):
            cost = number(cell, mark)
            if flag not in solved and flag != "d" and not free:
                raise ValueError(
                    f"the flag {flag!r} is not {', '.join(sorted(solved))} or d; list those that "
                    "mean solved with --success, or set free_format"
                )
            if flag in solved and not cost >= 0:
                raise ValueError(f"the run is marked as solved, but its cost is {cell}")
        cost = max(cost, least)
        found.append((line, name, None if cost >= most else cost if flag in solved else math.inf))
    if not found:
        raise ValueError(f"{path}: there is no row" + " within the subset" * bool(subset))
    return options.get("algname") or (old[1] if old else path.stem), found


def _options(path: Path, text: str, header: re.Match[str]) -> dict[str, Any]:
    before = text.count("\n", 0, header.start(1))
    try:
        node = yaml.compose("\n" * before + header[1], yaml.BaseLoader)  # Values stay text.
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        line, cause = mark.line if mark else before, getattr(error, "problem", error)
        raise ValueError(f"{path}, line {line + 1}: the header is not YAML: {cause}") from None
    if node is not None and not isinstance(node, yaml.MappingNode):
        raise ValueError(f"{path}, line {before + 1}: the header must hold lines of 'key: value'")
    options = {}
    for key, value in node.value if node else ():
        with located(f"{path}, line {key.start_mark.line + 1}"):
            if key.value not in _KEYS:
                raise ValueError(unknown_name("key", key.value, _KEYS))
            if isinstance(value, yaml.ScalarNode):
                options[key.value] = value.value
            elif key.value in ("success", "subset") and isinstance(value, yaml.SequenceNode):
                options[key.value] = [str(item.value) for item in value.value]
            else:
                raise ValueError(f"{key.value} takes one value")
    return options


def _words(given: str | list[str]) -> set[str]:
    return set(given.replace(",", " ").split() if isinstance(given, str) else given)


def write(table: CostTable) -> dict[str, bytes]:
    """A file for each solver. perprof-py wants a cost on a failed row too, and gets 1."""
    solvers, problems = tokens(table.solvers), tokens(table.problems)
    files = {
        solver: ["---", yaml.safe_dump({"algname": solver}, allow_unicode=True).strip(), "---"]
        for solver in solvers
    }
    for (solver, problem), cost in table.cells.items():
        outcome = f"c {cost!r}" if math.isfinite(cost) else "d 1"
        files[solver].append(f"{problems[problem]} {outcome}")
    return {solvers[s] + SUFFIX: "\n".join([*lines, ""]).encode() for s, lines in files.items()}
