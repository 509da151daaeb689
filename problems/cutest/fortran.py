"""The `pycutest` back end: Fortran CUTEst, for those who have it installed."""

import hashlib
import importlib
import os
import shutil
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

import numpy as np

from problems.cache_folder import directory
from problems.cutest import catalog, repairs, s2mpj, sif, translated
from problems.cutest.direct import direct_problem
from problems.cutest.layout import Layout
from problems.model import Indices, Matrix, Problem, ProblemError, Vector

_INSTALLATION = "https://jfowkes.github.io/pycutest/_build/html/install.html"
_NOT_IN_CUTEST = "HS58"
_TOLERANCE = 1e-4  # Some Fortran functions hold single-precision constants.


@cache
def _pycutest() -> ModuleType:
    if "PYCUTEST_CACHE" not in os.environ:  # PyCUTEst would compile into the working directory.
        (builds := directory() / "pycutest").mkdir(parents=True, exist_ok=True)
        os.environ["PYCUTEST_CACHE"] = str(builds.resolve())
    try:
        return importlib.import_module("pycutest")
    except (ImportError, RuntimeError) as error:
        raise _not_installed(str(error)) from None


def _not_installed(cause: str) -> ImportError:
    return ImportError(
        "the pycutest back end needs gfortran, CUTEst (https://github.com/ralna/CUTEst), SIFDecode "
        f"and the SIF files. What is missing: {cause}\nSee {_INSTALLATION}, or use the default "
        "back end, s2mpj, which needs none of these."
    )


def _files() -> Path:
    return Path(_pycutest().system_paths.get_mastsif_path())


def _text(sif_name: str) -> str:
    renamed = _files() / f"{repairs.RENAMED.get(sif_name, sif_name)}.SIF"
    return (renamed if renamed.exists() else _files() / f"{sif_name}.SIF").read_text("latin-1")


def names() -> frozenset[str]:
    return frozenset(path.stem for path in _files().glob("*.SIF")) | {_NOT_IN_CUTEST}


def defaults(sif_name: str) -> dict[str, float]:
    """Those of the other back end where it has the problem, so that a name means one instance."""
    if sif_name in translated.names():
        return translated.defaults(sif_name)
    return sif.defaults(_text(sif_name))


def build(name: str, sif_name: str, parameters: dict[str, float], note: str) -> Problem:
    if sif_name == _NOT_IN_CUTEST:
        note = f"CUTEst has no {sif_name}, so it comes from dfobench's statement, not from Fortran."
        return translated.build(name, sif_name, parameters, note)
    if sif_name in s2mpj.names() - translated.STATEMENTS.keys():
        s2mpj.check_size(sif_name, parameters, terms=False)  # Fortran builds terms fast.
    instance = _Instance(sif_name, parameters)
    linear = instance.linear
    if catalog.in_a_suite(sif_name, parameters):
        twin = translated.build(name, sif_name, parameters, note)
        _check_same(instance, twin)
        # CUTEst's flags miss the rows that become linear once the fixed variables are set.
        linear = np.concatenate((twin.linear_g.rows, twin.m + twin.linear_h.rows))
    return direct_problem(name, instance, linear, note)


def _check_same(instance: "_Instance", twin: Problem) -> None:
    """SIF files change over the years, and a suite must not change with them."""
    layout = instance.layout
    sizes, expected = (layout.free.size, layout.m, layout.p), (twin.n, twin.m, twin.p)
    fault = f"this CUTEst's file for {twin.name} is not the version that the suites use"
    if sizes != expected:
        raise ProblemError(f"{fault}: (n, m, p) is {sizes}, not {expected}")
    nearby = np.clip(twin.x0 + np.linspace(0.01, 0.02, twin.n), twin.lower, twin.upper)
    for label, found, wanted in (
        ("bounds", [layout.lower, layout.upper], [twin.lower, twin.upper]),
        ("starts", [np.clip(layout.x0, layout.lower, layout.upper)], [twin.x0]),
        ("values", [instance.values(nearby)], [twin.values(nearby)]),
    ):
        if not np.allclose(found, wanted, _TOLERANCE, _TOLERANCE):
            raise ProblemError(f"{fault}: the {label} differ")


def _compile(sif_name: str, text: str) -> Any:
    """PyCUTEst's problem for this SIF text. One process compiles it, while the others wait."""
    import fcntl  # Not on Windows, where PyCUTEst does not run either.

    pycutest = _pycutest()
    content = text.encode("latin-1")
    label = f"{sif_name.replace('-', '')}x{hashlib.sha256(content).hexdigest()[:16]}"
    built = Path(pycutest.build_interface.get_problem_directory(label))
    built.parent.mkdir(exist_ok=True)
    with built.with_suffix(".lock").open("w") as lock, TemporaryDirectory() as scratch:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (built / "__init__.py").exists():  # PyCUTEst writes this file last.
            if shutil.which("gfortran") is None:
                raise _not_installed("gfortran is not on the PATH")
            pycutest.clear_cache(label)
        source = Path(scratch, sif_name)
        Path(f"{source}.SIF").write_bytes(content)
        importlib.invalidate_caches()
        return pycutest.import_problem(str(source), label, drop_fixed_variables=False)


class _Instance:
    """A compiled problem at one size. Its variables and rows come in the order of its file."""

    def __init__(self, sif_name: str, parameters: dict[str, float]) -> None:
        self._arguments = sif_name, parameters
        text = sif.resized(sif_name, _text(sif_name), parameters)
        cutest = self._cutest = _compile(sif_name, text)
        c_lower, c_upper = (cutest.cl, cutest.cu) if cutest.m else ((), ())
        if sif_name in repairs.INEQUALITIES:
            c_lower = np.full(cutest.m, -np.inf)
        self.layout = Layout(cutest.x0, cutest.bl, cutest.bu, c_lower, c_upper)
        flags = cutest.is_linear_cons if cutest.m else np.empty(0)
        self.linear: Indices = np.flatnonzero(flags[self.layout.rows])

    def __reduce__(self) -> tuple[Any, ...]:
        return _Instance, self._arguments

    def values(self, x: Vector) -> Vector:
        if not self._cutest.m:
            return np.array([self._cutest.obj(self.layout.expand(x))])
        f, c = self._cutest.objcons(self.layout.expand(x))
        return np.concatenate(([f], self.layout.constraints(c)))

    def constraints(self, x: Vector) -> Vector:
        if not self._cutest.m:
            return np.empty(0)
        return self.layout.constraints(self._cutest.cons(self.layout.expand(x)))

    def jacobian(self, x: Vector) -> Matrix:
        if not self._cutest.m:
            return np.empty((0, x.size))
        return self.layout.jacobian(self._cutest.cons(self.layout.expand(x), gradient=True)[1])
