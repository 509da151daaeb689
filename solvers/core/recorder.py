"""What a run has found so far: its history, and its best point."""

import math
from pathlib import Path

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled
from solvers.core.history import FIELDS, History, as_history, enlarged

_STRICT = (0.0, math.nextafter(1e-8, 0))  # g <= 0 and |h| < 1e-8


class Recorder:
    """The best point is the feasible one of least f, or else the least violating."""

    def __init__(
        self, x0: Vector, m: int, budget: int, tolerance: float | None, journal: Path | None
    ) -> None:
        self._budget, self._journal = budget, journal
        g_tol, h_tol = _STRICT if tolerance is None else (float(tolerance),) * 2
        self._table: Matrix = np.empty((0, len(FIELDS)))
        self.count = 0
        self.best_x, self.best_evaluation = x0, 1
        # One array, as each argument of a compiled call has a cost: `best`, its number, and terms.
        self._state = np.array([np.inf, np.inf, np.inf, 0, m, g_tol, h_tol])

    @property
    def best(self) -> Vector:
        """Its violation beyond the tolerance, its f and its violation."""
        return self._state[:3]

    @property
    def history(self) -> History:
        return as_history(self._table[: self.count])

    def add(self, x: Vector, values: Vector) -> None:
        """If any of `values` is not finite, the evaluation failed, and all become +inf."""
        row = self.count
        if row == len(self._table):
            rows = min(self._budget, max(1024, 2 * row))
            self._table = enlarged(self._table, rows, self._journal)
        try:
            if _summarise(values, self._table, row, self._state):
                self.best_x, self.best_evaluation = x, row + 1
            self.count = row + 1
        except KeyboardInterrupt:  # It often arrives just as the compiled call returns.
            if self._state[3] == row + 1:
                self.best_x, self.best_evaluation, self.count = x, row + 1, row + 1
            raise


@compiled
def _summarise(values: Vector, table: Matrix, row: int, state: Vector) -> bool:
    """Fill a row of the history, and tell whether this point replaces the best one."""
    best, m, g_tol, h_tol = state, state[4], state[5], state[6]
    g_max = h_max = l1 = l2 = 0.0
    failed = not math.isfinite(values[0])
    for j in range(1, values.size):
        failed |= not math.isfinite(values[j])
        if j <= m:
            excess = max(values[j], 0.0)
            g_max = max(g_max, excess)
        else:
            excess = abs(values[j])
            h_max = max(h_max, excess)
        l1 += excess
        l2 += excess * excess
    f, violation = values[0], max(g_max, h_max)
    for j, entry in enumerate((f, g_max, h_max, l1, max(math.sqrt(l2), violation))):
        table[row, 1 + j] = math.nan if failed else entry
    table[row, 0] = row + 1  # Last, so that a crash leaves no half-written row.
    if failed:
        values[:] = math.inf
        return False
    excess = 0.0 if g_max <= g_tol and h_max <= h_tol else violation
    if excess < best[0] or (excess == best[0] and f < best[1]):
        best[0], best[1], best[2], best[3] = excess, f, violation, row + 1
        return True
    return False
