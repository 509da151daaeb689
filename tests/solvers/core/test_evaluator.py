"""The evaluator and `solve`, driven by scripted solvers."""

import numpy as np
import pytest

import problems
import solvers
from solvers import Status
from solvers.core import cache
from solvers.core.evaluator import Evaluator


def visiting(*points):
    def solver(blackbox, rng):
        for x in points:
            blackbox(np.atleast_1d(x))

    return solver


def table(rows):
    """A problem on the integers, whose outputs are looked up."""
    return problems.from_function(lambda x: rows[int(x[0])], [0], 0, len(rows) - 1)


def test_history_and_result_by_hand():
    rows = [(5, [3, -1], [-4]), (1, [1e-9, 0], [0]), (3, [0, 0], [9e-9]), (2, [0, 0], [1e-8])]
    result = solvers.solve(table(rows), visiting(1, 2, 3))
    assert result.history[0].tolist() == (1, 5, 3, 4, 7, 5)
    assert (result.x[0], result.f, result.violation, result.feasible) == (2, 3, 9e-9, True)
    assert result.status == Status.FINISHED
    assert solvers.solve(table(rows), visiting(1, 2, 3), tolerance=1e-6).f == 1
    least = solvers.solve(table(rows), visiting(1, 3))
    assert (least.f, least.violation, least.feasible) == (1, 1e-9, False)


def test_repeats_are_free_and_endless_repeats_stall():
    problem = problems.from_function(lambda x: x[0], [0.0])
    assert solvers.solve(problem, visiting(0.0, -0.0, 1, 1, 2), budget=3).evaluations == 3

    def spin(blackbox, rng):
        while True:
            blackbox(blackbox.x0)

    assert solvers.solve(problem, spin).status == Status.STALLED


def test_a_solver_cannot_cheat():
    def greedy(blackbox, rng):
        blackbox.upper[:] = 99
        blackbox(blackbox.x0).g[:] = -1
        assert blackbox(blackbox.x0).g[0] == 1
        with pytest.raises(ValueError, match=r"x\[0\] = 2.0.*bounds"):
            blackbox([2])
        with pytest.raises(ValueError, match="nan"):
            blackbox([np.nan])
        with pytest.raises(ValueError, match="shape"):
            blackbox([0, 0])
        with pytest.raises(solvers.Unsupported, match="cheap_constraints"):
            blackbox.constraints(blackbox.x0)
        for _ in range(99):
            try:  # noqa: SIM105
                blackbox(rng.random(1))
            except Exception:
                pass

    result = solvers.solve(problems.from_function(lambda x: (x[0], [1]), [0], 0, 1), greedy, 5)
    assert (result.evaluations, result.status) == (5, Status.BUDGET_SPENT)


def test_a_full_cache_forgets_old_points_but_not_the_best(monkeypatch):
    monkeypatch.setattr(cache, "_MEMORY", 2000)  # Ten points.
    blackbox = Evaluator(problems.from_function(lambda x: abs(x[0] - 2), [0]), 5000)
    for x in range(3000):
        assert blackbox([x]).f == blackbox([x]).f == abs(x - 2)
    assert len(blackbox.points) <= 10
    assert (blackbox.outputs == abs(blackbox.points - 2)).all()
    result = blackbox._result(Status.FINISHED)
    assert (result.x[0], result.evaluations) == (2, 3000)
    assert result.history["f"].tolist() == [abs(x - 2) for x in range(3000)]


@pytest.mark.parametrize("x", [[0.5, 1], [0, 2]])
def test_constraint_calls_are_counted_apart_and_differences_stay_in_bounds(x):
    def constraints(x):
        assert 0 <= x[0] <= 1 and x[1] == 3 and 0 <= x[2] <= 2
        return [x[0] ** 2 * x[1]], [np.exp(x[2])]

    @solvers.declare(cheap_constraints=True)
    def solver(blackbox, rng):
        expected = np.array([[6 * x[0], 0], [0, np.exp(x[1])]])
        assert blackbox.jacobian(x) == pytest.approx(expected, abs=1e-8)

    problem = problems.from_function(sum, [0, 3, 0], [0, 3, 0], [1, 3, 2], constraints=constraints)
    result = solvers.solve(problem, solver)
    assert (result.evaluations, result.jacobian_evaluations) == (1, 1)
    assert result.constraint_evaluations in (4, 6)
    with pytest.raises(solvers.Unsupported, match="constraints="):
        solvers.solve(table([(0, [0]), (0, [0])]), solver)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "mads-pop"}, "unknown solver 'mads-pop'; did you mean 'mads-pip'"),
        ({"rho": 1}, "unknown option 'rho'; did you mean 'rho0'"),
        ({"theta_rho": 2}, r"theta_rho = 2 must be a number in \(0, 1\)"),
        ({"models": "no"}, "models = 'no' must be True or False"),
        ({"solver": "nomad-pip", "models": "no"}, "models = 'no' must be True or False"),
        ({"budget": 0}, "budget = 0 must be"),
        ({"budget": 2.5}, "budget = 2.5 must be"),
        ({"seed": -1}, "seed = -1 must be"),
        ({"tolerance": np.nan}, "tolerance = nan must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        solvers.solve(table([0, 0]), **{"solver": "mads-pip", **arguments})


def test_discrete_variables_without_the_fixed_ones():
    box = [7, 0, 0, 0], [7, np.inf, 2, 1]
    problem = problems.from_function(sum, [7, 0, 1, 0.5], *box, integers=[0, 1], categorical=[2])
    blackbox = Evaluator(problem, 9)
    assert (blackbox.integers.tolist(), blackbox.categorical.tolist()) == ([0], [1])
    found = [y.tolist() for y in blackbox.neighbours(blackbox.x0)]
    assert found == [[1, 1, 0.5], [0, 0, 0.5], [0, 2, 0.5]]
    with pytest.raises(ValueError, match=r"x\[1\] = 0.5, but that variable takes whole values"):
        blackbox([0, 0.5, 0.5])
    assert blackbox.evaluations == 1


def test_bounds_that_depend_on_the_category():
    def bounds_at(x):
        return ([0, 0], [1, 0]) if x[0] == 0 else ([0, 2], [1, np.inf])

    problem = problems.from_function(
        sum, [1, 3], 0, [1, 5], categorical=[0], bounds_at=bounds_at, constraints=lambda x: [x @ x]
    )
    blackbox = Evaluator(problem, 9, cheap_constraints=True)
    assert np.array(blackbox.bounds_at([1, 3])).tolist() == [[0, 2], [1, 5]]
    assert [y.tolist() for y in blackbox.neighbours([1, 3])] == [[0, 0]]
    assert blackbox.jacobian([1, 2])[0] == pytest.approx([np.nan, 4], nan_ok=True)
    with pytest.raises(ValueError, match=r"x\[1\] = 1.0.*\[2.0, 5.0\]"):
        blackbox([1, 1])


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "neighbours returned None"),
        ([[1, 2, 3]], "a neighbour has 3 entries"),
        ([[0.5, 0]], r"a neighbour has x\[0\] = 0.5"),
        ([[1, np.nan]], r"a neighbour\[1\] is nan"),
    ],
)
def test_bad_neighbour_rule(returned, message):
    problem = problems.from_function(sum, [0, 0], 0, 3, integers=[0], neighbours=lambda x: returned)
    with pytest.raises(problems.ProblemError, match=message):
        solvers.solve(problem, "filter-mvps")
