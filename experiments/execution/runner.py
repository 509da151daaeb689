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

from experiments.execution import estimate, pools, user_code
from experiments.execution.progress import Progress
from experiments.execution.task import Task
from experiments.execution.user_code import UserCode
from experiments.planning import solver_spec
from experiments.planning.instances import PROBED
from experiments.planning.plan import Plan, Solver
from experiments.storage import store
from experiments.storage.locks import Locks
from experiments.storage.provenance import commit
from experiments.storage.store import Key, Run
from solvers import Status

_UNPROBED = "stored by an earlier release, which could not tell if the problem's data had changed"
_LISTED_REFUSALS = 5


@dataclass
class Outcome:
    runs: dict[Key, Run] = field(default_factory=dict)  # All that the folder holds.
    fresh: set[Key] = field(default_factory=set)
    incidents: list[str] = field(default_factory=list)  # What went wrong, outside any one run.

    def note(self, incident: str) -> None:
        self.incidents.append(incident)
        logging.getLogger("dfobench").warning(incident)


@dataclass(frozen=True)
class Terms:
    """How runs are done, and which stored ones will do."""

    jobs: int | None = None
    time_limit: float | None = None
    scheduler: str | None = None
    published: bool = True
    strict: bool = False  # A run with a caveat will not.


def complete(
    plan: Plan,
    folder: Path,
    published: Mapping[Key, Run],
    terms: Terms,
    *,
    solvers: Mapping[str, Any] | None = None,
    problems: Mapping[str, UserCode] | None = None,
    timings: Iterable[Run] = (),
) -> Outcome:
    """Bring every run of `plan` into the store in `folder`.

    `solvers` and `problems` are those that exist only as objects, by name. `timings` are further
    runs to estimate the time from.
    """
    with closing(Locks(folder)) as locks:
        work = _Work(plan, folder, locks, terms)
        tasks = work.tasks(published, solvers or {}, problems or {})
        if terms.published and not plan.resized:
            _warn_of_baselines(plan, tasks)
        if tasks:
            pool: pools.Pool
            if terms.scheduler:
                pool = pools.Cluster(terms.scheduler)
            else:
                pool = pools.Local(min(terms.jobs or joblib.cpu_count(), len(tasks)))
            with closing(pool):
                work.perform(tasks, pool, [*timings, *published.values()])
        with locks.alone() as alone:
            if alone:
                store.tidy(folder)
        locks.finish()
    return work.outcome


