"""One iteration of MADS, whichever way the constraints are handled."""

from collections.abc import Iterable

import numpy as np

from problems.model import Vector
from solvers.core.evaluator import Evaluator
from solvers.mads.barrier import FEASIBLE, TRIAL, end_iteration, insert, new_barrier
from solvers.mads.mesh import new_mesh
from solvers.mads.model_search import ModelSearch
from solvers.mads.options import MadsOptions
from solvers.mads.trials import poll_trials, speculative_trials
from solvers.parts.discrete import discrete_mask, rounded
from solvers.parts.scoring import Scoring
from solvers.parts.start import initial_frame, usable_start

_FAR = 1e150  # Stands for a missing bound, so that points stay finite.


def first_point(blackbox: Evaluator, rng: np.random.Generator) -> tuple[Vector, Vector]:
    """A usable start, whole where it must be, and its outputs."""
    whole = discrete_mask(blackbox)
    return usable_start(blackbox, rng, project=lambda x: rounded(x, whole))


class Mads:
    """Audet and Dennis, "Mesh adaptive direct search algorithms for constrained optimization"."""

    def __init__(
        self,
        blackbox: Evaluator,
        rng: np.random.Generator,
        options: MadsOptions,
        scoring: Scoring,
        x: Vector,
    ) -> None:
        self._blackbox, self._rng, self._options = blackbox, rng, options
        self._box = np.clip(
            [np.full(x.size, -_FAR), np.full(x.size, _FAR)], blackbox.lower, blackbox.upper
        )
        whole = discrete_mask(blackbox)
        self._mesh = new_mesh(initial_frame(x, blackbox.lower, blackbox.upper), whole)
        self._granular, self._all_granular = bool(whole.any()), bool(whole.all())
        self._stand_in = 1.0  # For the frame size, when every variable is at its granularity.
        self._models = ModelSearch(blackbox, self._box, rng, options) if options.models else None
        self.restart(scoring, x)

    @property
    def frame_size(self) -> float:
        """The largest among those that can still shrink. It tends to 0 as iterations fail."""
        mesh = self._mesh
        if not self._granular:
            return float(mesh.frame.max())
        shrinking = mesh.frame[~mesh.whole | (mesh.level > 0)]
        return float(shrinking.max()) if shrinking.size else self._stand_in

    @property
    def feasible_incumbent(self) -> Vector:
        return self._barrier.incumbents[FEASIBLE, TRIAL : TRIAL + self._blackbox.n]

    def restart(self, scoring: Scoring, x: Vector) -> None:
        """Go on from the evaluated point x, on the same mesh, with another objective."""
        self._scoring = scoring
        self._barrier = new_barrier(scoring, x, self._blackbox.values(x))

    def iterate(self) -> bool:
        """Search, poll unless the search succeeded, and update. False if unsuccessful."""
        barrier, mesh, box, models = self._barrier, self._mesh, self._box, self._models
        options = self._options
        found = options.speculative and self._try(speculative_trials(barrier, mesh, box))
        if not found and models:
            found = self._try(models.trials(barrier, mesh, self._scoring))
        if not found:
            v = self._rng.standard_normal(self._blackbox.n)
            trials = poll_trials(barrier, mesh, box, v, float(options.trigger))
            self._try(models.ordered(trials, mesh, self._scoring) if models else trials)
        successful = end_iteration(barrier, mesh, float(options.anisotropy))
        if self._all_granular and not mesh.level.any():
            self._stand_in = min(1.0, self._stand_in * (2 if successful else 0.5))
        return successful

    def _try(self, trials: Iterable[Vector]) -> bool:
        """Evaluate opportunistically: stop at the first trial that dominates an incumbent."""
        evaluate, n = self._blackbox.values, self._blackbox.n
        for trial in trials:
            if insert(self._barrier, self._scoring, trial, evaluate(trial[:n])):
                return True
        return False
