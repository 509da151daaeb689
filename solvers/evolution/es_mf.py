"""ES-MF: Youssef Diouane, "A merit function approach for evolution strategies" (2021)."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.options import choice, number
from solvers.core.status import Status
from solvers.evolution.merit import (
    MeritFunction,
    final_status,
    identifies_restoration,
    is_successful,
    reduces_violation,
)
from solvers.evolution.strategy import Strategy, StrategyOptions


@dataclass(frozen=True)
class ESMFOptions(StrategyOptions):
    """Defaults from Section 4.3."""

    delta: float = number(1.0, above=0)  # weight of the violation g in the merit function
    C: float = number(1.0, above=0)  # a point is far from the feasible set if g > C rho
    # Restoration adapts a copy of CMA-ES's state, or else the main algorithm's own.
    restoration: str = choice("copy", "shared")


@declare(unrelaxable=True)
def es_mf(blackbox: Evaluator, rng: np.random.Generator, options: ESMFOptions) -> Status:
    """Algorithm 1 (Main)."""
    es = Strategy(MeritFunction(blackbox, options, options.delta), blackbox.x0, rng, options)
    while not es.converged:
        # Steps 1 and 2
        es.sample(rank_by="merit")
        trial = es.trial()
        # Steps 3 and 4. Outside the unrelaxable constraints, a trial fails both tests.
        if identifies_restoration(trial, es.current, es.rho, options.C):
            # Algorithm 2 hands back x and sigma alone.
            main = deepcopy(es.distribution) if options.restoration == "copy" else es.distribution
            _restoration(es, options.C)
            es.distribution = main
        else:
            es.conclude(trial, is_successful(trial, es.current, es.rho, options.C))
    return final_status(es.current)


def _restoration(es: Strategy, C: float) -> None:
    """Algorithm 2 (Restoration). It starts by repeating the iteration that called it."""
    while not es.converged:
        # Steps 1 and 2
        es.sample(rank_by="g")
        trial = es.trial()
        # Steps 3 and 4
        successful = reduces_violation(trial, es.current, es.rho, C)
        es.conclude(trial, successful)
        # The box leaves x and sigma open on leaving. The proof of Theorem 3.7 treats that
        # iteration as any other unsuccessful one, and so do we.
        if not successful and trial.merit < es.current.merit:
            return
