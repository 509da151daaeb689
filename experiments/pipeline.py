"""From a definition to its report: what the command and the Python call have in common."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from experiments.execution import runner
from experiments.execution.own_problems import OwnProblems
from experiments.planning import definition, folder, plan, published, solver_spec
from experiments.planning.definition import Experiment, Size
from experiments.planning.plan import Plan
from experiments.reporting.report import Report
from experiments.storage import store
from experiments.storage.folders import RUNS
from experiments.storage.store import Key, Run
from problems import suites

_LOOK = "look"  # Where the report of a small part goes, beside that of the whole.


@dataclass(frozen=True)
class Settings:
    """The options of the command that do not choose the runs."""

    backend: str
    terms: runner.Terms
    out: Path | None
    command: str


class Ending(NamedTuple):
    report: Report
    folder: Path
    incidents: list[str]
    failed: bool  # A run raised or crashed, or is missing.


def sized(experiment: Experiment, quick: bool, **changes: Any) -> Size:
    size = experiment.quick if quick else Size()
    return replace(size, **{name: value for name, value in changes.items() if value is not None})


def comparison(solvers: list[str], problems: list[str], quick: bool, **keys: Any) -> Experiment:
    """An experiment that no file defines. What the caller asks for stands, even if `quick`."""
    keys = {name: value for name, value in keys.items() if value is not None}
    suite = problems[0] if len(problems) == 1 and problems[0] in suites.names() else None
    defined = Experiment(
        "comparison", solvers, suite=suite, problems=[] if suite else problems, **keys
    )
    kept = {name: keys[name] for name in ("seeds", "budget") if name in keys}
    return replace(defined, quick=replace(defined.quick, **kept)) if quick else defined


def conduct(
    experiment: Experiment,
    solvers: Sequence[str] | None,
    added: Sequence[str],
    size: Size,
    settings: Settings,
    functions: Mapping[str, Any] | None = None,
    own: OwnProblems | None = None,
) -> Ending:
    """Do the runs that are neither stored nor published, and write the report.

    `functions` and `own` hold the solvers and the problems that exist only as objects.
    """
    solver_spec.forget()
    terms, functions = settings.terms, functions or {}
    own = own or OwnProblems(settings.backend, terms.time_limit)
    experiment = own.named_in(experiment)
    size = replace(size, problems=size.problems and own.names(size.problems))
    chosen = [*(experiment.everyone if solvers is None else solvers), *added]
    given = {**functions, **own.outlines}
    resolved = plan.make(experiment, chosen, size, settings.backend, given, terms.time_limit)
    resolved = own.probed(replace(resolved, command=settings.command))

    known = published.runs_like(resolved)
    home = settings.out or RUNS / experiment.name
    is_a_look = folder.is_a_look(resolved, home)
    folder.remember(resolved, home)
    if not is_a_look:
        resolved.save(home)
    available = _available(resolved, known, bool(added))
    outcome = runner.complete(
        resolved, home, available, terms, solvers=functions, problems=own.code, timings=known
    )

    report = Report(resolved, outcome.runs, outcome.fresh)
    report.write(place := home / _LOOK if is_a_look else home)
    if is_a_look:
        outcome.incidents.append(f"The larger report in {home} stays as it was.")
    runs = (outcome.runs.get(key) for *_, key in resolved.runs())
    failed = any(run is None or run.status in store.FAILED for run in runs)
    return Ending(report, place, outcome.incidents, failed)


def _available(resolved: Plan, known: Iterable[Run], has_newcomer: bool) -> dict[Key, Run]:
    """Without a newcomer, the point of running a built-in experiment is to run its own solvers."""
    experiment, tests = resolved.experiment, resolved.experiment.feasibility_tests()
    repeats = experiment.name in definition.built_in() and not has_newcomer
    reusable = {s.digest for s in resolved.solvers if not repeats or s.spec in experiment.baselines}
    return store.by_key(
        run for run in known if run.key.solver_digest in reusable and all(map(run.is_exact, tests))
    )
