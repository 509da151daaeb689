"""Profiles on cases that are worked by hand."""

import numpy as np
import pytest

from profiles import RULES, Instance, profile
from profiles.drawing import draw
from profiles.layout import arrange
from profiles.panels import Panel, Style
from profiles.rules import Feasibility
from profiles.thinning import rounded, thin, thin_for
from solvers.core.history import ROW

PIP, LOG_DS, IR, ES = (RULES[r] for r in ("mads-pip", "log-ds", "inexact-restoration", "es-mf"))
INF, NAN = np.inf, np.nan


def history(*points):
    """A point is f, or (f, h), or (f, h, g)."""
    rows = []
    for k, point in enumerate(points, 1):
        f, h, g = (*np.atleast_1d(point), 0, 0)[:3]
        rows.append((k, f, g, h, g + h, np.hypot(g, h)))
    return np.array(rows, ROW)


def steps(curve):
    return list(zip(curve.x.tolist(), curve.y.tolist(), strict=True))


def test_feasible_start_is_the_reference():
    # f0 = 10 and f* = 0, so tau = 0.1 asks for f <= 1.
    runs = [history(10, 50, 1.5, 1, 0), history(10, 2, 1.01)]
    assert PIP.costs(runs, "data", 0.1) == [4, INF]
    assert PIP.costs(runs, "data", 0.2) == [3, 2]


def test_infeasible_start_takes_the_largest_first_feasible_value():
    # First feasible values 4 and 20, f* = 0: f <= 2. The later 99 is no reference.
    runs = [history((-5, 1), 4, 99, 3, 0), history((-5, 1), (-9, 1e-8), 20, 2)]
    assert PIP.costs(runs, "data", 0.1) == [5, 4]
    assert PIP.costs(runs, "feasibility", None) == [2, 3]


def test_log_ds_takes_the_worst_feasible_value():
    runs = [history(4, 100, 10, 0), history(4, (1e9, 1))]
    assert LOG_DS.costs(runs, "data", 0.1) == [1, 1]
    assert LOG_DS.costs(runs, "data", 0.01) == [4, INF]


def test_more_wild_measures_from_the_start_with_log_ds_feasibility():
    # The wild 100 is no reference: f0 = 4 and f* = 0, so tau = 0.1 asks for f <= 0.4.
    runs = [history(4, 100, 0.5, (0, 1e-5)), history(4, (0, 1e-3))]
    assert RULES["more-wild"].costs(runs, "data", 0.1) == [4, INF]
    assert LOG_DS.costs(runs, "data", 0.1) == [1, 1]


def test_feasibility_of_each_rule():
    run = history(
        (0, 0.99e-8), (0, 1e-8), (0, 0, 1e-300), (0, 6e-5, 6e-5), (0, 5e-5, 5e-5), (0, 4e-4)
    )
    assert PIP.feasibility.holds(run).tolist() == [1, 0, 0, 0, 0, 0]
    assert LOG_DS.feasibility.holds(run).tolist() == [1, 1, 1, 0, 1, 0]
    assert IR.feasibility.holds(run).tolist() == [1, 1, 1, 0, 0, 0]
    assert ES.feasibility.holds(run).tolist() == [1, 1, 1, 1, 1, 0]
    assert Feasibility("h_max", 0).holds(history(0, (0, 1e-300))).tolist() == [1, 0]


def test_equation_36():
    # 11.2 is off by 1.2 / 11.2 > 0.1, and 11.1 by 1.1 / 11.1 < 0.1. Near 0 the error is absolute.
    assert IR.costs([history(11.2, 11.1), history(10)], "data", 0.1) == [2, 1]
    assert IR.costs([history(0.11, 0.1), history(0)], "data", 0.1) == [2, 1]
    assert IR.costs([history(-8.9, -9), history(-10)], "data", 0.1) == [2, 1]


def test_es_mf_has_a_test_for_each_kind_and_works_below_minus_one():
    runs = [history(91, 0, -8, -9)]
    assert ES.costs(runs, "data", 0.1) == [2]  # -9 + 0.1 * 100
    assert ES.costs(runs, "performance", 0.1) == [3]  # -9 + 0.1 * 10


def test_failures_never_count():
    runs = [history(NAN, 5, NAN, 1), history(NAN, NAN), history()]
    assert PIP.costs(runs, "data", 0.1) == [4, INF, INF]


@pytest.mark.parametrize("rule", RULES.values())
def test_start_already_optimal_or_no_objective(rule):
    assert rule.costs([history(3, 4), history(3)], "data", 1e-3) == [1, 1]
    assert rule.costs([history((0, 1), 0), history((0, 1))], "performance", 1e-3) == [2, INF]


