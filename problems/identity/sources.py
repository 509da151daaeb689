"""The files of a user's own that some code imports. They are found without running any."""

import ast
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import NamedTuple

_OURS = ("problems", "solvers", "profiles", "experiments")


class Source(NamedTuple):
    path: Path
    content: bytes


# By their paths below the import path, such as "helpers/steps.py".
Sources = dict[str, Source]


def is_local(module: str, file: str | None) -> bool:
    """Whether a module is the user's own: not Python's, ours, or an installed library's."""
    top = module.partition(".")[0]
    if top in _OURS or top in sys.stdlib_module_names:
        return False
    return module == "__main__" or not {"site-packages", "dist-packages"} & {
        *Path(file or "").parts
    }


def of_file(path: Path) -> Sources:
    """A file, and what it imports when run as a script."""
    content = path.read_bytes()
    return of_modules(_imports(content, ""), path.parent) | {path.name: Source(path, content)}


def of_modules(names: Iterable[str], folder: Path | None = None, own: str = "") -> Sources:
    """The local modules among `names`, and those that they import in turn.

    `folder` is searched first. The package `own` counts as local wherever it is installed.
    """
    found: Sources = {}
    pending, seen = list(names), set()
    while pending:
        if (name := pending.pop()) in seen:
            continue
        seen.add(name)
        for module, path in _files(name, folder, own):
            package = module if path.stem == "__init__" else module.rpartition(".")[0]
            if (relative := str(Path(*package.split("."), path.name))) not in found:
                found[relative] = Source(path, path.read_bytes())
                pending += (
                    _imports(found[relative].content, package) if path.suffix == ".py" else []
                )
    return found


def _files(name: str, folder: Path | None, own: str) -> Iterator[tuple[str, Path]]:
    """The packages that lead to `name`, and then the module, as far as they exist."""
    module, *rest = name.split(".")
    spec = _top_level(module, folder) if is_local(module, None) else None
    while spec is not None:
        if spec.has_location and spec.origin and Path(spec.origin).is_file():
            if not is_local(module, spec.origin) and module.partition(".")[0] != own:
                return
            yield module, Path(spec.origin)
        if not rest:
            return
        module += f".{rest[0]}"
        spec = PathFinder.find_spec(rest.pop(0), list(spec.submodule_search_locations or []))


def _top_level(name: str, folder: Path | None) -> ModuleSpec | None:
    near = PathFinder.find_spec(name, [str(folder)]) if folder else None
    if not (near and near.has_location):  # A folder with no __init__.py comes last, as in Python.
        with suppress(ValueError, ImportError):
            return importlib.util.find_spec(name) or near
    return near


def _imports(content: bytes, package: str) -> list[str]:
    """Every name that an import statement might mean as a module, inside functions too."""
    names: list[str] = []
    with suppress(SyntaxError, ValueError):  # Importing it will tell the user.
        for node in ast.walk(ast.parse(content)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                with suppress(ImportError):
                    dotted = "." * node.level + (node.module or "")
                    base = importlib.util.resolve_name(dotted, package)
                    names += [f"{base}.{alias.name}" for alias in node.names]
    return names
