"""Declaring discrete variables, and the mixed problems against values worked out apart."""

import numpy as np
import pytest

import problems
from problems.literature import insulation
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


# A best point, and the best value that Cat-Suite or the CEC 2020 report prints.
PRINTED = {
    "BEALE": ([1, 1, 1, -2, 0.5885640725, 1.911436923, 2.689619841], 0.00127),
    "BUKIN": ([1, 1, 0, 0, 0, 0, 0, 0], 0.0043),
    "DEMBO": ([1, 10, 10, 10, 109, 100, 10000, 10000, 380], -24245741.22),
    "EVD": ([4, -10, 25, 16.2583241, -25], -77237.8),
    "HS114": ([1, 1, 83, 95, 3, 1e-05, 1e-05, 120, 2500.00001, 999.999998], -1256527.34),
    "PENTAGON": ([0, 0, 0, 0, 0, 0, 0], 1.47e-09),
    "ROSENBROCK": ([1, 0, 0, -5, -5.12385658, 10, 10, 10], 19210.88),
    "STYBLINSKI": ([4, -5, -5, -1.719506232, -2.839680518], -66.68),
    "WONG": ([1, 3, 10, 10, 0, 2.26, 0, 10, 10, 0, 1.48], -9721.58),
    "RC08": ([1, 0.5], 2),
    "RC10": ([1, 0.9419373447, -2.1], 1.0765430833),
    "RC12": ([1, 0, 0, 1, 0.1983094779, 1.280624847, 1.954654284], 2.9248305537),
    "RC13": ([78, 45, 38.79193233, 27, 45], 26887),
    "RC14": (
        [1, 1, 1, 963.1194189, 1444.679128, 1309.824059, 20, 16, 234.9937978, 123.2829558],
        53638.942722,
    ),
}


@pytest.mark.parametrize("name", PRINTED)
def test_the_best_value_is_attained_and_as_low_as_the_source_prints(name):
    problem, (best, printed) = problems.load(f"mixed:{name}"), PRINTED[name]
    f, g, _ = problem.evaluate(problem.x0)
    assert g.max() > 0 or f > problem.best_known + 1
    blackbox = Evaluator(problem, 99)
    f, g, _ = blackbox(best)
    assert (blackbox.points[-1] == best).all() and g.max() <= 1e-6
    assert f == pytest.approx(problem.best_known, rel=1e-8, abs=1e-10)
    assert printed - 0.03 * max(1, abs(printed)) < f <= printed + 2e-5 * abs(printed)
    for y in blackbox.neighbours(best):
        other, g, _ = blackbox(y)
        assert other >= f - 1e-9 or g.max() > 0


def test_the_suite_has_each_problem_once():
    names = {f"mixed:{name}" for name in [*REFERENCE, *PRINTED, "HEATSHIELD"]}
    assert sorted(problems.suites.members("mixed22")) == sorted(names - {"mixed:INSULATION"})


def test_the_best_insulation_by_dynamic_programming():
    """If layer k costs c_k / d_k, the best thicknesses give f = (sum of the roots of c_k)^2."""
    T = np.sort([*np.geomspace(4.2, 300, 500), 4.2 + 1e-12, 71 - 1e-12, 71])
    work = np.array([insulation._work(t) for t in T])
    heat = [
        (m.conduction(T) - m.conduction(T)[:, None]) / m.strength(T) for m in insulation._LEVELS
    ]
    c = insulation.LOAD * np.min(heat, axis=0) * (work[:, None] - work)
    roots = np.sqrt(np.where(T[:, None] < T, c, np.inf))
    total = roots[0]
    for _ in range(insulation.MOST):
        total = (total[:, None] + roots).min(axis=0)
    assert total[-1] ** 2 == pytest.approx(problems.load("mixed:HEATSHIELD").best_known, abs=1e-3)


def test_heatshield_is_insulation_with_a_limit_on_contraction():
    old, new = problems.load("mixed:INSULATION"), problems.load("mixed:HEATSHIELD")
    assert new.values(new.x0)[:-1].tolist() == old.values(old.x0).tolist()
    # Nearly all the length is teflon at 100 K, where it has contracted by 2.285%.
    x = point([0, 1, 0], [1e-6, 100 - 2e-6], [100, 100])
    assert new.values(x)[-1] == pytest.approx(2.285 / 5 - 1)
    x = point([0, 1, 0], [1e-6, 100 - 2e-6], [99.9, 100.1])
    assert new.values(x)[-1] == pytest.approx(2.285 / 5 - 1, abs=1e-5)


@pytest.mark.parametrize("name", REFERENCE)
def test_start_and_optimum(name):
    at_start, best, value = REFERENCE[name]
    problem = problems.load(f"mixed:{name}")
    assert problem.best_known == value or name == "INSULATION"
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
