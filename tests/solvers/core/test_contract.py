"""What every registered solver must do, on ordinary and on awkward problems."""

import os
import signal
import threading

import numpy as np
import pytest

import problems
import solvers
from solvers.core.solver import BoundSolver

pytestmark = pytest.mark.parametrize("name", solvers.names())

# NOMAD's model search takes up to 0.2 s an evaluation, even here, so its runs are cut short.
SLOW = dict.fromkeys(("nomad", "nomad-vns", "nomad-pb-qms", "nomad-pip-qms"), 30)


class Watched:
    """A problem that keeps every point at which its objective was called."""

    def __init__(self, name, f, x0, lower=None, upper=None, g=None, h=None, **declared):
        self.name, self.calls = name, []
        self.declaration = BoundSolver(name, {}).declaration

        def objective(x):
            self.calls.append(x.copy())
            return f(x)

        def constraints(x):
            return (g(x) if g else []), (h(x) if h else [])

        def together(x):
            return objective(x), *constraints(x)

        if self.declaration.cheap_constraints:
            declared["constraints"] = constraints
        fun = objective if "constraints" in declared else together
        self.problem = problems.from_function(fun, x0, lower, upper, **declared)

    def solve(self, budget=80, seed=0):
        """Solve, and check what must hold on every run."""
        self.calls.clear()
        budget = min(budget, SLOW.get(self.name, budget))
        result = solvers.solve(self.problem, self.name, budget=budget, seed=seed)
        points = np.array(self.calls)
        assert result.evaluations == len(points) == len(result.history) <= budget
        assert (points[0] == self.problem.x0).all()
        assert ((self.problem.lower <= points) & (points <= self.problem.upper)).all()
        assert (points == result.x).all(axis=1).any()
        return result


def bowl(x):
    return float(np.sum((x - 2) ** 2))


def disc(x):
    return [x @ x - 4]


def ordinary(name, f=bowl, g=disc):
    return Watched(name, f, [0.5, -0.5, 0.25], [-1, -1, -np.inf], [1, np.inf, 0.5], g=g)


@pytest.mark.parametrize("budget", [1, 5, 21])
def test_small_budgets(name, budget):
    result = ordinary(name).solve(budget)
    assert result.evaluations == budget
    assert result.status == solvers.Status.BUDGET_SPENT


def test_makes_progress(name):
    result = ordinary(name).solve(200)
    assert result.feasible
    assert result.f == bowl(result.x) < 6  # 11.56 at the start, and 3.37 at best.


@pytest.mark.parametrize("seed", [0, 7])
def test_same_seed_same_history_and_no_global_generator(name, seed):
    watched, runs = ordinary(name), []
    for global_seed in (1, 2):
        np.random.seed(global_seed)  # noqa: NPY002
        runs.append((watched.solve(50, seed).history.tobytes(), np.array(watched.calls).tobytes()))
        assert np.random.random() == np.random.RandomState(global_seed).random()  # noqa: NPY002
    assert runs[0] == runs[1]


@pytest.mark.parametrize("bounds", [(None, None), (-3, 3), (0.4999, 0.5001)])
def test_one_variable(name, bounds):
    result = Watched(name, bowl, [0.5], *bounds, g=lambda x: [x[0] - 1]).solve(40)
    assert result.feasible
    assert result.f <= 2.25


def test_fixed_variable(name):
    result = Watched(name, bowl, [0, 1, 0], [-3, 1, -3], [3, 1, 3], g=disc).solve()
    assert result.x[1] == 1
    assert result.f < 9


def test_all_variables_fixed(name):
    result = Watched(name, bowl, [1, 1], 1, 1, g=disc).solve()
    assert (result.evaluations, result.f, result.feasible) == (1, 2, True)


def test_no_bounds_and_no_constraints(name):
    result = Watched(name, bowl, [0, 0]).solve()
    assert result.feasible
    assert result.f < 4


def test_start_outside_the_bounds(name):
    watched = Watched(name, bowl, [-5, 5], -1, 1, g=disc)
    watched.solve(30)
    assert watched.calls[0].tolist() == [-1, 1]


def test_equality(name):
    watched = Watched(name, bowl, [0, 0], -3, 3, g=disc, h=lambda x: [x[0] - x[1] ** 2 - 0.5])
    if watched.declaration.equalities and name != "mvps":  # That takes linear ones only.
        assert watched.solve(150).violation < 0.25
    else:
        with pytest.raises(solvers.Unsupported, match="equality"):
            watched.solve()


