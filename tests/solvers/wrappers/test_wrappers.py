"""`solvers.restarted` and `solvers.scaled`, around our solvers and a user's."""

import numpy as np
import pytest

import problems
import solvers
from solvers.core.evaluator import Evaluator
from solvers.wrappers.view import ScaledView, View

Status = solvers.Status
FAMILIES = ["mads-pip", "log-ds-conforming", "filter-mvps", "es-eb", "al-gss", "slsqp-fd"]


def both(solver, **options):
    return solvers.restarted(solvers.scaled(solver), **options)


def watched(function, x0, *box, **declared):
    calls = []

    def noted(x):
        calls.append(x.copy())
        return function(x)

    return problems.from_function(noted, x0, *box, **declared), calls


def two_wells(x):
    """The least value is about -0.31, near -1. The start leads to 0.29, near 1."""
    return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0]


@pytest.mark.parametrize(
    ("solver", "options"), [("slsqp-fd", {}), ("mads-pip", {"min_frame": 1e-3})]
)
def test_restarts_follow_the_plain_run_and_leave_a_local_minimum(solver, options):
    problem = problems.from_function(two_wells, [1.01], -3, 1.2)
    plain = solvers.solve(problem, solver, 900, **options)
    again = solvers.solve(problem, solvers.restarted(solver), 900, **options)
    assert (plain.status, again.status) == (Status.CONVERGED, Status.BUDGET_SPENT)
    assert again.history[: plain.evaluations].tobytes() == plain.history.tobytes()
    assert (plain.f, again.f) == pytest.approx((0.2941, -0.3054), abs=1e-3)


def test_each_start_is_a_new_run_near_the_best_point():
    starts = []

    def jump(blackbox, rng):
        assert (blackbox.evaluations, blackbox.points.tolist()) == (1, [blackbox.x0.tolist()])
        starts.append((blackbox.x0[0], blackbox.budget))
        if len(starts) == 1:
            blackbox([100]), blackbox([-500])  # The second is lower, but infeasible.
        blackbox.x0[:] = blackbox.lower[:] = blackbox.upper[:] = 7  # These are its own copies.

    problem = problems.from_function(lambda x: (min(x[0], abs(x[0] - 100)), [-x[0]]), [40.0])
    solvers.solve(problem, solvers.restarted(jump), 403)
    assert [budget for _, budget in starts] == [403, *range(400, 0, -1)]
    reaches = np.abs(np.reshape([x for x, _ in starts[1:]], (-1, 4)) - 100)[:3].max(axis=0)
    assert (reaches <= [30, 100, 3, 300]).all() and (reaches > [3, 10, 0.3, 30]).all()


def test_a_restart_is_one_that_the_solver_could_have_been_given():
    starts = []

    @solvers.declare(feasible_start=True, integers=True, varying_bounds=True)
    def look(blackbox, rng):
        starts.append(blackbox.x0)

    problem = problems.from_function(
        lambda x: (np.nan if x[1] > 1.5 else x[1], [0.2 - x[1]]),
        [1, 1],
        [0, -5],
        [2, 5],
        categorical=[0],
        bounds_at=lambda x: ([0, -5], [2, 0.5 + x[0]]),
    )
    result = solvers.solve(problem, solvers.restarted(look), 200)
    level, y = np.transpose(starts)
    assert set(level) == {0, 1, 2} and len(starts) < result.evaluations == 200
    assert ((y >= 0.2) & (y <= np.minimum(1.5, 0.5 + level))).all()


def test_restarts_end_when_no_point_is_left_and_outlast_a_stall(monkeypatch):
    lattice = problems.from_function(lambda x: -x[0], [0], 0, 2, integers=[0])
    result = solvers.solve(lattice, solvers.restarted("mads-pip"), 50)
    assert (result.evaluations, result.f, result.status) == (3, -2, Status.STALLED)

    def stuck(blackbox, rng):
        while True:
            blackbox(blackbox.x0)

    monkeypatch.setattr("solvers.core.evaluator._MOST_REPEATS", 20)
    result = solvers.solve(problems.from_function(two_wells, [1]), solvers.restarted(stuck), 9)
    assert (result.evaluations, result.status) == (9, Status.BUDGET_SPENT)


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize("seed", range(5))
def test_scaling_finds_units_that_nothing_declares(seed, noise):
    rng = np.random.default_rng(seed)
    units, size = 10 ** rng.uniform(-6, 3 if noise == 0 else 0, 3), 10 ** rng.uniform(-9, 9, 2)
    changes = []

    def function(x):
        y = x / units
        return size[0] * np.sum((y - 1) ** 2) * rng.normal(1, noise), [size[1] * (y.sum() - 2)]

    def look(blackbox, rng):
        changes.extend(blackbox.values(-step) - blackbox.outputs[0] for step in np.eye(3))

    result = solvers.solve(problems.from_function(function, np.zeros(3)), solvers.scaled(look))
    doublings = np.log2(np.abs(changes).max(axis=0))  # Up to half of one comes from rounding.
    assert (np.abs(doublings) <= (1 if noise else 0.6)).all()
    assert np.abs(changes)[:, 1].min() > 1 / 1000  # Unscaled, they lie up to 1e9 apart.
    assert result.evaluations <= 1 + 3 * 6 + 3


