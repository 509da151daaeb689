"""The granular, anisotropic mesh.

Audet, Le Digabel and Tribes, "The mesh adaptive direct search algorithm for granular and
discrete variables". Each variable has a frame size a * 10^b, with a in {1, 2, 5}, and a mesh
size 10^(b - |b - b0|). For a variable that takes whole values, neither falls below 1.
"""

from typing import NamedTuple

import numpy as np

from problems.model import Indices, Vector
from solvers.core.compiled import compiled, in_place
from solvers.parts.discrete import Mask

_MANTISSAS = np.array([1.0, 2.0, 5.0])
_REACH = 70  # b stays within this of zero, so that no size or ratio overflows.
# Read from text, as NumPy's powers differ in the last bit between processors.
_POWERS = np.array([float(f"1e{b}") for b in range(-3 * _REACH, _REACH + 1)])
_TIE = 1 + 1e-9  # Sizes within this ratio are equal but for rounding.


class Mesh(NamedTuple):
    level: Indices  # 3 b, plus the index of a.
    b0: Indices
    frame: Vector
    size: Vector
    whole: Mask  # The variables of granularity 1.
    tie: float  # Sizes within this ratio count as equal. With 1, rounding errors break ties.


def first_mesh(frame: Vector, whole: Mask, as_nomad: bool) -> Mesh:
    if as_nomad:
        return new_mesh(_as_nomad_rounds(frame, whole), whole, _TIE)
    return new_mesh(frame, whole, 1.0)


@compiled
def new_mesh(frame: Vector, whole: Mask, tie: float) -> Mesh:
    """The mesh whose frame sizes are nearest to `frame`."""
    level = np.empty(frame.size, np.intp)
    for i in range(frame.size):
        b = _exponent(frame[i])
        a = frame[i] / _POWERS[3 * _REACH + b]
        level[i] = 3 * b + (a >= 1.5) + (a >= 3.5) + (a >= 7.5)
        if whole[i]:
            level[i] = max(level[i], 0)
    mesh = Mesh(level, level // 3, np.empty(frame.size), np.empty(frame.size), whole, tie)
    for i in range(frame.size):
        _set(mesh, i, mesh.level[i])
    return mesh


@compiled
def _as_nomad_rounds(frame: Vector, whole: Mask) -> Vector:
    """First frame sizes. One below 1 goes up to a power of ten, and no other does."""
    rounded = np.empty(frame.size)
    for i in range(frame.size):
        size = np.ceil(frame[i] / _TIE) if whole[i] else frame[i]
        if size < 1:
            rounded[i] = _POWERS[3 * _REACH + _exponent(size / _TIE) + 1]
        else:
            rounded[i] = min(size, 5 * _POWERS[3 * _REACH + _exponent(size * _TIE)])
    return rounded


@in_place
def _exponent(size: float) -> int:
    """floor(log10(size)), within reach."""
    b = 0
    while b > -_REACH and size < _POWERS[3 * _REACH + b]:
        b -= 1
    while b < _REACH - 1 and size >= _POWERS[3 * _REACH + b + 1]:
        b += 1
    return b


@in_place
def refine(mesh: Mesh) -> None:
    for i in range(mesh.level.size):
        _set(mesh, i, mesh.level[i] - 1)


@in_place
def enlarge(mesh: Mesh, direction: Vector, anisotropy: float) -> None:
    """Enlarge the frame of the variables that moved by over `anisotropy` of it, and of the
    continuous ones whose mesh has become much finer than the others'."""
    least_ratio = np.inf
    for i in range(direction.size):
        if not mesh.whole[i]:
            least_ratio = min(least_ratio, mesh.frame[i] / mesh.size[i])
    for i in range(direction.size):
        moved = abs(direction[i]) >= mesh.tie * anisotropy * mesh.frame[i]
        too_fine = not mesh.whole[i] and mesh.frame[i] / mesh.size[i] > mesh.tie * least_ratio**2
        if moved or (too_fine and mesh.level[i] // 3 < mesh.b0[i]):
            _set(mesh, i, mesh.level[i] + 1)


@in_place
def _set(mesh: Mesh, i: int, level: int) -> None:
    lowest = 0 if mesh.whole[i] else -3 * _REACH
    mesh.level[i] = min(max(level, lowest), 3 * _REACH)
    b = mesh.level[i] // 3
    mesh.frame[i] = _MANTISSAS[mesh.level[i] % 3] * _POWERS[3 * _REACH + b]
    mesh.size[i] = _POWERS[3 * _REACH + b - abs(b - mesh.b0[i])]
    if mesh.whole[i]:
        mesh.size[i] = max(1.0, np.rint(mesh.size[i]))
