"""The evaluated points of one run."""

import numpy as np

from problems.model import Matrix, Vector

_MEMORY = 96 * 2**20  # Bytes. Over 50,000 points on the largest of the papers' problems.
_KEY_OVERHEAD = 160  # Bytes for a dictionary entry, beyond the coordinates.


class Cache:
    """Points and their outputs, oldest first. When its memory is full, the older half goes."""

    def __init__(self, n: int, outputs: int, budget: int) -> None:
        capacity = max(2, min(budget, _MEMORY // (8 * (2 * n + outputs) + _KEY_OVERHEAD)))
        self._points = np.empty((capacity, n))
        self._outputs = np.empty((capacity, outputs))
        self._capacity = capacity
        self.rows: dict[bytes, int] = {}  # By key, which is the bytes of the point.

    @property
    def points(self) -> Matrix:
        return self._points[: len(self.rows)]

    @property
    def outputs(self) -> Matrix:
        return self._outputs[: len(self.rows)]

    def get(self, x: Vector) -> Vector | None:
        return self[key] if (key := x.tobytes()) in self.rows else None

    def __getitem__(self, key: bytes) -> Vector:
        values: Vector = self._outputs[self.rows[key]]
        return values.copy()

    def add(self, x: Vector, values: Vector, key: bytes = b"") -> None:
        if (row := len(self.rows)) == self._capacity:
            row = self._forget_older_half()
        self.rows[key or x.tobytes()] = row
        self._points[row] = x
        self._outputs[row] = values

    def _forget_older_half(self) -> int:
        kept = len(self.rows) // 2
        self._points[:kept] = self._points[-kept:]
        self._outputs[:kept] = self._outputs[-kept:]
        self.rows.clear()
        self.rows.update((self._points[row].tobytes(), row) for row in range(kept))
        return kept
