"""From a definition to its report: what the command and the Python call have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from experiments.execution import runner
from experiments.planning import definition, plan, published, solver_spec
from experiments.planning.definition import Experiment, Size
from experiments.reporting.report import Report
from experiments.storage import store
from experiments.storage.folders import RUNS


@dataclass(frozen=True)
class Settings:
    """The options of the command that do not choose the runs."""

    backend: str
    jobs: int | None
    time_limit: float | None
    scheduler: str | None
    out: Path | None
    published: bool
    command: str


class Ending(NamedTuple):
    report: Report
    folder: Path
    incidents: list[str]
    failed: bool  # A run raised or crashed, or is missing.


def sized(experiment: Experiment, quick: bool, **changes: Any) -> Size:
    size = experiment.quick if quick else Size()
    return replace(size, **{name: value for name, value in changes.items() if value is not None})


def conduct(
    experiment: Experiment,
    solvers: Sequence[str] | None,
    added: Sequence[str],
    size: Size,
    settings: Settings,
    given: Mapping[str, Any] | None = None,
) -> Ending:
    """Do the runs that are neither stored nor published, and write the report."""
    solver_spec.forget()
    chosen = [*(experiment.everyone if solvers is None else solvers), *added]
    resolved = plan.make(experiment, chosen, size, settings.backend, given)
    resolved = replace(resolved, command=settings.command)
    # Without a newcomer, the point of running a built-in experiment is to run its own solvers.
    repeats = experiment.name in definition.built_in() and not added
    reusable = {c.digest for c in resolved.solvers if not repeats or c.spec in experiment.baselines}
    known, tests = published.runs_like(resolved), experiment.feasibility_tests()
    available = store.by_key(
        run for run in known if run.key.solver_digest in reusable and all(map(run.is_exact, tests))
    )
    folder = settings.out or RUNS / experiment.name
    resolved.save(folder)
    outcome = runner.complete(
        resolved,
        folder,
        available,
        settings.jobs,
        settings.time_limit,
        settings.published,
        scheduler=settings.scheduler,
        given=given,
        timings=known,
    )
    report = Report(resolved, outcome.runs, outcome.fresh)
    report.write(folder)
    runs = (outcome.runs.get(key) for *_, key in resolved.runs())
    failed = any(run is None or run.status in store.FAILED for run in runs)
    return Ending(report, folder, outcome.incidents, failed)
