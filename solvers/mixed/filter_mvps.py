"""Filter-MVPS and its two special cases.

Abramson, Audet and Dennis, "Filter pattern search algorithms for mixed variable constrained
optimization problems", Section 4.2. delta is the mesh size, and h the constraint violation.
"""

import numpy as np

from solvers.core.contract import Unsupported, declare
from solvers.core.evaluator import Evaluator
from solvers.core.status import Status
from solvers.mixed.domain import Domain
from solvers.mixed.filter import Filter
from solvers.mixed.options import MvpsOptions
from solvers.mixed.steps import Steps
from solvers.parts.start import usable_start

_COARSEST = 2.0**200  # Keeps the points finite on an unbounded problem.


@declare(unrelaxable=True, integers=True, varying_bounds=True)
def filter_mvps(blackbox: Evaluator, rng: np.random.Generator, options: MvpsOptions) -> Status:
    steps, main = _initialise(blackbox, rng, options)
    delta, last = float(options.delta0), np.zeros(blackbox.n)
    feasible = options.centre != "infeasible"
    while delta >= options.delta_min:
        centre = main.centre(feasible).x
        steps.begin(centre, delta)
        unfiltered = steps.search(main) or steps.poll(main, last)
        if not unfiltered and options.extended_poll:
            unfiltered = steps.extended_poll(main)

        if not unfiltered:  # A mesh isolated filter point: refine by (3.6).
            delta *= options.tau**options.m_minus
        elif unfiltered is main.best_feasible or unfiltered is main.least_infeasible:
            delta = min(delta * options.tau**options.m_plus, _COARSEST)  # (3.5)
            last = unfiltered.x - centre
        # Any other unfiltered point keeps the mesh, which is (3.5) with an exponent of 0.

        if options.centre == "both":  # Our rule: turn to the other incumbent after a failure.
            feasible = (feasible or unfiltered.h == 0) if unfiltered else not feasible
    return Status.CONVERGED


@declare(unrelaxable=True, integers=True, varying_bounds=True, feasible_start=True)
def mvps(blackbox: Evaluator, rng: np.random.Generator, options: MvpsOptions) -> Status:
    """Section 3. The registry sets h_max = 0, so that the filter stays empty."""
    return filter_mvps(blackbox, rng, options)


@declare(unrelaxable=True)
def filter_gps(blackbox: Evaluator, rng: np.random.Generator, options: MvpsOptions) -> Status:
    """Audet and Dennis's filter method: without discrete variables, no point has neighbours."""
    return filter_mvps(blackbox, rng, options)


def _initialise(
    blackbox: Evaluator, rng: np.random.Generator, options: MvpsOptions
) -> tuple[Steps, Filter]:
    if options.h_max == 0 and blackbox.p > blackbox.linear_h.rows.size:
        raise Unsupported("without a filter, every equality constraint must be declared linear")
    domain = Domain(blackbox, linear=True, directions=options.directions)
    x0 = domain.nearest(blackbox.x0)
    if x0 is None:  # Not in the paper, which starts in X: the filter takes the linear rows too.
        domain = Domain(blackbox, linear=False, directions=options.directions)
    steps = Steps(blackbox, rng, options, domain)
    start = steps.evaluate(usable_start(blackbox, rng, x0, domain.nearest)[0])
    if start.h > 0 and start.h >= options.h_max:
        raise Unsupported(
            f"the violation at the start is {start.h:g}, and not below h_max = {options.h_max:g}"
        )
    return steps, Filter(options.h_max, start)
