"""Declaring discrete variables, and the eight mixed problems against values worked out apart."""

import numpy as np
import pytest

import problems
from problems.literature.catalog import MIXED
from problems.literature.insulation import point
from solvers.core.evaluator import Evaluator

# f and g at the start, a best point, and the best value.
REFERENCE = {
    "BRANIN": ([0.982725, 0.05], [1, 0, 5, 5, 0.7522123, 1], -5.127322606),
    "G9": ([1373, -127, -282, -161, 30], [2, 1, 6, 0, 4.115799, 2.2485129, -0.5632672], 555.181976),
    "GOLDSTEIN": ([52.318216, -15.431395], [2, 2, 93.1544826, 53.5164048], 38.79793555),
    "HIMMELBLAU": ([90, 0.5, 1], [0, 0, 0, 0, -2, 2], 10),
    "VESSEL": (
        [125785.29491, -0.867901, -2.009315, -9915454.274675],
        [0, 13, 7, 176.6366, 20.238997],
        6059.71433,
    ),
    "BEAM": ([311.88, -63.1, 745.6], [4, 4, 28, 7, 8.154669], 303.4024337),
    "TOY": ([4.022851, 0.9375, -0.99], [0, 0.0526261, 0.0331314, 0, 0], 3),
    "INSULATION": (
        [4254.625796, 0.504939],
        point(
            [5] * 11,
            [0.028, 7.74, 9.297, 11.277, 14.063, 19.074, 0.017, 9.697, 7.197, 7.329],
            [4.2001, 7.43, 12.6, 20.98, 35.81, 70.9999, 71, 112.16, 151.95, 196.11],
        ),
        100.795574,
    ),
}


@pytest.mark.parametrize("name", MIXED)
def test_start_and_optimum(name):
    at_start, best, value = REFERENCE[name.removeprefix("mixed:")]
    problem = problems.load(name)
    assert problem.values(problem.x0)[: len(at_start)] == pytest.approx(at_start, abs=1e-5)
    blackbox = Evaluator(problem, 400)
    f, g, _ = blackbox(best)
    assert f == pytest.approx(value, rel=2e-7)
    # The point is rounded, and VESSEL's third row is a volume of 1296000.
    assert (g <= 1e-7 * np.abs(problem.evaluate(problem.x0).g) + 2e-5).all()
    for y in blackbox.neighbours(best):
        f, g, _ = blackbox(y)
        assert f >= value - 1e-4 or g.max() > 0


def test_insulation_neighbours_by_hand():
    blackbox = Evaluator(problems.load("mixed:INSULATION"), 9)
    found = blackbox.neighbours(point([2, 3, 4], [30, 60], [20.2, 100]))
    assert len(found) == 3 * 6 + 3 + 2
    expected = [
        point([2, 2, 3, 4], [15, 15, 60], [12.2, 20.2, 100]),
        point([2, 3, 3, 4], [30, 30, 30], [20.2, 60.1, 100]),
        point([2, 3, 4, 4], [30, 60, 5], [20.2, 100, 200]),
        point([3, 4], [70], [100]),
        point([2, 4], [50], [20.2]),
    ]
    np.testing.assert_allclose(found[18:], expected)


def test_insulation_changes_dimension_and_declares_its_linear_rows():
    problem = problems.load("mixed:INSULATION")
    x = point([0, 1, 6], [70, 10], [200, 100])
    lower, upper = problem.bounds_at(x)
    assert (lower < upper).sum() == 1 + 3 + 2 * 2
    assert problem.evaluate(x).g[1:4].tolist() == [-20, 100, -200]
    assert problem.unrelaxable.tolist() == problem.linear_g.rows.tolist() == list(range(1, 11))
    assert np.isnan(problem.evaluate(point([0, 0], [100], [50])).f)


def test_discrete_bounds_are_rounded_inwards_and_the_start_meets_its_own_bounds():
    def bounds_at(x):
        return [0, 2 * x[0]], [9, 2 * x[0]]

    problem = problems.from_function(sum, [0, 7], 0.5, 8.5, integers=[0], bounds_at=bounds_at)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([1, 0.5], [8, 8.5])
    assert problem.x0.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"integers": [2]}, r"integers lists x\[2\], but x0 has 2"),
        ({"integers": [True, False]}, "integers must list indices of x"),
        ({"categorical": 0}, "categorical must list indices of x"),
        ({"integers": [0], "categorical": [0]}, r"x\[0\] is listed in both"),
        ({"categorical": [0], "lower": 0}, "needs finite bounds"),
        ({"integers": [1]}, r"x0 has x\[1\] = 0.5, but that variable takes whole values"),
        ({"integers": [0], "lower": 0.2, "upper": 0.8}, r"no value that x\[0\] can take"),
        ({"neighbours": list}, "neighbours= needs a variable in integers= or categorical="),
        ({"integers": [0], "neighbours": [[1, 1]]}, "neighbours must be a function"),
        ({"integers": [0], "bounds_at": lambda x: None}, r"returned None, not \(lower, upper\)"),
        ({"integers": [0], "bounds_at": lambda x: ([0] * 3, 1)}, "bounds_at's lower has shape"),
        ({"integers": [0], "bounds_at": lambda x: (2, 1)}, "from bounds_at leave no value"),
        ({"integers": [0], "bounds_at": lambda x: (x[0] + 1, 99)}, "keeps moving"),
    ],
)
def test_bad_declarations(declared, message):
    with pytest.raises(problems.ProblemError, match=message):
        problems.from_function(sum, [0, 0.5], **declared)
