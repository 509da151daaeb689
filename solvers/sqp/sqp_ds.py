"""SQP-DS: local minima, from x0 and then from around the best point."""

from itertools import chain

import numpy as np

from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.status import Status
from solvers.parts.discrete import discrete_mask
from solvers.parts.restarts import Restarts
from solvers.parts.start import usable_start
from solvers.sqp.discrete import DiscreteSearch
from solvers.sqp.local import Minimiser, Minimum
from solvers.sqp.options import SqpOptions
from solvers.sqp.trend import Trend


@declare(unrelaxable=True, integers=True, varying_bounds=True)
def sqp_ds(blackbox: Evaluator, rng: np.random.Generator, options: SqpOptions) -> Status:
    x0, _ = usable_start(blackbox, rng)
    minimiser, trend = Minimiser(blackbox, rng, options), Trend(blackbox, rng)
    best: Minimum | None = None
    discrete = DiscreteSearch(blackbox, rng, minimiser) if discrete_mask(blackbox).any() else None
    restarts = Restarts(blackbox, rng, x0, minimiser.scale)
    for attempt, x in enumerate(chain([x0], restarts)):
        if discrete and attempt:
            x = discrete.shaken(x)
        elif best and options.search and attempt % 4 == 2:
            model = trend.fit(best.x, best.scale)
            x = minimiser.follow(best.x, model) if model else x
        if end := (discrete or minimiser).minimum(x, best):
            restarts.record(end.x[None], end.values[None])
            best = end if end.beats(best) else best
            if not options.restarts:
                break
    return Status.CONVERGED
