"""MADS with the progressive barrier, and equalities as in Section 5.1 of the MADS-PIP paper."""

import numpy as np

from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.status import Status
from solvers.mads.iteration import Mads, first_point
from solvers.mads.options import PbOptions
from solvers.mads.scoring import Scoring
from solvers.parts.merit import Merit


@declare(unrelaxable=True, integers=True)
def mads_pb(blackbox: Evaluator, rng: np.random.Generator, options: PbOptions) -> Status:
    x, _ = first_point(blackbox, rng)
    no_merit = Merit(blackbox.m, np.zeros(blackbox.m, bool), 0.0, 0.0)
    epsilon, threshold = float(options.epsilon), float(options.threshold)
    scoring = Scoring(no_merit, True, epsilon, blackbox.unrelaxable, threshold)
    mads = Mads(blackbox, rng, options, scoring, x)
    while mads.iterate() or mads.frame_size >= options.min_frame:
        pass
    return Status.CONVERGED
