"""X-LOG-DFL: line searches along the coordinates on a penalty-barrier merit function.

Brilli, Liuzzi and Lucidi, "An interior point method for nonlinear constrained derivative-free
optimization". Step numbers are those of Algorithm LOG-DFL in arXiv:2108.05157. The defaults, the
further directions of Step 3 and the exterior penalty on violated inequalities are those of the
authors' LOGDFL package. docs/x-log-dfl.md lists where the two differ, and where we depart.

alpha[i] is the tentative step along coordinate i, rho the barrier parameter, and eps[j] the
penalty parameter of constraint j.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from problems.model import Vector
from solvers.core.contract import Unsupported, declare
from solvers.core.evaluator import Evaluator
from solvers.core.options import Options, number
from solvers.core.status import Status
from solvers.parts.merit import Merit, barrier_gap, merit_value

_MARGIN = 1e-12  # An inequality enters the barrier once g is below -_MARGIN.
_SHORTEST_STEP = 1e-14  # Backtracking into the barrier's domain gives up here.
_LONGEST_MOVE = 1e20  # Our choice, so that x stays finite on an unbounded problem.
_LAST_PARAMETER = 1e-15  # rho and eps in the last round.


@dataclass(frozen=True)
class LineSearchOptions(Options):
    """The defaults of the LOGDFL package."""

    alpha0: float = number(1.0, above=0)  # initial step along each coordinate
    alpha_min: float = number(1e-14, above=0)  # stopping tolerance on the largest step
    gamma: float = number(1e-4, above=0)  # sufficient decrease
    delta: float = number(0.5, above=0, below=1)  # an expansion divides the step by delta
    theta: float = number(0.5, above=0, below=1)  # step contraction
    rho0: float = number(0.1, above=0)  # initial barrier parameter
    eps0: float = number(0.1, above=0)  # initial penalty parameter, lowered to 1 / |f(x0)|
    nu: float = number(1.1, above=1)  # exponent of the penalty
    p: float = number(1.1, above=1)  # exponent of rho in the test of Step 2


@declare(unrelaxable=True)
def x_log_dfl(blackbox: Evaluator, rng: np.random.Generator, options: LineSearchOptions) -> Status:
    """Algorithm LOG-DFL, extended to infeasible starts. It is deterministic."""
    at_x0 = blackbox.values(blackbox.x0)
    if np.isinf(at_x0[0]):
        return Status.START_FAILED
    merit = _PenaltyBarrier(at_x0, blackbox.m, options)
    if not merit.interior[blackbox.unrelaxable].all():
        raise Unsupported("x-log-dfl needs a start strictly inside the unrelaxable constraints")
    search = _LineSearch(blackbox, merit, options)
    alpha, signs = np.full(blackbox.n, float(options.alpha0)), np.ones(blackbox.n)
    last_centre = search.x

    while True:
        # Step 1: explore each coordinate whose step is not negligible beside the largest.
        negligible = 1e-3 * min(1.0, alpha.max())
        for i in np.flatnonzero(alpha > negligible).tolist():
            alpha[i], signs[i] = search.coordinate(i, alpha[i], signs[i], negligible)
        # Step 3, which comes before Step 2 as it uses the same parameters: one more direction.
        search.across_coordinates(alpha, signs)

        # Step 2: once the steps are small, x is near the central path. Go on along that path.
        if merit.tighten(alpha.max(), search.values):
            alpha = _reopened(alpha)
            search.revalue()
            centre = search.x
            search.along(centre - last_centre, 0.1, gamma=1e-2 * options.gamma)
            last_centre = centre
        # The extension: an inequality that has become strictly feasible stays so.
        if admitted := merit.admit(search.values):
            alpha = _reopened(alpha, admitted)
            search.revalue()

        if alpha.max() <= options.alpha_min:
            if merit.rho <= _LAST_PARAMETER:
                return Status.CONVERGED
            merit.tighten_fully()
            alpha = np.abs(search.x).clip(1e-3, 1)
            search.revalue()


def _reopened(alpha: Vector, changes: int = 1) -> Vector:
    """Each change of the merit function lengthens the steps a thousandfold, up to 1."""
    return np.minimum(1.0, alpha * 1e3 ** min(changes, 10))


class _PenaltyBarrier:
    """f - 100 rho sum log min(1e4, -g) + sum violation^nu / eps, and its parameters' rules."""

    def __init__(self, at_x0: Vector, m: int, options: LineSearchOptions) -> None:
        self._options = options
        f, g = float(at_x0[0]), at_x0[1 : 1 + m]
        self.interior = g < -_MARGIN
        self.rho = options.rho0
        self._eps = np.full(at_x0.size - 1, min(options.eps0, 1 / abs(f) if f else math.inf))
        self._eps[:m][g < 1] = 1e-3  # An inequality that is nearly met is pressed harder.
        self._least_step, self._stalls = math.inf, 0
        self._rebuild()

    def __call__(self, values: Vector) -> float:
        with np.errstate(over="ignore"):
            return merit_value(self._merit, values * self._scale)

    def excludes(self, values: Vector) -> bool:
        """Whether an evaluation that succeeded lies outside the barrier's domain."""
        return values[0] < math.inf and barrier_gap(self._merit, values) <= 0

    def tighten(self, alpha_max: float, values: Vector) -> bool:
        """Step 2. Tell whether a parameter changed."""
        self._stalls = self._stalls + 1 if alpha_max >= self._least_step else 0
        self._least_step = min(self._least_step, alpha_max)
        # Not `or`: each has its own test.
        changed = self._tighten_barrier(alpha_max, values) | self._tighten_penalty(alpha_max)
        if changed:
            self._least_step, self._stalls = math.inf, 0
            self._rebuild()
        return changed

    def tighten_fully(self) -> None:
        self.rho = self._eps[:] = _LAST_PARAMETER
        self._rebuild()

    def admit(self, values: Vector) -> int:
        """Move the strictly feasible inequalities into the barrier, and count them."""
        entering = ~self.interior & (values[1 : 1 + self.interior.size] < -_MARGIN)
        if entering.any():
            self.interior |= entering
            self._rebuild()
        return int(entering.sum())

    def _tighten_barrier(self, alpha_max: float, values: Vector) -> bool:
        if not self.interior.any():
            return False
        g_min = min(1.0, barrier_gap(self._merit, values))
        stationary = alpha_max <= min(1e-3, self.rho**self._options.p, g_min**2)
        stalled = self.rho >= 1e-6 and self._stalls >= (50 if self.rho >= 1e-4 else 200)
        if stationary or stalled:
            self.rho *= min(0.35, max(1e-2, g_min**2))
        return bool(stationary or stalled)

    def _tighten_penalty(self, alpha_max: float) -> bool:
        largest, root = self._eps[self._exterior].max(initial=0), math.sqrt(alpha_max)
        if largest <= 1e-2 * root:
            return False
        self._eps[self._eps == largest] = min(1e-2 * largest, 0.1 * root)
        return True

    def _rebuild(self) -> None:
        m, nu = self.interior.size, float(self._options.nu)
        self._exterior = np.append(~self.interior, np.ones(self._eps.size - m, bool))
        self._merit = Merit(m, self.interior, 100.0 * self.rho, 1.0, nu, 1e4)
        # The shared function has one penalty weight, so each 1 / eps goes inside its power.
        self._scale = np.append(1.0, np.where(self._exterior, self._eps ** (-1 / nu), 1.0))


