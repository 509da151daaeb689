"""Finite differences for the peers that need derivatives. Each point is a counted evaluation."""

from dataclasses import dataclass

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.core.options import Options, number
from solvers.peers.noise import Values, suited_steps

_RENEWAL = 10  # Derivatives between two estimates of the noise, which changes with the outputs.
_SINGULAR = 1e-6  # Well above the error of a difference.


@dataclass(frozen=True)
class DifferenceOptions(Options):
    # Relative to max(1, |x[i]|): the root of the precision.
    difference_step: float = number(2.0**-26, above=0, below=1)
    noise: bool = False  # Measure the noise, and lengthen the steps to suit it.


class NoDerivative(Exception):
    """The evaluation at the point itself failed."""


class Differences:
    """The derivative of f, g and h stacked, at one evaluation for each variable."""

    def __init__(self, blackbox: Evaluator, values: Values, options: DifferenceOptions) -> None:
        self._blackbox, self._values, self._options = blackbox, values, options
        self._suited, self._count = np.zeros(blackbox.n), 0
        self._x = np.full(blackbox.n, np.nan)
        self._matrix = np.zeros((1 + blackbox.m + blackbox.p, blackbox.n))

    def __call__(self, x: Vector) -> Matrix:
        lower, upper = self._blackbox.lower, self._blackbox.upper
        x = x.clip(lower, upper)
        at_x = self._values(x)
        if np.isinf(at_x[0]):
            raise NoDerivative
        if not np.array_equal(x, self._x):
            if self._options.noise and self._count % _RENEWAL == 0:
                self._suited = suited_steps(self._values, x, lower, upper)
            least = self._options.difference_step * np.maximum(1.0, np.abs(x))
            steps = enumerate(np.maximum(least, self._suited))
            self._matrix = np.column_stack([self._column(x, at_x, *each) for each in steps])
            self._x, self._count = x, self._count + 1
        return self._matrix

    def dependent(self) -> bool:
        """Whether the equalities' gradients were linearly dependent at the last derivative."""
        rows = self._matrix[1 + self._blackbox.m :] * np.fmax(1.0, np.abs(self._x))
        if not (rows.size and self._count and np.isfinite(rows).all()):
            return self._blackbox.p > self._blackbox.n
        sizes = np.abs(rows).max(axis=1, keepdims=True)
        rank = np.linalg.matrix_rank(rows / np.where(sizes > 0, sizes, 1), _SINGULAR)
        return bool(rank < len(rows))

    def _column(self, x: Vector, at_x: Vector, i: int, step: float) -> Vector:
        above = min(step, self._blackbox.upper[i] - x[i])
        below = min(step, x[i] - self._blackbox.lower[i])
        # Forward, unless there is more room behind. The other side if that evaluation fails.
        for offset in (above, -below) if above >= below else (-below, above):
            moved = x.copy()
            moved[i] += offset
            if moved[i] != x[i] and np.isfinite((at_moved := self._values(moved))[0]):
                return (at_moved - at_x) / (moved[i] - x[i])
        return np.zeros_like(at_x)
