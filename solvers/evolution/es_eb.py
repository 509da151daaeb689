"""ES-EB: the strategy of ES-MF with every constraint under the extreme barrier.

Diouane, Gratton and Vicente, "Globally convergent evolution strategies for constrained
optimization", as Section 4.4 of Diouane's "A merit function approach for evolution strategies"
describes it.
"""

import math

import numpy as np

from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.status import Status
from solvers.evolution.merit import MeritFunction, Point
from solvers.evolution.strategy import Strategy, StrategyOptions


@declare(unrelaxable=True)
def es_eb(blackbox: Evaluator, rng: np.random.Generator, options: StrategyOptions) -> Status:
    relaxed = MeritFunction(blackbox, options, delta=1.0)
    start = _feasibility_phase(Strategy(relaxed, blackbox.x0, rng, options))
    if start.g > 0:
        return Status.INFEASIBLE if start.g < math.inf else Status.START_FAILED
    barrier = MeritFunction(blackbox, options, delta=1.0, relax=False)  # M is f or +inf.
    es = Strategy(barrier, start.x, rng, options)
    while not es.converged:
        es.sample(rank_by="merit")
        trial = es.trial()
        es.conclude(trial, trial.merit < es.current.merit - es.rho)
    return Status.CONVERGED


def _feasibility_phase(es: Strategy) -> Point:
    """Minimise g. Our choice: with the same strategy, until it meets a feasible point."""
    while es.current.g > 0 and not es.converged:
        best = es.sample(rank_by="g")
        if best.g == 0:
            return best
        trial = es.trial()
        es.conclude(trial, trial.g == 0 or trial.g < es.current.g - es.rho)
    return es.current
