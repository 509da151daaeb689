"""The problems of an experiment, resolved: their names, starts, conditions and digests."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import problems
from experiments.planning.definition import Experiment, ProblemClass, evaluations, is_file
from problems import conditions as harder
from problems.conditions import Conditions
from problems.model import Vector
from problems.naming import unknown_name
from problems.simulators import catalog as simulators

PROBED = "+"  # In a Python problem's digest, between what its code and what its values tell.


@dataclass(frozen=True)
class Instance:
    """A problem from one start."""

    problem: str  # With its conditions as a suffix.
    start: int
    digest: str
    n: int
    budget: int
    note: str
    suites: list[str]  # Those that figures select, and that hold this problem.
    classes: list[str] = field(default_factory=list)
    conditions: Conditions | None = None
    file: str = ""  # Where a problem named "file:STEM" is defined.
    seconds: float = 0.0  # The rough cost of an evaluation.
    best_known: float | None = None  # If the experiment scores against it.

    @property
    def source(self) -> str:
        """What `problems.load` takes."""
        suffix = self.conditions.suffix if self.conditions else ""
        return self.file or self.problem.removesuffix(suffix)

    def posed(self, problem: problems.Problem, seed: int) -> problems.Problem:
        """The problem loaded from `source`, as the run with this seed meets it."""
        started = problem.started_at(self.start)
        return self.conditions.applied(started, seed) if self.conditions else started


def bare(problem: str) -> str:
    """HS74 for cutest:HS74, HS6 for hs:6, solar1 for solar:1, and its stem for a file."""
    if is_file(problem):
        return Path(problem).stem
    collection, _, name = problem.rpartition(":")
    if collection != "file" and re.match(r"\d+($|[(\[])", name):
        return ("HS" if collection == "hs" else collection) + name
    return name


def is_called(source: str, name: str) -> bool:
    """Whether `name` is a spelling of this problem: full or bare, with or without parameters."""
    spellings = (source, bare(source), source.rpartition(":")[2], Path(source).name)
    return any(name.lower() in (s.lower(), s.lower().partition("(")[0]) for s in spellings)


def select(wanted: Iterable[str], defined: Sequence[str]) -> list[str]:
    chosen = set()
    for name in wanted:
        found = {full for full in defined if is_called(full, name)}
        if not found:
            raise ValueError(unknown_name("problem (of this experiment)", name, map(bare, defined)))
        # HS74 means HS74(N=9) only where there is no plain HS74.
        chosen |= {full for full in found if "(" not in full} or found
    return [full for full in defined if full in chosen]


def members(group: ProblemClass) -> list[str]:
    listed = problems.suites.members(group.suite) if group.suite else []
    return list(dict.fromkeys(listed + group.problems))


def first_spellings(loaded: Mapping[str, problems.Problem]) -> dict[str, str]:
    """For each source, the first that means the same problem, as hs:35 and cutest:HS35 do."""

    def meaning(source: str) -> object:
        if is_file(source):
            return os.path.realpath(os.path.expanduser(source))
        problem = loaded[source]  # Its own name leaves out the options that have their defaults.
        name = source if source.startswith("python:") else re.sub("^hs:", "cutest:HS", problem.name)
        return simulators.OTHER_NAMES.get(name, name), problem.identity, len(problem.starts)

    first: dict[object, str] = {}
    return {source: first.setdefault(meaning(source), source) for source in loaded}


def resolve(
    experiment: Experiment,
    loaded: Mapping[str, problems.Problem],
    starts: int | None,
    budget: int | str,
    backend: str,
    others: Sequence[str] = (),
) -> list[Instance]:
    """The instances of the problems in `loaded`. One that is named twice is listed once.

    `others` are not the experiment's, and join every class.
    """
    first = first_spellings(loaded)

    def once(sources: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(first.get(source, source) for source in sources))

    subsets = {
        f.suite: once(problems.suites.members(f.suite)) for f in experiment.figures if f.suite
    }
    groups = [replace(group, problems=[*group.problems, *others]) for group in experiment.groups]
    names = _names([source for group in groups for source in once(members(group))])
    instances: dict[tuple[str, int], Instance] = {}
    for group in groups:
        conditions = group.conditions if group.conditions != Conditions() else None
        chosen = {source: loaded[source] for source in once(members(group)) if source in loaded}
        shared_note = _note(group, chosen.values()) if experiment.has_conditions else ""
        for source, problem in chosen.items():
            name = names[source] + (conditions.suffix if conditions else "")
            for start in range(len(problem.starts))[:starts]:
                instance = instances.get((name, start)) or Instance(
                    name,
                    start,
                    digest(problem.started_at(start), backend, conditions),
                    problem.n,
                    evaluations(budget, problem.n),
                    shared_note or problem.note,
                    [suite for suite, held in subsets.items() if source in held],
                    conditions=conditions,
                    file=source if is_file(source) else "",
                    seconds=float(problem.seconds),
                    best_known=_best_known(problem) if experiment.best_known else None,
                )
                classes = [*instance.classes, group.name] if experiment.classes else []
                instances[name, start] = replace(instance, classes=classes)
    return list(instances.values())


def digest(problem: problems.Problem, backend: str, conditions: Conditions | None = None) -> str:
    """Changes with the start, the bounds or the functions, but not with rounding errors."""
    if conditions:
        return _hashed((digest(problem, backend), conditions.suffix, harder.PROTOCOL))
    if problem.identity:
        box = [array.tolist() for array in (problem.x0, problem.lower, problem.upper)]
        return _hashed((problem.identity, box))
    declared = [problem.linear_g.rows, problem.linear_h.rows, problem.unrelaxable]
    neighbours = []
    if problem.integers.size + problem.categorical.size:
        declared += [problem.integers, problem.categorical]
        neighbours = problem._neighbours_of(problem.x0)
    outputs = map(problem.values, near_the_start(problem) + neighbours)
    numbers = np.concatenate([problem.x0, problem.lower, problem.upper, *outputs, *neighbours])
    text = [f"{round(number, 9) + 0.0:.7g}" for number in numbers.tolist()]
    return _hashed((backend, problem.m, problem.p, [rows.tolist() for rows in declared], text))


def near_the_start(problem: problems.Problem) -> list[Vector]:
    """x0, and a point on either side of it."""
    shift = np.sin(np.arange(1, problem.n + 1)) * (0.1 + 0.1 * np.abs(problem.x0))
    shift[problem.integers] = shift[problem.categorical] = 0
    return [np.clip(problem.x0 + k * shift, *problem._box_at(problem.x0)) for k in (0, 1, -1)]


def _best_known(problem: problems.Problem) -> float:
    best = problem.best_known
    if best is None or not np.isfinite(best):
        raise ValueError(f"best_known = true, but {problem.name} declares no best known value")
    return float(best)


def _hashed(parts: tuple) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _names(sources: Iterable[str]) -> dict[str, str]:
    """A file is named by its stem, so that its runs outlive a move; by its path if stems clash."""
    names = {source: source for source in sources}
    stems = Counter(Path(source).stem for source in names if is_file(source))
    for source in filter(is_file, names):
        stem = Path(source).stem
        names[source] = f"file:{stem if stems[stem] == 1 else source}"
    return names


def _note(group: ProblemClass, held: Iterable[problems.Problem]) -> str:
    """One note for a whole class, as a figure shows each distinct note of its problems once."""
    caveats = problems.suites.caveats(group.suite) if group.suite else []
    own = caveats or dict.fromkeys(problem.note for problem in held)
    return " ".join(filter(None, [(group.conditions or Conditions()).note, *own]))
