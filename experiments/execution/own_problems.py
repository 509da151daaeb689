"""Problems that exist as Python objects: given to `compare`, or named as FILE.py:NAME."""

import copy
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from experiments.execution import probes, user_code
from experiments.execution.user_code import UserCode
from experiments.planning import apart, deadline, instances, scripts
from experiments.planning.definition import Experiment
from experiments.planning.plan import Plan
from problems import Problem, load
from problems.naming import unknown_name
from solvers.identity.contents import Contents

_UNNAMED = "function"  # What `from_function` calls a problem.
_NOISY = "The values of {} do not repeat, so a change in them would not rerun the solvers."


@dataclass(frozen=True)
class _Packed:
    name: str
    outline: dict[str, Any]  # What a plan needs to know, as arguments of `Problem`.
    code: UserCode
    vouched: bool  # It has an `identity`, which changes whenever its values do.
    origin: tuple = ()  # For one from a file: that, and where in it the object is first named.


class OwnProblems:
    """Each gets a name, python:NAME. Files are loaded, and problems probed, in other processes."""

    def __init__(self, backend: str, time_limit: float | None) -> None:
        self._backend, self._seconds = backend, deadline.allowed(time_limit)
        self._packed: dict[str, _Packed] = {}
        self._names: dict[object, list[str]] = {}

    @property
    def outlines(self) -> dict[str, Problem]:
        """By name, problems that can be planned with, though not evaluated."""
        return {k: Problem(p.name, _absent, **p.outline) for k, p in self._packed.items()}

    @property
    def code(self) -> dict[str, UserCode]:
        return {name: packed.code for name, packed in self._packed.items()}

    def names(self, listed: Iterable[object]) -> list[str]:
        """What a plan calls these problems. One that has a name already keeps it."""
        return [name for problem in listed for name in self._named(problem)]

    def named_in(self, experiment: Experiment) -> Experiment:
        def renamed(holder: Any) -> Any:
            return replace(holder, problems=holder.problems and self.names(holder.problems))

        return replace(
            experiment,
            problems=self.names(experiment.problems),
            quick=renamed(experiment.quick),
            classes=list(map(renamed, experiment.classes)),
            figures=list(map(renamed, experiment.figures)),
        )

    def probed(self, plan: Plan) -> Plan:
        """`plan`, with the data that each problem's code cannot tell in its instances' digests."""
        used = {instance.source for instance in plan.instances}
        code = {k: p.code for k, p in self._packed.items() if k in used and not p.vouched}
        if not code:
            return plan
        what = f"evaluating {', '.join(map(instances.bare, code))}"
        seconds = self._seconds and self._seconds * len(code)
        found = apart.call(what, probes.findings, code, seconds=seconds)

        def marked(instance: instances.Instance) -> instances.Instance:
            digest, repeats = found[instance.source]
            doubt = "" if repeats else _NOISY.format(instances.bare(instance.source))
            digest = f"{instance.digest}{instances.PROBED}{digest}"
            return replace(instance, digest=digest, note=f"{instance.note} {doubt}".strip())

        return replace(
            plan, instances=[marked(i) if i.source in code else i for i in plan.instances]
        )

    def _named(self, problem: object) -> list[str]:
        if isinstance(problem, str | os.PathLike):
            file, name = scripts.split(os.fspath(problem))
            if file is None:
                return [name]
            if (key := (file.resolve(), name)) not in self._names:
                arguments = file, name, self._backend
                found = apart.call(
                    f"loading {problem}", _of_file, *arguments, seconds=self._seconds
                )
                self._names[key] = list(map(self._entered, found))
            return self._names[key]
        if not isinstance(problem, Problem):
            raise TypeError(
                f"a problem is a name, or comes from `problems`, and is not {problem!r}"
            )
        if problem not in self._names:
            self._names[problem] = [self._entered(_packed(problem, problem.name, self._backend))]
        return self._names[problem]

    def _entered(self, problem: _Packed | str) -> str:
        if isinstance(problem, str):
            return problem
        for name, other in self._packed.items():  # As when it is in a list, and also named alone.
            if problem.origin and problem.origin == other.origin:
                return name
        name = unused(f"python:{problem.name.rpartition(':')[2]}", self._packed)
        self._packed[name] = problem
        return name


def unused(name: str, taken: Iterable[str]) -> str:
    numbered = (f"{name}-{k}" if k > 1 else name for k in count(1))
    return next(candidate for candidate in numbered if candidate not in taken)


def _of_file(path: Path, name: str, backend: str) -> list[_Packed | str]:
    script = scripts.load(path)
    members = {k: v if isinstance(v, list | tuple) else [v] for k, v in script.names.items()}
    held = {k: v for k, v in members.items() if v and all(isinstance(p, Problem) for p in v)}
    if name in members.keys() - held.keys():
        raise ValueError(
            f"{path}: {name} is neither a Problem nor a list of them: see from_function"
        )
    if name not in held:
        raise ValueError(f"{path}: {unknown_name('problem', name, held)}")
    every = [problem for listed in held.values() for problem in listed]

    def packed(problem: Problem) -> _Packed | str:
        found = _packed(problem, name if problem.name == _UNNAMED else problem.name, backend)
        origin = path.resolve(), every.index(problem)
        return found if isinstance(found, str) else replace(found, origin=origin)

    with script.visible():
        return list(map(packed, held[name]))


def _packed(problem: Problem, name: str, backend: str) -> _Packed | str:
    """Its name instead, if that stands for it, so that it can meet the published runs."""
    if _is_as_loaded(problem, backend):
        return problem.name
    sizes = problem.m, problem.p  # Learning them changes the object, so this precedes the digest.
    outline = {key: getattr(problem, key) for key in ("x0", "lower", "upper", "seconds", "note")}
    outline |= {"other_starts": problem.starts[1:], "identity": Contents(problem).digest}
    own = copy.copy(problem)
    own.identity = outline["identity"]
    code = user_code.pack(name, own)
    return _Packed(name, outline | {"sizes": sizes}, code, bool(problem.identity))


def _is_as_loaded(problem: Problem, backend: str) -> bool:
    def traits(p: Problem) -> list:
        code = getattr(p.values, "__qualname__", type(p.values))
        optional = [f is None for f in (p.observed, p.constraints, p.jacobian)]
        return [code, optional, [x.tolist() for x in p.starts], instances.digest(p, backend)]

    with suppress(ValueError):
        return ":" in problem.name and traits(load(problem.name, backend)) == traits(problem)
    return False


def _absent(x: object) -> Any:
    raise NotImplementedError("only a worker has this problem's functions")
