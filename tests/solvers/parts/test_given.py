"""A user's parts, in each method that takes them."""

import itertools
import re
from functools import partial

import numpy as np
import pytest

import problems
import solvers
from problems.model import AffineRows, ProblemError
from solvers.parts.directions import diagonal_and_coordinates

METHODS = ["mads-pip", "mads-pb", "log-ds", "log-ds-conforming", "sid-psm", "filter-mvps"]
WITH_RHO = ["mads-pip", "log-ds"]
TARGET = np.array([3.0, -2.0])


def bowl(x):
    return np.sum((x - TARGET) ** 2), [x[0] - 50]


def run(solver, budget=60, x0=(0.0, 0.0), integers=(), **options):
    """The result, and the evaluated points. The second variable has no lower bound."""
    asked = []

    def function(x):
        asked.append(x.copy())
        return bowl(x)

    box = {"lower": [-10, -np.inf], "upper": [10, 10]}
    problem = problems.from_function(function, list(x0), **box, integers=list(integers))
    result = solvers.solve(problem, solver, budget, **options)
    return result, np.array(asked[-result.evaluations :])


def coordinates(state):
    return np.vstack([np.eye(2), -np.eye(2)])


@pytest.mark.parametrize("solver", METHODS)
def test_parts_that_add_nothing_leave_the_history(solver):
    idle = {"search": [lambda s: [], lambda s: [s.x]], "order": lambda s, p: range(len(p))}
    assert np.array_equal(run(solver, **idle)[1], run(solver, order="angle")[1])
    default = "model" if solver.startswith("mads") else "angle"
    for options in ({"order": default}, {"search": []}):
        assert np.array_equal(run(solver, **options)[1], run(solver)[1])


def test_the_papers_poll_and_rule_as_parts_give_log_ds():
    def rule(state):
        return 0.01 * state.rho if state.step[0] <= 100 * state.rho ** (1 + 1e-9) else state.rho

    parts = {"poll": lambda state: diagonal_and_coordinates(2), "penalty": rule}
    assert np.array_equal(run("log-ds", x0=(10, 0), **parts)[1], run("log-ds", x0=(10, 0))[1])


@pytest.mark.parametrize("solver", METHODS)
def test_searches_are_tried_in_turn_until_the_method_accepts_a_point(solver):
    seen = []

    def worse(state):
        seen.append((state.iteration, state.x.tolist()))
        return [[-8, 8]]

    def better(state):
        yield [4, -2]
        assert state.iteration, "asked for more after a success"

    _, asked = run(solver, search=[worse, better])
    assert asked[:3].tolist() == [[0, 0], [-8, 8], [4, -2]]
    assert seen[:2] == [(0, [0, 0]), (1, [4, -2])]


def test_log_ds_asks_a_search_for_sufficient_decrease():
    centres = []

    def sliver(state):
        centres.append(state.x)
        return [state.x + np.array([1e-5, 0])]

    run("log-ds", 20, search=sliver, models=False)
    run("sid-psm", 3, search=sliver, models=False)
    assert np.linalg.norm(centres[1]) == pytest.approx(1)
    assert centres[-1].tolist() == [2e-5, 0]


@pytest.mark.parametrize(("solver", "size"), [("mads-pip", 1), ("mads-pb", 1), ("filter-mvps", 2)])
def test_points_are_moved_onto_the_mesh(solver, size):
    """The span of x[0] is 20, so the first frame is 2. MADS's mesh size is then 1."""
    assert run(solver, 2, search=lambda s: [[2.6, 0]])[1][1].tolist() == [4 - size, 0]
    assert run(solver, 2, poll=lambda s: [[1.3, 0]])[1][1].tolist() == [4 - size, 0]


@pytest.mark.parametrize("solver", METHODS)
def test_wild_parts_keep_the_bounds_the_budget_and_whole_values(solver):
    def wild(state):
        sizes = state.rng.choice([1e-300, 0.3, 7, 1e300, np.inf], (4, 2))
        return sizes * state.rng.choice([-1, 1], (4, 2))

    def search(state):
        for y in wild(state):
            snapped = state.snap(y)
            assert np.array_equal(state.snap(snapped), snapped)
            yield y

    integers = [0] if "mads" in solver or "mvps" in solver else []
    for order in ("model", lambda state, points: state.rng.permutation(len(points))):
        result, asked = run(solver, integers=integers, search=search, poll=wild, order=order)
        assert 5 < result.evaluations == len(asked) <= 60
        assert (abs(asked[:, 0]) <= 10).all() and (asked[:, 1] <= 10).all()
        assert np.isfinite(asked).all() and (asked[:, integers] % 1 == 0).all()


