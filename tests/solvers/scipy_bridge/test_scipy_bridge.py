"""Our solvers inside SciPy's minimize, and SciPy-style solvers on our evaluator."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    basinhopping,
    differential_evolution,
    minimize,
)

import problems
import solvers
from experiments.planning import solver_spec
from solvers.scipy_bridge.forms import Constraints

LOG_DS = solvers.scipy_method("log-ds")
SQP_DS = solvers.scipy_method("sqp-ds")

# Example 16.4 of Nocedal and Wright: A x + b >= 0 and x >= 0. The solution is (1.4, 1.7).
A, B = np.array([[1.0, -2], [-1, -2], [-1, 2]]), np.array([2.0, 6, 2])


def distance(x, target=(1, 2.5)):
    return (x[0] - target[0]) ** 2 + (x[1] - target[1]) ** 2


def logged(function, points):
    return lambda x: points.append(x.copy()) or function(x)


@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "ineq", "fun": lambda x: A @ x + B},
        [{"type": "INEQ", "fun": lambda x, i: A[i] @ x + B[i], "args": [i]} for i in range(3)],
        LinearConstraint(A, -B),
        LinearConstraint(sparse.csr_array(-A), ub=B),
        NonlinearConstraint(lambda x: list(A @ x + B), 0, np.inf),
        (LinearConstraint(A[0], -2, 2), NonlinearConstraint(lambda x: x[0] + 2 * x[1], -9, 6)),
    ],
)
def test_every_form_of_constraint_gives_the_textbook_solution(constraints):
    result = minimize(distance, [2, 0], method=LOG_DS, constraints=constraints)
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status, result.maxcv) == (True, 0, 0)
    assert result.x == pytest.approx([1.4, 1.7], abs=1e-4)
    assert result.fun == distance(result.x)


@pytest.mark.parametrize(
    ("bounds", "solution"),
    [
        ([(1.5, None), (None, 2)], [1.5, 2]),
        (np.array([[1.5, np.inf], [-np.inf, 2]]), [1.5, 2]),
        (Bounds([1.5, -np.inf], [np.inf, 2], keep_feasible=True), [1.5, 2]),
        (Bounds(0, 0.5), [0.5, 0.5]),
        ([(0, 0.5)], [0.5, 0.5]),
        ([(3, 3), (None, None)], [3, 2.5]),
        (Bounds(3, 3), [3, 3]),
    ],
)
def test_every_form_of_bounds(bounds, solution):
    result = minimize(distance, [2, 0], method=LOG_DS, bounds=bounds)
    assert result.success
    assert result.x == pytest.approx(solution, abs=1e-6)


def test_rows_by_hand():
    rows = Constraints(
        [
            NonlinearConstraint(lambda x: [x[0] ** 2, x[1], 5], [1, 4, -np.inf], [3, 4, np.inf]),
            LinearConstraint([[1, 2], [3, 4]], [7, 1], [7, np.inf], keep_feasible=True),
            {"type": "eq", "fun": lambda x: x[0] - 10},
        ],
        np.zeros(2),
    )
    x = np.array([2.0, 1.0])
    assert (rows.m, rows.p, rows.kept.tolist()) == (3, 3, [2])
    assert rows(x).tolist() == [-3, 1, -9, -3, -3, -8]
    for linear, row, value in ((rows.linear_g, 2, -9), (rows.linear_h, 1, -3)):
        assert (linear.rows.tolist(), (linear.A @ x - linear.b).tolist()) == ([row], [value])


def test_it_is_the_run_that_solve_makes_and_counts_each_call():
    calls, constraint_calls = [], []
    circle = {"type": "eq", "fun": logged(lambda x: x @ x - 1, constraint_calls)}
    result = minimize(
        lambda x, target: logged(lambda x: distance(x, target), calls)(x),
        [2, 0],
        args=((3, 4),),
        method=solvers.scipy_method("mads-pip", seed=1, rho0=5.0),
        constraints=circle,
        options={"maxfev": 80, "seed": 3, "tolerance": 0.1},
    )
    problem = problems.from_function(lambda x: (distance(x, (3, 4)), [], [x @ x - 1]), [2, 0])
    ours = solvers.solve(problem, "mads-pip", 80, 3, tolerance=0.1, rho0=5.0)
    assert (result.x.tolist(), result.fun, result.maxcv) == (
        ours.x.tolist(),
        ours.f,
        ours.violation,
    )
    assert result.nfev == len(calls) == len(constraint_calls) == 80
    assert (result.success, result.status) == (False, 1)


def test_keep_feasible_spares_the_objective_every_point_outside():
    calls, disc = [], NonlinearConstraint(lambda x: x @ x, -np.inf, 1, keep_feasible=True)
    result = minimize(logged(distance, calls), [0, 0], method=LOG_DS, constraints=disc)
    assert max(x @ x for x in calls) <= 1
    assert result.nfev == len(calls)
    assert result.fun == pytest.approx((np.hypot(1, 2.5) - 1) ** 2, abs=0.05)
    with pytest.raises(ValueError, match="x0 violates"):
        minimize(distance, [2, 0], method=LOG_DS, constraints=disc)
    with pytest.raises(solvers.Unsupported):
        minimize(distance, [0, 0], method=solvers.scipy_method("cobyla"), constraints=disc)


def test_tol_is_the_stopping_test():
    loose, tight = (minimize(distance, [2, 0], method=LOG_DS, tol=tol) for tol in (1e-2, 1e-10))
    assert loose.success and tight.success and loose.nfev < tight.nfev / 2
    with pytest.warns(OptimizeWarning, match="tol is ignored"):
        minimize(distance, [2, 0], method=solvers.scipy_method(lambda b, rng: None), tol=1e-3)


@pytest.mark.parametrize("name", ["sqp-ds", "filter-gps"])
def test_tol_shortens_a_run(name):
    def quartic(x):
        return distance(x) ** 2 + distance(x) / 100

    method = solvers.scipy_method(name)
    loose, tight = (minimize(quartic, [2.1, 0], method=method, tol=tol) for tol in (1e-2, 1e-9))
    assert loose.success and tight.success and loose.nfev < tight.nfev
    assert loose.x == pytest.approx([1, 2.5], abs=0.1)


def test_the_default_solver_succeeds_unless_its_budget_ends_first():
    circle = NonlinearConstraint(lambda x: [x @ x, x[0]], [1, -5], [1, 5])
    result = minimize(distance, [2, 0], method=SQP_DS, constraints=circle, tol=1e-6)
    assert result.success and result.nfev < 70
    assert result.x == pytest.approx(np.array([1, 2.5]) / np.hypot(1, 2.5), abs=1e-5)
    for options in ({"maxfev": 5}, {"maxfev": 90, "restarts": True}):
        result = minimize(distance, [2, 0], method=SQP_DS, options=options)
        assert (result.success, result.status, result.nfev) == (False, 1, options["maxfev"])


def test_scipys_global_searches_keep_its_answers():
    def rastrigin(x):
        return 20 + np.sum(x * x - 10 * np.cos(2 * np.pi * x))

    ends = []
    hopped = basinhopping(
        rastrigin,
        [4.2, -3.9],
        niter=5,
        minimizer_kwargs={"method": SQP_DS},
        callback=lambda x, f, accepted: ends.append(f),
        rng=0,
    )
    assert hopped.success and hopped.fun == min(ends) < 25  # 32.8 in the start's basin.
    polish = partial(minimize, method=SQP_DS)
    evolved = differential_evolution(distance, [(-5, 5)] * 2, maxiter=1, polish=polish, rng=0)
    assert evolved.x == pytest.approx([1, 2.5], abs=1e-6)


@pytest.mark.parametrize("preset", ["maxfev", "maxiter", "budget"])
@pytest.mark.parametrize("given", ["maxfev", "maxiter", "budget"])
def test_the_budget_of_the_call_wins_under_any_name(preset, given):
    method = solvers.scipy_method("log-ds", **{preset: 5})
    assert minimize(distance, [2, 0], method=method, options={given: 9}).nfev == 9
    assert minimize(distance, [2, 0], method=method, options={given: None}).nfev == 5


def test_scipys_names_for_options():
    seen = []

    def solver(blackbox, rng, alpha0=1, alpha_min=0, catol=0):
        seen.append((alpha0, alpha_min, catol))

    method = solvers.scipy_method(solver, alpha_min=1, rhobeg=2)
    minimize(distance, [2, 0], method=method, tol=3, options={"alpha0": 4, "catol": 5})
    minimize(distance, [2, 0], method=method, tol=3, options={"alpha_min": 6})
    assert seen == [(4, 3, 5), (2, 6, 0)]
    apart = NonlinearConstraint(lambda x: [x[0], x[0]], [5, -np.inf], [np.inf, 4])
    for catol in (0.4, 1.1):
        options = {"catol": catol}
        result = minimize(distance, [2, 0], method=SQP_DS, constraints=apart, options=options)
        assert result.success == (catol > 0.5)


@pytest.mark.parametrize("target", [1.0, 100.0])
def test_f_target_ends_the_run_at_once(target):
    calls, options = [], {"f_target": target}
    result = minimize(logged(distance, calls), [2, 0], method=LOG_DS, options=options)
    assert result.success and result.x.tolist() == calls[-1].tolist()
    assert [distance(x) <= target for x in calls] == [False] * (len(calls) - 1) + [True]


@pytest.mark.parametrize("name", ["log-ds", "x-log-dfl", "dds-mf", "slsqp-fd", "sqp-ds"])
@pytest.mark.parametrize(("offset", "scale"), [(0, 1e-16), (1e-3, 1e-9)])
def test_a_tiny_objective_is_not_taken_for_a_flat_one(name, offset, scale):
    calls, method = [], solvers.scipy_method(name)
    result = minimize(logged(lambda x: offset + scale * distance(x), calls), [4, -3], method=method)
    assert result.x == pytest.approx([1, 2.5], abs=1e-2) or not result.success
    assert result.success or offset or name not in ("log-ds", "slsqp-fd")
    assert (result.fun, result.nfev) == (offset + scale * distance(result.x), len(calls))


def test_a_start_at_the_minimum_is_a_success():
    for name in ("slsqp-fd", "sqp-ds", "log-ds"):
        assert minimize(distance, [1, 2.5], method=solvers.scipy_method(name)).success


def test_callbacks_follow_the_best_point():
    points, states, constraint = [], [], LinearConstraint(A, -B)
    minimize(distance, [0, 3], method=LOG_DS, constraints=constraint, callback=points.append)
    result = minimize(
        distance,
        [0, 3],
        method=LOG_DS,
        constraints=constraint,
        callback=lambda intermediate_result: states.append(intermediate_result),
    )
    assert np.array_equal(points, [state.x for state in states])
    assert (len(states), states[-1].fun) == (result.nit, result.fun)


@pytest.mark.parametrize("name", ["mads-pip", "cobyqa", "cma-es", "nomad-pb"])
def test_a_callback_stops_the_run(name):
    def callback(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    calls, method = [], solvers.scipy_method(name)
    result = minimize(logged(distance, calls), [2, 0], method=method, callback=callback)
    assert (result.status, result.success, result.nit) == (99, False, 2)
    assert result.x.tolist() == calls[-1].tolist()


def test_exceptions_reach_the_caller_and_nan_is_a_failed_evaluation():
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: distance(x) if x[1] < 1 else 1 / 0, [2, 0], method=LOG_DS)
    result = minimize(lambda x: distance(x) if x[1] <= 1 else np.nan, [2, 0], method=LOG_DS)
    assert 0.99 < result.x[1] <= 1


def test_convergence_to_an_infeasible_point_is_no_success():
    never = {"type": "ineq", "fun": lambda x: -1 - x @ x}
    result = minimize(distance, [2, 0], method=LOG_DS, constraints=never)
    assert not result.success and "No feasible point" in result.message
    assert result.maxcv == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1)] * 3}, "3 bounds, but x0 has 2"),
        ({"bounds": (0, 1)}, r"\(min, max\) for each"),
        ({"constraints": {"type": "le", "fun": sum}}, "'eq' or 'ineq', not 'le'"),
        ({"constraints": {"type": "eq", "fun": sum, "arg": ()}}, "did you mean 'args'"),
        ({"constraints": [sum]}, "constraint 0 must be a dict"),
        ({"constraints": LinearConstraint([1, 1, 1], 0)}, "3 columns"),
        ({"constraints": NonlinearConstraint(sum, 1, 0)}, "cannot hold"),
        ({"constraints": NonlinearConstraint(list, [0] * 3, 1)}, "do not fit"),
        ({"constraints": {"type": "eq", "fun": lambda x: x[: 1 + (x[0] != 2)]}}, "1 at x0"),
        ({"options": {"alpha_mim": 1}}, "did you mean 'alpha_min'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        minimize(distance, [2, 0], method=LOG_DS, **arguments)


@pytest.mark.parametrize("method", ["trust-constr", "SLSQP", "COBYLA", "COBYQA", LOG_DS])
def test_scipy_style_solvers_compete(method):
    problem = problems.from_function(
        lambda x: (distance(x), [x @ x - 1], [x[0] - x[1]]), [2, 0], [0, 0], [3, 3]
    )
    result = solvers.solve(problem, solvers.from_scipy(method), 400, tolerance=1e-6)
    assert result.feasible
    assert result.x == pytest.approx([0.5**0.5] * 2, abs=1e-3)


def test_a_custom_method_gets_either_form_and_its_runs_repeat():
    def sampler(fun, x0, bounds, constraints, maxfev, scale=1, **unused):
        assert (maxfev, scale) == (20, 2)
        assert list(bounds) == list(zip(bounds.lb, bounds.ub, strict=True)) == [(0, 3), (0, 3)]
        (disc,) = constraints
        assert (disc["type"], disc["fun"](x0), disc.fun(x0), disc.lb) == ("ineq", -3, -3, 0)
        while True:
            fun(x0 + scale * np.random.randn(2))  # noqa: NPY002

    problem = problems.from_function(lambda x: (distance(x), [x @ x - 1]), [2, 0], 0, 3)
    solver = solvers.from_scipy(sampler, scale=2)
    first, again, other = (solvers.solve(problem, solver, 20, seed) for seed in (0, 0, 1))
    assert (solver.__name__, first.evaluations) == ("sampler", 20)
    assert first.history.tolist() == again.history.tolist() != other.history.tolist()


def test_what_scipy_would_ignore_is_refused():
    free = problems.from_function(distance, [2, 0])
    assert solvers.solve(free, solvers.from_scipy("Nelder-Mead")).f < 1e-6
    with pytest.raises(ValueError, match="xatoll"):
        solvers.solve(free, solvers.from_scipy("Nelder-Mead", xatoll=1))
    with pytest.raises(solvers.Unsupported, match="constraints"):
        solvers.solve(problems.from_function(lambda x: (0, x), [1]), solvers.from_scipy("Powell"))
    with pytest.raises(solvers.Unsupported, match="bounds"):
        solvers.solve(problems.from_function(distance, [2, 0], 0), solvers.from_scipy("BFGS"))
    with pytest.raises(ValueError, match="did you mean 'trust-constr'"):
        solvers.from_scipy("trust_constr")


def test_an_added_competitor_is_rerun_when_its_method_or_options_change(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(
        "from solvers import from_scipy\n"
        "def stepper(step):\n"
        "    return lambda fun, x0, **rest: fun(x0 + step)\n"
        "a, b, c = from_scipy('COBYLA'), from_scipy('COBYLA', rhobeg=2), from_scipy('SLSQP')\n"
        "d, e = from_scipy(stepper(1)), from_scipy(stepper(2))\n"
    )
    digests = [solver_spec.bound(f"{file}:{name}").digest() for name in "abcdea"]
    assert len(set(digests)) == 5
    file.write_text(file.read_text().replace("x0 + step", "x0 - step"))
    assert solver_spec.bound(f"{file}:d").digest() not in digests


def test_importing_solvers_leaves_scipy_optimize_alone():
    code = "import sys, solvers; sys.exit('scipy.optimize' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
