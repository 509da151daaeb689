"""One run, and the loop of the process that does runs."""

import contextlib
import os
import pickle
import random
import time
import traceback
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import problems
from experiments.execution.user_code import UserCode
from experiments.planning import instances, solver_spec
from experiments.planning.instances import Instance
from experiments.storage.store import Key, Run
from problems.executable.journal import RUN
from profiles.thinning import thin
from solvers import Status, Unsupported, solve
from solvers.core.history import read_journal
from solvers.core.solver import BoundSolver
from solvers.registry import BUILT_IN


@dataclass(frozen=True)
class Task:
    key: Key
    instance: Instance
    spec: str
    backend: str
    time_limit: float | None
    solver: UserCode
    problem: UserCode | None = None  # None for a problem that has a name.
    same_disk: bool = True


# A run, or why it could not begin. That says nothing of the solver, and so is never stored.
Reply = Run | str


def serve() -> None:
    """For each task and journal that is read, write None as the run begins, and then the reply."""
    tasks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a solver prints must not land among the replies.
    os.register_at_fork(after_in_child=replies.close)  # A child would hide this process's end.

    def reply(message: Reply | None) -> None:
        pickle.dump(message, replies)
        replies.flush()

    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            task, journal = pickle.load(tasks)
            try:
                problem, bound = _problem(task), _bound_solver(task)
            except Exception as error:
                reply(str(error) if isinstance(error, ValueError) else repr(error))
                continue
            reply(None)
            reply(_perform(task.key, bound, problem, task.time_limit, journal))


def salvaged(key: Key, journal: Path, status: Status, seconds: float, message: str) -> Run:
    history = read_journal(journal)
    return Run(key, status, len(history), seconds, thin(history), message)


def _problem(task: Task) -> problems.Problem:
    instance = task.instance
    if task.problem:
        return instance.posed(task.problem.opened(), task.key.seed)
    if (
        _digest(instance.source, task.backend, instance.start, instance.conditions)
        != instance.digest
    ):
        raise ValueError(
            f"the worker's {instance.source} is not the one that the experiment began with"
        )
    return instance.posed(_load(instance.source, task.backend), task.key.seed)


@cache
def _load(name: str, backend: str) -> problems.Problem:
    return problems.load(name, backend)


@cache
def _digest(name: str, backend: str, start: int, conditions: instances.Conditions | None) -> str:
    return instances.digest(_load(name, backend).started_at(start), backend, conditions)


def _bound_solver(task: Task) -> BoundSolver:
    _toy()
    if task.solver.pickled:
        return solver_spec.bound(task.solver.opened())
    spec = task.spec
    if (path := solver_spec.file(spec)) and not (task.same_disk and task.solver.is_on_disk()):
        spec = solver_spec.moved(spec, task.solver.unpacked() / path.name)
    return _prepared(spec, task.key.solver_digest)


@cache
def _prepared(spec: str, digest: str) -> BoundSolver:
    """Load a solver, and compile what is ours on a toy problem, outside any run's time."""
    bound = solver_spec.bound(spec)
    if solver_spec.file(spec):  # Its text has come with the task.
        return bound
    if bound.digest() != digest:
        raise ValueError(f"the worker's {spec} is not the one that the experiment began with")
    if bound.name in BUILT_IN and not bound.declaration.library:
        with contextlib.suppress(Exception):  # The run itself will report what is wrong.
            bound.run(_toy(), 60, seed=0)
    return bound


@cache
def _toy() -> problems.Problem:
    """A small problem, on which the evaluator and the thinning have been compiled."""
    toy = problems.from_function(
        lambda x: (x[0] ** 2 / 2 + x[1] ** 2 - x[0] * x[1] - 7 * x.sum(), [x @ x - 25]), [0, 0]
    )
    thin(solve(toy, lambda blackbox, rng: blackbox(blackbox.x0 + 1)).history)
    return toy


def _perform(
    key: Key, bound: BoundSolver, problem: problems.Problem, time_limit: float | None, journal: Path
) -> Run:
    RUN.set(repr(key))
    # A solver that ignores its `rng` must repeat too, whichever runs came before it here.
    random.seed(key.seed)
    np.random.seed(key.seed)  # noqa: NPY002
    began = time.perf_counter()
    try:
        result = bound.run(problem, key.budget, key.seed, time_limit=time_limit, journal=journal)
    except Unsupported as reason:
        return Run(key, Status.UNSUPPORTED, 0, 0.0, read_journal(journal)[:0], str(reason))
    except (Exception, SystemExit):
        seconds = time.perf_counter() - began
        return salvaged(key, journal, Status.ERROR, seconds, traceback.format_exc())
    seconds = time.perf_counter() - began
    return Run(
        key,
        result.status,
        result.evaluations,
        seconds,
        thin(result.history),
        result.first_failure or "",
        result.constraint_evaluations,
    )
