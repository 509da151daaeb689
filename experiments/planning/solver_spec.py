"""A solver as an experiment names it: `mads-pip`, `mads-pip(rho0=1.0)` or `file.py:function`.

Any of these may stand inside wrappers: `restarted(scaled(slsqp-fd))`.
"""

import ast
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from experiments.planning import apart, scripts
from problems.identity import sources
from problems.naming import unknown_name
from solvers import Result
from solvers.core import plugins
from solvers.core.solver import BoundSolver, SolverFunction
from solvers.core.variants import wrapped_name
from solvers.registry import BUILT_IN, WRAPPERS

_FORM = re.compile(r"(?:(?P<file>.+\.py):)?(?P<name>[\w-]+)(?P<options>\(.*\))?")
_WRAPPED = re.compile(rf"({'|'.join(WRAPPERS)})\(\s*(.*?)\s*\)")
_WORDS = {"true": True, "false": False, "none": None, "null": None, "inf": math.inf}


class Description(NamedTuple):
    """What a plan needs to know of a solver."""

    digest: str
    cheap_constraints: bool
    files: sources.Sources


_described: dict[tuple, Description] = {}


def label(spec: str) -> str:
    """Its name in tables and figures: the file's folder is left out."""
    wrappers, inner = _unwrapped(spec)
    path, rest = scripts.split(inner)
    return wrapped_name(wrappers, f"{path.stem}:{rest}") if path else spec


def file(spec: str) -> Path | None:
    return scripts.split(_unwrapped(spec)[1])[0]


def base(spec: str) -> str:
    """Without wrappers and options."""
    return _unwrapped(spec)[1].partition("(")[0]


def has_options(spec: str) -> bool:
    return "(" in scripts.split(_unwrapped(spec)[1])[1]


def with_options(spec: str, options: str) -> str:
    """Options belong to the solver inside the wrappers."""
    wrappers, inner = _unwrapped(spec)
    return wrapped_name(wrappers, f"{inner}({options})")


def moved(spec: str, path: Path) -> str:
    """The same solver, from the file at `path`."""
    wrappers, inner = _unwrapped(spec)
    return wrapped_name(wrappers, f"{path}:{scripts.split(inner)[1]}")


def is_built_in(spec: str | SolverFunction) -> bool:
    return isinstance(spec, str) and base(spec) in BUILT_IN


def family(spec: str) -> str:
    """The package of a built-in solver, whose members share compiled code. Empty for another."""
    return BUILT_IN[base(spec)][0].rpartition(".")[0] if is_built_in(spec) else ""


def canonical(spec: str) -> str:
    """Alike for two paths to one file."""
    return moved(spec, path.resolve()) if (path := file(spec)) else spec


def bound(spec: str | SolverFunction) -> BoundSolver:
    if callable(spec):
        return BoundSolver(spec, {})
    wrappers, inner = _unwrapped(spec)
    parts = _FORM.fullmatch(inner)
    if not parts:
        raise ValueError(
            f"solver {spec!r} is not NAME, NAME(OPTION=VALUE) or FILE.py:FUNCTION, "
            "nor one of these in restarted(...) or scaled(...)"
        )
    if not parts["file"] and parts["name"] in WRAPPERS and not plugins.find(parts["name"]):
        raise ValueError(
            f"in {spec!r}, {parts['name']} must hold one solver, with any options inside: "
            f"{parts['name']}(slsqp-fd(accuracy=1e-9))"
        )
    options = _options(spec, (parts["options"] or "()").replace("\N{NO-BREAK SPACE}", " "))
    if not parts["file"]:
        return BoundSolver(parts["name"], options, None, wrappers)
    script = scripts.load(Path(parts["file"]))
    functions = {name: value for name, value in script.names.items() if callable(value)}
    if parts["name"] not in functions:
        raise ValueError(f"{parts['file']}: {unknown_name('function', parts['name'], functions)}")
    return _Added(script, functions[parts["name"]], options, wrappers)


def described(specs: Sequence[str | SolverFunction]) -> list[Description]:
    """Each file and plug-in is loaded apart from us and from the others, which it might alter."""
    keys = {spec: _key(spec) for spec in specs if isinstance(spec, str) and _is_foreign(spec)}
    by_origin = defaultdict(list)
    for spec, key in keys.items():
        if key not in _described:
            by_origin[file(spec) or base(spec)].append(spec)
    for origin, held in by_origin.items():
        found = apart.call(f"loading {origin}", _descriptions, held)
        _described.update(zip((keys[spec] for spec in held), found, strict=True))
    return [
        _described[keys[spec]]
        if isinstance(spec, str) and spec in keys
        else _descriptions([spec])[0]
        for spec in specs
    ]


def forget() -> None:
    """Have files run again when next named: what they read as they load may have changed."""
    _described.clear()
    scripts.forget()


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


def _unwrapped(spec: str) -> tuple[list[str], str]:
    """The wrappers, outermost first, and the solver inside."""
    wrappers = []
    while (found := _WRAPPED.fullmatch(spec)) and _FORM.fullmatch(found[2]):
        if min(accumulate((c == "(") - (c == ")") for c in found[2])) < 0:
            break  # The last parenthesis does not close the first: scaled(2)/a.py:b(c=1).
        wrappers.append(found[1])
        spec = found[2]
    return wrappers, spec


def _is_foreign(spec: str) -> bool:
    return not is_built_in(spec) and bool(file(spec) or plugins.find(base(spec)))


def _key(spec: str) -> tuple:
    return spec, *(scripts.files(path).items() if (path := file(spec)) else ())


def _descriptions(specs: Sequence[str | SolverFunction]) -> list[Description]:
    loaded = map(bound, specs)
    return [Description(b.digest(), b.declaration.cheap_constraints, b.files) for b in loaded]


class _Words(ast.NodeTransformer):
    """TOML's and JSON's words for constants are read as Python's."""

    def visit_Name(self, node: ast.Name) -> ast.AST:
        word = node.id.lower()
        return ast.Constant(_WORDS[word]) if word in _WORDS else node


def _options(spec: str, text: str) -> dict[str, Any]:
    try:
        call = _Words().visit(ast.parse(f"solver{text}", mode="eval").body)
        if isinstance(call, ast.Call) and not call.args:
            return {str(word.arg): ast.literal_eval(word.value) for word in call.keywords}
    except (SyntaxError, ValueError):
        pass
    raise ValueError(
        f"the options in {spec!r} must be OPTION=VALUE, with values such as 0.1, true or 'text'"
    )


class _Added(BoundSolver):
    def __init__(
        self,
        script: scripts.Script,
        function: SolverFunction,
        options: dict[str, Any],
        wrappers: list[str],
    ) -> None:
        super().__init__(function, options, script.files, wrappers)
        self._script = script

    def digest(self, version: str | None = None) -> str:
        with self._script.visible():
            return super().digest(version)

    def run(self, *arguments: Any, **keywords: Any) -> Result:
        with self._script.visible():
            return super().run(*arguments, **keywords)
