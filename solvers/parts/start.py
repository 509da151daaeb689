"""Where a method starts: a point that has values, and the size of the first steps."""

from collections.abc import Callable

import numpy as np

from problems.model import Vector
from solvers.core.evaluator import Evaluator


def usable_start(
    blackbox: Evaluator,
    rng: np.random.Generator,
    x0: Vector | None = None,
    project: Callable[[Vector], Vector | None] = lambda x: x,
) -> tuple[Vector, Vector]:
    """x0 and its stacked outputs, unless it failed or violates an unrelaxable constraint.

    No paper covers that case. We then sample around x0, at random scales, until a point serves.
    """
    x0 = blackbox.x0 if x0 is None else x0
    x, values = x0, blackbox.values(x0)
    reach = np.minimum(blackbox.upper - blackbox.lower, np.maximum(1, np.abs(x)))
    while np.isinf(values[0]) or (values[1 + blackbox.unrelaxable] > 0).any():
        step = 10 ** rng.uniform(-2, 1) * reach * rng.standard_normal(blackbox.n)
        if (trial := project(np.clip(x0 + step, blackbox.lower, blackbox.upper))) is not None:
            x, values = trial, blackbox.values(trial)
    return x, values


def initial_frame(x0: Vector, lower: Vector, upper: Vector) -> Vector:
    """A tenth of the bounds' span; else of the distance to the only bound, or to 0; else 1."""
    to_bound = np.minimum(x0 - lower, upper - x0)
    with np.errstate(over="ignore"):
        candidates = (upper - lower, to_bound, np.abs(x0))
    return np.select([(c > 1e-12) & (c < np.inf) for c in candidates], candidates, 10.0) / 10