def test_empty_feasible_set(name):
    watched = Watched(name, bowl, [1, 1], -3, 3, g=lambda x: [x @ x + 1])
    if watched.declaration.feasible_start:
        with pytest.raises(solvers.Unsupported, match="feasible start"):
            watched.solve()
    else:
        result = watched.solve()
        assert not result.feasible
        assert result.violation == min(x @ x + 1 for x in watched.calls)


def test_unrelaxable_constraint_is_honoured_or_refused(name):
    def f(x):  # Beyond the constraint, f is nonsense that draws a relaxing solver to x[0] = 9.
        return bowl(x) if x[0] <= 1 else -1e9 * x[0]

    watched = Watched(name, f, [0, 0], -3, 9, g=lambda x: [x[0] - 1], unrelaxable=[0])
    if watched.declaration.unrelaxable:
        assert watched.solve(150).f < 8
        assert np.median(np.array(watched.calls)[-len(watched.calls) // 3 :, 0]) < 2
    else:
        with pytest.raises(solvers.Unsupported, match="unrelaxable"):
            watched.solve()


def test_discrete_variables_are_honoured_or_refused(name):
    def f(x):
        return np.nan if x[1] == 1 else bowl(x)

    box = [0, 0, 0, -3], [0, 3, np.inf, 3]
    watched = Watched(name, f, [0, 3, 6, 0], *box, integers=[0, 2], categorical=[1])
    if watched.declaration.integers:
        assert watched.solve(100).f < 7  # 25 at the start, and 4 at best.
        assert (np.array(watched.calls)[:, :3] % 1 == 0).all()
    else:
        with pytest.raises(solvers.Unsupported, match="integer"):
            watched.solve()


@pytest.mark.parametrize("n", [1, 2])
def test_ends_on_a_small_lattice(name, n):
    watched = Watched(name, bowl, [0] * n, 0, 3, integers=range(n))
    if watched.declaration.integers:
        result = watched.solve(50)
        assert result.f == 0
        assert result.status in (solvers.Status.CONVERGED, solvers.Status.FINISHED)


def divide_by_zero():
    return 1 / 0


@pytest.mark.parametrize("where", ["f", "g"])
@pytest.mark.parametrize("fail", [lambda: np.nan, lambda: np.inf, lambda: -np.inf, divide_by_zero])
def test_failures_on_part_of_the_domain(name, where, fail, caplog):
    def fails(x):
        return x[0] > 0.5 or x[1] > 0.1

    def f(x):
        return fail() if where == "f" and fails(x) else bowl(x)

    def g(x):
        return [fail()] if where == "g" and fails(x) else disc(x)

    watched = ordinary(name, f, g)
    result = watched.solve(60)
    assert result.feasible
    assert not fails(result.x)
    assert result.f == bowl(result.x)
    failed = [fails(x) for x in watched.calls]
    assert np.isnan(result.history["f"]).tolist() == failed
    if fail is divide_by_zero and any(failed):
        assert "ZeroDivisionError" in result.first_failure
        assert "divide_by_zero" in caplog.text


def test_every_evaluation_fails(name):
    watched = ordinary(name, f=lambda x: np.nan)
    if watched.declaration.feasible_start:
        with pytest.raises(solvers.Unsupported, match="feasible start"):
            watched.solve(30)
    else:
        result = watched.solve(30)
        assert not result.feasible
        assert np.isnan(result.f)


def test_huge_values(name):
    result = ordinary(name, f=lambda x: 1e300 if x[1] > 0.1 else bowl(x)).solve(60)
    assert result.f <= bowl(np.array([0.5, -0.5, 0.25]))


def test_output_that_changes_length(name):
    watched = ordinary(name, g=lambda x: [-1.0] * (1 if x[0] == 0.5 else 2))
    with pytest.raises(ValueError, match=r"\b2\b"):
        watched.solve()


def test_interrupt_raised_in_the_function(name):
    def f(x):
        if len(watched.calls) == 4:
            raise KeyboardInterrupt
        return bowl(x)

    watched = ordinary(name, f)
    with pytest.raises(KeyboardInterrupt):
        watched.solve()
    assert len(watched.calls) == 4


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_interrupt_signal_while_the_solver_works(name):
    timer = threading.Timer(0.002, os.kill, (os.getpid(), signal.SIGINT))

    def f(x):
        if len(watched.calls) == 4 and timer.ident is None:
            timer.start()
        return bowl(x)

    watched = ordinary(name, f)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            for _ in range(20):  # A solver that swallowed the signal would get through these.
                watched.solve()
                threading.Event().wait(0.05)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_unknown_option(name):
    with pytest.raises(ValueError, match="unknown option 'no_such_thing'"):
        solvers.solve(ordinary(name).problem, name, no_such_thing=1)
