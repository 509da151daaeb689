"""Whether an S2MPJ problem is within the limits at some size, told without building it.

Building takes a time of the size squared. Its loops and its parameters alone take under a second.
"""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from problems.model import ProblemError, check_limit

_COUNTED = ("ix_", "ig_")  # S2MPJ's tables of variables and of groups.


class _Census:
    def __init__(self, label: str) -> None:
        self._label = label
        self._variables = 0
        self._rows: set[int] = set()
        self._terms = 0.0

    def index(self, name: str, table: dict[str, int], of: str) -> tuple[int, dict[str, int], int]:
        """In place of `s2mpj_ii`."""
        index = table.setdefault(name, len(table))
        if of == "ix_":
            self._variables = len(table)
            check_limit(self._label, "variables", self._variables)
        return index, table, 0

    def kind(self, kinds: object, group: int, kind: str) -> None:
        """In place of `arrset`, on the kinds of the groups."""
        if kind != "<>":
            self._rows.add(group)
            check_limit(self._label, "constraints", len(self._rows))
            check_limit(self._label, "entries in its Jacobian", len(self._rows) * self._variables)

    def passes(self, loop: range, weight: float) -> Iterator[int]:
        for value in loop:
            self._terms += weight
            check_limit(self._label, "terms", self._terms)
            yield value


def check_size(label: str, path: Path, arguments: list[float], terms: bool = True) -> None:
    """Raises `ProblemError` for what is too large. Any other fault is left to the real build."""
    defined = ast.walk(ast.parse(path.read_bytes()))
    build = next(n for n in defined if isinstance(n, ast.FunctionDef) and n.name == "__init__")
    code = ast.fix_missing_locations(ast.Module(_skeleton(build.body), []))
    scope: dict[str, Any] = {"census": _Census(label), "args": arguments, "np": np, "gtype": None}
    try:
        with np.errstate(all="ignore"):
            exec(compile(code, path, "exec"), scope)
    except ProblemError as error:
        if terms or "terms" not in str(error):
            raise
    except Exception:
        return


def _skeleton(body: list[ast.stmt]) -> list[ast.stmt]:
    """The loops, the parameters `v_`, and the statements that add a variable or a group."""
    kept: list[ast.stmt] = []
    for step in body:
        if isinstance(step, ast.If):
            kept.append(ast.If(step.test, _skeleton(step.body), _skeleton(step.orelse)))
        elif isinstance(step, ast.For) and ast.unparse(step.iter).startswith("range("):
            # A pass that only computes parameters costs far less than one that adds a term.
            light = all(isinstance(s, ast.For) or _target(s).startswith("v_") for s in step.body)
            loop = f"census.passes({ast.unparse(step.iter)}, {0.1 if light else 1})"
            kept.append(ast.For(step.target, _expression(loop), _skeleton(step.body), []))
        elif isinstance(step, ast.Assign):
            target = _target(step)
            if target.startswith("v_") or target in ("nargin", *_COUNTED):
                kept.append(step)
            elif isinstance(call := step.value, ast.Call):
                given = ", ".join(map(ast.unparse, call.args))
                if target in ("[iv, ix_, _]", "[ig, ig_, _]"):
                    kept += ast.parse(f"{target} = census.index({given}, {target[5:8]!r})").body
                elif target == "gtype" and given.startswith("gtype,"):
                    kept += ast.parse(f"census.kind({given})").body
    return kept or [ast.Pass()]


def _target(step: ast.stmt) -> str:
    return ast.unparse(step.targets[0]) if isinstance(step, ast.Assign) else ""


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body
