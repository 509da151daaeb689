"""The record of a run: a row an evaluation, with enough to apply any paper's rule later."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from problems.model import Matrix

# evaluation  its number, from 1
# f           the objective
# g_max       the largest max(g, 0)
# h_max       the largest |h|
# l1, l2      norms of the vector of all max(g, 0) and |h|
# A failed evaluation has NaN in all but the first field.
FIELDS = ("evaluation", "f", "g_max", "h_max", "l1", "l2")
ROW = np.dtype([(name, np.float64) for name in FIELDS])

History = NDArray[np.void]


def as_history(table: Matrix) -> History:
    """A copy of the rows of `table` that are filled, with named fields."""
    return table[table[:, 0] > 0].view(ROW)[:, 0]


def enlarged(table: Matrix, rows: int, journal: Path | None) -> Matrix:
    """`table` with room for `rows`. A journal is a file that backs it, to survive a crash."""
    shape = (rows, len(FIELDS))
    if journal is not None:
        return np.asarray(np.memmap(journal, float, "r+" if len(table) else "w+", shape=shape))
    larger = np.zeros(shape)
    larger[: len(table)] = table
    return larger


def read_journal(journal: Path) -> History:
    """What a run had evaluated when its process ended."""
    numbers = np.fromfile(journal) if journal.exists() else np.empty(0)
    whole = numbers.size - numbers.size % len(FIELDS)
    return as_history(numbers[:whole].reshape(-1, len(FIELDS)))
