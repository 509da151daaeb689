"""Inexact restoration, hopspack and al-gss, against values by hand and the paper's Table 2."""

import math

import numpy as np
import pytest

import problems
import solvers
from problems import AffineRows
from solvers import Status
from solvers.core.evaluator import Evaluator
from solvers.parts.projection import project
from solvers.restoration.feasibility import restore
from solvers.restoration.gss import SearchOptions, search
from solvers.restoration.inexact import RestorationOptions, descends, next_mu, next_theta
from solvers.restoration.polytope import Polytope
from solvers.restoration.slacks import Point, SlackForm

IR = "inexact-restoration"
BOTH = pytest.mark.parametrize("name", [IR, "al-gss"])


def bowl(x):
    return float(np.sum((x - 2) ** 2))


def own(x0, g=None, h=None, f=bowl, lower=None, upper=None, jacobian=None):
    def constraints(x):
        return (g(x) if g else []), (h(x) if h else [])

    return problems.from_function(f, x0, lower, upper, constraints=constraints, jacobian=jacobian)


def affine(A, b):
    return AffineRows(np.arange(len(b)), np.array(A, float), np.array(b, float))


def point(z, f, h):
    return Point(np.array([z], float), f, h)


# The formulas


def test_theta_falls_only_when_restoring_costs_too_much():
    x = point(0, f=1, h=3)
    assert next_theta(0.9, x, point(1, f=7, h=1), r=0.5) == 1.5 * 2 / (2 * (6 + 2))
    assert next_theta(0.1, x, point(1, f=7, h=1), r=0.5) == 0.1
    assert next_theta(0.9, x, point(1, f=-9, h=1), r=0.5) == 0.9
    assert next_theta(0.9, x, x, r=0.5) == 0.9


@pytest.mark.parametrize(
    ("d", "h", "expected"), [(2, 9, 3 * 8 / 4), (0, 1, 5), (2, 0, 0.25), (1e-9, 9, 5e10)]
)
def test_mu(d, h, expected):
    mu = next_mu(5, 0.25, point(0, 0, 1), point(d, 0, h), gamma=0.25)
    assert mu == pytest.approx(1.01 * expected)


@pytest.mark.parametrize(("f", "h", "expected"), [(1, 2, True), (1, 2.1, False), (1.1, 0, False)])
def test_descent_conditions(f, h, expected):
    """Here (9) asks for f <= 1, and (10) for f + h <= 3."""
    x, y, options = point(9, 0, 4), point(0, 2, 2), RestorationOptions(r=0.5, gamma=0.25)
    assert descends(x, y, point(2, f, h), 0.5, options) == expected


# The parts


def test_restoration_is_the_nearest_point_and_never_evaluates_f():
    blackbox = Evaluator(own([3, 4], h=lambda x: [x @ x - 1]), 10, cheap_constraints=True)
    y = restore(SlackForm(blackbox), blackbox.x0, 1e-9, np.random.default_rng(0))
    assert y == pytest.approx([0.6, 0.8], abs=1e-7)
    assert blackbox.evaluations == 1


def test_search_leaves_a_degenerate_vertex_and_stays_in_the_region():
    """Four faces meet at the apex of a pyramid, and only the way along one edge descends."""
    A = np.array([[1.0, 0, -1, 0], [-1, 0, -1, 0], [0, 1, -1, 0], [0, -1, -1, 0]])
    equality, tried = np.array([[1.0, 0, 0, -1]]), []
    region = Polytope(np.full(4, -np.inf), np.full(4, 2.5), equality, (A, np.zeros(4)))

    def objective(x):
        tried.append(x)
        return 1.9 * x[2] - x[0] - x[1]

    found = search(objective, region, np.zeros(4), 1e-6, np.random.default_rng(0), SearchOptions())
    assert found.stationary
    assert found.x == pytest.approx([2.5] * 4)
    assert (np.array(tried) @ A.T).max() < 1e-12
    assert np.abs(np.array(tried) @ equality.T).max() < 1e-12


@pytest.mark.parametrize(("expansion", "reached"), [(1, 5), (2, 1 + 2 + 4 + 8 + 16)])
def test_search_limit_ends_an_unbounded_search(expansion, reached):
    class InOrder:
        def shuffle(self, order):
            pass

    line = Polytope(np.array([-np.inf]), np.array([np.inf]), np.empty((0, 1)))
    options = SearchOptions(expansion=expansion, search_limit=5)
    found = search(lambda x: -x[0], line, np.zeros(1), 0.1, InOrder(), options)
    assert (found.x[0], found.stationary) == (reached, False)


