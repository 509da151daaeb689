"""What a user declares about a program, in TOML or in NOMAD's terms. See docs/executables.md."""

import logging
import math
import re
import shlex
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

from problems.executable.program import FAILURE_VALUE, KINDS, MAX_OUTPUT, number
from problems.model import check_limit
from problems.naming import unknown_name
from problems.reading import read_text

_VARIABLES = ("real", "integer", "categorical")
_LARGEST_OUTPUT = 2**26
_LARGEST_POINTS = 2**24  # Bytes, for a file of starts.


@dataclass(frozen=True)
class Declaration:
    command: str | list[str]
    x0: str | list[float | list[float]]
    outputs: list[str]
    lower: float | list[float] = -math.inf
    upper: float | list[float] = math.inf
    variables: list[str] | None = None
    time_limit: float = math.inf
    max_output: int = MAX_OUTPUT
    failure_value: float = FAILURE_VALUE
    output_file: bool = False
    deterministic: bool = True
    files: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not self.words or not self.words[0] or any("\0" in word for word in self.words):
            raise ValueError(f"command = {self.command!r} must name a program")
        for kind in self.outputs:
            if kind not in KINDS:
                raise ValueError(unknown_name("kind of output", kind, KINDS))
        if (count := self.outputs.count("objective")) != 1:
            raise ValueError(f"the outputs must have one objective, not {count}")
        for kind in self.variables or ():
            if kind not in _VARIABLES:
                raise ValueError(unknown_name("kind of variable", kind, _VARIABLES))
        for key in ("time_limit", "failure_value"):
            if not getattr(self, key) > 0:
                raise ValueError(f"{key} = {getattr(self, key)} must be above 0")
        if not 1 <= self.max_output <= _LARGEST_OUTPUT:
            raise ValueError(f"max_output = {self.max_output} must be 1 to {_LARGEST_OUTPUT:,}")

    @property
    def words(self) -> list[str]:
        if isinstance(self.command, list):
            return self.command
        try:
            return shlex.split(self.command.replace("\N{NO-BREAK SPACE}", " "))
        except ValueError as error:
            raise ValueError(f"command = {self.command!r}: {error}") from None

    def starts(self, folder: Path) -> list[list[float]]:
        if isinstance(self.x0, str):
            sized = [v for v in (self.variables, self.lower, self.upper) if isinstance(v, list)]
            return read_points(folder / self.x0, len(sized[0]) if sized else None)
        rows = [row for row in self.x0 if isinstance(row, list)]
        if rows and len(rows) < len(self.x0):
            raise ValueError("x0 must be a list of numbers, or a list of such lists")
        return rows or [[x for x in self.x0 if not isinstance(x, list)]]


def read_points(path: Path, n: int | None, as_nomad: bool = False) -> list[list[float]]:
    """A point a line, with blanks between numbers; or points of n numbers on several lines each.

    NOMAD reads n numbers at a time, whatever the line breaks, and a dash as NaN.
    """
    rows = {}
    for at, line in enumerate(read_text(path, _LARGEST_POINTS).split("\n"), 1):
        words = re.sub(r"#.*|[()\[\]]", " ", line).split()
        try:
            if row := [math.nan if word == "-" else number(word) for word in words]:
                rows[at] = row
        except ValueError:
            fault = f"{line.strip()[:80]!r} is not numbers with blanks between them"
            raise ValueError(f"{path}, line {at}: {fault}") from None
    if not rows:
        raise ValueError(f"{path} holds no point")
    size = n or len(next(iter(rows.values())))
    numbers = [x for row in rows.values() for x in row]
    check_limit(str(path), "numbers in its starts", len(numbers))
    if uneven := [at for at, row in rows.items() if len(row) != size]:
        fault = f"{path}, line {uneven[0]}: {len(rows[uneven[0]])} numbers, but a point has {size}"
        ends = set(accumulate(map(len, rows.values())))
        wrapped = n and ends.issuperset(range(size, len(numbers), size))
        if len(numbers) % size or not (wrapped or as_nomad):
            raise ValueError(fault)
        if not wrapped:
            logging.getLogger("dfobench").warning("%s. They are read %d at a time.", fault, size)
    return [numbers[k : k + size] for k in range(0, len(numbers), size)]
