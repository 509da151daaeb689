"""The exact penalty that judges a step: f + penalty * |weighted violations|."""

import math

import numpy as np

from problems.model import Vector


class Merit:
    def __init__(self, outputs: int, m: int) -> None:
        self.equal = np.arange(outputs) > m
        self.weights = np.ones(outputs)
        self.penalty = 0.0

    def __call__(self, values: Vector) -> float:
        return float(values[0]) + self.penalty * self.violation(values)

    def excess(self, values: Vector) -> Vector:
        return np.where(self.equal, values, np.maximum(values, 0))[1:]

    def violation(self, values: Vector) -> float:
        return math.hypot(*(self.excess(values) * self.weights[1:]).tolist())

    def gap(self, values: Vector, active: np.ndarray) -> float:
        """The violation, with the slack of the `active` inequalities counted too."""
        return self.violation(np.where(active, np.abs(values), values))

    def reweigh(self, slopes: Vector, values: Vector) -> None:
        """Each constraint counts by its distance from being met, in the variables' units.

        The penalty falls here, and each step raises it as far as it needs.
        """
        size = np.maximum(slopes, 1e-3 * np.abs(values))
        self.weights = 1 / np.where(size > 1e-100, size, 1)
        self.penalty = max(self.penalty / 3, 1e-6 / self.weights[0])
