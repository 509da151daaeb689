"""Sets of poll directions, a row a direction."""

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled


@compiled
def householder_directions(v: Vector) -> Matrix:
    """The n orthonormal columns of I - 2 v v' / v'v, each followed by its opposite."""
    n, length = v.size, (v * v).sum()
    factor = 2 / length if length > 0 else 0.0
    directions = np.empty((2 * n, n))
    for i in range(n):
        for j in range(n):
            directions[2 * i, j] = (i == j) - factor * v[i] * v[j]
            directions[2 * i + 1, j] = -directions[2 * i, j]
    return directions


def diagonal_and_coordinates(n: int) -> Matrix:
    """[1 -1 I -I], normalised."""
    diagonal = np.full(n, n**-0.5)
    return np.vstack([diagonal, -diagonal, np.eye(n), -np.eye(n)])
