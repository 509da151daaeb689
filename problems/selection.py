"""CUTEst problems by size and kind of constraints, from a table, so that none is loaded.

`write_table()` makes the table again, by building every problem, which takes many minutes.
"""

import csv
import math
from collections.abc import Mapping, Sequence
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from problems.naming import unknown_name

_TABLE = Path(__file__).parent / "cutest" / "sizes.csv"

Count = int | Sequence[float] | None


class Sizes(NamedTuple):
    n: int
    inequalities: int
    equalities: int
    bounds: int  # The finite ones, lower and upper.


def select(
    *,
    n: Count = None,
    inequalities: Count = None,
    equalities: Count = None,
    bounds: Count = None,
) -> list[str]:
    """The full names of the CUTEst problems that match, at the sizes that `load` gives them.

    Each argument is a number, or a range (least, most) with both ends in it. For the three kinds
    of constraints, True asks for at least one and False for none.
    """
    if isinstance(n, bool):
        raise ValueError(f"n = {n} must be a number, or a range (least, most)")
    ranges = list(map(_range, Sizes._fields, (n, inequalities, equalities, bounds)))
    return [
        f"cutest:{name}"
        for name, sizes in _table().items()
        if all(least <= size <= most for size, (least, most) in zip(sizes, ranges, strict=True))
    ]


def selected(table: Mapping[str, Any]) -> list[str]:
    """The same for the `select` table of a TOML file, where finding nothing is a mistake."""
    for key in table:
        if key not in Sizes._fields:
            raise ValueError(unknown_name("key of select", key, Sizes._fields))
    if names := select(**table):
        return names
    raise ValueError(f"no CUTEst problem matches select = {table}")


def _range(label: str, given: object) -> tuple[float, float]:
    if given is None:
        return 0, math.inf
    if isinstance(given, bool | np.bool_):
        return (1, math.inf) if given else (0, 0)
    ends = list(given) if isinstance(given, list | tuple) else [given, given]
    numbers = [float(e) for e in ends if isinstance(e, Real) and not isinstance(e, bool)]
    if not len(ends) == len(numbers) == 2 or not 0 <= numbers[0] <= numbers[1]:
        raise ValueError(f"{label} = {given!r} must be a number, or a range (least, most)")
    return numbers[0], numbers[1]


@cache
def _table() -> dict[str, Sizes]:
    _, *rows = csv.reader(_TABLE.read_text().splitlines())
    return {name: Sizes(*map(int, sizes)) for name, *sizes in rows}


def write_table() -> None:
    from problems.cutest import catalog, s2mpj, translated

    lines = [",".join(["name", *Sizes._fields])]
    for name in sorted(translated.names()):
        parameters = translated.defaults(name) | catalog.SIZES.get(name, {})
        try:
            built = (  # Tracing would take long, and changes no size.
                translated.build(name, name, parameters, "")
                if name in translated.STATEMENTS
                else s2mpj.Instance(name, parameters).layout
            )
        except ValueError as error:
            print(f"left out: {error}")
            continue
        bounds = np.isfinite([built.lower, built.upper]).sum()
        lines.append(f"{name},{built.x0.size},{built.m},{built.p},{bounds}")
    _TABLE.write_text("\n".join(lines) + "\n")
