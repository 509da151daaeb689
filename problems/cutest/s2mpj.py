"""S2MPJ (Gratton and Toint), CUTEst's translation into Python, as OptiProfiler ships it.

Its files are run from where they lie. Importing `optiprofiler` would load its plotting stack.
"""

import builtins
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from problems.cutest import catalog, census, repairs
from problems.cutest.layout import Layout
from problems.model import Matrix, Problem, ProblemError, Vector

_PARAMETER = re.compile(r"if nargin<\d+:\s+v_\['([^']+)'\] = (int|float)\(([^)]+)\)")


@cache
def _root() -> Path:
    spec = find_spec("optiprofiler")
    if spec and spec.origin:
        root = Path(spec.origin).parent / "problem_libs" / "s2mpj" / "src"
        if root.is_dir():
            return root
    raise ImportError("S2MPJ was not found; it comes with: pip install 'optiprofiler>=2,<3'")


@cache
def names() -> frozenset[str]:
    return frozenset(path.stem for path in (_root() / "python_problems").glob("*.py"))


def files(name: str) -> tuple[Path, Path]:
    """The problem's own file, and the library that it builds on."""
    stem = repairs.RENAMED.get(name, name)
    return _root() / "python_problems" / f"{stem}.py", _root() / "s2mpjlib.py"


def defaults(name: str) -> dict[str, float]:
    """The size parameters, in the order in which the problem's class takes them."""
    found = _PARAMETER.findall(files(name)[0].read_text(encoding="utf-8"))
    return {key: int(value) if kind == "int" else float(value) for key, kind, value in found}


def check_size(name: str, parameters: dict[str, float], terms: bool = True) -> None:
    if parameters != _usual(name):
        label = f"{name} with {catalog.spell(parameters)}"
        census.check_size(label, files(name)[0], [parameters[k] for k in defaults(name)], terms)


def _usual(name: str) -> dict[str, float]:
    return defaults(name) | catalog.SIZES.get(name, {})


def _refusal(name: str, parameters: dict[str, float], cause: str) -> str:
    usual, text = _usual(name), files(name)[0].read_text(encoding="utf-8")
    changed = {key: value for key, value in parameters.items() if value != usual[key]}
    if not changed:
        return f"S2MPJ cannot build {name}: {cause}"
    message = f"{name} does not allow {catalog.spell(changed)}"
    message += f". Its default, {catalog.spell(usual)}, works"
    for key in changed:
        if listed := re.findall(rf"# IE {re.escape(key)} +(\d+) +\$-PARAMETER", text):
            values = ", ".join(map(str, sorted(set(map(int, listed)))[:8]))
            message += f", and its file suggests {key} = {values}"
    return f"{message} ({cause})"


def namespace(**modules: object) -> dict[str, Any]:
    """Globals in which an import of one of these names gives the object passed for it."""

    def import_module(name: str, *arguments: Any) -> object:
        return modules[name] if name in modules else builtins.__import__(name, *arguments)

    return {"__name__": "s2mpj", "__builtins__": vars(builtins) | {"__import__": import_module}}


def _run(path: Path, scope: dict[str, Any]) -> None:
    exec(compile(path.read_bytes(), path, "exec"), scope)


@cache
def _library(path: Path) -> ModuleType:
    library = ModuleType("s2mpjlib")
    _run(path, vars(library))
    return library


class Instance:
    """An S2MPJ problem at one size, repaired, with its rows in CUTEst's order.

    `sif` is S2MPJ's object. The objective is a sum of its groups, and each row is one group.
    """

    def __init__(self, name: str, parameters: dict[str, float]) -> None:
        self._arguments = name, parameters
        check_size(name, parameters)
        try:
            self._build(name, parameters)
        except Exception as error:
            cause = str(error) if isinstance(error, ProblemError) else f"S2MPJ raised {error!r}"
            raise ProblemError(_refusal(name, parameters, cause)) from error

    def _build(self, name: str, parameters: dict[str, float]) -> None:
        path, library = files(name)
        scope = namespace(s2mpjlib=_library(library))
        _run(path, scope)
        sif = self.sif = scope[path.stem](*(parameters[key] for key in defaults(name)))
        if np.array_equal(sif.xlower, sif.xupper):
            raise ProblemError("it has no free variable")
        sif.getglobs()
        if name in repairs.ROUNDED_STARTS:
            sif.x0 = np.array([[float(f"{value:.10e}")] for value in sif.x0.ravel()])
        self.objective_groups = [int(group) for group in getattr(sif, "objgrps", ())]
        # S2MPJ sorts the rows by kind. The numbers of their groups still give CUTEst's order.
        self.rows = sorted(
            repairs.Row(int(group), str(sif.cnames[i]), sif.clower[i].item(), sif.cupper[i].item())
            for i, group in enumerate(getattr(sif, "congrps", ()))
        )
        if repair := repairs.REPAIRS.get(name):
            self.objective_groups, self.rows = repair(self.objective_groups, self.rows, parameters)
        self.layout = Layout(
            sif.x0,
            sif.xlower,
            sif.xupper,
            [row.lower for row in self.rows],
            [row.upper for row in self.rows],
        )
        if parameters != _usual(name):  # Some sizes build, but leave a start or a term undefined.
            layout = self.layout
            checked = Problem(
                "it", self.values, layout.x0, layout.lower, layout.upper, sizes=(0, 0)
            )
            self.values(checked.x0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance, self._arguments

    def attribute(self, name: str, group: int) -> Any:
        """A group's entry in one of S2MPJ's tables, which may be absent or stop short."""
        table = getattr(self.sif, name, ())
        return table[group] if group < len(table) else None

    def elements(self, group: int) -> list[int]:
        elements = self.attribute("grelt", group)
        return [] if elements is None else [int(element) for element in elements]

    def group_function(self, group: int) -> str | None:
        name = self.attribute("grftype", group)
        return None if name in (None, "TRIVIAL") else name

    def values(self, x: Vector) -> Vector:
        return np.append(self._sum(True, self.objective_groups, x, 1), self.constraints(x))

    def constraints(self, x: Vector) -> Vector:
        c = self._sum(False, [row.group for row in self.rows], x, 1)
        return self.layout.constraints(c.ravel())

    def jacobian(self, x: Vector) -> Matrix:
        if not self.rows:
            return np.empty((0, x.size))
        _, jacobian = self._sum(False, [row.group for row in self.rows], x, 2)
        return self.layout.jacobian(jacobian.toarray())

    def _sum(self, objective: bool, groups: list[int], x: Vector, outputs: int) -> Any:
        with np.errstate(all="ignore"):
            return self.sif.evalgrsum(objective, groups, self.layout.expand(x)[:, None], outputs)
