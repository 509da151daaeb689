"""LOG-DS and SID-PSM."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import problems
import solvers
from solvers.parts.merit import Merit, merit_value
from solvers.parts.quadratic import Quadratics, predict
from solvers.pattern.subproblem import ball_minimiser, derivatives, minimise


def visited(problem, solver, budget, **options):
    points, values = [], problem.values
    problem.values = lambda x: (points.append(x.copy()), values(x))[1]
    result = solvers.solve(problem, solver, budget, **options)
    return np.array(points), result


def test_first_iterations_by_hand():
    problem = problems.from_function(lambda x: (x[0] - 0.3) ** 2 + (x[1] + 0.1) ** 2, [0, 0])
    points, _ = visited(problem, "log-ds", 8)
    r = 0.5**0.5
    # No model yet, so the poll runs in its stored order, and fails. Then the model is exact.
    poll = [[r, r], [-r, -r], [1, 0], [0, 1], [-1, 0], [0, -1]]
    assert points == pytest.approx(np.array([[0, 0], *poll, [0.3, -0.1]]), abs=1e-4)
    # Without the search, the simplex gradient puts the best direction first, at half the step.
    assert visited(problem, "log-ds", 8, models=False)[0][7].tolist() == [0.5, 0]


def test_a_far_search_success_expands_the_step():
    points, _ = visited(problems.from_function(lambda x: -x[0], [0]), "log-ds", 6)
    # Two polls, then searches to the trust radius 2 alpha, each multiplying alpha by 2^(1/n).
    assert points[:, 0] == pytest.approx([0, 1, 2, 4, 8, 16])


def test_sufficient_against_simple_decrease():
    def slope(x):
        return 1e-4 * x[0]

    def farthest(solver):
        return visited(problems.from_function(slope, [0]), solver, 8, models=False)[0].min()

    assert farthest("log-ds") == -1
    assert farthest("sid-psm") < -4


@pytest.mark.parametrize("seed", range(5))
def test_model_merit_derivatives(seed):
    rng = np.random.default_rng(seed)
    constant, y = np.array([0, -9, 9, -9, 0.0]), 0.3 * rng.normal(size=3)
    models = Quadratics(
        constant, rng.normal(size=(3, 5)), np.array([0, 1, 4]), rng.normal(size=(6, 3))
    )
    merit = Merit(3, np.array([True, False, False]), 3.0, 0.5, 1.5 if seed else 2.0)

    def at(y):
        return predict(models, y[None])[0]

    gradient, hessian = derivatives(models, merit, y, at(y))
    assert gradient == pytest.approx(
        approx_fprime(y, lambda y: merit_value(merit, at(y))), abs=1e-5
    )
    expected = approx_fprime(y, lambda y: derivatives(models, merit, y, at(y))[0])
    assert hessian == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_ball_minimiser_meets_the_global_optimality_conditions(seed):
    rng = np.random.default_rng(seed)
    root, y = rng.normal(size=(4, 4)), rng.normal(size=4) / 4
    hessian = root @ root.T * 9 if seed % 2 else root + root.T
    gradient = hessian @ y if seed == 0 else rng.normal(size=4)  # Seed 0 is the hard case.
    u, multiplier = ball_minimiser(y, gradient, hessian, 1.0)
    assert gradient + hessian @ (u - y) + multiplier * u == pytest.approx(np.zeros(4), abs=1e-8)
    assert np.linalg.eigvalsh(hessian)[0] + multiplier > -1e-9
    assert u @ u <= 1 + 1e-9
    assert multiplier * (1 - u @ u) < 1e-8


def test_subproblem_with_a_bound_and_the_ball():
    models = Quadratics(np.zeros(1), -np.ones((2, 1)), np.empty(0, np.intp), np.empty((3, 0)))
    y = minimise(models, Merit(0, np.zeros(0, bool), 0.0, 0.0), -np.ones(2), np.array([0.6, 5]))
    assert y == pytest.approx([0.6, 0.8])


@pytest.mark.parametrize("solver", ["log-ds", "log-ds-dense", "log-ds-conforming"])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [("HS21", -99.96), ("HS43", -44), ("HS71", 17.0140173), ("HS74", 5126.4981)],
)
def test_hock_schittkowski_optima(solver, name, optimum):
    result = solvers.solve(problems.load(f"cutest:{name}"), solver, 2000, tolerance=1e-6)
    assert result.feasible
    assert result.f == pytest.approx(optimum, rel=1e-4)


def test_conforming_poll_leaves_a_degenerate_vertex_and_never_violates():
    """Four faces meet at the start, and the only descent is close to an edge of the pyramid."""
    A = np.array([[1, 0, -1], [-1, 0, -1], [0, 1, -1], [0, -1, -1.0]]) * [1, 1, 0.5]
    target = np.array([1, -1, 2.0])
    problem = problems.Problem(
        "pyramid",
        lambda x: np.concatenate([[np.sum((x - target) ** 2) + 9 * (x[2] - x[0] + x[1])], A @ x]),
        np.zeros(3),
        sizes=(4, 0),
        linear_g=problems.AffineRows(np.arange(4), A, np.zeros(4)),
    )
    points, result = visited(problem, "log-ds-conforming", 300, models=False, tolerance=1e-9)
    assert (points @ A.T).max() < 1e-10
    assert result.x == pytest.approx(target, abs=1e-3)


def test_conforming_says_when_the_linear_constraints_are_infeasible():
    result = solvers.solve(problems.load("cutest:MANNE"), "log-ds-conforming")
    assert result.status == solvers.Status.INFEASIBLE