@pytest.mark.parametrize(
    ("g", "h", "expected"),
    [
        (([[1, 1, 0]], [2]), None, [1.5, 0.5, 1]),
        (([[1, 1, 0], [-1, -1, 0]], [2, -2]), None, [1.5, 0.5, 1]),
        (None, ([[1, 1, 1], [2, 2, 2]], [1, 2]), [1, 0, 0]),
        (([[1, 0, 0]], [0.5]), ([[1, 1, 1]], [1]), [0.5, 0.5, 0]),
        (([[1, 1, 1]], [-1]), None, None),
        (None, ([[1, 1, 1], [1, 1, 1]], [1, 2]), None),
    ],
)
def test_projection(g, h, expected):
    rows = [affine(*given) if given else AffineRows.none(3) for given in (g, h)]
    x = project(np.array([3.0, 2, 1]), np.zeros(3), np.full(3, np.inf), *rows)
    assert x is None if expected is None else x == pytest.approx(expected, abs=1e-9)


# Whole runs


@pytest.mark.parametrize(
    ("number", "f", "evaluations"),
    [
        (7, -1.73, 153),
        (14, 1.39, 20),
        (43, -44.0, 1878),
        (55, 6.67, 18),  # Dependent equalities.
        (61, -144, 182),  # A singular Jacobian at the start.
        (78, -2.92, 566),
        (83, -3.07e4, 450),
        (118, 665, 1987),  # 29 inequalities.
    ],
)
def test_table_2(number, f, evaluations):
    result = solvers.solve(problems.load(f"hs:{number}"), IR, 10_000, tolerance=1e-8)
    assert (result.status, result.feasible) == (Status.CONVERGED, True)
    assert float(f"{result.f:.3g}") == f
    assert result.evaluations <= 2 * evaluations + 30


@BOTH
@pytest.mark.parametrize("exact", [True, False])
def test_own_problem(name, exact):
    """The point of the unit ball and the plane x[2] = 0.6 that is nearest to (2, 2, 2)."""
    jacobian = (lambda x: ([2 * x], [[0, 0, 1]])) if exact else None
    problem = own([0, 1, 3], lambda x: [x @ x - 1], lambda x: [x[2] - 0.6], jacobian=jacobian)
    result = solvers.solve(problem, name, 100_000)
    assert (result.status, result.feasible) == (Status.CONVERGED, True)
    assert result.x == pytest.approx([math.sqrt(0.32)] * 2 + [0.6], abs=2e-3)
    assert (result.jacobian_evaluations > 0) == (result.constraint_evaluations > 0) == (name == IR)


def test_result_satisfies_the_inequalities_strictly():
    """The feasible set is an arc, whose end the iterates near from outside the disc."""
    problem = own([3, 9], lambda x: [x @ x - 2], lambda x: [x[1] - x[0] ** 2])
    result = solvers.solve(problem, IR)
    assert result.feasible
    assert result.x == pytest.approx([1, 1], abs=1e-7)


@pytest.mark.parametrize(("zero_slacks", "second"), [(True, 2), (False, 1 / math.sqrt(2))])
def test_slacks_at_zero_move_a_feasible_start(zero_slacks, second):
    """With x + s = 4, the origin is restored to (2, 2), and (0, 4) is polled along the line."""
    problem = own([0], lambda x: [x[0] - 4], f=lambda x: -abs(x[0]))
    result = solvers.solve(problem, IR, 2, zero_slacks=zero_slacks)
    assert result.history["f"][1] == pytest.approx(-second)


@pytest.mark.parametrize(
    "h",
    [
        lambda x: [x @ x - 2, 3 * (x @ x - 2)],
        lambda x: [x @ x - 2, (x @ x - 2) * math.exp(x[0])],
        lambda x: [x @ x - 2, 0, x @ x - 2, 2 - x @ x],
    ],
)
def test_repeated_constraints_do_no_harm(h):
    result = solvers.solve(own([2, -1], h=h), IR)
    assert result.status == Status.CONVERGED
    assert result.x == pytest.approx([1, 1], abs=2e-3)


@pytest.mark.parametrize(
    "problem",
    [
        own([0, 0], h=lambda x: [x[1] - x[0] ** 2, x[1]]),
        own([2, -1], h=lambda x: [x @ x - 2, (x @ x - 2) ** 2]),
        own([0, 0], h=lambda x: [x[0] * x[1]], f=lambda x: x @ x),
    ],
    ids=["parabola touches line", "vanishing gradient", "crossing lines"],
)
def test_constraints_that_lose_rank_at_the_last_point(problem):
    assert solvers.solve(problem, IR, 20_000).status == Status.DEPENDENT_CONSTRAINTS


def test_start_where_the_jacobian_vanishes():
    result = solvers.solve(own([0, 0], h=lambda x: [x @ x - 2]), IR)
    assert result.status == Status.CONVERGED
    assert result.x == pytest.approx([1, 1], abs=2e-3)