def test_scaling_rescues_a_solver_that_needs_it():
    units = np.array([1e-9, 1e5])

    def function(x):
        y = x / units
        return 1e-14 * np.sum((y - 2) ** 2), [], [1e-3 * (y @ y - 2)]

    problem = problems.from_function(function, units * [0.5, 0.1])
    assert solvers.solve(problem, solvers.scaled("slsqp-fd"), 200).x / units == pytest.approx(1)
    assert solvers.solve(problem, "slsqp-fd", 200).x / units != pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", ["cutest:HS114", "cutest:HS74"])
def test_all_that_a_scaled_solver_sees_agrees(name):
    @solvers.declare(cheap_constraints=True)
    def look(blackbox, rng):
        x = rng.uniform(blackbox.lower, blackbox.upper)
        _, g, h = blackbox(x)
        assert x in blackbox and blackbox.points[-1].tolist() == x.tolist()
        assert blackbox.constraints(x) == pytest.approx([*g, *h])
        for linear, seen in ((blackbox.linear_g, g), (blackbox.linear_h, h)):
            assert linear.A @ x - linear.b == pytest.approx(seen[linear.rows])
        d = 1e-6 * rng.standard_normal(x.size)
        change = (blackbox.constraints(x + d) - blackbox.constraints(x - d)) / 2
        assert blackbox.jacobian(x) @ d == pytest.approx(change, rel=1e-4)
        assert blackbox.upper.max() < 30
        return Status.CONVERGED

    problem = problems.load(name)
    result = solvers.solve(problem, solvers.scaled(look))
    assert result.status == Status.CONVERGED and problem.upper.max() > 1000
    assert result.f == problem.evaluate(result.x).f


def test_scaling_keeps_bounds_exactly_and_discrete_variables_as_they_are():
    lower, upper = [0, 5e-324, 0.1], [1000, 3e7, 0.1 + 1e-7]
    problem, calls = watched(np.sum, [500, 1e7, 0.1], lower, upper, integers=[0])

    @solvers.declare(integers=True)
    def corners(blackbox, rng):
        assert [y.tolist() for y in blackbox.neighbours(blackbox.x0)] == [
            [k, *blackbox.x0[1:]] for k in (501, 499)
        ]
        assert np.array_equal(blackbox.bounds_at(blackbox.x0), [blackbox.lower, blackbox.upper])
        blackbox(blackbox.lower), blackbox(blackbox.upper)
        with pytest.raises(ValueError, match="shape"):
            blackbox([1.0])
        blackbox(blackbox.upper * [1, 2, 1])

    with pytest.raises(ValueError, match=r"x\[1\] = 60000000.0, which is not"):
        solvers.solve(problem, solvers.scaled(corners))
    assert calls[-1].tolist() == upper and calls[-2] == pytest.approx(lower, abs=1e-300, rel=0)


def test_a_change_of_units_makes_nothing_infinite():
    outer = Evaluator(problems.from_function(lambda x: x[0] if x[0] > -1 else np.nan, [0.0]), 9)
    view = ScaledView(outer, np.array([2.0**20]), np.array([2.0**-20]))
    assert np.isfinite(view([1e308]).f) and view([-1]).f == np.inf


def test_a_view_has_all_that_an_evaluator_has():
    outer = Evaluator(problems.load("cutest:HS35"), 9)
    for view in (View(outer, outer.x0), ScaledView(outer, np.ones(3), np.ones(2))):
        assert all(hasattr(view, name) for name in dir(outer) if not name.startswith("_"))


@pytest.mark.parametrize("solver", FAMILIES)
def test_every_family_solves_through_both(solver):
    """HS35's least value is 1/9."""
    result = solvers.solve(problems.load("cutest:HS35"), both(solver), 600, tolerance=1e-6)
    assert result.feasible and result.f == pytest.approx(1 / 9, abs=0.02)


@pytest.mark.parametrize("budget", [1, 2, 6, 70])
@pytest.mark.parametrize("f", [np.sum, lambda x: np.nan, lambda x: 0.0, lambda x: 1e300 * x[0]])
def test_awkward_problems_spend_the_budget_exactly(f, budget):
    problem, calls = watched(f, [0.5, 0, 0], [0, 0, -1e300], [1, 0, 1e300])
    result = solvers.solve(problem, both("slsqp-fd"), budget)
    assert result.evaluations == len(calls) == budget and result.status == Status.BUDGET_SPENT


def test_a_wrapper_has_the_options_and_the_limits_of_what_it_wraps():
    assert both("mads-pip", rho0=1).__name__ == "restarted(scaled(mads-pip(rho0=1)))"
    with pytest.raises(ValueError, match="unknown option 'rho'"):
        both("mads-pip", rho=1)
    with pytest.raises(solvers.Unsupported, match="integer"):
        solvers.solve(problems.load("mixed:VESSEL"), both("slsqp-fd"))
    with pytest.raises(TypeError, match="a name or a function"):
        solvers.scaled(3)
    with pytest.raises(ValueError, match=r"call solvers.scaled\(SOLVER\)"):
        solvers.restarted("scaled(slsqp-fd)")
