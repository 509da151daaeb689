"""MADS-PIP: Algorithm 1, with the switches and numerical choices of Section 4.2.

Audet, Brilli, Diouane, Le Digabel, Silva and Tribes, "A penalty-interior point method combined
with MADS for equality and inequality constrained optimization". rho is the penalty-barrier
parameter, and `interior` marks the inequalities in G^int.
"""

import numpy as np

from problems.model import Vector
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.status import Status
from solvers.mads.iteration import Mads, first_point
from solvers.mads.options import PipOptions
from solvers.mads.scoring import Scoring, score, scores
from solvers.parts import given
from solvers.parts.merit import Merit, barrier_gap, penalty_scale


@declare(unrelaxable=True, integers=True)
def mads_pip(blackbox: Evaluator, rng: np.random.Generator, options: PipOptions) -> Status:
    x, values = first_point(blackbox, rng)
    g = slice(1, 1 + blackbox.m)
    b_ext, interior = penalty_scale(values[0]), values[g] < 0

    def subproblem(rho: float) -> Scoring:
        """z(x; rho) of Section 4.2. The ceiling is the threshold t = 1 inside c^int."""
        merit = Merit(blackbox.m, interior, options.b_int * rho, b_ext / rho, ceiling=1.0)
        return Scoring(merit, False, 0.0, blackbox.unrelaxable)

    def papers_rule(mads: Mads) -> float:
        if (frame := mads.frame_size) > options.b_rho * rho**options.beta:
            return rho
        gap = barrier_gap(mads.scoring.merit, values)
        return options.theta_rho * rho if frame <= options.b_c * gap * gap else rho

    penalty = papers_rule if options.penalty is None else given.Penalty(options.penalty)
    rho = float(options.rho0)
    mads = Mads(blackbox, rng, options, subproblem(rho), x)
    while True:
        mads.rho = rho
        if mads.iterate():  # Steps 0 to 2: mesh, search and poll.
            x = mads.feasible_incumbent.copy()
            values = blackbox.values(x)
        else:
            rho = penalty(mads)  # Step 3: penalty parameter update.
            if mads.frame_size < options.min_frame:  # Step 4: stop,
                return Status.CONVERGED
        # or move the inequalities that now hold strictly from the penalty to the barrier.
        # After an unsuccessful iteration there are none, unless x came from the cache.
        strict = values[g] <= -options.epsilon_ext
        if rho != mads.rho or np.count_nonzero(strict > interior):
            interior = interior | strict
            scoring = subproblem(rho)
            x = _best_stored(blackbox, scoring, x, values)
            values = blackbox.values(x)
            mads.restart(scoring, x)


def _best_stored(blackbox: Evaluator, scoring: Scoring, x: Vector, values: Vector) -> Vector:
    """The evaluated point of least merit. Not in the paper: a tie keeps the incumbent x."""
    z = scores(scoring, blackbox.outputs, values.size)[:, 0]
    best = z.argmin()
    return blackbox.points[best].copy() if z[best] < score(scoring, values)[0] else x
