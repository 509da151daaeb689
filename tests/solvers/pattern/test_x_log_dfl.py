"""X-LOG-DFL, against steps worked by hand and known optima."""

import numpy as np
import pytest

import problems
import solvers


def run(fun, x0, lower=None, upper=None, *, budget=2000, unrelaxable=(), **options):
    """The result, and the points evaluated."""
    points = []

    def watched(x):
        points.append(x.copy())
        return fun(x)

    problem = problems.from_function(watched, x0, lower, upper)
    problem.unrelaxable = np.array(unrelaxable, np.intp)
    return solvers.solve(problem, "x-log-dfl", budget, **options), np.array(points).squeeze()


def test_first_iteration_by_hand():
    # The step doubles while f is below f(0), which takes x to 8. The further search tries half
    # that step forward, finds 4 in the cache, and divides the step by 0.7 while f is below f(8).
    _, points = run(lambda x: (x[0] - 5) ** 2, [0], budget=9)
    assert points == pytest.approx([0, 1, 2, 4, 8, 16, 12, 8 - 4 / 0.7, 8 - 4 / 0.49])


def test_expansion_ends_on_the_bound():
    _, points = run(lambda x: x[0], [0], -3, 0, budget=4)
    assert points.tolist() == [0, -1, -2, -3]


def test_a_step_beyond_the_barrier_is_halved():
    _, points = run(lambda x: (0, [x[0] - 0.2]), [0], budget=6)
    assert points.tolist() == [0, 1, 0.5, 0.25, 0.125, -1]


def test_a_failed_step_is_not_halved():
    _, points = run(lambda x: (0 if x[0] < 0.2 else np.nan, [x[0] - 5]), [0], budget=3)
    assert points.tolist() == [0, 1, -1]


def test_follows_the_central_path():
    # x - 100 rho log x is least at 100 rho, and rho shrinks by 0.35 while x is above 0.6.
    result, points = run(lambda x: (x[0], [-x[0]]), [20])
    for centre in (10, 3.5, 1.225):
        assert (np.abs(points - centre) < 5e-3).sum() >= 3
    assert 0 <= result.f < 1e-9


@pytest.mark.parametrize(
    ("f0", "constraints", "weight"),
    [
        (0, lambda x: ([], [x]), 10),
        (500, lambda x: ([], [x]), 500),
        (0, lambda x: ([x], []), 1000),
        (0, lambda x: ([x + 1], []), 10 * (2**1.1 - 1)),
    ],
)
@pytest.mark.parametrize(("factor", "third_point"), [(1.01, 2), (0.99, -1)])
def test_initial_penalty_weights(f0, constraints, weight, factor, third_point):
    """The step from 0 to 1 succeeds just when f falls by more than the penalty rises."""
    _, points = run(lambda x: (f0 - factor * weight * x[0], *constraints(x[0])), [0], budget=3)
    assert points[2] == third_point


def test_an_inequality_enters_the_barrier_once_it_is_met():
    # From -3, the first expansion ends at a feasible point. The barrier then draws x to 10.
    _, points = run(lambda x: (x[0], [-x[0]]), [-3], budget=200)
    assert (np.abs(points - 10) < 5e-3).any()


@pytest.mark.parametrize(
    ("name", "optimum"), [("HS12", -30), ("HS19", -6961.814), ("HS21", -99.96)]
)
def test_known_optima(name, optimum):
    result = solvers.solve(problems.load(f"cutest:{name}"), "x-log-dfl", 2000)
    assert result.feasible
    assert result.f == pytest.approx(optimum, rel=1e-4)


def test_converges_with_an_equality():
    result, _ = run(lambda x: ((x[0] - 1) ** 2 + x[1], [], [x[1] - 0.3]), [5.1, 5.1], budget=10**4)
    assert result.status == solvers.Status.CONVERGED
    assert result.feasible
    assert result.x == pytest.approx([1, 0.3], abs=1e-6)


def test_stays_finite_on_an_unbounded_problem():
    result, points = run(lambda x: -x.sum(), [0, 0])
    assert np.isfinite(points).all()
    assert result.f < -1e20


def test_unrelaxable_constraints_need_a_strictly_feasible_start():
    def fun(x):
        return (x[0] if x[0] > 0 else -1e9), [-x[0]]  # Outside, f means nothing.

    _, points = run(fun, [0.7], unrelaxable=[0], budget=500)
    assert 0 < np.median(points[-50:]) < 0.1
    with pytest.raises(solvers.Unsupported, match="strictly inside"):
        run(fun, [0], unrelaxable=[0])


@pytest.mark.parametrize(("option", "value"), [("theta", 1), ("nu", 1), ("alpha_min", 0)])
def test_bad_option(option, value):
    with pytest.raises(ValueError, match=option):
        run(lambda x: x[0], [0], **{option: value})
