"""What MADS does with quadratic models: the search of Section 5.1 of the MADS-PIP paper, and the
poll's order.

Conn and Le Digabel, "Use of quadratic models with mesh-adaptive direct search for constrained
black box optimization". Models are in units of the frame size, around an incumbent.
"""

from collections.abc import Iterator

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled, same_types
from solvers.core.evaluator import Evaluator
from solvers.mads import surrogate
from solvers.mads.barrier import ABSENT, FEASIBLE, INFEASIBLE, TRIAL, Barrier, F, H, centres
from solvers.mads.mesh import Mesh
from solvers.mads.models import Models, fit, predict, sample
from solvers.mads.options import MadsOptions
from solvers.mads.scoring import Scoring, scores
from solvers.mads.trials import place

_LOOK_BACK = 5  # Times `model_points`: the recent points among which we look for the nearest.
_solve = same_types(surrogate.solve)


class ModelSearch:
    def __init__(
        self, blackbox: Evaluator, box: Matrix, rng: np.random.Generator, options: MadsOptions
    ) -> None:
        self._blackbox, self._box, self._rng, self._options = blackbox, box, rng, options
        self._most = min(blackbox.n * (blackbox.n + 3), int(options.model_points))
        self._recent = slice(-_LOOK_BACK * int(options.model_points), None)
        self._primary: Models | None = None

    def trials(self, barrier: Barrier, mesh: Mesh, scoring: Scoring) -> Iterator[Vector]:
        """For each incumbent, the solutions of the surrogate problem in a box around it."""
        options, n = self._options, self._blackbox.n
        radius, trigger = options.model_box / 2, float(options.trigger)
        budget = int(options.model_evaluations)
        primary, secondary = centres(barrier.incumbents, trigger)
        for side in (primary,) if secondary == ABSENT else (primary, secondary):
            centre = barrier.incumbents[side, TRIAL : TRIAL + n].copy()
            models, steps = self._fit(centre, mesh, radius)
            self._primary = models if side == primary else self._primary
            if models is not None:
                # In single precision, as the last bits of a rare draw depend on the C library.
                normals = self._rng.standard_normal((budget // (2 * n) + 1, n)).astype(np.float32)
                problem = _surrogate_problem(steps, centre, mesh, self._box, radius)
                found = _solve(models, scoring, *problem, trigger, budget, normals.astype(float))
                yield from _as_trials(found, centre, mesh, self._box)

    def ordered(self, trials: Matrix, centre: Vector, mesh: Mesh, scoring: Scoring) -> Matrix:
        """The poll's trials by their predicted scores. The search's models serve, if it ran."""
        options, models = self._options, self._primary
        if not options.models:  # The poll spans two frames, so NOMAD's box is twice the search's.
            models, _ = self._fit(centre, mesh, float(options.model_box))
        return trials if models is None else _ordered(trials, models, scoring, centre, mesh.frame)

    def _fit(self, centre: Vector, mesh: Mesh, radius: float) -> tuple[Models | None, Matrix]:
        blackbox = self._blackbox
        constant = blackbox.values(centre)
        points, outputs = blackbox.points[self._recent], blackbox.outputs[self._recent]
        steps, rows = sample(points, outputs, centre, mesh.frame, radius, self._most)
        return fit(steps, outputs, rows, constant, centre / mesh.frame), steps


@same_types
@compiled
def _surrogate_problem(
    steps: Matrix, centre: Vector, mesh: Mesh, bounds: Matrix, radius: float
) -> tuple[Matrix, Vector, tuple[float, float]]:
    """Its box, its start, and its first and last frame size."""
    n, finest = centre.size, 1.0
    box, start = np.empty((2, n)), np.empty(n)
    for j in range(n):
        for side in range(2):
            box[side, j] = min(max((bounds[side, j] - centre[j]) / mesh.frame[j], -radius), radius)
        # The paper gives no start, and NOMAD takes the middle of the sample. From the incumbent,
        # an ill-conditioned merit yields a sliver of progress every time, so that no iteration
        # fails and rho never falls.
        low = high = 0.0
        for i in range(len(steps)):
            low, high = min(low, steps[i, j]), max(high, steps[i, j])
        start[j] = (max(low, box[0, j]) + min(high, box[1, j])) / 2
        finest = min(finest, mesh.size[j] / mesh.frame[j])
    # Finer steps would be lost in the rounding to the mesh, or to floating point.
    return box, start, (radius / 5, max(0.099 * finest, 1e-8))


@same_types
@compiled
def _as_trials(incumbents: Matrix, centre: Vector, mesh: Mesh, bounds: Matrix) -> Matrix:
    """Those of the surrogate problem's incumbents that exist."""
    n = centre.size
    trials, count = np.empty((2, 2 * n)), 0
    for side in range(int(incumbents[FEASIBLE, H] > 0), 1 + (incumbents[INFEASIBLE, H] < np.inf)):
        step = incumbents[side, TRIAL : TRIAL + n]
        for j in range(n):
            step[j] *= mesh.frame[j]
        place(trials[count], centre, step, mesh, bounds)
        count += 1
    return trials[:count]


@same_types
@compiled
def _ordered(
    trials: Matrix, models: Models, scoring: Scoring, centre: Vector, frame: Vector
) -> Matrix:
    """As in NOMAD: a trial keeps its turn, but goes before the first that it is predicted to
    dominate. A feasible one dominates every infeasible one."""
    count, n = len(trials), centre.size
    steps = np.empty((count, n))
    for i in range(count):
        for j in range(n):
            steps[i, j] = (trials[i, j] - centre[j]) / frame[j]
    pairs = scores(scoring, predict(models, steps), models.constant.size)
    order = np.empty(count, np.intp)
    for i in range(count):
        f, h, turn = pairs[i, F], pairs[i, H], 0
        while turn < i:
            f_other, h_other = pairs[order[turn], F], pairs[order[turn], H]
            if (f < f_other and h <= h_other) or (h < h_other and (f <= f_other or h == 0)):
                break
            turn += 1
        for k in range(i, turn, -1):
            order[k] = order[k - 1]
        order[turn] = i
    ordered = np.empty((count, 2 * n))
    for i in range(count):
        for j in range(2 * n):
            ordered[i, j] = trials[order[i], j]
    return ordered
