"""The loop of the process that does runs."""

import contextlib
import pickle
import random
import traceback
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import problems
from experiments.execution import compiling
from experiments.execution.task import Reply, Sign, Task, salvaged
from experiments.planning import apart, deadline, instances, solver_spec
from experiments.storage.store import Run
from problems.executable.journal import RUN
from profiles import RULES
from profiles.thinning import thin
from solvers import Status, Unsupported
from solvers.core.clock import clock
from solvers.core.evaluator import Evaluator
from solvers.core.history import History, read_journal
from solvers.core.solver import BoundSolver


def serve() -> None:
    """For each task and journal that is read, write signs, and then the reply."""
    tasks, replies = apart.pipes()

    def reply(message: Reply | Sign) -> None:
        if not replies.closed:  # As it is in a process that a solver has forked.
            pickle.dump(message, replies)
            replies.flush()

    def pause(stopped: bool) -> None:
        reply(Sign.PAUSED if stopped else Sign.RUNNING)

    compiling.take_turns(lambda: reply(Sign.COMPILING))
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            task, journal = pickle.load(tasks)
            try:
                with deadline.loading(task.instance.source, task.time_limit):
                    problem = _problem(task)
                bound = _bound_solver(task)
            except Exception as error:
                reply(str(error) if isinstance(error, ValueError | ImportError) else repr(error))
                continue
            reply(Sign.RUNNING)
            clock.watchers.append(pause)
            run = _perform(task, bound, problem, journal)
            clock.watchers.remove(pause)
            reply(run)


def _problem(task: Task) -> problems.Problem:
    instance = task.instance
    if task.problem:
        return instance.posed(task.problem.opened(), task.key.seed)
    digest = _digest(instance.source, task.backend, instance.start, instance.conditions)
    if digest != instance.digest:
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
    if task.solver.pickled:
        return solver_spec.bound(task.solver.opened())
    spec = task.spec
    if (path := solver_spec.file(spec)) and not (task.same_disk and task.solver.is_on_disk()):
        spec = solver_spec.moved(spec, task.solver.unpacked() / path.name)
    return _prepared(spec, task.key.solver_digest)


@cache
def _prepared(spec: str, digest: str) -> BoundSolver:
    bound = solver_spec.bound(spec)
    bound.check_installed()
    if not solver_spec.file(spec) and bound.digest() != digest:  # A file comes with the task.
        raise ValueError(f"the worker's {spec} is not the one that the experiment began with")
    return bound


def _perform(task: Task, bound: BoundSolver, problem: problems.Problem, journal: Path) -> Run:
    key, watched = task.key, list[Evaluator]()
    RUN.set(repr(key))
    # A solver that ignores its `rng` must repeat too, whichever runs came before it here.
    random.seed(key.seed)
    np.random.seed(key.seed)  # noqa: NPY002
    settings: dict[str, Any] = {"time_limit": task.time_limit, "journal": journal}
    began = clock.now()
    try:
        result = bound.run(problem, key.budget, key.seed, watch=watched.append, **settings)
    except Unsupported as reason:
        return Run(key, Status.UNSUPPORTED, 0, 0.0, read_journal(journal)[:0], str(reason))
    except (Exception, SystemExit):
        run = salvaged(key, journal, Status.ERROR, clock.now() - began, traceback.format_exc())
    else:
        seconds, message = clock.now() - began, result.first_failure or ""
        history, free = thin(result.history), result.constraint_evaluations
        run = Run(key, result.status, result.evaluations, seconds, history, message, free)
    return replace(run, points=_best_points(run.history, task, watched[0])) if watched else run


def _best_points(
    history: History, task: Task, blackbox: Evaluator
) -> list[tuple[int, list[float]]]:
    """Under every rule, as another experiment may use this run."""
    tests = {*task.tests, *(rule.feasibility for rule in RULES.values())} if len(history) else ()
    numbers = sorted({int(history["evaluation"][test.best_row(history)]) for test in tests})
    return [(k, x.tolist()) for k in numbers if (x := blackbox._point(k)) is not None]