@BOTH
@pytest.mark.parametrize(
    ("constraints", "least"),
    [
        ({"g": lambda x: [x @ x + 1]}, 1),
        ({"h": lambda x: [x[0] + x[1], x[0] + x[1] - 1]}, 0.5),
        ({"g": lambda x: [5 - x[0]], "upper": 3}, 2),
    ],
)
def test_infeasible_problem(name, constraints, least):
    result = solvers.solve(own([1, 1], **constraints), name, 100_000)
    assert (result.status, result.feasible) == (Status.INFEASIBLE, False)
    assert result.violation == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize(
    "problem",
    [
        own([0, 0], h=lambda x: [x[0] - 3 if x[0] < 1 else np.nan]),
        own([0, 0], h=lambda x: [x[0] - 3], f=lambda x: bowl(x) if x[0] < 1 else np.nan),
        own([0, 0], h=lambda x: [x[0] - 3], jacobian=lambda x: ([], [[np.nan, 0]])),
        own([0, 0], h=lambda x: [1e12 * (x[0] ** 2 - 2)]),
    ],
    ids=["h fails", "f fails", "no Jacobian", "rounding"],
)
def test_failed_restoration(problem):
    assert solvers.solve(problem, IR, 50_000).status == Status.RESTORATION_FAILED


def test_failure_of_f_at_a_restored_point_is_survived():
    problem = own([0], lambda x: [x[0] - 90], f=lambda x: bowl(x) if x[0] < 3 else np.nan)
    result = solvers.solve(problem, IR)
    assert result.status == Status.CONVERGED
    assert result.x == pytest.approx([2], abs=2e-3)


@pytest.mark.parametrize("name", [IR, "al-gss", "hopspack"])
def test_no_value_anywhere(name):
    problem = own([0, 0], lambda x: [x[0] - 1], f=lambda x: np.nan)
    assert solvers.solve(problem, name).status == Status.START_FAILED


@pytest.mark.parametrize("error", [KeyboardInterrupt, problems.ProblemError])
@pytest.mark.parametrize("call", [12, 60])
def test_errors_get_through_the_restoration(error, call):
    calls = []

    def g(x):
        calls.append(x)
        if len(calls) == call:
            raise error
        return [x @ x + 1]

    with pytest.raises(error):
        solvers.solve(own([1, 1], g), IR)
    assert len(calls) == call


@pytest.mark.parametrize(("number", "f"), [(21, -99.96), (53, 176 / 43), (118, 664.82045)])
def test_al_gss_never_leaves_the_linear_constraints(number, f):
    result = solvers.solve(problems.load(f"hs:{number}"), "al-gss", 10_000)
    assert (result.status, result.feasible) == (Status.CONVERGED, True)
    assert result.f == pytest.approx(f, rel=1e-5)
    assert result.history["l2"][1:].max() < 1e-10


@pytest.mark.parametrize("name", ["al-gss", "hopspack"])
def test_contradictory_linear_constraints(name):
    problem = own([0, 0], lambda x: [x[0] + 1, 1 - x[0]])
    problem.linear_g = affine([[1, 0], [-1, 0]], [-1, -1])
    result = solvers.solve(problem, name)
    assert (result.status, result.evaluations) == (Status.INFEASIBLE, 1)


def test_al_gss_multipliers_reach_what_the_penalty_alone_cannot():
    """A penalty of 1000 alone would leave a violation of 1/1001."""
    problem = own([0], h=lambda x: [x[0] - 1])
    result = solvers.solve(problem, "al-gss", 10_000, rho_max=1000, initial_step=0.7)
    assert (result.status, result.feasible) == (Status.CONVERGED, True)


@pytest.mark.parametrize(
    ("number", "f", "evaluations"),
    [(13, 1.0, 803), (22, 1.0, 276), (23, 2.0, 466), (26, 21.2, 585), (46, 3.34, 777)],
)
def test_hopspack_in_table_2(number, f, evaluations):
    """On HS26 and HS46 it never leaves the start, far from the optimum of 0."""
    result = solvers.solve(problems.load(f"hs:{number}"), "hopspack", 10_000, tolerance=1e-8)
    assert (result.feasible, float(f"{result.f:.3g}")) == (True, f)
    assert result.evaluations == pytest.approx(evaluations, rel=0.25)


def test_hopspack_ends_at_the_minimum_of_its_largest_penalty():
    """(x - 2)^2 + 8 (x - 1)^2 is least at 10/9."""
    tried = []
    problem = own([0], h=lambda x: [x[0] - 1.0], f=lambda x: tried.append(x[0]) or bowl(x))
    result = solvers.solve(problem, "hopspack", 10_000, rho_max=8, delta0=1e-3, initial_step=0.7)
    assert result.status == Status.STALLED
    assert tried[-1] == pytest.approx(10 / 9, abs=5e-3)


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [(IR, "theta0", 1), (IR, "contraction", 1), (IR, "delta_min", 1), ("al-gss", "rho_max", 0.5)],
)
def test_bad_option(name, option, value):
    with pytest.raises(ValueError, match=f"option {option} = {value}"):
        solvers.solve(own([0]), name, **{option: value})
