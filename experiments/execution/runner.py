"""Does the runs of a plan that are not stored yet, in parallel."""

import logging
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import joblib
from tqdm import tqdm

from experiments.execution import estimate, pools, user_code
from experiments.execution.task import Task
from experiments.planning import solver_spec
from experiments.planning.instances import bare
from experiments.planning.plan import Plan, Solver
from experiments.storage import store
from experiments.storage.locks import Locks
from experiments.storage.provenance import commit
from experiments.storage.store import Key, Run
from solvers import Status

_LAYOUT = "{percentage:3.0f}%|{bar}| {desc}, {elapsed} gone, {remaining} left"
_LISTED_REFUSALS = 5


@dataclass
class Outcome:
    runs: dict[Key, Run] = field(default_factory=dict)  # All that the folder holds.
    fresh: set[Key] = field(default_factory=set)
    incidents: list[str] = field(default_factory=list)  # What went wrong, outside any one run.

    def note(self, incident: str) -> None:
        self.incidents.append(incident)
        logging.getLogger("dfobench").warning(incident)


def complete(
    plan: Plan,
    folder: Path,
    published: Mapping[Key, Run],
    jobs: int | None,
    time_limit: float | None,
    take_published: bool = True,
    *,
    scheduler: str | None = None,
    given: Mapping[str, Any] | None = None,
    timings: Iterable[Run] = (),
) -> Outcome:
    """Bring every run of `plan` into the store in `folder`.

    `given` is what `plan.make` was given. `timings` are further runs to estimate the time from.
    """
    with closing(Locks(folder)) as locks:
        work = _Work(plan, folder, locks, time_limit, take_published)
        tasks = work.tasks(published, given or {})
        if take_published and not plan.resized:
            _warn_of_baselines(plan, tasks)
        if tasks:
            pool: pools.Pool
            if scheduler:
                pool = pools.Cluster(scheduler)
            else:
                pool = pools.Local(min(jobs or joblib.cpu_count(), len(tasks)))
            with closing(pool):
                work.perform(tasks, pool, [*timings, *published.values()])
        with locks.alone() as alone:
            if alone:
                store.tidy(folder)
        locks.finish()
    return work.outcome


class _Work:
    def __init__(
        self, plan: Plan, folder: Path, locks: Locks, time_limit: float | None, take_published: bool
    ) -> None:
        self._plan, self._folder, self._locks = plan, folder, locks
        self._time_limit, self._take_published = time_limit, take_published
        self._tests = plan.experiment.feasibility_tests()
        self.outcome = Outcome()
        self._runs = self.outcome.runs = store.load(folder, warn=self.outcome.note)
        if locks.after_a_stop:
            self.outcome.note(
                f"An earlier command was stopped, with {len(self._runs)} runs stored."
            )

    def tasks(self, published: Mapping[Key, Run], given: Mapping[str, Any]) -> list[Task]:
        """What is left to run, once the published runs that fit are taken."""
        plan, taken, wanted = self._plan, {}, {}
        for solver, instance, key in plan.runs():
            if self._serves(self._runs.get(key)):
                continue
            if self._serves(published.get(key)):
                taken[key] = published[key]
            else:
                wanted[key] = solver, instance
        if taken:
            self._save(list(taken.values()))  # A copy, so that the folder stays whole on its own.
        solvers = {c: _packed(c, given) for c in {solver for solver, _ in wanted.values()}}
        objects = {instance.source for _, instance in wanted.values()} & given.keys()
        problems = {name: user_code.pack(bare(name), given[name]) for name in objects}
        return [
            Task(
                key,
                instance,
                spec,
                plan.backend,
                self._time_limit,
                code,
                problems.get(instance.source),
            )
            for key, (solver, instance) in wanted.items()
            for spec, code in [solvers[solver]]
        ]

    def perform(self, tasks: list[Task], pool: pools.Pool, timings: list[Run]) -> None:
        estimator = estimate.Estimator([*timings, *self._runs.values()], self._plan.instances)
        seconds = {task.key: estimator.seconds(task.instance, task.key) for task in tasks}
        if text := estimate.announcement(list(seconds.values()), pool.jobs):
            print(text, file=sys.stderr)
        timed = all(seconds.values())
        size = seconds if timed else {t.key: float(t.instance.budget * t.instance.n) for t in tasks}
        longest_first = sorted(tasks, key=lambda task: (-size[task.key], task.key))
        left = {task.key: task for task in longest_first}
        refusals: Counter[str] = Counter()
        theirs: list[Key] = []
        with tqdm(total=sum(size.values()), bar_format=_LAYOUT, smoothing=0) as bar:

            def settle(key: Key) -> None:
                self._locks.release(key)
                del left[key]
                bar.set_description_str(f"{len(tasks) - len(left)}/{len(tasks)} runs", False)
                bar.update(min(size[key], bar.total - bar.n))

            def claimed(waiting: list[Task]) -> Iterator[Task]:
                for task in (task for task in waiting if self._locks.claim(task.key)):
                    run = store.find(self._folder, task.key)
                    if run and self._serves(run):
                        self._runs[task.key] = run
                        theirs.append(task.key)
                        settle(task.key)
                    else:
                        yield task

            bar.set_description_str(f"0/{len(tasks)} runs")
            while left:
                for task, reply in pool.perform(claimed(list(left.values()))):
                    if isinstance(reply, str):
                        refusals[f"{solver_spec.label(task.spec)} could not begin: {reply}"] += 1
                    else:
                        self._save([replace(reply, commit=commit())])
                        self.outcome.fresh.add(task.key)
                    settle(task.key)
                if left:  # Another command has these in flight.
                    time.sleep(0.2)
        for refusal, count in refusals.most_common(_LISTED_REFUSALS):
            self.outcome.note(f"{count} runs of {refusal}")
        if theirs:
            self.outcome.note(f"Another command in this folder did {len(theirs)} of the runs.")

    def _serves(self, run: Run | None) -> bool:
        if run is None or run.status in store.FAILED:
            return False
        exact = self._take_published and all(map(run.is_exact, self._tests))
        if run.exact_for is not None and not exact:
            return False
        return run.status != Status.TIME_LIMIT or (self._time_limit or float("inf")) <= run.seconds

    def _save(self, runs: list[Run]) -> None:
        try:
            store.save(self._folder, runs)
        except OSError as error:
            raise OSError(
                f"a run cannot be stored in {self._folder}: {error.strerror or error}. "
                f"The {len(self._runs)} runs stored so far are safe: repeat the command to go on"
            ) from None
        self._runs.update((run.key, run) for run in runs)


def _packed(solver: Solver, given: Mapping[str, Any]) -> tuple[str, user_code.UserCode]:
    """A solver's name for a worker, and the code that goes with it."""
    spec = given.get(solver.spec, solver.spec)
    if callable(spec):
        return solver.label, user_code.pack(solver.label, spec)
    bound = solver_spec.bound(spec)
    if bound.digest() != solver.digest:
        raise ValueError(f"{spec} was edited after the experiment began: repeat the command")
    if path := solver_spec.file(spec):
        return solver_spec.moved(spec, path.absolute()), user_code.UserCode(bound.files)
    return spec, user_code.UserCode()


def _warn_of_baselines(plan: Plan, tasks: Iterable[Task]) -> None:
    counts = Counter(task.spec for task in tasks if task.spec in plan.experiment.baselines)
    for spec, count in counts.items():
        advice = "That can take hours; --solvers can leave it out."
        print(f"{count} runs of {spec} are not published, and will run. {advice}", file=sys.stderr)
