"""`experiments.compare`: the command as a Python call."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from experiments import pipeline
from experiments.execution.own_problems import OwnProblems, unused
from experiments.execution.runner import Terms
from experiments.planning import definition
from experiments.reporting.report import Report
from problems import Problem
from problems.conditions import Conditions
from problems.reading import build
from solvers.core import plugins
from solvers.core.solver import SolverFunction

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
    strict: bool = False,
    out: str | os.PathLike[str] | None = None,
) -> Report:
    """Run an experiment as `python -m experiments.run` does, and return its report.

    `experiment` is a built-in name or a TOML file, and `problems` then selects among its own,
    or adds Python problems.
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
    own = OwnProblems(backend, time_limit)
    names = None if listed is None else own.names(listed)
    if experiment is None:
        if names is None or not (chosen or added):
            raise ValueError("name an experiment, or else give both solvers= and problems=")
        keys = {"seeds": changes.pop("seeds"), "budget": changes.pop("budget"), "rule": rule}
        keys["conditions"] = build(Conditions, dict(conditions)) if conditions else None
        defined = pipeline.comparison([*(chosen or []), *added], names, quick, **keys)
    else:
        if rule or conditions:
            raise ValueError(f"{experiment} sets its own rule and conditions")
        defined, changes["problems"] = definition.read(os.fspath(experiment)), names
    command = _call(
        experiment=experiment and os.fspath(experiment),
        solvers=chosen,
        add=added,
        problems=names if experiment else defined.suite or names,
        budget=budget,
        rule=rule,
        conditions=conditions,
        quick=quick,
        strict=strict,
        backend=backend if backend != "s2mpj" else None,
        **numbers,
    )
    terms = Terms(jobs, time_limit, scheduler, published, strict)
    settings = pipeline.Settings(backend, terms, None if out is None else Path(out), command)
    size = pipeline.sized(defined, quick, **changes)
    return pipeline.conduct(defined, chosen, added, size, settings, given, own).report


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
        names.append(unused(stem, taken) if label is None else str(label))
        given[names[-1]] = solver
    return names


def _call(**arguments: object) -> str:
    listed = ", ".join(f"{name}={value!r}" for name, value in arguments.items() if value)
    return f"experiments.compare({listed})"
