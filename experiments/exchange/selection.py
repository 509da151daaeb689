"""RunnerPost's selection files: the solvers, the problems, and the files of their runs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from experiments.exchange.files import LARGEST_FILE, located, read_json
from experiments.exchange.numbers import whole
from experiments.exchange.sheets import as_name
from experiments.exchange.spelling import folded_problem
from problems.naming import unknown_name
from problems.reading import read_text

_JSON = "post_selection.json"
_KEYS = {
    "algo": "STATS_FILE_NAME STATS_FILE_OUTPUT ADD_PBINSTANCE_TO_STATS_FILE DISPLAY_ALL_EVAL",
    "problem": "N M PB_INSTANCE EQUALITIES",  # The last is ours.
}
_ENTRY = re.compile(r"([^\s(\[]++)\s*+(?:\((.*?)\))?\s*+((?:\[[^\[\]]*+\]\s*+)*+)")
_ALL = "*"

Files = dict[tuple[int, int], Path]  # By start and seed.


@dataclass(frozen=True)
class Entry:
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


class Selection:
    """`files[i][j]` are those that solver i has on problem j.

    If `numbered`, an instance named SEED or START-SEED is that, even where the problems list
    different ones.
    """

    def __init__(self, folder: Path, numbered: bool) -> None:
        self.solvers, listed = _entries(folder, "algo"), _entries(folder, "problem")
        self._numbered = numbered or len({p.keys.get("PB_INSTANCE") for p in listed}) == 1
        self.problems = [problem for problem in listed if problem.folder != _ALL]
        homes = [_Home(folder, solver) for solver in self.solvers]
        for star in (problem for problem in listed if problem.folder == _ALL):
            known = {folded_problem(problem.folder) for problem in self.problems}
            for home in homes:
                new = [name for name in home.problems if folded_problem(name) not in known]
                self.problems += [replace(star, folder=name, name=name) for name in new]
                known |= set(map(folded_problem, new))
        self.files = [self._files(home) for home in homes]

    def _files(self, home: "_Home") -> list[Files]:
        listed = {problem.folder for problem in self.problems}
        others = {folded_problem(name): name for name in home.problems if name not in listed}
        found = []
        for problem in self.problems:
            name = problem.folder
            name = name if name in home.problems else others.pop(folded_problem(name), name)
            found.append(home.files(name, problem.keys.get("PB_INSTANCE", ""), self._numbered))
        if not any(found):
            raise ValueError(f"{home.solver.place}: {home.absence(self.problems)}")
        if max(map(len, found)) == 1 and not any("PB_INSTANCE" in p.keys for p in self.problems):
            # A lone run's seed may differ from problem to problem.
            return [{(0, 0): files.popitem()[1]} if files else {} for files in found]
        return found


class _Home:
    """A solver's folder. It has a folder for each problem, or else a file."""

    def __init__(self, folder: Path, solver: Entry) -> None:
        self.solver, self._folder = solver, folder / solver.folder
        self._file = Path(solver.keys.get("STATS_FILE_NAME") or "history.txt")
        held, stem = _listing(self._folder), self._file.stem
        self.problems = {path.name: path for path in held if path.is_dir()}
        if not self.problems:
            alike = [path for path in held if path.suffix == self._file.suffix]
            for path in [path for path in alike if path.name.startswith(stem)] or alike:
                name = path.stem.removeprefix(stem).lstrip("._-") or path.stem
                self.problems[path.stem if name in self.problems else name] = path

    def files(self, problem: str, listed: str, numbered: bool) -> Files:
        place = self.problems.get(problem, self._folder / problem)
        if place.is_file():
            return {(0, 0): place}
        path, instances = place / self._file, listed.split()
        if not (instances and self.solver.switch("ADD_PBINSTANCE_TO_STATS_FILE")):
            if path.is_file():
                return {(0, 0): path}
            if not instances:  # NOMAD puts its seed into the name, unless it is told not to.
                form = re.compile(rf"{re.escape(path.stem)}\.(\d+){re.escape(path.suffix)}")
                seeded = ((form.fullmatch(each.name), each) for each in _listing(path.parent))
                return {(0, int(seed[1])): each for seed, each in seeded if seed}
        forms = [re.fullmatch(r"(?:(\d+)-)?(\d+)", instance) for instance in instances]
        numbered, found = numbered and all(forms), {}
        for k, (instance, parts) in enumerate(zip(instances, forms, strict=True)):
            if (each := path.with_name(f"{path.stem}.{instance}{path.suffix}")).is_file():
                found[(int(parts[1] or 0), int(parts[2])) if numbered and parts else (k, 0)] = each
        return found

    def absence(self, problems: list[Entry]) -> str:
        if not problems:
            return f"{self._folder} has no folder or file for '*' to select"
        path = self._folder / problems[0].folder / self._file
        there = next(filter(None, map(_listing, path.parents[:3])), [])
        seen = f". There is {', '.join(map(str, there[:3]))}" * bool(there)
        return (
            f"none of its files exists, such as {path}{seen}. The keys STATS_FILE_NAME, "
            "ADD_PBINSTANCE_TO_STATS_FILE and PB_INSTANCE give the files' names"
        )


