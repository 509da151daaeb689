"""The trial points of MADS's speculative search and poll. A row is a point, then its step."""

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled
from solvers.mads.barrier import TRIAL, Barrier, centres
from solvers.mads.mesh import Mesh
from solvers.parts.directions import householder_directions

_SPECULATION = 3.0  # With the step that succeeded, four steps from the last centre, as in NOMAD.


@compiled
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
            incumbent = barrier.incumbents[side, TRIAL:]
            place(trials[count], incumbent, _SPECULATION * incumbent[n:], mesh, box)
            count += 1
    return trials[:count]


@compiled
def poll_trials(barrier: Barrier, mesh: Mesh, box: Matrix, v: Vector, trigger: float) -> Matrix:
    """Ortho 2N around the primary centre, then two opposite directions around the secondary.

    Abramson, Audet, Dennis and Le Digabel, "OrthoMADS", with a Gaussian vector `v` for the
    Halton sequence, as in NOMAD 4. Each centre's trials come in order of their angle with the
    step that found that centre.
    """
    n = v.size
    sides = centres(barrier, trigger)
    trials = np.empty((2 * n + 2 * (len(sides) - 1), 2 * n))
    first = 0
    for side in sides:
        centre = barrier.incumbents[side, TRIAL:]
        steps = householder_directions(v) if first == 0 else np.outer(np.array([1.0, -1.0]), v)
        distance = np.empty(len(steps))
        for i in range(len(steps)):
            step, largest, along, length = steps[i], 0.0, 0.0, 0.0
            for j in range(n):
                largest = max(largest, abs(step[j]))
            for j in range(n):
                step[j] *= mesh.frame[j] / largest
                along += step[j] * centre[n + j]
                length += step[j] * step[j]
            distance[i] = -along / np.sqrt(length)
        for i in np.argsort(distance, kind="mergesort"):
            place(trials[first], centre, steps[i], mesh, box)
            first += 1
    return trials
