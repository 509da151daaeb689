"""An experiment resolved into runs. Saved beside them, it is all that a report needs."""

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import problems
from experiments.planning import deadline, instances, solver_spec
from experiments.planning.definition import Experiment, Figure, Size, evaluations
from experiments.planning.instances import Instance
from experiments.storage import store
from experiments.storage.provenance import provenance
from experiments.storage.store import Key
from problems.reading import build

MOST_RUNS = 1_000_000
_FILE = "experiment.json"
_STORED_KEYS = {"instances": "cases", "solvers": "competitors", "spec": "entrant"}  # As released.


@dataclass(frozen=True)
class Solver:
    spec: str  # As the experiment or the command names it.
    label: str  # As tables and figures do.
    digest: str
    seeds: int
    cheap_constraints: bool


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    instances: list[Instance]
    solvers: list[Solver]
    seeds: int
    budget: int | str
    backend: str
    resized: list[str]  # How this differs from the size that the experiment defines.
    caveats: list[str]  # The suite's. Under conditions or classes, the instances' notes hold them.
    provenance: dict
    command: str = ""  # How to reproduce it.

    def size_notes(self) -> list[str]:
        return [f"NOT THE FULL EXPERIMENT: {', '.join(self.resized)}."] if self.resized else []

    def instances_of(self, figure: Figure) -> list[Instance]:
        """Those of the figure's classes that are in its suite or among its problems."""
        held = [c for c in self.instances if not figure.classes or {*figure.classes} & {*c.classes}]
        if not figure.suite and not figure.problems:
            return held
        sources = list(dict.fromkeys(instance.source for instance in self.instances))
        present = [
            n for n in figure.problems or [] if any(instances.is_called(s, n) for s in sources)
        ]
        named = instances.select(present, sources)
        return [
            instance
            for instance in held
            if figure.suite in instance.suites or instance.source in named
        ]

    def key(self, instance: Instance, solver: Solver, seed: int) -> Key:
        """A solver that runs once meets every seed of the others with that one run."""
        seed = min(seed, solver.seeds - 1)
        return Key(
            instance.problem, instance.digest, instance.start, seed, instance.budget, solver.digest
        )

    def runs(self) -> Iterator[tuple[Solver, Instance, Key]]:
        for solver in self.solvers:
            for instance in self.instances:
                for seed in range(solver.seeds):
                    yield solver, instance, self.key(instance, solver, seed)

    def as_table(self) -> dict[str, Any]:
        return _renamed(asdict(self), _STORED_KEYS)

    def save(self, folder: Path) -> None:
        self.write(folder / _FILE)

    def write(self, path: Path) -> None:
        text = json.dumps({"format": store.FORMAT} | self.as_table(), indent=1)
        store.write_atomically(path, text.encode())


def is_saved_in(folder: Path) -> bool:
    return (folder / _FILE).is_file()


def load(folder: Path) -> Plan:
    return read(folder / _FILE)


def read(path: Path) -> Plan:
    try:
        table = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is damaged ({error}): run the experiment again") from None
    store.check_format(table.pop("format", None), path)
    return from_table(table)


def from_table(table: dict[str, Any]) -> Plan:
    return build(Plan, _renamed(table, {stored: key for key, stored in _STORED_KEYS.items()}))


def _renamed(table: dict[str, Any], keys: Mapping[str, str]) -> dict[str, Any]:
    """A plan's table with other keys, in itself and in the tables of its solvers."""

    def inner(value: Any) -> Any:
        return _renamed(value, keys) if isinstance(value, dict) else value

    return {
        keys.get(key, key): list(map(inner, value)) if isinstance(value, list) else value
        for key, value in table.items()
    }