def _listing(folder: Path) -> list[Path]:
    """Without what a file manager leaves, and with p2 before p10."""
    held = folder.iterdir() if folder.is_dir() else ()
    shown = (path for path in held if not path.name.startswith((".", "__")))
    return sorted(shown, key=lambda path: re.sub(r"\d+", lambda k: k[0].zfill(20), path.name))


def _entries(folder: Path, kind: str) -> list[Entry]:
    path = folder / f"{kind}_selection.def"
    by_json = not path.is_file() and (folder / _JSON).is_file()
    entries = _from_json(folder / _JSON, kind) if by_json else list(_from_lines(path))
    if not entries:
        raise ValueError(f"{folder / _JSON if by_json else path}: it selects nothing")
    known, folders = _KEYS[kind].split(), set()
    for entry in entries:
        if entry.folder == _ALL and kind == "algo":
            raise ValueError(f"{entry.place}: '*' selects problems only; list each solver")
        if Path(entry.folder) in folders:
            raise ValueError(f"{entry.place}: {entry.folder} is listed twice")
        folders.add(Path(entry.folder))
        for key in sorted(entry.keys.keys() - known):
            raise ValueError(f"{entry.place}: {unknown_name('key', key, known)}")
    named = [entry for entry in entries if entry.folder != _ALL]
    if len({entry.name for entry in named} - {""}) < len(named):
        return [replace(entry, name=entry.folder) for entry in entries]
    return entries


def _from_lines(path: Path) -> Iterator[Entry]:
    for line, text in enumerate(read_text(path, LARGEST_FILE).split("\n"), 1):
        if text := re.split(r"#|//", text)[0].strip():
            place = f"{path}, line {line}"
            if not (parts := _ENTRY.fullmatch(text)):
                raise ValueError(
                    f"{place}: {text[:60]!r} is not 'id (description) [KEY values] ...'"
                )
            groups = [words for g in re.findall(r"\[(.*?)\]", parts[3]) if (words := g.split())]
            keys = {key.upper(): " ".join(values) for key, *values in groups}
            yield Entry(parts[1], as_name(parts[2] or ""), keys, place)


def _from_json(path: Path, kind: str) -> list[Entry]:
    def text(value: object) -> str:
        return " ".join(map(str, value)) if isinstance(value, list) else str(value)

    table = read_json(path)
    try:
        return [
            Entry(
                str(entry["id"]),
                as_name(str(entry.get("name") or "")),
                {key.upper(): text(value) for key, value in entry.get("parameters", {}).items()},
                f"{path}, {kind} {entry['id']}",
            )
            for entry in table[f"{kind}_selection"]
        ]
    except (KeyError, TypeError, AttributeError):
        raise ValueError(f"{path}: '{kind}_selection' must list objects with an 'id'") from None
