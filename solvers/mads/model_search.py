"""The quadratic model search, as in Section 5.1 of the MADS-PIP paper.

Conn and Le Digabel, "Use of quadratic models with mesh-adaptive direct search for constrained
black box optimization". Models are in units of the frame size, around an incumbent.
"""

from collections.abc import Iterator

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled
from solvers.core.evaluator import Evaluator
from solvers.mads.barrier import (
    TRIAL,
    Barrier,
    H,
    centres,
    end_iteration,
    insert,
    new_barrier,
)
from solvers.mads.mesh import Mesh, new_mesh
from solvers.mads.options import MadsOptions
from solvers.mads.trials import place, poll_trials, speculative_trials
from solvers.parts.quadratic import Quadratics, fit, interpolation_points, predict
from solvers.parts.sample import Sample
from solvers.parts.scoring import Scoring, score

_LOOK_BACK = 5  # Times `model_points`: the recent points among which we look for the nearest.


class ModelSearch:
    def __init__(
        self, blackbox: Evaluator, box: Matrix, rng: np.random.Generator, options: MadsOptions
    ) -> None:
        self._blackbox, self._box, self._rng, self._options = blackbox, box, rng, options
        self._most = min(2 * interpolation_points(blackbox.n), int(options.model_points))
        self._least = min(interpolation_points(blackbox.n), self._most)
        self._primary: tuple[Quadratics, Vector] | None = None

    def trials(self, barrier: Barrier, mesh: Mesh, scoring: Scoring) -> Iterator[Vector]:
        """For each incumbent, the solutions of the surrogate problem in a box around it."""
        options, n = self._options, self._blackbox.n
        self._primary = None
        for side in centres(barrier, options.trigger):
            centre = barrier.incumbents[side, TRIAL : TRIAL + n].copy()
            models, steps = self._fit(centre, mesh)
            if models is None:
                continue
            self._primary = self._primary or (models, centre)
            radius = options.model_box / 2
            box = ((self._box - centre) / mesh.frame).clip(-radius, radius)
            # The paper gives no start, and NOMAD takes the middle of the sample. From the
            # incumbent, an ill-conditioned merit yields a sliver of progress every time, so that
            # no iteration fails and rho never falls.
            extent = steps.min(axis=0, initial=0), steps.max(axis=0, initial=0)
            start = np.clip(extent, *box).mean(axis=0)
            # Finer steps would be lost in the rounding to the mesh, or to floating point.
            frames = radius / 5, max(0.1 * (mesh.size / mesh.frame).min(), 1e-8)
            limits = float(options.trigger), int(options.model_evaluations)
            for y in _solve_surrogate(models, scoring, box, start, *frames, *limits, self._rng):
                trial = np.empty(2 * n)
                place(trial, centre, y * mesh.frame, mesh, self._box)
                yield trial

    def fit_primary(self, centre: Vector, mesh: Mesh) -> None:
        """The models for `ordered`, in an iteration with no model search."""
        models = self._fit(centre, mesh)[0]
        self._primary = None if models is None else (models, centre)

    def ordered(self, trials: Matrix, mesh: Mesh, scoring: Scoring) -> Matrix:
        """The poll's trials, by the violation and then the objective that the models predict."""
        if self._primary is None:
            return trials
        models, centre = self._primary
        f, h = _predicted_scores(models, scoring, (trials[:, : centre.size] - centre) / mesh.frame)
        return trials[np.lexsort((f, h))]

    def _fit(self, centre: Vector, mesh: Mesh) -> tuple[Quadratics | None, Matrix]:
        steps, outputs = self._sample(centre, mesh)
        if len(steps) < centre.size:
            return None, steps
        return fit(steps, outputs, self._blackbox.values(centre), centre / mesh.frame), steps

    def _sample(self, centre: Vector, mesh: Mesh) -> tuple[Matrix, Matrix]:
        """The points in the box, topped up with the nearest outside it if they are few."""
        recent = slice(-_LOOK_BACK * int(self._options.model_points), None)
        points, outputs = self._blackbox.points[recent], self._blackbox.outputs[recent]
        sample = Sample(points, outputs, centre, mesh.frame, box=True)
        inside = sample.within(self._options.model_box / 2)
        return sample.nearest(min(max(inside, self._least), self._most))


@compiled
def _predicted_scores(models: Quadratics, scoring: Scoring, steps: Matrix) -> tuple[Vector, Vector]:
    outputs = predict(models, steps)
    f, h = np.empty(len(steps)), np.empty(len(steps))
    for i in range(len(steps)):
        f[i], h[i] = score(scoring, outputs[i])
    return f, h


@compiled
def _solve_surrogate(
    models: Quadratics,
    scoring: Scoring,
    box: Matrix,
    start: Vector,
    first_frame: float,
    least_frame: float,
    trigger: float,
    budget: int,
    rng: np.random.Generator,
) -> list[Vector]:
    """The last incumbents of MADS on the models: isotropic, with a complete poll, as in NOMAD."""
    n = start.size
    mesh = new_mesh(np.full(n, first_frame), np.zeros(n, np.bool_))  # `place` rounds afterwards.
    barrier = new_barrier(scoring, start, predict(models, start.reshape(1, n))[0])
    while budget > 0 and mesh.frame[0] >= least_frame:
        trials = speculative_trials(barrier, mesh, box)
        budget -= len(trials)
        if not _try_on_models(trials, models, barrier, scoring):
            trials = poll_trials(barrier, mesh, box, rng.standard_normal(n), trigger)
            budget -= len(trials)
            _try_on_models(trials, models, barrier, scoring)
        end_iteration(barrier, mesh, 0.0)
    return [row[TRIAL : TRIAL + n] for row in barrier.incumbents if row[H] < np.inf]


@compiled
def _try_on_models(trials: Matrix, models: Quadratics, barrier: Barrier, scoring: Scoring) -> bool:
    dominating = False
    if len(trials):
        outputs = predict(models, trials[:, : trials.shape[1] // 2].copy())
        for i in range(len(trials)):
            dominating |= insert(barrier, scoring, trials[i], outputs[i])
    return dominating
