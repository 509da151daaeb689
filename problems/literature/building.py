"""From an entry of the catalog to a problem."""

from collections.abc import Callable
from functools import partial

import numpy as np

from problems.cutest.compiled import compile_problem
from problems.cutest.symbolic import Statement
from problems.literature import formulas, mixed
from problems.literature.catalog import CONTINUOUS
from problems.literature.mixed_catalog import FIXED_DIMENSION, HEATSHIELD, INSULATION
from problems.model import Problem, Vector


def build(name: str) -> Problem:
    if name in (INSULATION, HEATSHIELD):
        from problems.literature import insulation  # Late, as SciPy is slow to import.

        return insulation.build(name, contraction=name == HEATSHIELD)
    return _mixed(name) if name in FIXED_DIMENSION else _continuous(name)


def _continuous(name: str) -> Problem:
    entry = CONTINUOUS[name]
    x0, *other_starts = entry.starts
    statement = Statement()
    x = [statement.variable(*limits) for limits in zip(x0, entry.lower, entry.upper, strict=True)]
    statement.objective, g, h = getattr(formulas, entry.formula)(*x)
    for row in g:
        statement.row(row, upper=0)
    for row in h:
        statement.equality(row)
    return compile_problem(name, statement.record(), entry.note, other_starts)


def _mixed(name: str) -> Problem:
    """Started at the first levels, and at the middle of every other range."""
    entry = FIXED_DIMENSION[name]
    categories, discrete = len(entry.levels), len(entry.levels) + len(entry.integers)
    ranges = [*((0, count - 1) for count in entry.levels), *entry.integers, *entry.continuous]
    lower, upper = np.array(ranges, float).T
    x0 = (lower + upper) / 2
    x0[:discrete] = np.floor(x0[:discrete])
    x0[:categories] = 0
    values = partial(_mixed_values, entry.formula, categories)
    return Problem(
        name,
        values,
        entry.start or x0,
        lower,
        upper,
        sizes=(values(x0).size - 1, 0),
        integers=range(categories, discrete),
        categorical=range(categories),
        best_known=entry.best,
        note="Cat-Suite defines no single start and no neighbours: these are dfobench's."
        if categories
        else "The CEC 2020 suite defines no start: this one is the middle of the box.",
    )


def _mixed_values(formula: Callable[..., mixed.Values], categories: int, x: Vector) -> Vector:
    entries = x.tolist()
    return np.array(formula(*map(round, entries[:categories]), *entries[categories:]), float)