@pytest.mark.parametrize("solver", ["log-ds-conforming", "filter-mvps"])
def test_linear_inequalities_hold_where_the_method_keeps_them(solver):
    problem, worst = problems.load("cutest:HS35"), []

    def anywhere(state):
        worst.append(state.outputs[:, 1].max())
        return 10 ** state.rng.uniform(-1, 200) * state.rng.standard_normal((2, 3))

    assert isinstance(problem.linear_g, AffineRows) and problem.linear_g.rows.tolist() == [0]
    solvers.solve(problem, solver, 80, search=anywhere, poll=anywhere)
    assert len(worst) > 10 and max(worst) <= 1e-9


@pytest.mark.parametrize("solver", METHODS)
def test_endless_and_empty_parts_end(solver):
    def fresh(state):
        while True:
            yield state.rng.uniform(-10, -5, 2) * [1, 1e6]

    assert run(solver, search=fresh)[0].status == solvers.Status.BUDGET_SPENT
    stuck = run(solver, 20, search=lambda state: itertools.repeat(state.x))
    assert np.array_equal(stuck[1], run(solver, 20)[1])
    for order in ("model", lambda state, points: range(len(points))):
        result, _ = run(solver, poll=lambda state: [], order=order)
        assert (result.evaluations, result.status) == (1, solvers.Status.CONVERGED)


@pytest.mark.parametrize("solver", METHODS)
def test_the_poll_follows_the_order_and_stops_at_a_success(solver):
    def worst_first(state, points):
        return np.argsort([-bowl(point)[0] for point in points])

    _, asked = run(solver, 6, poll=coordinates, order=worst_first)
    values = [bowl(x)[0] for x in asked]
    assert values[1] > values[2] > values[0] > values[3]
    assert np.count_nonzero(asked[1:4], axis=1).tolist() == [1, 1, 1]


@pytest.mark.parametrize("solver", METHODS)
def test_models_order_the_poll_without_a_model_search(solver):
    """On a quadratic they are exact, so hardly a trial is wasted in a poll that succeeds."""
    target = np.array([7.3, -11.9, 5.1, 17.7])
    problem = problems.from_function(lambda x: (x - target) ** 2 @ [1, 3, 9, 2], np.ones(4))
    options = {} if solver == "filter-mvps" else {"models": False}
    options |= {"speculative": False} if "mads" in solver else {}
    starts = []

    def watch(state):
        starts.append((len(state.points), state.outputs[:, 0].min()))
        return []

    solvers.solve(problem, solver, 150, order="model", search=watch, **options)
    costs = [b - a for (a, f), (b, g) in itertools.pairwise(starts) if g < f and a > 60]
    assert len(costs) > 5 and np.mean(costs) < 1.3


@pytest.mark.parametrize("solver", METHODS)
def test_state_tells_the_run_and_merit_is_counted_once(solver):
    told = []

    def look(state):
        if state.iteration == 0:
            scores = state.merit([4, -2]), state.merit([4, -2]), state.merit(state.points[0])
            told.extend([scores, state.points.tolist(), state.outputs.tolist(), state.rho])
            assert (state.lower.tolist(), state.upper.tolist()) == ([-10, -np.inf], [10, 10])
        return []

    run(solver, search=look)
    by_hand = {
        "mads-pip": (1, 13),  # Its barrier is flat where g < -1.
        "log-ds": (1 - 0.1 * np.log(46), 13 - 0.1 * np.log(50)),
        "sid-psm": (1, 13),
    }
    near, start = by_hand.get(solver.removesuffix("-conforming"), ((0, 1), (0, 13)))
    assert np.allclose(told[0], [near, near, start])
    assert told[1:3] == [[[0, 0], [4, -2]], [[13, -50], [1, -46]]]
    assert told[3] == (0.1 if solver.startswith(tuple(WITH_RHO)) else None)


@pytest.mark.parametrize("solver", WITH_RHO)
def test_a_rho_rule_is_asked_after_failures_and_the_merit_follows(solver):
    problem = problems.from_function(lambda x: (x[0], [], [x[0] - 1]), [0.0])
    rhos = []

    def hundredth(state):
        rhos.append(state.rho)
        x = state.x[0]
        assert state.merit(state.x) == pytest.approx(x + (x - 1) ** 2 / state.rho)
        return state.rho / 100

    solvers.solve(problem, solver, 300, penalty=hundredth)
    assert rhos[:3] == pytest.approx([1e-1, 1e-3, 1e-5])
    assert rhos == sorted(rhos, reverse=True)

    def fixed(state):
        rhos.append(state.x[0])
        return np.float64(0.5)

    solvers.solve(problem, solver, 300, penalty=fixed)
    assert rhos[-1] == pytest.approx(0.75, abs=1e-4)  # The minimiser of x + 2 (x - 1)^2.
    for extreme in (5e-324, 1e308):
        assert solvers.solve(problem, solver, 300, penalty=lambda s, r=extreme: r).evaluations > 9


def late_nan(state):
    yield state.x
    yield [np.nan, 1.0]  # here


def divides(state):
    zero = 0
    return [1 / zero]  # here


