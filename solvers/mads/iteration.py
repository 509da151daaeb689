"""One iteration of MADS, whichever way the constraints are handled, and its parts.

A part gives trials: a trial is a point, then the step to it from its centre.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import same_types
from solvers.core.evaluator import Evaluator
from solvers.mads.barrier import FEASIBLE, TRIAL, centres, end_iteration, insert, new_barrier
from solvers.mads.mesh import first_mesh
from solvers.mads.model_search import ModelSearch
from solvers.mads.options import MadsOptions
from solvers.mads.scoring import Scoring, score
from solvers.mads.trials import place, poll_trials, speculative_trials
from solvers.parts import given
from solvers.parts.discrete import discrete_mask, rounded
from solvers.parts.start import initial_frame, usable_start
from solvers.parts.state import FAR, Method, Score

Search = Callable[["Mads"], Iterable[Vector]]
Poll = Callable[["Mads"], Matrix]
Order = Callable[["Mads", Matrix], Matrix]

_insert, _end_iteration = same_types(insert), same_types(end_iteration)
_speculative_trials, _poll_trials = same_types(speculative_trials), same_types(poll_trials)


def first_point(blackbox: Evaluator, rng: np.random.Generator) -> tuple[Vector, Vector]:
    """A usable start, whole where it must be, and its outputs."""
    whole = discrete_mask(blackbox)
    return usable_start(blackbox, rng, project=lambda x: rounded(x, whole))


class Mads(Method):
    """Audet and Dennis, "Mesh adaptive direct search algorithms for constrained optimization"."""

    def __init__(
        self,
        blackbox: Evaluator,
        rng: np.random.Generator,
        options: MadsOptions,
        scoring: Scoring,
        x: Vector,
    ) -> None:
        super().__init__(blackbox, rng)
        self.options = options
        self.box = np.clip(
            [np.full(x.size, -FAR), np.full(x.size, FAR)], blackbox.lower, blackbox.upper
        )
        whole = discrete_mask(blackbox)
        frame = initial_frame(x, blackbox.lower, blackbox.upper)
        self.mesh = first_mesh(frame, whole, options.mesh == "nomad")
        self.models = ModelSearch(blackbox, self.box, rng, options)
        self._granular, self._all_granular = bool(whole.any()), bool(whole.all())
        self._stand_in = 1.0  # For the frame size, when every variable is at its granularity.
        self._searches, self._poll, self._order = _parts(options)
        self.restart(scoring, x)

    def restart(self, scoring: Scoring, x: Vector) -> None:
        """Go on from the evaluated point x, on the same mesh, with another objective."""
        self.scoring = scoring
        self.barrier = new_barrier(*score(scoring, self.blackbox.values(x)), x)

    def iterate(self) -> bool:
        """Search, poll unless a search succeeded, and update. False if unsuccessful."""
        self.iteration += 1
        for search in self._searches:
            if self._try(search(self)):
                break
        else:
            self._try(self._order(self, self._poll(self)))
        successful = _end_iteration(self.barrier, self.mesh, float(self.options.anisotropy))
        if self._all_granular and not self.mesh.level.any():
            self._stand_in = min(1.0, self._stand_in * (2 if successful else 0.5))
        return successful

    def _try(self, trials: Iterable[Vector]) -> bool:
        """Evaluate opportunistically: stop at the first trial that dominates an incumbent."""
        evaluate, n = self.blackbox.values, self.blackbox.n
        for trial in trials:
            if _insert(self.barrier, self.scoring, trial, evaluate(trial[:n])):
                return True
        return False

    @property
    def frame_size(self) -> float:
        """The largest among those that can still shrink. It tends to 0 as iterations fail."""
        mesh = self.mesh
        if not self._granular:
            return float(mesh.frame[mesh.frame.argmax()])  # Far quicker than max().
        shrinking = mesh.frame[~mesh.whole | (mesh.level > 0)]
        return float(shrinking.max()) if shrinking.size else self._stand_in

    @property
    def feasible_incumbent(self) -> Vector:
        return self.barrier.incumbents[FEASIBLE, TRIAL : TRIAL + self.blackbox.n]

    @property
    def primary(self) -> Vector:
        """The primary poll centre, as the trial that found it."""
        side = centres(self.barrier.incumbents, float(self.options.trigger))[0]
        return self.barrier.incumbents[side, TRIAL:]

    @property
    def x(self) -> Vector:
        return self.primary[: self.blackbox.n]

    @property
    def step(self) -> Vector:
        return self.mesh.frame

    def snap(self, y: Vector) -> Vector:
        """The mesh is laid around every evaluated point. A variable on a bound stays there."""
        if y in self.blackbox:
            return y
        x, trial = self.x, np.empty(2 * y.size)
        place(trial, x, y - x, self.mesh, self.box)
        lower, upper = self.box
        return np.where(y <= lower, lower, np.where(y >= upper, upper, trial[: y.size]))

    def merit(self, point: Vector) -> Score:
        f, h = score(self.scoring, self.blackbox.values(point))
        return (h, f) if self.scoring.progressive else f


def _parts(options: MadsOptions) -> tuple[list[Search], Poll, Order]:
    searches: list[Search] = [
        partial(_given_search, given.Search(search)) for search in given.listed(options.search)
    ]
    searches += [_speculative_search] if options.speculative else []
    searches += [_model_search] if options.models else []
    poll = _ortho_poll if options.poll is None else partial(_given_poll, given.Poll(options.poll))
    if callable(options.order):
        return searches, poll, partial(_given_order, given.Order(options.order))
    return searches, poll, _by_angle if options.order == "angle" else _by_model


def _speculative_search(mads: Mads) -> Matrix:
    return _speculative_trials(mads.barrier, mads.mesh, mads.box)


def _model_search(mads: Mads) -> Iterator[Vector]:
    return mads.models.trials(mads.barrier, mads.mesh, mads.scoring)


def _ortho_poll(mads: Mads) -> Matrix:
    v = mads.rng.standard_normal(mads.blackbox.n)
    return _poll_trials(mads.barrier, mads.mesh, mads.box, v, float(mads.options.trigger))


def _by_angle(mads: Mads, trials: Matrix) -> Matrix:
    """A poll gives its trials in this order."""
    return trials


def _by_model(mads: Mads, trials: Matrix) -> Matrix:
    return mads.models.ordered(trials, mads.x, mads.mesh, mads.scoring)


def _given_search(search: given.Search, mads: Mads) -> Iterator[Vector]:
    x = mads.x
    return (np.concatenate([point, point - x]) for point in search(mads))


def _given_poll(poll: given.Poll, mads: Mads) -> Matrix:
    """The user's directions at the primary centre. The secondary one keeps its own two."""
    n, centre = mads.blackbox.n, mads.primary
    steps = (poll(mads) * mads.step).clip(-FAR, FAR)
    steps = steps[steps.any(axis=1)]
    distance = -(steps @ centre[n:]) / np.hypot.reduce(np.abs(steps), axis=1)
    trials = np.empty((len(steps), 2 * n))
    for trial, step in zip(trials, steps[np.argsort(distance, kind="stable")], strict=True):
        place(trial, centre, step, mads.mesh, mads.box)
    return np.concatenate([trials, _ortho_poll(mads)[2 * n :]])


def _given_order(order: given.Order, mads: Mads, trials: Matrix) -> Matrix:
    return trials[order(mads, trials[:, : mads.blackbox.n])]
