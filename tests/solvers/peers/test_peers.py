"""The adapters to the peers, against the libraries called directly and known optima."""

import contextlib
import signal
import warnings

import casadi as ca
import cma
import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, minimize

import problems
import solvers
from solvers.core.solver import BoundSolver
from solvers.peers.noise import noise_level, suited_steps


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


PEERS = ["cma-es", "cobyqa", "cobyla", "slsqp-fd", "ipopt-fd"]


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


@pytest.mark.parametrize("name", ["slsqp-fd", "ipopt-fd"])
def test_more_equalities_than_variables_are_reported(name, capfd):
    problem = problems.from_function(lambda x: (x @ x, [], [x[0] - 1, x[0] ** 2 - 1]), [3])
    assert solvers.solve(problem, name).status == solvers.Status.DEPENDENT_CONSTRAINTS
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["slsqp-fd", "ipopt-fd", "sqp-ds"])
@pytest.mark.parametrize("rows", [[1, 1], [1, -3], [1, 0], [1, 1, 1]])
def test_a_repeated_equality_is_solved_or_reported(name, rows):
    problem = problems.from_function(
        lambda x: (x @ x, [], (x[0] + x[1] - 2) * np.array(rows)), [3, 0, 1]
    )
    result = solvers.solve(problem, name, budget=60, tolerance=1e-6)
    assert result.f == pytest.approx(2, abs=1e-4) or result.status == "dependent constraints"


@pytest.mark.parametrize("equalities", [0, 1])
def test_a_huge_objective_is_no_dependence(equalities):
    def fun(x):
        return 1e16 * ((x[0] - 1) ** 2 + (x[1] + 2) ** 2), [], [x[0] + x[1] + 1] * equalities

    result = solvers.solve(problems.from_function(fun, [4, 3]), "slsqp-fd")
    assert result.status == "finished" or result.x == pytest.approx([1, -2], abs=1e-3)


def test_ipopt_takes_the_steps_that_it_takes_with_exact_derivatives():
    x, settings = ca.SX.sym("x", 2), {"hessian_approximation": "limited-memory", "max_iter": 3}
    f, g, h = hs14(x)
    settings |= {"bound_relax_factor": 0, "print_level": 0, "sb": "yes"}
    exact = ca.nlpsol("s", "ipopt", {"x": x, "f": f, "g": ca.vertcat(*g, *h)}, {"ipopt": settings})
    third = exact(x0=[2, 2], lbg=[-np.inf, 0], ubg=0)["x"].full().ravel()
    problem, points = recorded(hs14, [2, 2])
    solvers.solve(problem, "ipopt-fd", budget=10)
    assert points[9] == pytest.approx(third, abs=1e-6)  # Each iterate costs n + 1.


def test_cma_es_restarts_with_twice_the_population(monkeypatch):
    tell, sizes = cma.CMAEvolutionStrategy.tell, []
    monkeypatch.setattr(
        cma.CMAEvolutionStrategy, "tell", lambda s, x, f: sizes.append(len(x)) or tell(s, x, f)
    )
    problem = problems.from_function(lambda x: max(x @ x, 1), [3, 3], [-5, -np.inf], 5)
    once = solvers.solve(problem, "cma-es", budget=900)
    assert set(sizes) == {6} and once.evaluations < 900
    again = solvers.solve(problem, "cma-es", budget=900, restarts=True)
    assert list(dict.fromkeys(sizes))[:3] == [6, 12, 24] and again.evaluations == 900
    assert again.history[: once.evaluations].tolist() == once.history.tolist()


def test_the_noise_level_is_found_under_a_trend():
    rng, t = np.random.default_rng(0), np.arange(8) / 100
    levels = [noise_level(np.exp(t) + 1e-5 * rng.standard_normal(8)) for _ in range(200)]
    assert np.isnan(levels).mean() < 0.1
    assert np.sqrt(np.nanmean(np.square(levels))) == pytest.approx(1e-5, rel=0.15)
    assert noise_level(np.round(t, 1)) == 0 and np.isnan(noise_level(np.exp(100 * t)))


@pytest.mark.parametrize("start", [0.0, 0.5, 1.0])
def test_the_step_is_that_of_more_and_wild(start):
    rng, mu, x = np.random.default_rng(1), np.array([2.0, 2e4]), np.full(2, start)

    def steps(eps):
        def values(y):
            assert ((y >= 0) & (y <= 1)).all()
            return np.array([5 + mu @ (y - x) ** 2 / 2 + eps * rng.standard_normal()])

        return suited_steps(values, x, np.zeros(2), np.ones(2))

    found = np.median([steps(1e-6) for _ in range(15)], axis=0)
    assert found == pytest.approx(8**0.25 * np.sqrt(1e-6 / mu), rel=0.25)
    assert not steps(0).any()


@pytest.mark.parametrize("name", ["slsqp-fd", "ipopt-fd"])
def test_a_step_that_suits_the_noise_solves_a_noisy_problem(name):
    def solved(**options):
        rng = np.random.default_rng(0)

        def fun(x):
            return ((x - 1) @ (x - 1) + 1) * (1 + 1e-4 * rng.standard_normal()), [x[0] - 0.5]

        x = solvers.solve(problems.from_function(fun, [-2, 3, 4]), name, 150, **options).x
        return np.allclose(x, [0.5, 1, 1], atol=0.05)

    assert solved(noise=True) and not solved()


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [("cobyqa", "final_radius", 2), ("cobyla", "initial_radius", 0), ("slsqp-fd", "accuracy", -1)],
)
def test_bad_option(name, option, value):
    with pytest.raises(ValueError, match=option):
        solvers.solve(problems.from_function(hs14, [2, 2]), name, **{option: value})


def test_nomad_orders_its_poll_by_models_unless_told_otherwise():
    problem = problems.from_function(lambda x: x @ x, [3.1, -1.7, 0.6])
    by_default, by_model, by_angle = (
        solvers.solve(problem, "nomad-pb", 60, **options).history.tobytes()
        for options in ({}, {"order": "model"}, {"order": "angle"})
    )
    assert by_default == by_model != by_angle


def test_nomads_released_runs_keep_their_keys_only_under_their_own_settings():
    def digest(name, **options):
        return BoundSolver(name, options).digest("4.6.0")

    assert digest("nomad-pip", order="angle") == "419882c1fc149095" != digest("nomad-pip")
    assert digest("nomad-pip-qms") == "d0a501f18e057edf" != digest("nomad-pip-qms", order="angle")
