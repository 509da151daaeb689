"""Filter-MVPS against its paper's definitions, and on problems whose answer is known."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import nnls

import problems
import solvers
from solvers.core.evaluator import Evaluator
from solvers.mixed.domain import Domain
from solvers.mixed.filter import Filter, Point
from solvers.parts.cones import tangent_generators
from solvers.parts.projection import project

INF = np.inf


def recorded(fun, *arguments, **declared):
    calls = []

    def watched(x):
        calls.append(x.tolist())
        return fun(x)

    return problems.from_function(watched, *arguments, **declared), calls


def linear(f, x0, A, b, m, lower=None, upper=None, **declared):
    """The first m rows of A @ x - b are inequalities, and the others equalities."""
    A, b, calls = np.array(A, float), np.array(b, float), []

    def values(x):
        calls.append(x.copy())
        return np.concatenate([[f(x)], A @ x - b])

    declared["linear_g"] = problems.AffineRows(np.arange(m), A[:m], b[:m])
    declared["linear_h"] = problems.AffineRows(np.arange(len(b) - m), A[m:], b[m:])
    sizes = m, len(b) - m
    return problems.Problem("linear", values, x0, lower, upper, sizes=sizes, **declared), calls


@pytest.mark.parametrize("h_max", [0, 8, INF])
@pytest.mark.parametrize("seed", range(10))
def test_filter_against_its_definition(seed, h_max):
    """Definitions 4.1 to 4.3, worked out from all points seen. Small integers make many ties."""
    rng, seen = np.random.default_rng(seed), [(25, 0)]
    subject = Filter(h_max, Point(25, 0, None))
    for f, h in rng.integers([30, 12], size=(80, 2)).tolist():
        rivals = [(a, b) for a, b in seen if (b == 0) == (h == 0)]
        filtered = 0 < h >= h_max or any(a <= f and b <= h for a, b in rivals)
        before = subject.f_feasible, subject.h_infeasible
        assert subject.add(Point(f, h, None)) == (not filtered)
        assert not subject.add(Point(f, h, None))
        assert not subject.add(Point(INF, INF, None))
        seen.append((f, h))
        within = {(a, b) for a, b in seen if 0 < b < h_max}
        front = [
            p for p in within if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in within)
        ]
        assert [point[:2] for point in subject.points] == sorted(front, reverse=True)
        assert subject.f_feasible == min(a for a, b in seen if b == 0) <= before[0]
        assert subject.h_infeasible == min([h_max, *(b for _, b in within)]) <= before[1]
        assert subject.centre(True).h == 0
        assert subject.centre(False).h == (subject.h_infeasible if front else 0)


def test_iterates_by_hand():
    """Coarsen after a success and go on the same way; refine after a failure."""
    problem, calls = recorded(lambda x: (x[0] - 2.6) ** 2, [0])
    solvers.solve(problem, "filter-gps", budget=9)
    assert np.ravel(calls).tolist() == [0, 1, 3, 7, -1, 5, 4, 2, 3.5]


def two_bowls(gap):
    """Category 0 has its minimum, 1, at the start. Category 1 is worse there by `gap`."""

    def f(x):
        return 1 + x[1] ** 2 if x[0] == 0 else (1 + gap) * (x[1] - 3) ** 2 / 9

    return f


@pytest.mark.parametrize("solver", ["filter-mvps", "mvps"])
def test_extended_poll_escapes_where_the_plain_poll_stops(solver):
    def solve(gap, **options):
        problem = problems.from_function(two_bowls(gap), [0, 0], [0, -5], [1, 5], categorical=[0])
        # With so short a step, it takes a sequence of polls to beat the incumbent.
        result = solvers.solve(problem, solver, 5000, delta0=2**-6, **options)
        assert result.status == solvers.Status.CONVERGED
        return result.x.tolist()

    assert solve(0.04, extended_poll=False) == [0, 0]
    assert solve(0.04) == [1, 3]
    assert solve(0.06) == [0, 0]  # Beyond the trigger, which is 5 % of f.
    assert solve(0.06, xi_f=0.1) == [1, 3]
    # A trigger belongs to the centre's category, and not to the neighbour's.
    assert solve(0.06, xi_f=lambda category: {(0,): 0.1, (1,): 0.01}[category]) == [1, 3]
    assert solve(0.06, xi_f=lambda category: {(0,): 0.01, (1,): 0.1}[category]) == [0, 0]
    assert solve(0.06, xi_share=lambda category: 0.1) == [1, 3]


def test_the_trigger_on_the_violation_finds_the_feasible_category():
    def solve(gap, **options):
        problem = problems.from_function(
            lambda x: (0, [np.sqrt(two_bowls(gap)(x)) - 0.01]),
            [0, 0],
            [0, -5],
            [1, 5],
            categorical=[0],
        )
        return solvers.solve(problem, "filter-mvps", delta0=2**-6, **options).feasible

    assert not solve(0.04, extended_poll=False)
    assert solve(0.04)
    assert not solve(0.06)
    assert solve(0.06, xi_h=0.1)
    assert not solve(0.06, xi_h=0.1, h_max=1.01)


def test_polling_the_infeasible_incumbent_crosses_a_gap_and_so_does_a_search():
    """Steps are at most 2 long, and the points between 0.25 and 2.75 are infeasible."""
    problem = problems.from_function(lambda x: (-x[0], [1.25 - abs(x[0] - 1.5)]), [0], -8, 8)
    assert solvers.solve(problem, "mvps", m_plus=0).f == -0.25
    assert solvers.solve(problem, "filter-gps", m_plus=0, centre="feasible").f == -0.25
    assert solvers.solve(problem, "filter-gps", m_plus=0).f == -8
    assert solvers.solve(problem, "mvps", m_plus=0, search=lambda *_: [[3.5]]).f == -8


def test_dimension_and_bounds_follow_the_category():
    """x[0] of the three variables are in use, and each more of them lowers the minimum."""

    def f(x):
        used = x[1 : 1 + int(x[0])]
        return np.sum((used - 1.5) ** 2) - 2 * len(used)

    def bounds_at(x):
        used = np.arange(1, 4) <= x[0]
        return [1, *np.where(used, 1, 0)], [3, *np.where(used, 2, 0)]

    problem, calls = recorded(f, [1, 2, 0, 0], 0, 3, categorical=[0], bounds_at=bounds_at)
    assert solvers.solve(problem, "filter-mvps", samples=2).x.tolist() == [3, 1.5, 1.5, 1.5]
    assert all(x[1 + int(x[0]) :] == [0] * (3 - int(x[0])) for x in calls)
    for solver in ("nomad", "mads-pip", "filter-gps"):
        with pytest.raises(solvers.Unsupported):
            solvers.solve(problem, solver)


def test_every_trial_lies_on_the_mesh():
    def neighbours(x):
        return [[1 - x[0], x[1] + np.pi / 10]]

    problem, calls = recorded(
        lambda x: (x[1] - np.e) ** 2 + x[0],
        [1, 0],
        [0, -5],
        [1, 5],
        categorical=[0],
        neighbours=neighbours,
    )
    result = solvers.solve(problem, "filter-mvps", delta_min=2**-10, samples=1)
    assert result.x == pytest.approx([0, np.e], abs=2**-10)
    assert (np.array(calls) * 2**10 % 1 == 0).all()


@pytest.mark.parametrize(
    ("directions", "steps"),
    [
        ("minimal", [[1, 0], [0, 1], [-1, -1]]),
        ("diagonals", [[a, b] for a in (-1, 0, 1) for b in (-1, 0, 1) if a or b]),
        (lambda category, n: [[2, 1], [-1, 1], [0, -1]], [[2, 1], [-1, 1], [0, -1]]),
        (
            lambda *_: ([[1, 0.5], [0, 2]], [[1, 0], [0, 1], [-1, -1]]),
            [[1, 0], [0.5, 2], [-1.5, -2]],
        ),
    ],
)
def test_the_poll_set_is_g_times_z(directions, steps):
    problem, calls = recorded(lambda x: x @ x, [0, 0], -5, 5)  # The scales are 1.
    solvers.solve(problem, "filter-gps", directions=directions, delta_min=1)
    assert sorted(calls[1:]) == sorted(steps)


def test_each_category_has_its_own_directions_and_its_own_lattice():
    def directions(category, n):
        return np.eye(n) / (1, 3)[category[0]], [[1], [-1]]

    problem, calls = recorded(
        lambda x: (x[1] - np.e) ** 2 - x[0], [0, 0], [0, -5], [1, 5], categorical=[0]
    )
    result = solvers.solve(
        problem, "filter-mvps", directions=directions, delta_min=2**-6, samples=1
    )
    assert result.x == pytest.approx([1, np.e], abs=2**-6 / 3)
    thirds = np.array(calls)[:, 1] * 3 * 2**6
    assert thirds == pytest.approx(np.rint(thirds)) and (np.rint(thirds) % 3).any()


def test_diagonals_follow_a_kink_that_stops_the_coordinates():
    problem = problems.from_function(lambda x: 2 * abs(x[0] - x[1]) + abs(x[0] - 3), [0, 0], -5, 5)
    assert solvers.solve(problem, "filter-gps").f == 3
    assert solvers.solve(problem, "filter-gps", directions="diagonals").f == 0


@pytest.mark.parametrize("directions", ["coordinates", "minimal"])
@pytest.mark.parametrize("seed", range(10))
def test_directions_conform_to_every_subset_of_the_near_faces(seed, directions):
    """Definition 3.1."""
    A = np.random.default_rng(seed).standard_normal((3, 4))
    problem, _ = linear(sum, np.zeros(4), A, np.full(3, 1e-4), 3)
    steps = Domain(Evaluator(problem, 1), True, directions).poll_set(np.zeros(4), 1e-6) / 1e-6
    for rows in (list(rows) for k in range(4) for rows in combinations(range(3), k)):
        inside = steps[(steps @ A[rows].T <= 1e-9).all(axis=1)]
        assert max(nnls(inside.T, d)[1] for d in tangent_generators(A[rows])) < 1e-8


@pytest.mark.parametrize("directions", ["coordinates", "minimal", "diagonals"])
@pytest.mark.parametrize("solver", ["filter-mvps", "filter-gps", "mvps"])
def test_slides_along_linear_constraints_and_never_leaves_them(solver, directions):
    """At the start, every coordinate step is uphill or outside."""
    A, b = [[1, 3, 0], [0, 1, -1]], [4, 0]
    problem, calls = linear(lambda x: (x[0] - 5) ** 2 + (x[1] - 3) ** 2, [1, 1, 1], A, b, 1)
    result = solvers.solve(problem, solver, directions=directions)
    assert result.feasible
    assert result.x == pytest.approx([4, 0, 0], abs=1e-5)
    residuals = np.array(calls) @ np.transpose(A) - b
    assert residuals[:, 0].max() < 1e-10
    assert np.abs(residuals[:, 1]).max() < 1e-10


@pytest.mark.parametrize("seed", range(8))
def test_mvps_finds_the_projection_onto_a_polytope(seed):
    rng = np.random.default_rng(seed)
    A, b, target = rng.standard_normal((6, 3)), rng.uniform(0.1, 1, 6), 5 * rng.standard_normal(3)
    problem, _ = linear(lambda x: np.sum((x - target) ** 2), np.zeros(3), A, b, 6, -2, 2)
    nearest = project(target, problem.lower, problem.upper, problem.linear_g, problem.linear_h)
    assert solvers.solve(problem, "mvps").x == pytest.approx(nearest, abs=1e-4)


def test_equalities_that_leave_no_freedom_or_that_mvps_cannot_follow():
    problem, _ = linear(sum, [0, 0], [[1, 0], [1, 1]], [1, 3], 0)
    assert solvers.solve(problem, "mvps").x == pytest.approx([1, 2])
    with pytest.raises(solvers.Unsupported, match="must be declared linear"):
        solvers.solve(problems.from_function(lambda x: (0, [], x**2), [0]), "mvps")


def test_neighbours_and_start_are_projected_onto_rows_that_hold_an_integer():
    def f(x):
        return (x[0] - 4) ** 2

    problem, calls = linear(f, [0, 0], [[1, 1]], [6], 0, 0, 9, integers=[0])
    assert solvers.solve(problem, "filter-mvps").x == pytest.approx([4, 2])
    assert np.sum(calls[1:], axis=1) == pytest.approx(6)
    no_room, _ = linear(f, [9, 0], [[1, 1]], [6], 1, 0, 9, integers=[0])
    assert solvers.solve(no_room, "filter-mvps").f == 0


def test_special_cases_repeat_the_general_method():
    problem = problems.load("cutest:HS43")

    def history(solver, **options):
        return solvers.solve(problem, solver, 300, **options).history.tobytes()

    assert history("filter-gps") == history("filter-mvps") != history("mvps")
    assert history("mvps") == history("filter-mvps", h_max=0)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("BRANIN", -5.127322606), ("GOLDSTEIN", 38.79793555), ("BEAM", 303.4024337)],
)
def test_known_optima(name, optimum):
    result = solvers.solve(problems.load(f"mixed:{name}"), "filter-mvps")
    assert result.feasible
    assert result.f == pytest.approx(optimum, rel=1e-5)


def test_insulation_gains_intercepts():
    result = solvers.solve(problems.load("mixed:INSULATION"), "filter-mvps", 1200)
    assert result.feasible
    assert 100.7 < result.f < 147.58  # The best with ten intercepts, and with two.


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tau": 1}, "tau = 1 must"),
        ({"m_minus": 0}, "m_minus = 0 must"),
        ({"m_plus": 0.5}, "m_plus = 0.5 must be a whole number"),
        ({"centre": "feasable"}, "did you mean 'feasible'"),
        ({"search": 3}, "search = 3 must be a function"),
        ({"search": lambda *_: [[1, 2]]}, "not a point of 1 finite numbers"),
        ({"directions": "minimum"}, "did you mean 'minimal'"),
        ({"directions": lambda *_: None}, "it must be a matrix Z, or a pair"),
        ({"directions": lambda *_: [[1], [2]]}, "must span positively"),
        ({"directions": lambda *_: [[0.5], [-1]]}, "must hold 1 whole numbers"),
        ({"directions": lambda *_: ([[0]], [[1], [-1]])}, "G must be a nonsingular"),
        ({"directions": "minimal", "poll": lambda state: []}, "not both"),
        ({"xi_f": 0}, "xi_f = 0 must be a function of .category., or a number"),
        ({"xi_h": lambda category: 0}, r"xi_h gave 0 for \(\), not a finite number above 0"),
        ({"h_max": 4}, "the violation at the start is 4, and not below h_max = 4"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        solvers.solve(problems.from_function(lambda x: (0, [2]), [0]), "filter-mvps", **options)
