"""The granular, anisotropic mesh.

Audet, Le Digabel and Tribes, "The mesh adaptive direct search algorithm for granular and
discrete variables". Each variable has a frame size a * 10^b, with a in {1, 2, 5}, and a mesh
size 10^(b - |b - b0|). For a variable that takes whole values, neither falls below 1.
"""

from typing import NamedTuple

import numpy as np

from problems.model import Indices, Vector
from solvers.core.compiled import compiled
from solvers.parts.discrete import Mask

_MANTISSAS = np.array([1.0, 2.0, 5.0])
_REACH = 70  # b stays within this of zero, so that no size or ratio overflows.
_POWERS = 10.0 ** np.arange(-3 * _REACH, _REACH + 1)


class Mesh(NamedTuple):
    level: Indices  # 3 b, plus the index of a.
    b0: Indices
    frame: Vector
    size: Vector
    whole: Mask  # The variables of granularity 1.


@compiled
def new_mesh(frame: Vector, whole: Mask) -> Mesh:
    """The mesh whose frame sizes are nearest to `frame`."""
    level = np.empty(frame.size, np.intp)
    for i in range(frame.size):
        b = min(max(int(np.floor(np.log10(frame[i]))), -_REACH), _REACH - 1)
        a = frame[i] / 10.0**b
        level[i] = 3 * b + (a >= 1.5) + (a >= 3.5) + (a >= 7.5)
        if whole[i]:
            level[i] = max(level[i], 0)
    mesh = Mesh(level, level // 3, np.empty(frame.size), np.empty(frame.size), whole)
    for i in range(frame.size):
        _move(mesh, i, 0)
    return mesh


@compiled
def refine(mesh: Mesh) -> None:
    for i in range(mesh.level.size):
        _move(mesh, i, -1)


@compiled
def enlarge(mesh: Mesh, direction: Vector, anisotropy: float) -> None:
    """Enlarge the frame of the variables that moved by at least `anisotropy` of it, and of the
    continuous ones whose mesh has become much finer than the others'."""
    least_ratio = np.inf
    for i in range(direction.size):
        if not mesh.whole[i]:
            least_ratio = min(least_ratio, mesh.frame[i] / mesh.size[i])
    for i in range(direction.size):
        moved = abs(direction[i]) >= anisotropy * mesh.frame[i]
        too_fine = not mesh.whole[i] and mesh.frame[i] / mesh.size[i] > least_ratio**2
        if moved or (too_fine and mesh.level[i] // 3 < mesh.b0[i]):
            _move(mesh, i, 1)


@compiled
def _move(mesh: Mesh, i: int, levels: int) -> None:
    lowest = 0 if mesh.whole[i] else -3 * _REACH
    mesh.level[i] = min(max(mesh.level[i] + levels, lowest), 3 * _REACH)
    b = mesh.level[i] // 3
    mesh.frame[i] = _MANTISSAS[mesh.level[i] % 3] * _POWERS[3 * _REACH + b]
    mesh.size[i] = _POWERS[3 * _REACH + b - abs(b - mesh.b0[i])]
    if mesh.whole[i]:
        mesh.size[i] = max(1.0, np.rint(mesh.size[i]))
