"""The trend of f, seen from so far that its ripples are noise."""

from collections.abc import Callable

import numpy as np

from problems.model import Vector
from solvers.core.evaluator import Evaluator
from solvers.sqp.sampling import HUGE

_REACH = 3.0  # Of the sample around the best point, in units of the variables' scale.
_POINTS = 8  # That each fit adds to the sample, for each variable.


class Trend:
    def __init__(self, blackbox: Evaluator, rng: np.random.Generator) -> None:
        self._blackbox, self._rng = blackbox, rng
        self._points: list[Vector] = []
        self._f: list[float] = []

    def fit(self, best: Vector, scale: Vector) -> Callable[[Vector], float] | None:
        """A convex separable quadratic, by least squares. None if too few points have values."""
        box, n = self._blackbox, best.size
        limits = np.clip(box.bounds_at(best), -HUGE, HUGE)
        low, high = np.clip([best - _REACH * scale, best + _REACH * scale], *limits)
        for x in self._rng.uniform(low, high, (_POINTS * (n + 1), n)):
            values = box.values(x)
            if abs(values[0]) < HUGE and not (values[1 + box.unrelaxable] > 0).any():
                self._points.append(x)
                self._f.append(values[0])
        if len(self._points) <= 2 * n + 1:
            return None
        centre, half = (low + high) / 2, np.where(high > low, high - low, np.inf) / 2
        u = (np.array(self._points) - centre) / half
        terms = np.column_stack([np.ones(len(u)), u, u**2 / 2])
        slope, bend = np.split(np.linalg.lstsq(terms, self._f, rcond=None)[0][1:], 2)
        bend = np.maximum(bend, 0)

        def trend(x: Vector) -> float:
            u = (x - centre) / half
            return float((slope + bend * u / 2) @ u)

        return trend
