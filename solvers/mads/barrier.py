"""The progressive barrier, which keeps MADS's incumbents and judges its iterations.

Audet and Dennis, "A progressive barrier for derivative-free nonlinear programming". It sees a
point as a pair (f, h): an objective and a violation. MADS-PIP gives it (merit, 0), so that only
the feasible incumbent exists, as in the authors' code.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled, in_place
from solvers.mads.mesh import Mesh, enlarge, refine
from solvers.mads.scoring import Scoring, score

# A trial is a point followed by the step that led to it. A row is f, h and a trial.
F, H, TRIAL = 0, 1, 2
FEASIBLE, INFEASIBLE, ABSENT = 0, 1, -1
_FRONT = 256  # Our limit. Beyond it, a new undominated point displaces its neighbour.


class Barrier(NamedTuple):
    """An absent point has f = h = inf. The threshold h_max is the infeasible incumbent's h."""

    incumbents: Matrix  # Feasible and infeasible, as they were when the iteration began.
    fresh: NDArray[np.bool_]  # Which of them the previous iteration replaced.
    front: Matrix  # The best feasible point, then the undominated infeasible ones by rising h.


@compiled
def new_barrier(f: float, h: float, x: Vector) -> Barrier:
    width = TRIAL + 2 * x.size
    barrier = Barrier(np.zeros((2, width)), np.zeros(2, np.bool_), np.empty((_FRONT, width)))
    barrier.incumbents[:, :TRIAL] = math.inf
    barrier.front[:, :TRIAL] = math.inf
    trial = np.zeros(2 * x.size)
    _copy(x, trial)
    side = FEASIBLE if h == 0 else INFEASIBLE
    _write(barrier.front[side], f, h, trial)
    _write(barrier.incumbents[side], f, h, trial)
    return barrier


@compiled
def insert(barrier: Barrier, scoring: Scoring, trial: Vector, values: Vector) -> bool:
    """Take in an evaluated trial, and tell whether it dominates an incumbent."""
    f, h = score(scoring, values)
    return admit(barrier, f, h, trial)


@in_place
def admit(barrier: Barrier, f: float, h: float, trial: Vector) -> bool:
    front, incumbent = barrier.front, barrier.incumbents[INFEASIBLE]
    if h == 0 and f < front[0, F]:
        _write(front[0], f, h, trial)
        return True
    if not (0 < h <= incumbent[H] and h < math.inf and f < math.inf):
        return False
    size = _size(front)
    start = 1
    while start < size and front[start, H] <= h:
        if front[start, F] <= f:
            return False
        if front[start, H] == h:
            break
        start += 1
    end = start  # The new point replaces the rows from start to end, which it dominates.
    while end < size and front[end, F] >= f:
        end += 1
    if start == end and size == _FRONT:
        start, end = (start - 1, end) if start > 1 else (start, end + 1)
    if start == end:
        for i in range(size, start, -1):
            _copy(front[i - 1], front[i])
    elif end > start + 1:
        for i in range(end, size):
            _copy(front[i], front[i - end + start + 1])
        front[size - end + start + 1 : size, :TRIAL] = math.inf
    _write(front[start], f, h, trial)
    return incumbent[H] < math.inf and f <= incumbent[F]


@compiled
def end_iteration(barrier: Barrier, mesh: Mesh, anisotropy: float) -> bool:
    """Update h_max, the incumbents and the mesh. False if the iteration was unsuccessful."""
    front, old = barrier.front, barrier.incumbents
    last = _size(front) - 1
    step = TRIAL + mesh.frame.size
    barrier.fresh[FEASIBLE] = front[0, F] < old[FEASIBLE, F]
    barrier.fresh[INFEASIBLE] = last > 0 and (
        front[last, F] < old[INFEASIBLE, F] or front[last, H] < old[INFEASIBLE, H]
    )
    successful = True
    if barrier.fresh[FEASIBLE]:  # Dominating.
        enlarge(mesh, front[0, step:], anisotropy)
    elif barrier.fresh[INFEASIBLE]:  # Dominating, unless it is the first infeasible point.
        if old[INFEASIBLE, H] < math.inf:
            enlarge(mesh, front[last, step:], anisotropy)
    elif last > 1:  # Improving: h_max falls to the next point of the front.
        front[last, :TRIAL] = math.inf
        last -= 1
        barrier.fresh[INFEASIBLE] = True
    else:
        refine(mesh)
        successful = False
    _copy(front[0], old[FEASIBLE])
    if last > 0:
        _copy(front[last], old[INFEASIBLE])
    return successful


@compiled
def centres(incumbents: Matrix, trigger: float) -> tuple[int, int]:
    """The sides of the primary poll centre and of the secondary, which may be `ABSENT`."""
    if incumbents[FEASIBLE, H] > 0:
        return INFEASIBLE, ABSENT
    if incumbents[INFEASIBLE, H] == math.inf:
        return FEASIBLE, ABSENT
    if incumbents[FEASIBLE, F] - trigger > incumbents[INFEASIBLE, F]:
        return INFEASIBLE, FEASIBLE
    return FEASIBLE, INFEASIBLE


@in_place
def _size(front: Matrix) -> int:
    size = 1
    while size < _FRONT and front[size, H] < math.inf:
        size += 1
    return size


@in_place
def _write(row: Vector, f: float, h: float, trial: Vector) -> None:
    row[F], row[H] = f, h
    _copy(trial, row[TRIAL:])


@in_place
def _copy(source: Vector, target: Vector) -> None:
    """Numba compiles this loop in a fraction of the time that a slice assignment takes."""
    for i in range(source.size):
        target[i] = source[i]
