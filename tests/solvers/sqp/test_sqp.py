"""SQP-DS and its parts, against values worked by hand and SciPy."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

import problems
import solvers
from problems.conditions import Conditions
from solvers.core.evaluator import Evaluator
from solvers.sqp import secant
from solvers.sqp.models import Models
from solvers.sqp.options import SqpOptions
from solvers.sqp.sampling import Sampler
from solvers.sqp.slices import Slice
from solvers.sqp.subproblem import Rows, minimise, minimise_highest, nearest

HS71 = 17.0140173  # Hock and Schittkowski's value.


def hs71(units=1.0, weights=(1, 1, 1)):
    def outputs(y):
        x = y / units
        f = x[0] * x[3] * x[:3].sum() + x[2]
        return weights[0] * f, [weights[1] * (25 - x.prod())], [weights[2] * (x @ x - 40)]

    one = np.ones(4) * units
    return problems.from_function(outputs, np.array([1, 5, 5, 1]) * one, one, 5 * one)


def sampler_at_x0(problem):
    blackbox = Evaluator(problem, 10_000)
    sampler = Sampler(
        Slice(blackbox, blackbox.x0), np.random.default_rng(0), SqpOptions(), np.ones(blackbox.n)
    )
    return sampler, sampler.survey(sampler.visit(blackbox.x0))


def test_it_is_the_default_and_meets_the_strict_rule_from_an_infeasible_start():
    result = solvers.solve(hs71(), budget=100)
    assert result.feasible
    assert result.f == pytest.approx(HS71, abs=1e-6)
    assert result.x.tolist() == solvers.solve(hs71(), "sqp-ds", budget=100).x.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_scaling_needs_no_tuning(seed):
    rng = np.random.default_rng(seed)
    weights = 10 ** rng.uniform(-4, 4, 3)
    result = solvers.solve(hs71(10 ** rng.uniform(-6, 6, 4), weights), budget=300)
    assert result.feasible
    assert result.f / weights[0] == pytest.approx(HS71, rel=1e-4)


def test_units_are_found_for_free_variables_that_start_at_zero():
    def outputs(y):
        x = y / [1e-6, 1e5]
        return (x[0] - 2) ** 2 + (x[1] - 1) ** 2, [x @ x - 1]

    problem, best = problems.from_function(outputs, [0, 0]), (5**0.5 - 1) ** 2
    assert solvers.solve(problem, budget=100).f == pytest.approx(best, rel=1e-6)
    assert solvers.solve(problem, budget=100, units=False).f > 1.01 * best


@pytest.mark.parametrize("conditions", [Conditions(failures=0.1), Conditions(noise=1e-3)])
@pytest.mark.parametrize("seed", range(3))
def test_failures_and_noise(conditions, seed):
    history = solvers.solve(conditions.applied(hs71(), seed), budget=600, seed=seed).history
    assert np.nanmin(history["f"][history["l1"] < 1e-6]) == pytest.approx(HS71, rel=1e-3)


def test_a_kink_along_the_way():
    """The least of max(x² + y⁴, (2 - x)² + (2 - y)², 2 exp(y - x)): Charalambous and Bandler."""

    def f(x):
        return max(x[0] ** 2 + x[1] ** 4, (2 - x) @ (2 - x), 2 * np.exp(x[1] - x[0]))

    result = solvers.solve(problems.from_function(lambda x: (f(x), []), [2, 2]), budget=300)
    assert result.f == pytest.approx(1.9522245, abs=1e-5)


def test_without_restarts_it_stops_at_a_solution():
    result = solvers.solve(hs71(), budget=5000, restarts=False)
    assert result.status == solvers.Status.CONVERGED
    assert result.evaluations < 300


def test_noise_is_measured_and_a_smooth_function_has_none():
    sampler, sample = sampler_at_x0(Conditions(noise=1e-3).applied(hs71(), 0))
    assert sampler.noisy
    assert 1e-4 < sampler.noise(sample.values)[0] / sample.values[0] < 3e-3
    assert not sampler_at_x0(hs71())[0].noisy


def test_a_quadratic_is_learnt_in_n_polls():
    rng = np.random.default_rng(1)
    hessian = (root := rng.normal(size=(4, 4))) + root.T
    problem = problems.from_function(lambda x: (x @ hessian @ x / 2, []), np.ones(4))
    sampler, first = sampler_at_x0(problem)
    models = Models(first, sampler, 0, SqpOptions(cuts=False))
    for _ in range(12):
        models.move(*(point := sampler.visit(rng.normal(size=4))))
        models.renew(sampler.poll(point, both_sides=False))
    assert models.hessians[0] == pytest.approx(hessian, abs=1e-3)
    assert models.slope[0] == pytest.approx(hessian @ models.x, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_program_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    hessian = (root := rng.normal(size=(5, 5))) @ root.T + np.eye(5)
    gradient, slope = 3 * rng.normal(size=5), rng.normal(size=(4, 5))
    value = -slope @ rng.uniform(-0.5, 0.5, 5)
    rows = Rows(value, slope, np.arange(4) < 1, -np.ones(5), np.ones(5))
    u, multipliers = minimise(hessian, gradient, rows)
    theirs = minimize(
        lambda u: gradient @ u + u @ hessian @ u / 2,
        np.zeros(5),
        method="SLSQP",
        bounds=[(-1, 1)] * 5,
        constraints=[
            {"type": "eq", "fun": lambda u: (value + slope @ u)[:1]},
            {"type": "ineq", "fun": lambda u: -(value + slope @ u)[1:]},
        ],
        tol=1e-13,
    )
    assert u == pytest.approx(theirs.x, abs=1e-5)
    stationary = hessian @ u + gradient + multipliers[:5] + multipliers[5:] @ slope
    assert stationary == pytest.approx(0, abs=1e-7)


def test_rows_that_contradict_each_other_are_met_in_the_squares():
    """u = 0.2 and u = 0.6."""
    rows = Rows(np.array([-0.2, -0.6]), np.ones((2, 1)), np.ones(2, bool), -np.ones(1), np.ones(1))
    assert minimise(np.eye(1), np.zeros(1), rows) is None
    assert nearest(rows) == pytest.approx([0.4], abs=1e-6)


def test_a_step_ends_on_the_corner_of_two_cuts():
    """max(-u, u - 1) is least at 0.5."""
    free = Rows(np.empty(0), np.empty((0, 1)), np.empty(0, bool), -np.ones(1), np.ones(1))
    cuts = np.array([0.0, -1.0]), np.array([[-1.0], [1.0]])
    assert minimise_highest(1e-3 * np.eye(1), np.zeros(1), *cuts, free)[0] == pytest.approx([0.5])


@pytest.mark.parametrize("seed", range(10))
def test_the_secant_hessian_stays_positive_and_meets_its_equation_where_it_can(seed):
    rng = np.random.default_rng(seed)
    hessian = (root := rng.normal(size=(4, 4))) @ root.T + np.eye(4)
    step, change = rng.normal(size=(2, 4))
    assert np.linalg.eigvalsh(secant.updated(hessian, step, change))[0] > 0
    change = 2 * hessian @ step + 0.1 * change
    assert secant.updated(hessian, step, change) @ step == pytest.approx(change)


def test_the_search_sees_through_ripples():
    """Each term is least at -1, where the constraints hold it, and has a dip at every integer."""

    def outputs(x):
        return ((x + 3) ** 2 - 10 * np.cos(2 * np.pi * x)).sum(), -1 - x

    problem = problems.from_function(outputs, np.linspace(2, 4, 8), -5, 5)
    assert solvers.solve(problem, budget=700).f == pytest.approx(8 * (4 - 10), abs=1e-4)
    assert solvers.solve(problem, budget=700, search=False).f > -47


def test_a_truss_whose_linearised_constraints_start_inconsistent():
    result = solvers.solve(problems.load("cutest:TENBARS1"), budget=2000, tolerance=1e-6)
    assert result.feasible


def test_integers_and_a_continuous_variable_against_enumeration():
    """For given integers, the best y is the nearest to 4 that the constraint allows."""

    def outputs(x):
        return (x[0] - 7.3) ** 2 + 2 * (x[1] - 5.6) ** 2 + (x[2] - 4) ** 2, [x @ [2, 3, 1] - 24.5]

    choices = product(range(21), repeat=2)
    best = min(outputs(np.array([a, b, min(4, 24.5 - 2 * a - 3 * b)]))[0] for a, b in choices)
    box = [0, 0, -100], [20, 20, 100]
    result = solvers.solve(
        problems.from_function(outputs, [0, 0, 0], *box, integers=[0, 1]), budget=300
    )
    assert result.feasible
    assert result.f == pytest.approx(best, abs=1e-6)


def test_a_run_ends_when_a_finite_domain_is_used_up():
    problem = problems.from_function(lambda x: (x @ [1, -1], []), [1, 0], 0, 1, integers=[0, 1])
    result = solvers.solve(problem, budget=100)
    assert (result.f, result.status) == (-1, solvers.Status.CONVERGED)
    assert result.evaluations <= 4
