"""The adapters to pycma and SciPy, against the libraries called directly and known optima."""

import contextlib
import signal
import warnings

import cma
import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, minimize

import problems
import solvers


def recorded(fun, x0, lower=None, upper=None):
    """A problem, and the list of the points at which it gets evaluated."""
    calls = []

    def watched(x):
        calls.append(x.copy())
        return fun(x)

    return problems.from_function(watched, x0, lower, upper), calls


def hs14(x):
    """Hock and Schittkowski's problem 14."""
    f = (x[0] - 2) ** 2 + (x[1] - 1) ** 2
    return f, [x[0] ** 2 / 4 + x[1] ** 2 - 1], [x[0] - 2 * x[1] + 1]


HS14_OPTIMUM = 9 - 2.875 * np.sqrt(7)


PEERS = ["cma-es", "cobyqa", "cobyla", "slsqp-fd"]


@pytest.mark.parametrize("name", PEERS)
def test_reaches_a_known_optimum_in_silence(name, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    problem = problems.from_function(hs14, [2, 2])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = solvers.solve(problem, name, budget=10**6, tolerance=1e-7)
    assert result.status == solvers.Status.CONVERGED
    assert result.feasible
    assert result.f == pytest.approx(HS14_OPTIMUM, abs=1e-6)
    assert not caught
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", PEERS)
def test_the_problem_keeps_its_own_floating_point_errors(name):
    problem = problems.from_function(
        lambda x: x @ x + min(1, 1 / (x[0] == 1).astype(float)), [1, 1]
    )
    with np.errstate(divide="raise"):
        assert "FloatingPointError" in solvers.solve(problem, name, budget=5).first_failure


@pytest.mark.filterwarnings("ignore:``import moarchiving`` failed")
def test_cma_es_samples_the_points_of_fmin_con2(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lower, upper = [-4, -np.inf], [4, 5]
    problem, ours = recorded(hs14, [2, 3], lower, upper)
    result = solvers.solve(problem, "cma-es", budget=301, seed=3)
    assert result.evaluations == 301

    theirs, rng = [], np.random.default_rng(3)

    def constraints(x):
        theirs.append(x.copy())
        _, g, h = hs14(x)
        return [*g, h[0], -h[0]]

    options = {
        "bounds": [lower, upper],
        "CMA_stds": [2, 3],  # A quarter of the width, and |x0|.
        "randn": lambda *shape: rng.standard_normal(shape),
        "seed": np.nan,
        "maxfevals": 300,
        "verbose": -9,
    }
    cma.fmin_con2(lambda x: hs14(x)[0], [2, 3], 1, constraints, options=options)
    np.testing.assert_allclose(ours[1:], theirs[:300], rtol=1e-9)


def test_cma_es_solves_a_problem_without_objective():
    problem = problems.from_function(lambda x: (0, [], [x @ x - 1, x[0] - x[1]]), [3, -2, 1])
    assert solvers.solve(problem, "cma-es", budget=2000).violation < 1e-5


def test_cma_es_survives_huge_constraints():
    problem = problems.from_function(lambda x: (x @ x, [1e300 * (1 - x[0])]), [2, 2], -5, 5)
    result = solvers.solve(problem, "cma-es", budget=300)
    assert result.feasible
    assert result.f < 8


def test_cma_es_spends_its_budget_when_whole_generations_fail():
    problem = problems.from_function(lambda x: x @ x if x[0] == 1 else np.nan, [1, 1])
    assert solvers.solve(problem, "cma-es", budget=100).status == solvers.Status.BUDGET_SPENT


def test_cma_es_leaves_the_global_generator_alone_in_high_dimension():
    np.random.seed(1)  # noqa: NPY002
    solvers.solve(problems.from_function(lambda x: x @ x, np.ones(300)), "cma-es", budget=130)
    assert np.random.random() == np.random.RandomState(1).random()  # noqa: NPY002


def test_cma_es_with_integers_does_not_depend_on_the_global_generator():
    problem = problems.from_function(lambda x: -x.sum(), np.zeros(4), 0, 3, integers=[0, 1, 2])
    histories = set()
    for global_seed in (1, 2):
        np.random.seed(global_seed)  # noqa: NPY002
        result = solvers.solve(problem, "cma-es", budget=300)
        assert np.random.random() == np.random.RandomState(global_seed).random()  # noqa: NPY002
        histories.add(result.history.tobytes())
    assert len(histories) == 1
    assert result.x == pytest.approx([3, 3, 3, 3], abs=1e-2)


def test_cma_es_keeps_an_interrupt_that_pycma_would_swallow(monkeypatch):
    tell = cma.CMAEvolutionStrategy.tell

    def swallowing(*arguments):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        tell(*arguments)

    monkeypatch.setattr(cma.CMAEvolutionStrategy, "tell", swallowing)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solvers.solve(problems.from_function(hs14, [2, 2]), "cma-es", budget=30)
    finally:
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("name", ["cobyqa", "cobyla"])
def test_costs_what_scipy_counts(name):
    """The separate calls for f, g and h are one evaluation, at SciPy's own points."""
    problem, ours = recorded(hs14, [2, 2])
    solvers.solve(problem, name, final_radius=1e-4)

    theirs = []

    def objective(x):
        theirs.append(tuple(x))
        return hs14(x)[0]

    constraints = [
        NonlinearConstraint(lambda x: hs14(x)[1], -np.inf, 0),
        NonlinearConstraint(lambda x: hs14(x)[2], 0, 0),
    ]
    minimize(objective, [2, 2], method=name, constraints=constraints, tol=1e-4)
    np.testing.assert_array_equal(ours, list(dict.fromkeys(theirs)))


def test_cobyla_sees_the_slope_across_a_bound():
    """Its first simplex lies beyond the upper bounds, where projection would show a plateau."""
    problem, points = recorded(lambda x: 3 * x[0] + 4 * x[1], [0, 0], -5, 0)
    solvers.solve(problem, "cobyla", budget=4)
    np.testing.assert_allclose(points, [[0, 0], [-1, 0], [0, -1], [-0.6, -0.8]])


def test_slsqp_differences_are_shared_and_within_the_bounds():
    problem, points = recorded(hs14, [2, 4], [0, 0], [3, 4])
    solvers.solve(problem, "slsqp-fd", budget=4, difference_step=1e-3)
    np.testing.assert_allclose(points[1:3], [[2.002, 4], [2, 3.996]])
    assert np.linalg.norm(points[3] - [2, 4]) > 1  # Already a step, not another difference.


def test_slsqp_differences_and_steps_turn_back_from_failures():
    def fun(x):
        return ((x[0] + 1) ** 2 if -1.5 < x[0] <= 1 else np.nan), [x[0] - 5]

    result = solvers.solve(problems.from_function(fun, [1]), "slsqp-fd")
    assert np.isnan(result.history["f"][[1, 3]]).all()  # The forward difference, the full step.
    assert result.x == pytest.approx([-1], abs=1e-6)


def test_slsqp_reports_more_equalities_than_variables():
    problem = problems.from_function(lambda x: (x @ x, [], [x[0] - 1, x[0] ** 2 - 1]), [3])
    assert solvers.solve(problem, "slsqp-fd").status == solvers.Status.DEPENDENT_CONSTRAINTS


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [("cobyqa", "final_radius", 2), ("cobyla", "initial_radius", 0), ("slsqp-fd", "accuracy", -1)],
)
def test_bad_option(name, option, value):
    with pytest.raises(ValueError, match=option):
        solvers.solve(problems.from_function(hs14, [2, 2]), name, **{option: value})
