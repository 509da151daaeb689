"""COCO's bbob-constrained suite, through the package coco-experiment.

Nine objectives each meet six numbers of inequalities, most of which are active at the optimum.
"""

from collections.abc import Iterable
from contextlib import chdir
from functools import lru_cache, partial
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from problems.model import Problem, Vector
from problems.naming import unknown_name

FUNCTIONS = {f"coco:f{number}": number for number in range(1, 55)}
# COCO's library ends the process on a value that it does not have, so it is never shown one.
_ALLOWED = {
    "dimension": ((2, 3, 5, 10, 20, 40), "2, 3, 5, 10, 20 or 40"),
    "instance": (range(1, 100_001), "an integer from 1 to 100,000"),
}
_Key = tuple[int, int, int]  # Function, dimension and instance.


def names(dimensions: Iterable[int], instances: Iterable[int]) -> list[str]:
    return [_name((f, n, i)) for n in dimensions for f in FUNCTIONS.values() for i in instances]


def build(stem: str, given: dict[str, float]) -> Problem:
    """Started at COCO's feasible point, and bounded by its region of interest, [-5, 5]^n."""
    if stem not in FUNCTIONS:
        raise ValueError(f"unknown problem {stem!r}: COCO's functions are coco:f1 to coco:f54")
    chosen = {"dimension": 2, "instance": 1} | given
    for parameter, value in chosen.items():
        if parameter not in _ALLOWED:
            raise ValueError(f"{stem}: {unknown_name('parameter', parameter, _ALLOWED)}")
        allowed, words = _ALLOWED[parameter]
        if isinstance(value, bool) or not isinstance(value, Real) or value not in allowed:
            raise ValueError(f"{stem}: the {parameter} must be {words}, not {value!r}")
    key = FUNCTIONS[stem], int(chosen["dimension"]), int(chosen["instance"])
    native = _native(key)
    return Problem(
        _name(key),
        partial(_values, key),
        native.initial_solution,
        native.lower_bounds,
        native.upper_bounds,
        sizes=(native.number_of_constraints, 0),
        best_known=partial(_optimum, key),
    )


def _name(key: _Key) -> str:
    return "coco:f{}(dimension={},instance={})".format(*key)


@lru_cache(maxsize=1024)
def _native(key: _Key) -> Any:
    """COCO's object cannot be pickled, so a problem holds only its key."""
    try:
        import cocoex
    except ImportError as error:
        raise ValueError(
            f"{_name(key)} needs the extra `coco` ({error}): pip install coco-experiment"
        ) from None
    function, n, instance = key
    options = f"dimensions: {n} function_indices: {function}"
    return cocoex.Suite("bbob-constrained", f"instances: {instance}", options).get_problem(0)


def _values(key: _Key, x: Vector) -> Vector:
    native = _native(key)
    return np.concatenate(([native(x)], native.constraint(x)))


def _optimum(key: _Key) -> float:
    """COCO discloses the minimiser only by writing it to a file in the working directory."""
    native = _native(key)
    with TemporaryDirectory() as folder, chdir(folder):
        native._best_parameter("print")
        (written,) = Path().iterdir()
        return float(native(np.loadtxt(written)))
