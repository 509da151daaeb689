"""A solver function bound to its checked options, and one run of it."""

import dataclasses
import hashlib
import importlib
import importlib.metadata
import inspect
import logging
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from problems.identity import sources
from problems.identity.contents import is_literal, texts
from problems.model import Problem
from problems.naming import unknown_name
from solvers.core import plugins
from solvers.core.contract import Declaration, Unsupported
from solvers.core.progress import Watch
from solvers.core.result import Result
from solvers.core.status import Status, Stop
from solvers.core.variants import PARTS, Variant, functions
from solvers.identity.contents import Contents
from solvers.identity.effects import effects
from solvers.identity.lineage import stored_digest, stored_options
from solvers.registry import BUILT_IN, WRAPPERS

SolverFunction = Callable[..., object]


class BoundSolver:
    """A solver is called as `function(blackbox, rng, **options)`.

    If its third parameter is annotated with a dataclass, the options fill that instead.
    `files` are those that the function was taken from. `wrappers` are named, outermost first.
    """

    def __init__(
        self,
        solver: str | SolverFunction,
        options: Mapping[str, Any],
        files: sources.Sources | None = None,
        wrappers: Sequence[str] = (),
    ) -> None:
        preset: Mapping[str, Any] = {}
        self.files = files or {}
        self._is_variant = isinstance(solver, Variant)
        if isinstance(solver, Variant):
            wrappers = [*wrappers, *solver.wrappers]
            options = {**solver.options, **options}
            solver = solver.base
        self.wrappers = [_imported(WRAPPERS[name]) for name in wrappers]
        self._plugin = None if callable(solver) else plugins.find(solver)
        if callable(solver):
            self.name, self.function = getattr(solver, "__name__", repr(solver)), solver
        elif solver in BUILT_IN:
            target, preset = BUILT_IN[solver]
            self.name, self.function = solver, _imported(target)
        elif self._plugin:
            self.name, self.function = solver, plugins.load(self._plugin)
        elif (wrapper := str(solver).partition("(")[0]) in WRAPPERS:
            raise ValueError(f"for {solver!r}, call solvers.{wrapper}(SOLVER) and pass its result")
        else:
            raise ValueError(unknown_name("solver", solver, plugins.names()))
        self.options = {**preset, **options}
        inner = self.function.func if isinstance(self.function, partial) else self.function
        self.declaration: Declaration = getattr(inner, "declaration", Declaration())
        self._keywords = self._bind()

    @property
    def version(self) -> str | None:
        """That of the library that it wraps. None if it wraps none, or that is not installed."""
        with suppress(importlib.metadata.PackageNotFoundError):
            return self.declaration.library and importlib.metadata.version(self.declaration.library)
        return None

    def check_installed(self) -> None:
        if (library := self.declaration.library) and self.name in BUILT_IN and not self.version:
            raise ImportError(
                f"{self.name} needs {library}, which is not installed: "
                f"try pip install {library}, though not every platform has it"
            )

    def digest(self, version: str | None = None) -> str:
        """Changes with the solver's code, its options, and the `version` of its library."""
        from solvers.core.evaluator import PROTOCOL

        wrappers = [(each.__name__, stored_digest(each.__module__)) for each in self.wrappers]
        parts = (PROTOCOL, *self._identity(), version or self.version, *wrappers)
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]

    def _identity(self) -> tuple:
        function, options = self.function, stored_options(self.function, self.options)
        # A variant is told by its own parts, whatever else its file defines.
        own_files = effects(self.files) if self._is_variant else texts(self.files)
        told_options = options if is_literal(options) else Contents(options).digest
        settings = [told_options, own_files] if own_files else [told_options]
        module, name = (
            getattr(function, "__module__", None) or "",
            getattr(function, "__name__", ""),
        )
        told = getattr(function, "fingerprint", None)
        if entry := self._plugin:
            files = sources.of_modules([entry.module], own=entry.module.partition(".")[0])
            return entry.value, entry.dist and entry.dist.version, texts(files), told, *settings
        ours = (
            module.startswith("solvers.") and getattr(sys.modules[module], name, None) is function
        )
        if ours and (self._is_variant or not self.files):
            return stored_digest(module), name, *settings
        return own_files, Contents([function, told, options]).digest

    def __call__(self, blackbox: object, rng: np.random.Generator) -> object:
        solver = partial(self.function, **self._keywords)
        for wrapper in reversed(self.wrappers):
            solver = partial(wrapper, solver, self.declaration)
        return solver(blackbox, rng)

    def run(
        self,
        problem: Problem,
        budget: int | None,
        seed: int,
        *,
        tolerance: float | None = None,
        time_limit: float | None = None,
        journal: Path | None = None,
        watch: Callable[[Any], object] | None = None,
    ) -> Result:
        """`watch` is given the evaluator, before the solver is."""
        from solvers.core.evaluator import Evaluator

        self.check_installed()
        budget = _whole("budget", 500 * (problem.n + 1) if budget is None else budget, 1)
        rng = np.random.default_rng(_whole("seed", seed, 0))
        blackbox = Evaluator(
            problem,
            budget,
            tolerance=tolerance,
            cheap_constraints=self.declaration.cheap_constraints,
            time_limit=time_limit,
            journal=journal,
            seed=seed,
        )
        if watch:
            watch(blackbox)
        if reason := self._objection(problem, blackbox.outputs[0]):
            raise Unsupported(f"{self.name} cannot solve {problem.name}: {reason}")
        outcome: object = Status.NO_FREE_VARIABLE
        if blackbox.n:
            try:
                outcome = self(blackbox, rng)
            except Stop as stop:
                outcome = stop.status
            except MemoryError as error:
                raise MemoryError(
                    f"{self.name} ran out of memory on {problem.name}, which has {problem.n:,} "
                    f"variables and {problem.m + problem.p:,} constraints. Most solvers keep "
                    "several n × n matrices, and x-log-dfl keeps none"
                ) from error
        return blackbox._result(outcome if isinstance(outcome, Status) else Status.FINISHED)

    def _objection(self, problem: Problem, at_x0: np.ndarray) -> str | None:
        declared = self.declaration
        if problem.p and not declared.equalities:
            return "it does not handle equality constraints"
        if declared.feasible_start and (at_x0[1 : 1 + problem.m] > 0).any():
            return "it needs a feasible start"
        if problem.unrelaxable.size and not declared.unrelaxable:
            return "it would relax the constraints that are declared unrelaxable"
        if problem.integers.size + problem.categorical.size and not declared.integers:
            return "it does not declare that it handles integer or categorical variables"
        if problem.bounds_at and not declared.varying_bounds:
            return "it does not handle bounds, or a dimension, that depend on the category"
        if declared.cheap_constraints and problem.m + problem.p and problem.constraints is None:
            return "it evaluates the constraints apart from f; give from_function `constraints=`"
        return None

    def _bind(self) -> dict[str, Any]:
        signature = inspect.signature(self.function)
        try:
            signature.bind_partial("blackbox", "rng")
        except TypeError:
            raise ValueError(
                f"{self.name}{signature} is no solver: it must take (blackbox, rng)"
            ) from None
        parameters = list(signature.parameters.values())[2:]
        kind = parameters[0].annotation if parameters else None
        filled = getattr(self.function, "keywords", ())  # By functools.partial.
        if dataclasses.is_dataclass(kind) and parameters[0].name not in filled:
            self._check_options({field.name: field.default for field in dataclasses.fields(kind)})
            return {parameters[0].name: parameters[0].annotation(**self.options)}
        if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
            self._check_options({parameter.name: parameter.default for parameter in parameters})
        return self.options

    def _check_options(self, defaults: Mapping[str, Any]) -> None:
        for name, value in self.options.items():
            is_switch = isinstance(defaults.get(name), bool)
            if name in PARTS and (name not in defaults or (is_switch and functions(value))):
                why = unknown_name("option", name, defaults)
                why = f"its option {name} must be True or False" if is_switch else why
                raise ValueError(f"{self.name} has no place for the {name} part: {why}")
            if name not in defaults:
                raise ValueError(f"{self.name}: {unknown_name('option', name, defaults)}")
            if is_switch and not isinstance(value, bool):
                raise ValueError(f"option {name} = {value!r} must be True or False")


