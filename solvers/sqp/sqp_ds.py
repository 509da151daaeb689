"""SQP-DS: local descents, from x0 and then from around the best point."""

from itertools import cycle

import numpy as np

from problems.model import Vector
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.status import Status
from solvers.mads.pip import PipOptions, mads_pip
from solvers.parts.start import usable_start
from solvers.sqp.descent import Descent
from solvers.sqp.options import SqpOptions
from solvers.sqp.sampling import Sampler

_SPREADS = (0.3, 1.0, 0.03, 3.0)  # How far each restart may lie, in the variables' units.


@declare(unrelaxable=True, integers=True)
def sqp_ds(blackbox: Evaluator, rng: np.random.Generator, options: SqpOptions) -> Status:
    """Discrete variables have no slopes, so a problem with any goes to MADS-PIP."""
    if blackbox.integers.size or blackbox.categorical.size:
        return mads_pip(blackbox, rng, PipOptions(order="angle", mesh="plain"))
    x, _ = usable_start(blackbox, rng)
    best, best_rank = x, (np.inf, np.inf)
    sampler = Sampler(blackbox, rng, options)
    for spread in cycle(_SPREADS):
        if start := sampler.visit(x):
            end = Descent(blackbox, rng, options, sampler, start).run()
            if (rank := _rank(end.values, blackbox.m)) < best_rank:
                best, best_rank = end.x, rank
            if not options.restarts:
                break
        reach = spread * sampler.scale(best)
        x = rng.uniform(sampler.inside(best - reach), sampler.inside(best + reach))
    return Status.CONVERGED


def _rank(values: Vector, m: int) -> tuple[float, float]:
    violation = max(values[1 : 1 + m].max(initial=0), np.abs(values[1 + m :]).max(initial=0))
    return max(violation, 1e-7), values[0]
