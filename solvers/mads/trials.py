"""The trial points of MADS's speculative search and poll. A row is a point, then its step."""

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled, in_place, inner
from solvers.mads.barrier import ABSENT, TRIAL, Barrier, centres
from solvers.mads.mesh import Mesh
from solvers.parts.directions import householder_directions

_SPECULATION = 3.0  # With the step that succeeded, four steps from the last centre, as in NOMAD.


@in_place
def place(trial: Vector, centre: Vector, step: Vector, mesh: Mesh, box: Matrix) -> None:
    """Fill `trial` with centre + step, rounded to the mesh and then snapped to the bounds."""
    n = step.size
    for j in range(n):
        x = centre[j] + np.rint(step[j] / mesh.size[j]) * mesh.size[j]
        trial[j] = min(max(x, box[0, j]), box[1, j])
        trial[n + j] = trial[j] - centre[j]


@compiled
def speculative_trials(barrier: Barrier, mesh: Mesh, box: Matrix) -> Matrix:
    """From each new incumbent, go on in the direction that found it."""
    n = mesh.frame.size
    trials, count = np.empty((2, 2 * n)), 0
    for side in range(2):
        if barrier.fresh[side]:
            incumbent, step = barrier.incumbents[side, TRIAL:], trials[count, n:]
            for j in range(n):
                step[j] = _SPECULATION * incumbent[n + j]
            place(trials[count], incumbent, step, mesh, box)
            count += 1
    return trials[:count]


@compiled
def poll_trials(barrier: Barrier, mesh: Mesh, box: Matrix, v: Vector, trigger: float) -> Matrix:
    """Ortho 2N around the primary centre, then two opposite directions around the secondary.

    Abramson, Audet, Dennis and Le Digabel, "OrthoMADS", with a Gaussian vector `v` for the
    Halton sequence, as in NOMAD 4. Each centre's trials come in order of their angle with the
    step that found that centre.
    """
    n, (primary, secondary) = v.size, centres(barrier.incumbents, trigger)
    trials = np.empty((2 * n + 2 * (secondary != ABSENT), 2 * n))
    _by_angle(trials, barrier.incumbents[primary, TRIAL:], householder_directions(v), mesh, box)
    if secondary != ABSENT:
        pair = np.empty((2, n))
        for j in range(n):
            pair[0, j], pair[1, j] = v[j], -v[j]
        _by_angle(trials[2 * n :], barrier.incumbents[secondary, TRIAL:], pair, mesh, box)
    return trials


@inner
def _by_angle(trials: Matrix, centre: Vector, steps: Matrix, mesh: Mesh, box: Matrix) -> None:
    """Stretch the steps to the frame, and fill the first trials with them. Ties keep their turn."""
    count, n = steps.shape
    distance = np.empty(count)
    for i in range(count):
        largest, along, length = 0.0, 0.0, 0.0
        for j in range(n):
            largest = max(largest, abs(steps[i, j]))
        for j in range(n):
            steps[i, j] *= mesh.frame[j] / largest
            along += steps[i, j] * centre[n + j]
            length += steps[i, j] * steps[i, j]
        distance[i] = -along / np.sqrt(length)
    for i in range(count):
        turn = 0
        for k in range(count):
            turn += (distance[k] < distance[i]) | ((distance[k] == distance[i]) & (k < i))
        place(trials[turn], centre, steps[i], mesh, box)
