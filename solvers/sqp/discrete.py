"""Local search in the discrete variables, with the continuous ones minimised at each choice.

The neighbours of a point are evaluated, and the outputs taken to add up over moves to them and
over a continuous step. A mixed-integer linear program on that model proposes several moves at
once, as an active constraint often demands. Failing that, single moves are tried in the order of
their promise.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from problems.model import Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.parts.discrete import discrete_mask
from solvers.parts.restarts import in_domain
from solvers.sqp.local import Minimiser, Minimum

_REACH = 0.3  # Of the model's continuous step, in units of the variables' scale.
_PENALTY = 1e3  # On the model's violations, with each output in units of its own variation.


class DiscreteSearch:
    def __init__(self, blackbox: Evaluator, rng: np.random.Generator, minimiser: Minimiser) -> None:
        self._blackbox, self._rng, self._minimiser = blackbox, rng, minimiser
        self._whole = discrete_mask(blackbox)

    def minimum(self, x: Vector, rival: Minimum | None) -> Minimum | None:
        """A point from x that no neighbour improves on, or that cannot catch up with `rival`."""
        minimiser, tried = self._minimiser, {x[self._whole].tobytes()}
        here = minimiser.minimum(x, rival)
        while here is not None:
            for y in self._candidates(here):
                if (choice := y[self._whole].tobytes()) not in tried:
                    tried.add(choice)
                    if (there := minimiser.minimum(y, here)) and there.beats(here):
                        here = there
                        break
            else:
                break
        return here

    def shaken(self, x: Vector) -> Vector:
        """A neighbour of x, or of a neighbour: a small box may hold no other choice."""
        for _ in range(self._rng.integers(1, 4)):
            if neighbours := self._blackbox.neighbours(x):
                x = neighbours[self._rng.integers(len(neighbours))]
        return x

    def _candidates(self, here: Minimum) -> Iterator[Vector]:
        seen = [*filter(None, map(self._minimiser.point, self._blackbox.neighbours(here.x)))]
        if not seen:
            return
        moves = np.array([point.x - here.x for point in seen])
        changes = np.array([point.values - here.values for point in seen])
        model = _Model(box := self._blackbox, here, moves, changes)
        for y in model.minimisers():
            yield in_domain(box, y.clip(box.lower, box.upper))
        for i in np.argsort(model.promises(), kind="stable"):
            yield seen[i].x


class _Model:
    """The variables are the count of each move, the continuous step, and the violations."""

    def __init__(self, box: Evaluator, here: Minimum, moves: Matrix, changes: Matrix) -> None:
        self._here, self._moves, self._m = here, moves, box.m
        effects = np.hstack([changes.T, here.slope * here.scale * _REACH])
        size = np.maximum(np.abs(effects).max(axis=1), 1e-100)
        self._effects, self._values = effects / size[:, None], (here.values / size).clip(-1e9, 1e9)
        lower, upper = box.bounds_at(here.x)
        free = here.slope.any(axis=0)
        with np.errstate(over="ignore"):
            self._low = np.maximum((lower - here.x) / (here.scale * _REACH), -1) * free
            self._high = np.minimum((upper - here.x) / (here.scale * _REACH), 1) * free
            room = np.where(moves > 0, upper - here.x, here.x - lower)
            span = np.minimum(upper - lower, 8 * np.maximum(np.abs(here.x), 1))
        # A step of 1 in one integer may be repeated. Any other move is made once or not at all.
        touched = moves != 0
        unit = (np.abs(moves).sum(axis=1) == 1) & touched[:, box.integers].any(axis=1)
        self._room = np.where(unit, (np.minimum(room, 1e9) * touched).sum(axis=1), 1)
        # With the opposite move, it gives f's curvature, and so where f stops falling.
        opposite = np.abs(moves[:, None] + moves).sum(axis=2) == 0
        bend = (changes[:, 0] + opposite @ changes[:, 0]) * opposite.any(axis=1)
        falls = (bend > 0) & (changes[:, 0] < 0)
        turn = np.rint(0.5 - changes[falls, 0] / bend[falls])
        self._room[falls] = np.minimum(self._room[falls], turn)
        self._span = (span * touched).sum(axis=1) * unit
        self._touched = touched

    def minimisers(self) -> Iterator[Vector]:
        """Where an integer may move by a quarter of its range, and then by less, down to 1."""
        moves, here = self._moves, self._here
        shares = np.append(0.25 ** np.arange(1, 6), 0)[:, None]
        limits = np.clip(np.floor(shares * self._span), 1, np.maximum(self._room, 1))
        for most in np.unique(limits, axis=0)[::-1]:
            z = self._solve(np.zeros(len(moves)), most, whole=True)[0]
            step = z[len(moves) : len(moves) + here.x.size] * here.scale * _REACH
            yield here.x + np.rint(z[: len(moves)]) @ moves + step

    def promises(self) -> list[float]:
        """The model's value after each single move, and the best continuous step from there."""
        if self._here.slope.any():
            return [self._solve(one, one, whole=False)[1] for one in np.eye(len(self._moves))]
        after = self._values + self._effects[:, : len(self._moves)].T
        g, h = np.split(after[:, 1:], [self._m], axis=1)
        return list(after[:, 0] + _PENALTY * (np.maximum(g, 0).sum(1) + np.abs(h).sum(1)))

    def _solve(self, least: Vector, most: Vector, whole: bool) -> tuple[Vector, float]:
        count, rows = most.size, self._values.size - 1
        slack = np.eye(rows)
        cost = np.concatenate([self._effects[0], np.full(2 * rows, _PENALTY)])
        matrix = np.hstack([self._effects[1:], -slack, slack])
        limit = -self._values[1:]
        # The moves that touch a variable share one allowance.
        shares = np.zeros((self._touched.shape[1], cost.size))
        shares[:, :count] = self._touched.T / np.maximum(most, 1)
        result = milp(
            cost,
            integrality=(np.arange(cost.size) < count) & whole,
            bounds=Bounds(
                np.concatenate([least, self._low, np.zeros(2 * rows)]),
                np.concatenate([most, self._high, np.full(2 * rows, np.inf)]),
            ),
            constraints=LinearConstraint(
                np.vstack([matrix, shares]),
                np.append(np.where(np.arange(rows) < self._m, -np.inf, limit), 0 * shares[:, 0]),
                np.append(limit, np.ones(len(shares))),
            ),
            options={"node_limit": 200},
        )
        return (np.zeros(cost.size), np.inf) if result.x is None else (result.x, result.fun)
