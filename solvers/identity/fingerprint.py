"""A digest of a module's code and of the parts of `solvers` that it builds on."""

import ast
import hashlib
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]

# These serve every solver alike. `evaluator.PROTOCOL` stands for their effect on a history.
_HARNESS = ("solvers.core.", "solvers.identity.")


@cache
def code_digest(module: str) -> str:
    """Changes with the code, but not with its comments, docstrings or layout."""
    code: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        counts = name == module or not is_harness(name)
        if counts and name not in code and _file(name).is_file():
            code[name], imported = _read(name)
            pending += imported
    return hashlib.sha256(repr(sorted(code.items())).encode()).hexdigest()[:16]


def is_harness(module: str) -> bool:
    return module.startswith(_HARNESS)


def _file(module: str) -> Path:
    return _ROOT.joinpath(*module.split(".")).with_suffix(".py")


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """The module's bare code, and the names under `solvers` that it imports."""
    tree = ast.parse(_file(module).read_bytes())
    imported: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            imported += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
    return _shape(tree), [name for name in imported if name.startswith("solvers.")]


def _shape(node: object) -> str:
    """A syntax tree without its docstrings. Unlike `ast.dump`, alike in every Python version."""
    if isinstance(node, list):
        return f"[{','.join(filter(None, map(_shape, node)))}]"
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return ""
    if isinstance(node, ast.AST):
        parts = (f"{k}={_shape(v)}" for k, v in ast.iter_fields(node) if v not in (None, []))
        return f"{type(node).__name__}({','.join(parts)})"
    return ascii(node)
