"""LOG-DS, with the choices of Section 4.2, and SID-PSM, from which it derives.

Brilli, Custódio, Liuzzi and Silva, "Nonlinear derivative-free constrained optimization with a
penalty-interior point method and direct search". alpha is the step size, and rho the
penalty-barrier parameter.
"""

from collections.abc import Callable

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.status import Status
from solvers.parts import given
from solvers.parts.directions import diagonal_and_coordinates, householder_directions
from solvers.parts.merit import Merit, barrier_gap, penalty_scale
from solvers.parts.region import Region
from solvers.parts.start import usable_start
from solvers.pattern.options import ConformingOptions, LogDsOptions, PatternOptions
from solvers.pattern.steps import Objective, Pattern


@declare(unrelaxable=True)
def log_ds(blackbox: Evaluator, rng: np.random.Generator, options: LogDsOptions) -> Status:
    """Linear constraints go into the merit function, and the poll is [1 -1 I -I]."""
    fixed = diagonal_and_coordinates(blackbox.n)
    region = Region(blackbox.lower, blackbox.upper)
    return _log_ds(blackbox, blackbox.x0, rng, options, region, lambda x: fixed)


@declare(unrelaxable=True)
def log_ds_dense(blackbox: Evaluator, rng: np.random.Generator, options: LogDsOptions) -> Status:
    """Section 5.3.2: a Householder basis from a Gaussian vector with about half its entries 0."""

    def directions(x: Vector) -> Matrix:
        return householder_directions(rng.standard_normal(x.size) * (rng.random(x.size) < 0.5))

    region = Region(blackbox.lower, blackbox.upper)
    return _log_ds(blackbox, blackbox.x0, rng, options, region, directions)


@declare(unrelaxable=True)
def log_ds_conforming(
    blackbox: Evaluator, rng: np.random.Generator, options: ConformingOptions
) -> Status:
    """Section 5.2.1: linear inequalities are never violated, and the poll conforms to them."""
    fixed = diagonal_and_coordinates(blackbox.n)
    region = Region(blackbox.lower, blackbox.upper, blackbox.linear_g)

    def directions(x: Vector) -> Matrix:
        cone = region.generators(x, options.epsilon)
        # The opposites lead to a face that is near but not yet reached.
        return fixed if cone is None else np.vstack([cone, -cone])

    # Not in the paper, which assumes that x0 is in X.
    start = region.nearest(blackbox.x0)
    if start is None:
        return Status.INFEASIBLE
    return _log_ds(blackbox, start, rng, options, region, directions)


def _log_ds(
    blackbox: Evaluator,
    x0: Vector,
    rng: np.random.Generator,
    options: LogDsOptions,
    region: Region,
    directions: Callable[[Vector], Matrix],
) -> Status:
    x, outputs = usable_start(blackbox, rng, x0, region.nearest)
    columns = np.delete(np.arange(outputs.size), 1 + region.linear.rows)
    m = blackbox.m - region.linear.rows.size
    interior, c_ext = outputs[columns[1 : 1 + m]] < 0, penalty_scale(outputs[0])

    def subproblem(rho: float) -> Objective:
        """Z(x; rho). The exponent of rho is that of equation (1)."""
        merit = Merit(m, interior, rho, c_ext / rho ** (options.nu - 1), float(options.nu))
        return Objective(merit, columns, blackbox.unrelaxable)

    def papers_rule(run: Pattern) -> float:
        g_min = barrier_gap(run.objective.merit, run.best.outputs[columns])
        small = run.alpha <= min(options.c_rho * rho**options.beta, options.c_g * g_min * g_min)
        return options.theta_rho * rho if small else rho

    penalty = papers_rule if options.penalty is None else given.Penalty(options.penalty)
    rho = float(options.rho0)
    run = Pattern(blackbox, rng, options, region, directions, subproblem(rho), x)
    while (alpha := run.alpha) >= options.alpha_min:
        run.rho, decrease = rho, options.gamma * alpha**2
        if found := run.search(decrease):  # Step 1.
            far = np.linalg.norm(found.x - run.x) > alpha
            expansion = options.theta_alpha ** (-1 / blackbox.n) if far else 1.0
            run.move(found, max(options.phi, expansion))
        elif found := run.poll(decrease):  # Step 2.
            run.move(found, options.phi)
        else:
            run.alpha *= options.theta_alpha
            if (rho := penalty(run)) != run.rho:  # Step 3: penalty-barrier update.
                run.restart(subproblem(rho), run.x)
    return Status.CONVERGED


@declare(equalities=False, feasible_start=True, unrelaxable=True)
def sid_psm(blackbox: Evaluator, rng: np.random.Generator, options: PatternOptions) -> Status:
    """The same steps on f alone, with an extreme barrier and simple decrease (Section 4.1).

    The original tests the constraints before it pays for f. A blackbox gives them together, so
    here an infeasible trial costs an evaluation too.
    """
    no_merit = Merit(0, np.zeros(0, bool), 0.0, 0.0)
    objective = Objective(no_merit, np.array([0]), np.arange(blackbox.m))
    region, fixed = Region(blackbox.lower, blackbox.upper), diagonal_and_coordinates(blackbox.n)
    x, _ = usable_start(blackbox, rng)
    run = Pattern(blackbox, rng, options, region, lambda x: fixed, objective, x)
    while run.alpha >= options.alpha_min:
        if found := run.search(0.0) or run.poll(0.0):
            run.move(found, options.phi)
        else:
            run.alpha *= options.theta_alpha
    return Status.CONVERGED