def make(
    experiment: Experiment,
    specs: Sequence[str],
    size: Size,
    backend: str,
    given: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> Plan:
    """Resolve `experiment` for these solvers, with what `size` sets in place of its own.

    `given` holds, by name, the solvers and problems that exist only as objects.
    """
    given = given or {}
    defined = list(dict.fromkeys(name for g in experiment.groups for name in instances.members(g)))
    wanted = defined if size.problems is None else size.problems
    others = list(dict.fromkeys(name for name in wanted if name in given and name not in defined))
    known = [name for name in wanted if name not in others]
    chosen = (defined if size.problems is None else instances.select(known, defined)) + others
    for figure in experiment.figures:
        instances.select(figure.problems or [], defined)
    seeds = experiment.seeds if size.seeds is None else size.seeds
    budget = experiment.budget if size.budget is None else size.budget
    if seeds < 1 or not chosen or not specs or (size.starts is not None and size.starts < 1):
        raise ValueError("an experiment needs at least one seed, start, problem and solver")
    spelled = {solver_spec.canonical(spec): spec for spec in experiment.everyone}
    seeds_of = {
        spec: 1 if spec in experiment.single_seed else seeds
        for spec in (spelled.get(solver_spec.canonical(name), name) for name in specs)
    }
    _check_count(len(chosen) * sum(seeds_of.values()))  # Before the problems take time to load.
    loaded = {}
    for name in chosen:
        with deadline.loading(name, time_limit):
            loaded[name] = given.get(name) or problems.load(name, backend)
    resolved = instances.resolve(experiment, loaded, size.starts, budget, backend, others)
    _check_count(len(resolved) * sum(seeds_of.values()))
    experiment = _with_one_spelling(experiment, defined, instances.first_spellings(loaded))

    resized = []
    if (kept := len(chosen) - len(others)) != len(defined):
        resized.append(f"{kept} of {len(defined)} problems")
    if others:
        resized.append(f"with {', '.join(map(instances.bare, others))} added")
    starts = [len(problem.starts) for problem in loaded.values()]
    if size.starts and size.starts < max(starts):
        resized.append(f"{sum(min(size.starts, k) for k in starts)} of {sum(starts)} starts")
    if seeds != experiment.seeds:
        resized.append(f"{seeds} seed{'s' * (seeds > 1)} instead of {experiment.seeds}")
    if any(instance.budget != evaluations(experiment.budget, instance.n) for instance in resolved):
        resized.append(f"{budget} evaluations instead of {experiment.budget}")
    solvers = solvers_named(seeds_of, given)
    labels = [solver.label for solver in solvers]
    for twice in {label for label in labels if labels.count(label) > 1}:
        raise ValueError(f"two solvers would both be shown as {twice!r}: rename one")
    plain = experiment.suite and not experiment.has_conditions and not others
    caveats = problems.suites.caveats(str(experiment.suite)) if plain else []
    return Plan(
        experiment, resolved, solvers, seeds, budget, backend, resized, caveats, provenance()
    )


def _with_one_spelling(
    experiment: Experiment, defined: list[str], first: dict[str, str]
) -> Experiment:
    """A figure that names a problem's other spelling shows the one that is run."""
    again = {other: kept for other, kept in first.items() if other != kept}
    for other, kept in again.items():
        logging.getLogger("dfobench").warning("%s is %s again, and counts once.", other, kept)

    def respelled(figure: Figure) -> Figure:
        named = figure.problems or []
        more = [again[name] for name in instances.select(named, defined) if name in again]
        return replace(figure, problems=named + more) if more else figure

    return replace(experiment, figures=list(map(respelled, experiment.figures)))


def _check_count(runs: int) -> None:
    if runs > MOST_RUNS:
        raise ValueError(
            f"this makes at least {runs:,} runs, and the limit is {MOST_RUNS:,}: "
            "use fewer seeds, problems or solvers"
        )


def solvers_named(seeds: Mapping[str, int], given: Mapping[str, Any]) -> list[Solver]:
    """The solvers that have these specs, with so many seeds each."""
    found = solver_spec.described([given.get(spec, spec) for spec in seeds])
    return [
        Solver(spec, solver_spec.label(spec), told.digest, seeds[spec], told.cheap_constraints)
        for spec, told in zip(seeds, found, strict=True)
    ]
