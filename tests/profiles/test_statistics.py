"""Bands and the paired test, against SciPy, closed forms and simulation."""

import numpy as np
import pytest
from scipy import stats

from profiles.curves import Scores
from profiles.statistics import LEVEL, band, holm, limits, p_values, paired_p_values

INF = np.inf


def scores(values, batch=None):
    values = np.array(values, float).reshape(len(values), -1)
    batch = np.zeros(len(values), int) if batch is None else batch
    return Scores(values, values, 0, 10, batch, np.full(len(values), 10), np.ones(len(values), int))


@pytest.mark.parametrize("seeds", [1, 20])
def test_limits_are_clopper_and_pearsons_where_seeds_agree(seeds):
    solved = np.tri(9, 8, -1).T  # Of 8 problems, each column solves one more.
    found = limits(np.repeat(solved, seeds, axis=0), np.arange(8 * seeds) // seeds)
    exact = [tuple(stats.binomtest(k, 8).proportion_ci()) for k in range(9)]
    assert pytest.approx(np.array(exact)) == found.T


def test_a_band_holds_its_curve_and_follows_the_median_rule():
    seed = np.arange(101)
    scored = scores(np.where(seed % 5, 4, INF), seed)
    found = band(scored, 0, seed, False)
    curve = scored.curves()[0].at(found.x)
    assert curve[-1] == 1
    assert (found.low <= curve).all()
    assert (curve <= found.high).all()
    assert band(scores(scored.values), 0, seed, False).high[-1] < 0.9


def coverage(problems, share, spread, seeds=1, starts=1, median=False, trials=1000):
    """How often the limits hold `share`. Each problem has its own chance of being solved."""
    rng = np.random.default_rng(problems)
    unit = np.repeat(np.arange(problems), seeds * rng.integers(1, starts + 1, problems))
    chance = rng.beta(share / spread, (1 - share) / spread, (problems, trials))
    batch = np.arange(len(unit)) % seeds * median
    low, high = limits(rng.random((len(unit), trials)) < chance[unit], unit, batch)
    return np.mean((low <= share) & (share <= high))


@pytest.mark.parametrize("problems", [3, 8, 25])
@pytest.mark.parametrize("design", [{}, {"seeds": 5, "starts": 10}, {"seeds": 5, "median": True}])
def test_bands_cover_the_true_curve(problems, design):
    found = [coverage(problems, p, s, **design) for p in (0.1, 0.5, 0.85) for s in (0.5, 20)]
    assert min(found) >= 0.935
    assert problems < 25 or min(found) < 0.985


@pytest.mark.parametrize("logarithmic", [False, True])
def test_the_areas_of_runs_average_to_that_of_the_curve(logarithmic):
    scored = scores([[0.5, INF], [2, 10], [7, 3]])
    areas = [curve.mean(logarithmic) for curve in scored.curves()]
    assert scored.areas(logarithmic).mean(axis=0) == pytest.approx(areas)


@pytest.mark.parametrize(("units", "tolerance"), [(9, 1e-12), (15, 0.01)])
def test_p_is_that_of_scipys_exact_test(units, tolerance):
    values = np.random.default_rng(units).random((units, 2)) + np.array([0.15, 0])
    exact = stats.permutation_test(
        [values[:, 0] - values[:, 1]], np.mean, permutation_type="samples", n_resamples=INF
    )
    assert paired_p_values(values, range(units))[0, 1] == pytest.approx(exact.pvalue, abs=tolerance)
    assert p_values(np.diff(values), range(units)) == [paired_p_values(values, range(units))[0, 1]]


def test_many_seeds_do_not_make_up_for_few_problems():
    ahead = np.tile([1.0, 0.0, 0.0], (600, 1))
    assert paired_p_values(ahead, np.arange(600) % 5)[0, 1] == 2 / 32
    assert paired_p_values(ahead, np.arange(600) % 6)[0, 1] == 2 / 64
    assert paired_p_values(ahead, np.arange(600) % 6)[1, 2] == 1


def share_told_apart(problems, lead, trials=400):
    """Two solvers that each suit some problems, which differ in difficulty and in their starts."""
    rng = np.random.default_rng(problems)
    unit = np.repeat(np.arange(problems), 5 * rng.integers(1, 4, problems))
    found = 0
    for _ in range(trials):
        skill = rng.normal(size=(problems, 1)) + rng.normal(size=(problems, 2)) + [lead, 0]
        areas = np.clip(0.3 * (skill[unit] + 0.5 * rng.normal(size=(len(unit), 2))), 0, 1)
        found += paired_p_values(areas, unit)[0, 1] <= LEVEL
    return found / trials


@pytest.mark.parametrize("problems", [3, 7, 12, 25])
def test_equal_solvers_are_seldom_told_apart(problems):
    assert share_told_apart(problems, 0) <= stats.binom.ppf(0.99, 400, LEVEL) / 400


def test_unequal_solvers_are_told_apart():
    assert share_told_apart(25, 1.5, trials=50) > 0.8


def test_holm():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])
