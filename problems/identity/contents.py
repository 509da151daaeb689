"""A digest of a live function or object: its code, and the values that the code can reach.

Unlike a pickle, it is alike in every process, whichever file or line the code stands at.
"""

import dis
import hashlib
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from problems.identity import sources

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_IMMUTABLE = 1 << 8  # The flag of a type that is written in C.
# Entries of a class or module that say where it stands, or that Python fills in as it goes.
_INCIDENTAL = {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__doc__"),
    *("__firstlineno__", "__module__", "__slotnames__", "__warningregistry__"),
}


class Contents:
    """The user's own code is followed. A library's is only named.

    `modules` are the user's modules that were met, and `sources` those that a function imports
    when it is called.
    """

    def __init__(self, value: object) -> None:
        self.modules: set[str] = set()
        self._imported: set[str] = set()
        self._known: dict[int, tuple[object, str]] = {}  # Holding an object keeps its id unique.
        try:
            described = self._digest(value)
        except RecursionError:  # Too deep to follow, so it must never pass for another.
            described = uuid.uuid4().hex
        self.sources = sources.of_modules(self._imported)
        self.digest = _hashed((described, self._versions(self._imported), texts(self.sources)))

    def _versions(self, modules: set[str]) -> list[str]:
        """Of those among the modules whose code counts, though it is not followed."""
        return []

    def _name(self, module: str) -> str:
        return module

    def _digest(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, f"cycle {type(value).__name__}"
            parts = [self._digest(part) for part in self._parts(value)]
            parts = sorted(parts) if type(value) in (set, frozenset) else parts
            self._known[id(value)] = value, _hashed((type(value).__name__, parts))
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> list:
        if type(value) in (list, tuple, set, frozenset):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, CodeType):
            counts = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            names = value.co_names, value.co_varnames, value.co_freevars
            return [value.co_code, value.co_exceptiontable, value.co_consts, counts, names]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, ModuleType):
            return [value.__name__, _members(value) if self._follows(vars(value)) else None]
        if isinstance(value, type):
            is_public = _namespace(value).get(value.__qualname__) is value
            if self._follows(_namespace(value)) or not (is_public or value.__flags__ & _IMMUTABLE):
                return [value.__qualname__, value.__bases__, _members(value)]
            return [self._name(value.__module__), value.__qualname__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        return self._instance(value)

    def _function(self, function: FunctionType) -> list:
        cells = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # It is not assigned yet.
                cells.append(cell.cell_contents)
        bound = [cells, function.__defaults__, function.__kwdefaults__, vars(function)]
        scope = function.__globals__
        if not self._follows(scope):
            name = [self._name(scope.get("__name__", "")), function.__qualname__]
            is_public = _namespace(function).get(function.__qualname__) is function
            own = self._follows(_namespace(function))  # A library's decorator, on the user's code.
            return name if is_public and not own else [*name, *bound]
        used = list(_instructions(function.__code__))
        for step in used:
            if step.opname == "IMPORT_NAME":
                module = step.argval
                self._imported.add(module)
            elif step.opname == "IMPORT_FROM":
                self._imported.add(f"{module}.{step.argval}")
        names = {step.argval for step in used if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        reached = {name: scope[name] for name in sorted(names & scope.keys())}
        return [function.__code__, *bound, reached, function.__annotations__]

    def _instance(self, value: Any) -> list:
        """What a pickle would hold. Of an open file or the like, only the type is known."""
        if not self._follows(_namespace(type(value))) and hasattr(value, "__wrapped__"):
            return [type(value), value.__wrapped__]  # A cache or a compiler around a function.
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:
            return [type(value), getattr(value, "__dict__", None)]
        if isinstance(reduced, str):
            return [type(value), reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _follows(self, namespace: dict[str, Any]) -> bool:
        name = namespace.get("__name__") or "__main__"
        place = namespace.get("__file__") or next(iter(namespace.get("__path__", ())), None)
        if local := sources.is_local(name, place):
            self.modules.add(name)
        elif name.startswith("solvers."):
            self._imported.add(name)
        return local


def texts(files: sources.Sources) -> list[tuple[str, bytes]]:
    """What counts of some files: not where they are."""
    return sorted((name, source.content) for name, source in files.items())


def is_literal(value: Any) -> bool:
    """Whether it is as a command line could give it, so that its repr says all."""
    if type(value) in (list, tuple, set, dict):
        return all(map(is_literal, value.items() if type(value) is dict else value))
    return type(value) in _PLAIN


def _namespace(defined: Any) -> dict[str, Any]:
    """That of the module of a class or function. Empty if there is none, as after `exec`."""
    module = sys.modules.get(defined.__module__)
    return vars(module) if module else {}


def _members(holder: object) -> dict[str, Any]:
    return {name: value for name, value in vars(holder).items() if name not in _INCIDENTAL}


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _hashed(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
