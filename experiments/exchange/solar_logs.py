"""The runs on solar6 that a checkout of bbopt/solar holds, from the papers' 30 starts."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.exchange.files import LARGEST_FILE
from experiments.exchange.records import Record, history_of, summarised
from problems.executable.program import FAILURE_VALUE
from problems.model import Matrix
from problems.reading import read_text

_FOLDER = "tests/6_MINCOST_TS/v1"
_N = 5
_WIDTH = 1 + _N + 7  # An evaluation's number, x, f and six constraints.
# A solver's files, and where f stands among the outputs.
_SOLVERS = {
    "NOMAD 3.9.1": ("NOMAD391/from_30_LHS_points/results/nomad*.txt", 0),
    "NOMAD 4.3.1": ("NOMAD431/from_30_LHS_points/results/nomad*.txt", 0),
    "CMA-ES": ("CMAES/outputs/cmaes_*.txt", 6),
}


class Log(NamedTuple):
    solver: str
    start: int
    path: Path
    points: Matrix
    outputs: Matrix  # f and g, an evaluation a row. All NaN where it failed.


def is_layout(folder: Path) -> bool:
    return any(_files(folder))


def logs(folder: Path) -> list[Log]:
    """`folder` is the checkout, or a folder in it, such as that of one solver."""
    found = [_read(solver, path) for solver, path in _files(folder)]
    if not found:
        raise ValueError(f"{folder} has none of the logs of solar's {_FOLDER}")
    return found


def read(folder: Path, notes: list[str]) -> list[Record]:
    notes.append("These are the logs of solar's authors, on the real program.")
    records = []
    for solver, start, path, _, outputs in logs(folder):
        if solver == "CMA-ES":
            notes.append("CMA-ES samples around each start, and does not evaluate it.")
        count = len(outputs)
        summary = summarised(outputs[:, 1:], np.empty((count, 0)))
        history = history_of(np.arange(1.0, count + 1), outputs[:, 0], summary)
        records.append(Record(solver, "solar6", start, 0, _N, None, history, count, str(path)))
    return records


def _files(folder: Path) -> Iterator[tuple[str, Path]]:
    folder = folder.resolve()
    for root in (folder, *folder.parents):
        for solver, (pattern, _) in _SOLVERS.items():
            paths = sorted((root / _FOLDER).glob(pattern))
            yield from ((solver, path) for path in paths if path.is_relative_to(folder))


def _read(solver: str, path: Path) -> Log:
    """A line that begins with a number is an evaluation. The rest is the solver's own talk."""
    if not (number := re.search(r"\d+$", path.stem)) or not int(number[0]):
        raise ValueError(f"{path}: the name must end in the number of its start, from 1")
    rows: list[list[float]] = []
    for k, line in enumerate(read_text(path, LARGEST_FILE).splitlines(), 1):
        words = re.sub(r"[\[\],]", " ", line).split()
        if words and words[0].isdigit():
            try:
                row = [float(word) for word in words[:_WIDTH]]
            except ValueError:
                row = []
            if len(row) < _WIDTH or row[0] != len(rows) + 1:
                raise ValueError(
                    f"{path}, line {k}: expected evaluation {len(rows) + 1}, "
                    f"with {_N} variables and 7 outputs"
                )
            rows.append(row)
    if not rows:
        raise ValueError(f"{path} has no evaluation")
    _, points, outputs = np.hsplit(np.array(rows), [1, 1 + _N])
    outputs = np.roll(outputs, -_SOLVERS[solver][1], axis=1)
    outputs[~(np.abs(outputs) < FAILURE_VALUE).all(axis=1)] = np.nan
    return Log(solver, int(number[0]) - 1, path, points, outputs)
