"""`experiments.compare`: the command as a Python call."""

import copy
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from experiments import pipeline
from experiments.planning import definition, instances
from experiments.reporting.report import Report
from problems import Problem, load, suites
from problems.conditions import Conditions
from problems.reading import build
from solvers.core import plugins
from solvers.core.solver import SolverFunction
from solvers.identity.contents import Contents

Solver = str | SolverFunction
Solvers = Solver | Iterable[Solver] | Mapping[str, Solver]


def compare(
    experiment: str | os.PathLike[str] | None = None,
    *,
    solvers: Solvers | None = None,
    add: Solvers = (),
    problems: str | Problem | Iterable[str | Problem] | None = None,
    seeds: int | None = None,
    starts: int | None = None,
    budget: int | str | None = None,
    rule: str | None = None,
    conditions: Mapping[str, float] | None = None,
    quick: bool = False,
    time_limit: float | None = None,
    jobs: int | None = None,
    backend: str = "s2mpj",
    scheduler: str | None = None,
    published: bool = True,
    out: str | os.PathLike[str] | None = None,
) -> Report:
    """Run an experiment as `python -m experiments.run` does, and return its report.

    `experiment` is a built-in name or a TOML file, and `problems` then selects among its own.
    Without one, `problems` is a suite, or lists full names, files and `Problem` objects; only
    then do `rule` and `conditions` apply. A solver is named as on the command line, or is any
    function; a mapping gives the labels. Runs are stored in `out`, by default results/runs/NAME.
    """
    numbers = {"seeds": seeds, "starts": starts, "jobs": jobs, "time_limit": time_limit}
    for name, value in numbers.items():
        kind, wanted = (Real, "number") if name == "time_limit" else (Integral, "whole number")
        if value is not None and not (isinstance(value, kind) and 0 < value < 1e9):
            raise ValueError(f"{name} = {value!r} must be a {wanted} above 0 and below 1e9")
    changes: dict[str, Any] = {"seeds": seeds, "starts": starts, "budget": budget}
    changes = {k: int(v) if isinstance(v, Integral | float) else v for k, v in changes.items()}
    given: dict[str, Any] = {}
    chosen = None if solvers is None else _solvers(solvers, given)
    added = _solvers(add, given)
    listed = [problems] if isinstance(problems, str | os.PathLike | Problem) else problems
    if experiment is None:
        if listed is None or not (chosen or added):
            raise ValueError("name an experiment, or else give both solvers= and problems=")
        own = {"seeds": changes.pop("seeds"), "budget": changes.pop("budget"), "rule": rule}
        if isinstance(problems, str) and problems in suites.names():
            own["suite"] = problems
        else:
            own["problems"] = [_problem(problem, backend, given) for problem in listed]
        own["conditions"] = build(Conditions, dict(conditions)) if conditions else None
        own = {name: value for name, value in own.items() if value is not None}
        defined = definition.Experiment("comparison", [*(chosen or []), *added], **own)
        if quick:  # What the caller asked for stands.
            kept = {name: own[name] for name in ("seeds", "budget") if name in own}
            defined = replace(defined, quick=replace(defined.quick, **kept))
    else:
        if rule or conditions:
            raise ValueError(f"{experiment} sets its own rule and conditions")
        defined = definition.read(os.fspath(experiment))
        if listed is not None:
            changes["problems"] = [p.name if isinstance(p, Problem) else str(p) for p in listed]
    command = _call(
        experiment=experiment and os.fspath(experiment),
        solvers=chosen,
        add=added,
        problems=changes.get("problems") if experiment else defined.suite or defined.problems,
        budget=budget,
        rule=rule,
        conditions=conditions,
        quick=quick,
        backend=backend if backend != "s2mpj" else None,
        **numbers,
    )
    folder = None if out is None else Path(out)
    settings = pipeline.Settings(backend, jobs, time_limit, scheduler, folder, published, command)
    size = pipeline.sized(defined, quick, **changes)
    return pipeline.conduct(defined, chosen, added, size, settings, given).report


def _solvers(solvers: Solvers, given: dict[str, Any]) -> list[str]:
    """The solvers' names. What a name does not tell by itself goes into `given`."""
    if isinstance(solvers, str) or callable(solvers):
        solvers = [solvers]
    labelled = solvers.items() if isinstance(solvers, Mapping) else ((None, s) for s in solvers)
    names = []
    for label, solver in labelled:
        if not isinstance(solver, str) and not callable(solver):
            raise TypeError(f"a solver is a name or a function, not {solver!r}")
        if isinstance(solver, str) and label in (None, solver):
            names.append(solver)
            continue
        taken = [*given, *plugins.names()]
        if label in taken:
            raise ValueError(f"the label {label!r} is another solver's: choose a different one")
        function = getattr(solver, "func", solver)  # That of a functools.partial.
        stem = getattr(function, "__name__", type(function).__name__).strip("<>")
        names.append(_unused(stem, taken) if label is None else str(label))
        given[names[-1]] = solver
    return names


def _problem(problem: object, backend: str, given: dict[str, Any]) -> str:
    if isinstance(problem, str | os.PathLike):
        return os.fspath(problem)
    if not isinstance(problem, Problem):
        raise TypeError(f"a problem is a name, or comes from `problems`, and is not {problem!r}")
    if _is_as_loaded(problem, backend):
        return problem.name
    problem.m  # noqa: B018  (Learning the sizes changes the object, so it comes before the digest.)
    own = copy.copy(problem)
    own.identity = Contents(problem).digest
    name = _unused(f"python:{problem.name.rpartition(':')[2]}", given)
    given[name] = own
    return name


def _is_as_loaded(problem: Problem, backend: str) -> bool:
    """Whether its name stands for it, so that it can meet the published runs."""

    def traits(p: Problem) -> list:
        code = getattr(p.values, "__qualname__", type(p.values))
        optional = [f is None for f in (p.observed, p.constraints, p.jacobian)]
        return [code, optional, [x.tolist() for x in p.starts], instances.digest(p, backend)]

    with suppress(ValueError):
        return ":" in problem.name and traits(load(problem.name, backend)) == traits(problem)
    return False


def _unused(name: str, taken: Iterable[str]) -> str:
    numbered = (f"{name}-{k}" if k > 1 else name for k in count(1))
    return next(candidate for candidate in numbered if candidate not in taken)


def _call(**arguments: object) -> str:
    listed = ", ".join(f"{name}={value!r}" for name, value in arguments.items() if value)
    return f"experiments.compare({listed})"