class _Trial(NamedTuple):
    x: Vector
    values: Vector
    z: float  # the merit


class _LineSearch:
    """The current point, and the searches that move it."""

    def __init__(
        self, blackbox: Evaluator, merit: _PenaltyBarrier, options: LineSearchOptions
    ) -> None:
        self._blackbox, self._merit, self._options = blackbox, merit, options
        start = self._trial(blackbox.x0)
        self.x, self.values, self._z = start
        self._recent = deque([start], maxlen=2 * blackbox.n)

    def revalue(self) -> None:
        """To be called when the merit function has changed."""
        self._z = self._merit(self.values)

    def coordinate(
        self, i: int, alpha: float, sign: float, negligible: float
    ) -> tuple[float, float]:
        """Steps 1.2 to 1.5. Return the next tentative step and sign."""
        options, box = self._options, self._blackbox
        for way in (sign, -sign):
            room = box.upper[i] - self.x[i] if way > 0 else self.x[i] - box.lower[i]
            step = 0.0
            if room > negligible:
                direction = np.zeros(box.n)
                direction[i] = way
                moved, step = self.along(direction, alpha, room=room, delta=options.delta)
                if moved:
                    return options.theta * step, way
        # Under a barrier, go on from the step that was really tried.
        return options.theta * (step if step and self._merit.interior.any() else alpha), sign

    def across_coordinates(self, alpha: Vector, signs: Vector) -> None:
        """Search a diagonal if the steps are uneven, else from worst to best recent trial."""
        if alpha.max() > 3 * alpha.min():
            direction, step = -signs, alpha.mean()
        else:
            best = min(self._recent, key=lambda trial: trial.z)
            worst = max(self._recent, key=lambda trial: trial.z)
            direction, step = best.x - worst.x, (alpha.max() + alpha.min()) / 2
        moved, step = self.along(direction, step)
        if step and not moved:
            self.along(-direction, step)

    def along(
        self,
        direction: Vector,
        step: float,
        *,
        room: float = math.inf,
        delta: float = 0.7,
        gamma: float | None = None,
    ) -> tuple[bool, float]:
        """Search x + step * direction, projected onto the bounds, for steps of at most `room`.

        Return whether x moved, and the step taken or tried: 0 if none was inside the barrier.
        """
        room = min(room, _LONGEST_MOVE / max(1.0, np.abs(direction).max()))
        step = min(step, room)
        while self._merit.excludes((trial := self._trial(self.x + step * direction)).values):
            step /= 2
            if step <= _SHORTEST_STEP:
                return False, 0.0
        if trial.z < math.inf:
            self._recent.append(trial)
        if not trial.z < self._z - (gamma or self._options.gamma) * step * step:
            return False, step
        # The Expansion Step. The package asks for a decrease of gamma * step, without the square.
        while step < room:
            longer = min(step / delta, room)
            further = self._trial(self.x + longer * direction)
            if (
                further.x == trial.x
            ).all() or not further.z < self._z - self._options.gamma * longer:
                break
            step, trial = longer, further
        self.x, self.values, self._z = trial
        return True, step

    def _trial(self, x: Vector) -> _Trial:
        x = x.clip(self._blackbox.lower, self._blackbox.upper)
        values = self._blackbox.values(x)
        return _Trial(x, values, self._merit(values))
