"""From a name such as "cutest:HS74" to a problem."""

import math
import os
import re
from importlib import import_module
from numbers import Real
from pathlib import Path

from problems import coco, nonsmooth
from problems.cutest import catalog
from problems.executable import building
from problems.literature.catalog import ENTRIES
from problems.model import Problem
from problems.naming import unknown_name
from problems.simulators import catalog as simulators

_MODULES = {"s2mpj": "translated", "pycutest": "fortran"}
BACKENDS = tuple(_MODULES)
"""What may evaluate CUTEst: "s2mpj", the default, or "pycutest", which needs Fortran."""
_NAME = re.compile(r"(cutest|hs):([^()]+)(?:\((.*)\))?")


def load(name: str | os.PathLike[str], backend: str = "s2mpj", **size_parameters: float) -> Problem:
    """The problem called `name`, such as "cutest:HS74", "cutest:GPP(N=50)", "hs:6" or "global:G1".

    A path names a file that declares a program: TOML, or else a NOMAD parameter file.
    Size parameters, given in the name or as keywords, are those of the problem's SIF file, or
    those of a simulator or of COCO, as in "solar1(seed=2)" and "coco:f7(dimension=5,instance=1)".
    A problem that is in a suite comes at the suite's size, any other at its file's default.
    """
    check_backend(backend)
    given_as_path, name = isinstance(name, os.PathLike), str(name)
    stem, parenthesis, _ = name.partition("(")
    if given_as_path or _is_path(name):
        if size_parameters:
            raise ValueError(f"{name} is a file, and takes no size parameters")
        return building.build(Path(os.path.expanduser(name)))
    if stem in ENTRIES:  # These are the same in every back end.
        if parenthesis or size_parameters:
            raise ValueError(f"{stem} has no size parameters")
        return import_module("problems.literature.building").build(stem)
    if name.startswith(nonsmooth.PREFIX):
        if parenthesis or size_parameters:
            raise ValueError(f"{stem} has no size parameters")
        return nonsmooth.build(name, lambda smooth: load(smooth, backend))
    if stem in simulators.NAMES or stem.startswith("coco:"):
        if not re.fullmatch(r"[^()]+(\(.*\))?", name):
            raise ValueError(f"{name!r} is not of the form {stem}(NAME=NUMBER)")
        build = simulators.build if stem in simulators.NAMES else coco.build
        return build(stem, _given(name, name[len(stem) + 1 : -1], size_parameters))
    source = import_module(f"problems.cutest.{_MODULES[backend]}")  # CasADi is slow to import.
    available = source.names()
    parts = _NAME.fullmatch(name)
    if parts is None:
        raise ValueError(_unknown_problem(name, available))
    collection, member, listed = parts.groups()
    given = _given(name, listed, size_parameters)
    sif_name = f"HS{member}" if collection == "hs" else catalog.STAND_INS.get(member, member)
    if sif_name not in available:
        raise ValueError(_unknown_problem(name, available))
    defaults = source.defaults(sif_name) | catalog.SIZES.get(sif_name, {})
    parameters = defaults | _checked(f"{collection}:{member}", given, defaults)
    full_name = f"{collection}:{member}"
    if parameters != defaults:
        full_name += f"({catalog.spell(parameters)})"
    return source.build(full_name, sif_name, parameters, catalog.NOTES.get(member, ""))


def check_backend(backend: str) -> None:
    if backend not in BACKENDS:
        raise ValueError(unknown_name("back end", backend, BACKENDS))


def _is_path(name: str) -> bool:
    stem = name.partition("(")[0]
    if stem in simulators.NAMES or re.match(r"\w+:", name):
        return False
    return "." in stem or os.sep in stem or os.path.isfile(name)


def _given(name: str, listed: str | None, keywords: dict[str, float]) -> dict[str, float]:
    """The parameters in the parentheses of a name, and those in keywords."""
    spelled: dict[str, float] = {}
    for item in listed.split(",") if listed else ():
        key, _, value = (part.strip() for part in item.partition("="))
        if key in spelled:
            raise ValueError(f"the size parameter {key} is given twice in {name!r}")
        try:
            spelled[key] = float(value)
        except ValueError:
            raise ValueError(f"{item!r} in {name!r} is not of the form NAME=NUMBER") from None
    for key in spelled.keys() & keywords.keys():
        raise ValueError(f"the size parameter {key} is given twice: in {name!r} and as a keyword")
    return spelled | keywords


def _unknown_problem(name: str, sif_names: frozenset[str]) -> str:
    known = [f"cutest:{sif_name}" for sif_name in sorted(sif_names | catalog.STAND_INS.keys())]
    known += [f"hs:{n[2:]}" for n in sorted(sif_names) if re.fullmatch(r"HS\d+", n)]
    known += [*ENTRIES, *simulators.NAMES, *coco.FUNCTIONS]
    for full_name in known:
        if full_name.partition(":")[2].casefold() == name.casefold():
            return unknown_name("problem", name, []) + f"; did you mean {full_name!r}?"
    return unknown_name("problem", name, known)


def _checked(name: str, given: dict[str, float], defaults: dict[str, float]) -> dict[str, float]:
    """The given parameters, each as an int or a float like its default."""
    checked: dict[str, float] = {}
    for key, value in given.items():
        if not defaults:
            raise ValueError(f"unknown size parameter {key!r}: {name} has none")
        if key not in defaults:
            raise ValueError(f"{name}: {unknown_name('size parameter', key, defaults)}")
        whole = isinstance(defaults[key], int)
        if not isinstance(value, Real) or not math.isfinite(value) or (whole and value % 1):
            kind = "an integer" if whole else "a finite number"
            raise ValueError(f"{name}: the size parameter {key} must be {kind}, not {value!r}")
        checked[key] = int(value) if whole else float(value)
    return checked
