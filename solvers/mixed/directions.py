"""The positive spanning sets D = G Z of equation (3.1), with a row for each direction."""

from collections.abc import Callable
from itertools import combinations
from reprlib import repr as brief
from typing import Any

import numpy as np
from scipy.optimize import nnls

from problems.model import Matrix

Category = tuple[int, ...]  # The values of the discrete variables.
Directions = str | Callable[[Category, int], Any]


def _coordinates(n: int) -> Matrix:
    return np.vstack([np.eye(n), -np.eye(n)])


def _minimal(n: int) -> Matrix:
    return np.vstack([np.eye(n), -np.ones(n)])


def _diagonals(n: int) -> Matrix:
    pairs = [a + b for a, b in combinations(_coordinates(n), 2) if (a + b).any()]
    return np.vstack([_coordinates(n), *pairs])


NAMED = {"coordinates": _coordinates, "minimal": _minimal, "diagonals": _diagonals}


def spanning_set(directions: Directions, category: Category, n: int) -> tuple[Matrix, Matrix]:
    """G and Z for n continuous variables. A row z of Z stands for the direction G z."""
    if isinstance(directions, str):
        return np.eye(n), NAMED[directions](n)
    given = directions(category, n)

    def refused(fault: str) -> ValueError:
        return ValueError(f"option directions gave {brief(given)} for {category}: {fault}")

    try:
        paired = len(given) == 2 and np.ndim(given[0]) == 2
        G, Z = (np.array(part, float) for part in (given if paired else (np.eye(n), given)))
    except (TypeError, ValueError):
        raise refused("it must be a matrix Z, or a pair of matrices (G, Z)") from None
    if G.shape != (n, n) or not np.isfinite(G).all() or np.linalg.matrix_rank(G) < n:
        raise refused(f"G must be a nonsingular {n} by {n} matrix")
    if Z.shape[1:] != (n,) or not np.isfinite(Z).all() or (Z % 1).any():
        raise refused(f"each row of Z must hold {n} whole numbers")
    if not _spans_positively(Z):
        raise refused("the rows of Z must span positively")
    return G, Z[Z.any(axis=1)]


def _spans_positively(rows: Matrix) -> bool:
    """They do if they span, and some combination with weights of at least 1 is zero."""
    count, n = rows.shape
    if count <= n or np.linalg.matrix_rank(rows) < n:
        return False
    return bool(nnls(rows.T, -rows.sum(axis=0))[1] < 1e-9)