def solve(
    problem: Problem,
    solver: str | SolverFunction = "sqp-ds",
    budget: int | None = None,
    seed: int = 0,
    *,
    tolerance: float | None = None,
    **options: Any,
) -> Result:
    """Run a solver, given by name or as a function. Further keywords are its options.

    The default budget is 500(n+1) evaluations. A point is feasible when g <= 0 and |h| < 1e-8,
    or, with `tolerance`, when g and |h| are all at most that. The tolerance only selects the
    result among the evaluated points: the solver does not see it.

    On Ctrl-C, the `KeyboardInterrupt` has the result so far in its attribute `result`.
    """
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must come from problems.load or problems.from_function, not {problem!r}"
        )
    if tolerance is not None and not (isinstance(tolerance, Real) and tolerance >= 0):
        raise ValueError(f"tolerance = {tolerance!r} must be a number of at least 0")
    bound, watch = BoundSolver(solver, options), Watch()
    try:
        with watch:
            result = bound.run(problem, budget, seed, tolerance=tolerance, watch=watch)
    except KeyboardInterrupt as interruption:
        best = watch.blackbox._result(Status.INTERRUPTED) if watch.blackbox else None
        vars(interruption)["result"] = best
        if best is not None:
            logging.getLogger("dfobench").warning(
                f"Interrupted after {best.evaluations} evaluations. The exception's `result` is "
                f"the best so far: f = {best.f}, violation = {best.violation}, "
                f"x = {best.x.tolist()}"
            )
        raise
    if result.first_failure:
        logging.getLogger("dfobench").warning(
            "An evaluation of %s failed, and counts as such. The first reason:\n%s",
            problem.name,
            result.first_failure,
        )
    return result


def _imported(target: str) -> SolverFunction:
    module, name = target.split(":")
    function: SolverFunction = getattr(importlib.import_module(module), name)
    return function


def _whole(name: str, value: Any, least: int) -> int:
    whole = isinstance(value, Integral) or (
        isinstance(value, float) and math.isfinite(value) and value.is_integer()
    )
    if not whole or isinstance(value, bool) or value < least:
        raise ValueError(f"{name} = {value!r} must be a whole number of at least {least}")
    return int(value)
