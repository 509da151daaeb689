"""Aircraft range. The expected values were printed by the NOMAD group's program."""

import hashlib
import math

import numpy as np
import pytest
from scipy.optimize import minimize

import problems
from problems import arithmetic
from problems.model import EvaluationFailed
from problems.simulators.checkouts import AIRCRAFT, AIRCRAFT_FIXED_POINT, SETTING

FORMS = {"aircraft_range": AIRCRAFT, "aircraft_range_fixed_point": AIRCRAFT_FIXED_POINT}
HIGH = [40, 90, 30, 90, 25, 95, 55, 85, 90, 30, 20, 70, 15]
LOW = [70, 45, 80, 15, 60, 10, 20, 35, 5, 65, 60, 30, 22]  # Below the tropopause.
PRINTED = [
    (
        "aircraft_range",
        HIGH,
        "-527.4590157 0.1225043424 0.04111443466 0.004377653398 -0.01639780013 -0.01639780013 "
        "-0.09 -0.2 -0.8 11287.75241 -0.030596 0.6189329893 -0.7387578566 -0.05542015522",
    ),
    (
        "aircraft_range",
        LOW,
        "-241.6552549 -0.2117477171 -0.1675814691 -0.1468422235 -0.1348287172 -0.1348287172 "
        "-0.008 -0.6 -0.4 -7141.346536 -0.048176 -1.578115961 -1.012935687 0.02137530519",
    ),
    (
        "aircraft_range_fixed_point",
        HIGH,
        "-512.1477574 0.1449480924 0.05442276799 0.0137385909 -0.009206800127 -0.009206800127 "
        "-0.09 0.4176029314 -1.417602931 11287.75241 -0.030596",
    ),
    (
        "aircraft_range_fixed_point",
        LOW,
        "-226.8448946 -0.1196237171 -0.09663746911 -0.09006122347 -0.08768887717 -0.08768887717 "
        "-0.008 -2.214860092 1.214860092 -7141.346536 -0.048176",
    ),
]
DIVERGES = [40, 0, 90, 85, 0, 100, 100, 100, 100, 100]


def values(problem, x):
    try:
        return problem.values(x)
    except EvaluationFailed:
        return np.nan


def sample(n, count):
    """Half inside the box, and half mostly on its faces, where the fixed point can fail."""
    u = np.random.default_rng(0).random((count, n))
    return [*100 * u[::2], *np.clip(300 * u[1::2] - 100, 0, 100)]


@pytest.mark.parametrize(("name", "x", "printed"), PRINTED)
def test_printed_values(name, x, printed):
    problem = problems.load(name)
    expected = np.array(printed.split(), float)
    assert problem.values(np.array(x[: problem.n], float)) == pytest.approx(expected, rel=6e-10)


@pytest.mark.parametrize("name", FORMS)
def test_agrees_with_upstreams_program(name):
    if not FORMS[name].is_installed():
        pytest.skip("aircraft_range is not installed: see docs/simulators.md")
    ours, theirs = problems.load(name), problems.load(name, upstream=1)
    assert (theirs.name, len(theirs.starts)) == (f"{name}(upstream=1)", 10)
    for x in sample(ours.n, 1000):
        assert values(ours, x) == pytest.approx(values(theirs, x), 6e-10, 1e-15, nan_ok=True)


def test_a_loop_that_diverges_is_a_failed_evaluation():
    with pytest.raises(EvaluationFailed, match="no fixed point"):
        problems.load("literature:MDO").evaluate(DIVERGES)


@pytest.mark.parametrize("name", FORMS)
def test_both_forms_have_the_known_optimum(name):
    """Upstream's reference solution, which is rounded, has a range of 3964.174."""
    problem = problems.load(name)
    at = problem.evaluate
    rows = [{"type": "ineq", "fun": lambda x: -at(x).g / np.array([1] * 8 + [1e4, 1])}]
    rows += [{"type": "eq", "fun": lambda x: at(x).h}] * (problem.p > 0)
    x = np.array([90, 10, 10, 10, 60, 90, 10, 10, 90, 90, 25, 20, 20])[: problem.n]
    box = [(0, 100)] * problem.n
    x = minimize(lambda x: at(x).f, x, bounds=box, constraints=rows, tol=1e-9).x
    assert at(x).f == pytest.approx(-3964.174, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "digest"),
    [("aircraft_range", "d5c83d1124be"), ("aircraft_range_fixed_point", "4e69f395335a")],
)
def test_every_processor_gives_the_same_bits(name, digest):
    problem = problems.load(name)
    found = np.hstack([values(problem, x) for x in (*problem.starts, *sample(problem.n, 2000))])
    assert hashlib.sha256(found.tobytes()).hexdigest()[:12] == digest


def test_the_literature_suite_needs_no_install(monkeypatch):
    monkeypatch.delenv(SETTING, raising=False)
    suite = problems.suite("literature")
    assert (len(suite), sum(len(problem.starts) for problem in suite)) == (14, 78)
    assert "dfobench's" in suite[-1].note
    assert (np.arange(10) == np.sort(np.array(suite[-1].starts) // 10, axis=0).T).all()
    with pytest.raises(ValueError, match=r"github\.com/bbopt/aircraft_range"):
        problems.load("aircraft_range(upstream=1)")


def test_elementary_functions_agree_with_the_c_library():
    for x in np.random.default_rng(0).uniform(-1, 1, 500):
        assert arithmetic.exp(700 * x) == pytest.approx(math.exp(700 * x), rel=5e-16, abs=0)
        for y in (1 + x, 10 ** (300 * x)):
            assert arithmetic.log(y) == pytest.approx(math.log(y), rel=5e-16, abs=0)
        for y in (x, x / 1e9):
            assert arithmetic.expm1(y) == pytest.approx(math.expm1(y), rel=2e-15, abs=0)
            assert arithmetic.log1p(y) == pytest.approx(math.log1p(y), rel=2e-15, abs=0)
        assert arithmetic.cos(2 * x) == pytest.approx(math.cos(2 * x), abs=5e-16)
    edges = [0.0, math.inf, -1.0, math.nan]
    np.testing.assert_equal([arithmetic.power(x, 1.5) for x in edges], edges[:2] + [math.nan] * 2)
