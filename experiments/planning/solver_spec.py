"""A solver as an experiment names it: `mads-pip`, `mads-pip(rho0=1.0)` or `file.py:function`."""

import ast
import importlib
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from problems.naming import unknown_name
from solvers import Result
from solvers.core.solver import BoundSolver, SolverFunction
from solvers.identity import sources

_FORM = re.compile(r"(?:(?P<file>.+\.py):)?(?P<name>[\w-]+)(?P<options>\(.*\))?")


def label(spec: str) -> str:
    """Its name in tables and figures: the file's folder is left out."""
    path = file(spec)
    return f"{path.stem}:{spec.partition('.py:')[2]}" if path else spec


def file(spec: str) -> Path | None:
    stem, colon, _ = spec.partition(".py:")
    return Path(f"{stem}.py") if colon else None


def moved(spec: str, path: Path) -> str:
    """The same solver, from the file at `path`."""
    return f"{path}:{spec.partition('.py:')[2]}"


def canonical(spec: str) -> str:
    """Alike for two paths to one file."""
    return moved(spec, path.resolve()) if (path := file(spec)) else spec


def bound(spec: str | SolverFunction) -> BoundSolver:
    if callable(spec):
        return BoundSolver(spec, {})
    parts = _FORM.fullmatch(spec)
    if not parts:
        raise ValueError(f"solver {spec!r} is not NAME, NAME(OPTION=VALUE) or FILE.py:FUNCTION")
    options = _options(spec, parts["options"] or "()")
    if not parts["file"]:
        return BoundSolver(parts["name"], options)
    path = Path(parts["file"]).absolute()
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    script = _script(path.name, tuple(sources.of_file(path).items()))
    functions = {name: value for name, value in vars(script.module).items() if callable(value)}
    if parts["name"] not in functions:
        raise ValueError(f"{parts['file']}: {unknown_name('function', parts['name'], functions)}")
    return _Added(script, functions[parts["name"]], options)


def forget() -> None:
    """Have files run again when next named: what they read as they load may have changed."""
    _script.cache_clear()
    importlib.invalidate_caches()


def split(listed: str) -> list[str]:
    """Split a list at the commas that are outside parentheses."""
    items, depth = [""], 0
    for character in listed:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def _options(spec: str, text: str) -> dict[str, Any]:
    try:
        call = ast.parse(f"solver{text}", mode="eval").body
        if isinstance(call, ast.Call) and not call.args:
            return {str(word.arg): ast.literal_eval(word.value) for word in call.keywords}
    except (SyntaxError, ValueError):
        pass
    raise ValueError(f"the options in {spec!r} must be OPTION=VALUE, with Python literals")


class _Script:
    """A user's file, loaded. It has modules of its own, as two folders may each hold a utils.py."""

    def __init__(self, name: str, files: sources.Sources) -> None:
        self.files, self._path = files, files[name].path
        self.module = ModuleType(f"_dfobench_added_{self._path.stem}")
        self.module.__file__ = str(self._path)
        python = (Path(other) for other in files if other != name and other.endswith(".py"))
        tops = {path.with_suffix("").parts[0] for path in python}
        self._tops = {*tops, self.module.__name__}
        self._modules = {self.module.__name__: self.module}
        try:
            with self.visible():
                # From the source: Python's bytecode cache can miss an edit within one second.
                exec(compile(files[name].content, self._path, "exec"), vars(self.module))
        except (Exception, SystemExit) as error:
            told = traceback.format_exception(error)
            lines = "".join(part for part in told[1:] if __file__ not in part).rstrip()
            raise ValueError(f"{self._path} cannot be loaded:\n{lines}") from None

    @contextmanager
    def visible(self) -> Iterator[None]:
        """Our packages are imported already, so its neighbours cannot hide them."""
        others, writes = self._swap(self._modules), sys.dont_write_bytecode
        sys.path.insert(0, folder := str(self._path.parent))
        sys.dont_write_bytecode = True
        try:
            yield
        finally:
            sys.dont_write_bytecode = writes
            if folder in sys.path:
                sys.path.remove(folder)
            self._modules = self._swap(others)

    def _swap(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        names = [name for name in list(sys.modules) if name.partition(".")[0] in self._tops]
        removed = {name: sys.modules.pop(name) for name in names}
        sys.modules.update(modules)
        return removed


@cache
def _script(name: str, files: tuple[tuple[str, sources.Source], ...]) -> _Script:
    return _Script(name, dict(files))


class _Added(BoundSolver):
    def __init__(self, script: _Script, function: SolverFunction, options: dict[str, Any]) -> None:
        super().__init__(function, options, script.files)
        self._script = script

    def digest(self) -> str:
        with self._script.visible():
            return super().digest()

    def run(self, *arguments: Any, **keywords: Any) -> Result:
        with self._script.visible():
            return super().run(*arguments, **keywords)
