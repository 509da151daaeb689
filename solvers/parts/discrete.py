"""Integer and categorical variables, for methods that treat both as whole numbers."""

import numpy as np
from numpy.typing import NDArray

from problems.model import Vector
from solvers.core.evaluator import Evaluator

Mask = NDArray[np.bool_]


def discrete_mask(blackbox: Evaluator) -> Mask:
    whole = np.zeros(blackbox.n, bool)
    whole[blackbox.integers] = whole[blackbox.categorical] = True
    return whole


def rounded(x: Vector, whole: Mask) -> Vector:
    """This keeps a point within the bounds, since those of a discrete variable are whole."""
    return np.where(whole, np.rint(x), x)