def test_unbounded_values_do_not_overflow():
    assert LOG_DS.costs([history(1e308, 0, -1e308)], "data", 0.1) == [3]


INSTANCES = [
    Instance(1, 8, 0, [history(9, 0), history(9, 0)]),  # A tie.
    Instance(3, 8, 0, [history(9, 9, 9, 9, 9, 0), history(9, 0)]),
    Instance(1, 8, 0, [history(9, 9, 9, 0), history(9)]),
    Instance(1, 8, 0, [history((9, 1)), history((9, 1))]),  # Nobody solves it.
]


def test_data_profile():
    a, b = profile(INSTANCES, PIP, "data", 0.1)
    assert steps(a) == [(0, 0), (1, 0.25), (1.5, 0.5), (2, 0.75), (4, 0.75)]
    assert steps(b) == [(0, 0), (0.5, 0.25), (1, 0.5), (4, 0.5)]
    assert a.at([-1, 0.99, 1, 100]).tolist() == [0, 0, 0.25, 0.75]
    assert b.mean() == (0.5 * 0.25 + 3 * 0.5) / 4


def test_performance_profile():
    a, b = profile(INSTANCES, PIP, "performance", 0.1)
    assert steps(a) == [(1, 0.5), (3, 0.75), (6, 0.75)]
    assert steps(b) == [(1, 0.5), (6, 0.5)]


def test_feasibility_profile():
    a, _ = profile(INSTANCES, PIP, "feasibility")
    assert steps(a) == [(0, 0), (0.25, 0.25), (0.5, 0.75), (4, 0.75)]


def test_one_solver_and_nobody_solves():
    (curve,) = profile([Instance(1, 4, 0, [history(2, 1)])], PIP, "performance", 0.1)
    assert steps(curve) == [(1, 1), (2, 1)]
    (curve,) = profile(INSTANCES[3:], PIP, "performance", 0.1)[:1]
    assert steps(curve) == [(1, 0), (2, 0)]


def test_median_profile():
    costs = {0: (2, 3), 1: (4, 9), 2: (5, 6)}  # Two problems, for each of three seeds.
    instances = [
        Instance(1, 10, seed, [history(*[9] * (cost - 1), 0)])
        for seed, pair in costs.items()
        for cost in pair
    ]
    assert steps(profile(instances, ES, "data", 0.1)[0]) == [(0, 0), (4, 0.5), (6, 1), (10, 1)]


def test_drawing_shows_the_curves_and_keeps_names_literal():
    curves = dict(zip(["_mine$x$", "b"], profile(INSTANCES, PIP, "data", 0.1), strict=True))
    styles = dict.fromkeys(curves, Style("blue", "solid"))
    panel = Panel("data", 0.1, "groups", False, curves)
    figure = draw(arrange([panel], "$\\oops$", ["$\\no$"], styles))
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == list(curves)
    for line, curve in zip(figure.axes[0].get_lines(), curves.values(), strict=True):
        assert line.get_drawstyle() == "steps-post"
        assert set(steps(curve)) <= set(map(tuple, line.get_xydata()))


def random_history(rng, length):
    decay = np.linspace(0, -12, length)
    f = np.round(rng.normal(size=length) * 10 ** (decay / 4), 4)
    f[rng.random(length) < 0.05] = NAN
    h, g = (10 ** (decay + rng.normal(size=length)) * (rng.random(length) < 0.8) for _ in "hg")
    return history(*zip(f, h, g, strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_thinning_changes_no_cost(seed):
    rng = np.random.default_rng(seed)
    runs = [random_history(rng, length) for length in (700, 300, 1, 0)]
    thinned = [thin(run) for run in runs]
    assert len(thinned[0]) < 500
    for named in RULES.values():
        for rule in (
            named,
            named.with_tolerance(0),
            named.with_tolerance(10 ** rng.uniform(-9, 0)),
        ):
            tests = [rule.feasibility]
            published = [rounded(thin_for(run, tests), tests) for run in thinned]
            assert len(published[0]) < 60
            for kind, tau in (("feasibility", None), ("data", 0.1), ("performance", 1e-4)):
                expected = rule.costs(runs, kind, tau)
                assert rule.costs(thinned, kind, tau) == expected
                assert rule.costs(published, kind, tau) == expected


def test_a_best_known_value_replaces_the_best_found():
    runs, goal = [history(10, 3, 1.05, 0.5)], [("data", 0.1)]
    assert RULES["absolute"].cost_table(runs, goal, 1.0) == 3
    assert RULES["absolute"].cost_table(runs, goal, 0.0) == INF
    assert PIP.cost_table(runs, goal, 2.5) == 2  # 2.5 + 0.75
    assert PIP.cost_table(runs, goal, 10.5) == 1