def writes_x(state):
    state.x[0] = 1  # here


def writes_cache(state):
    state.outputs[:] = 0  # here


def writes_rho(state):
    state.rho = 1  # here


def writes_points(state, points):
    points[:] = 0  # here


def asks_badly(state, scale):
    yield state.merit([scale])  # here


def one_point(state):  # here
    return state.x + 1


def forgets(state):  # here
    pass


@pytest.mark.parametrize("solver", ["mads-pip", "log-ds", "filter-mvps"])
@pytest.mark.parametrize(
    ("kind", "part", "fault"),
    [
        ("search", late_nan, r"gave \[nan, 1.0\], not a point of 2 numbers without NaN"),
        ("poll", late_nan, "not a direction of 2 numbers"),
        ("search", divides, "raised ZeroDivisionError"),
        ("search", writes_x, "read-only"),
        ("poll", writes_cache, "read-only"),
        ("search", writes_rho, "state is read-only"),
        ("order", writes_points, "read-only"),
        ("search", partial(asks_badly, scale=3), r"\[3\] is not a point of 2 numbers"),
        ("search", one_point, "A single point goes in a list"),
        ("poll", forgets, "gave None, not directions"),
    ],
)
def test_an_error_names_the_part_and_its_line(solver, kind, part, fault):
    name = getattr(part, "func", part).__name__
    with pytest.raises(ValueError, match=f"^the {kind} part {name} .*{fault}") as caught:
        run(solver, **{kind: part})
    file, line = re.search(r"\((.*), line (\d+)\)", str(caught.value)).groups()
    with open(file, encoding="utf-8") as source:
        text = source.read().splitlines()[: int(line)]
    assert text[-1].endswith("# here")
    assert [row for row in text if row.startswith("def ")][-1].startswith(f"def {name}(")


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        *(({"penalty": lambda s, r=r: r}, "above 0") for r in (0, -1, np.nan, np.inf, None, True)),
        ({"penalty": lambda s: s.step}, "above 0"),
        ({"order": lambda s, p: [0] * len(p)}, "each index from 0 to . once"),
        ({"order": lambda s, p: range(1, len(p))}, "each index"),
        ({"order": lambda s, p: np.arange(len(p), dtype=float)}, "each index"),
        ({"order": lambda s, p: itertools.count()}, "each index"),
        ({"order": lambda s, p: p}, "each index"),
        ({"search": lambda s: [["1", "2"]]}, "not a point"),
        ({"search": lambda s: [[1j, 2]]}, "not a point"),
        ({"search": lambda s: [[1, [2, 3]]]}, "not a point"),
        ({"search": "long_shot"}, r"must be a function of \(state\), or a list"),
        ({"search": [coordinates, None]}, "must be a function"),
        ({"poll": lambda: []}, r"must be a function of \(state\)"),
        ({"order": coordinates}, r"function of \(state, points\)"),
        ({"order": "models"}, "must be 'angle', 'model' or"),
    ],
)
def test_what_is_refused(options, fault):
    with pytest.raises(ValueError, match=fault):
        run("mads-pip", **options)


def test_an_endless_poll_is_refused(monkeypatch):
    monkeypatch.setattr("solvers.parts.given._MOST_DIRECTIONS", 50)
    with pytest.raises(ValueError, match="more than 50 directions"):
        run("log-ds", poll=lambda state: itertools.repeat([1, 0]))


def test_a_fault_of_the_problem_is_not_blamed_on_the_part():
    problem = problems.from_function(lambda x: (0, [0] * (1 + bool(x[0]))), [0.0])
    with pytest.raises(ProblemError):
        solvers.solve(problem, "log-ds", search=lambda state: [state.merit([1])])


def test_filter_mvps_tells_its_two_kinds_of_search_apart():
    def of_state(state, first=4, second=-2):
        return [[state.x[0] + first, second]]

    def of_blackbox(blackbox, rng=None, centre=None):
        return [[blackbox.n + 2, centre[1] - 2]]

    for search in (of_state, of_blackbox, lambda b, r, c: [[4, -2]], lambda *_: [[4, -2]]):
        assert run("filter-mvps", 2, search=search)[1][1].tolist() == [4, -2]


def test_the_extended_poll_takes_the_parts_too():
    """Category 1 starts a little worse, and only a step in x[1] shows that it is better."""
    problem = problems.from_function(
        lambda x: 0.001 + (x[1] - 2) ** 2 - 4 if x[0] else x[1] ** 2,
        [0, 0],
        lower=[0, -10],
        upper=[1, 10],
        categorical=[0],
    )
    centres = []

    def poll(state):
        centres.append(state.x.tolist())
        return [[1, 1], [-1, -1]]

    assert solvers.solve(problem, "filter-mvps", 6, poll=poll).x.tolist() == [1, 2]
    assert centres[:2] == [[0, 0], [1, 0]]