class _Work:
    def __init__(self, plan: Plan, folder: Path, locks: Locks, terms: Terms) -> None:
        self._plan, self._folder, self._locks, self._terms = plan, folder, locks, terms
        self._tests = plan.experiment.feasibility_tests()
        self.outcome = Outcome()
        self._runs = self.outcome.runs = store.load(folder, warn=self.outcome.note)
        if locks.after_a_stop:
            self.outcome.note(
                f"An earlier command was stopped, with {len(self._runs)} runs stored."
            )

    def tasks(
        self,
        published: Mapping[Key, Run],
        functions: Mapping[str, Any],
        problems: Mapping[str, UserCode],
    ) -> list[Task]:
        """What is left to run, once the published runs that fit are taken."""
        plan, taken, wanted = self._plan, {}, {}
        if unprobed := _unprobed(plan, self._runs):
            self._save(unprobed)
        for solver, instance, key in plan.runs():
            if self._serves(self._runs.get(key)):
                continue
            if self._serves(published.get(key)):
                taken[key] = published[key]
            else:
                wanted[key] = solver, instance
        if taken:
            self._save(list(taken.values()))  # A copy, so that the folder stays whole on its own.
        packed = {each: _packed(each, functions) for each in {s for s, _ in wanted.values()}}
        limit, tests = self._terms.time_limit, tuple(self._tests)
        return [
            Task(key, instance, spec, plan.backend, limit, code, problem, tests=tests)
            for key, (solver, instance) in wanted.items()
            for (spec, code), problem in [(packed[solver], problems.get(instance.source))]
        ]

    def perform(self, tasks: list[Task], pool: pools.Pool, timings: list[Run]) -> None:
        estimator = estimate.Estimator([*timings, *self._runs.values()], self._plan.instances)
        seconds = {task.key: estimator.seconds(task.instance, task.key) for task in tasks}
        if text := estimate.announcement(list(seconds.values()), pool.jobs):
            print(text, file=sys.stderr)
        timed = all(seconds.values())
        size = seconds if timed else {t.key: float(t.instance.budget * t.instance.n) for t in tasks}
        left = {task.key: task for task in _in_order(tasks, size)}
        refusals: Counter[str] = Counter()
        theirs: list[Key] = []
        with closing(Progress(len(tasks), sum(size.values()))) as progress:

            def settle(key: Key) -> None:
                self._locks.release(key)
                del left[key]
                progress.finished(size[key])

            def claimed(waiting: list[Task]) -> Iterator[Task]:
                for task in (task for task in waiting if self._locks.claim(task.key)):
                    run = store.find(self._folder, task.key)
                    if run and self._serves(run):
                        self._runs[task.key] = run
                        theirs.append(task.key)
                        settle(task.key)
                    else:
                        yield task

            while left:
                for task, reply in pool.perform(claimed(list(left.values())), progress.compiling):
                    if isinstance(reply, str):
                        refusals[f"{solver_spec.label(task.spec)} could not begin: {reply}"] += 1
                        self._runs.pop(task.key, None)  # One that would not do is not drawn.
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
        if run is None or run.status in store.FAILED or (run.caveat and self._terms.strict):
            return False
        exact = self._terms.published and all(map(run.is_exact, self._tests))
        if run.exact_for is not None and not exact:
            return False
        return (
            run.status != Status.TIME_LIMIT
            or (self._terms.time_limit or float("inf")) <= run.seconds
        )

    def _save(self, runs: list[Run]) -> None:
        try:
            store.save(self._folder, runs)
        except OSError as error:
            raise OSError(
                f"a run cannot be stored in {error.filename or self._folder}: "
                f"{error.strerror or error}. The {len(self._runs)} runs stored so far are safe: "
                "repeat the command to go on"
            ) from None
        self._runs.update((run.key, run) for run in runs)


def _in_order(tasks: Iterable[Task], size: Mapping[Key, float]) -> list[Task]:
    """Longest first, but a tenant at a time, since each needs new processes.

    One run of each family leads. If it has to compile, the other workers then have work meanwhile.
    """
    longest_first = sorted(tasks, key=lambda task: (-size[task.key], task.key))
    leaders = {solver_spec.family(task.spec): task.key for task in reversed(longest_first)}.values()
    tenants = dict.fromkeys(["", *(task.tenant for task in longest_first)])
    places = {tenant: k for k, tenant in enumerate(tenants)}
    return sorted(longest_first, key=lambda task: (places[task.tenant], task.key not in leaders))


def _unprobed(plan: Plan, runs: Mapping[Key, Run]) -> list[Run]:
    """Format 1 knew a Python problem by its code alone. Its runs pass to the first data seen."""
    seen = {key.problem_digest.partition(PROBED)[0] for key in runs if PROBED in key.problem_digest}
    digests = {
        i.digest.partition(PROBED)[0]: i.digest for i in plan.instances if PROBED in i.digest
    }
    return [
        replace(run, key=key._replace(problem_digest=digests[old]), caveat=_UNPROBED)
        for key, run in runs.items()
        if (old := key.problem_digest) in digests and old not in seen
    ]


def _packed(solver: Solver, functions: Mapping[str, Any]) -> tuple[str, UserCode]:
    """A solver's name for a worker, and the code that goes with it."""
    spec = functions.get(solver.spec, solver.spec)
    if callable(spec):
        return solver.label, user_code.pack(solver.label, spec)
    (described,) = solver_spec.described([spec])
    if described.digest != solver.digest:
        raise ValueError(f"{spec} was edited after the experiment began: repeat the command")
    if path := solver_spec.file(spec):
        return solver_spec.moved(spec, path.absolute()), UserCode(described.files)
    return spec, UserCode()


def _warn_of_baselines(plan: Plan, tasks: Iterable[Task]) -> None:
    counts = Counter(task.spec for task in tasks if task.spec in plan.experiment.baselines)
    for spec, count in counts.items():
        advice = "That can take hours; --solvers can leave it out."
        print(f"{count} runs of {spec} are not published, and will run. {advice}", file=sys.stderr)
