"""The model of solar6, against values by hand, solar's README and, if it is there, its logs."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq

import problems
from experiments.exchange import solar_logs
from problems.simulators.checkouts import SETTING, SOLAR


@pytest.fixture(scope="module")
def model():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv(SETTING, raising=False)
        return problems.load("solar6_model")


def test_the_least_cost_that_meets_the_demand_is_solars_best_known(model):
    def at(height):
        return model.evaluate([995, height, 30, 0.0274, 0.01])

    height = brentq(lambda height: at(height).g[0] - 1e-9, 20, 30, xtol=1e-7) + 1e-6
    assert at(height).g.max() == 0
    assert at(height).f == pytest.approx(43_954_935, rel=1e-4)


def test_a_well_insulated_plant_by_hand(model):
    """Steam takes 440 MW. The first half of the tank, less the reserve, must last until 6:00."""
    capacity = 1840 * math.pi * 20**2 / 4 * 30
    morning = 0.45 * capacity * 1530 * (0.98 * 950 - 530) / 440e6
    g = model.evaluate([950, 30, 20, 5, 5]).g
    assert g[0] == pytest.approx(100 * (6 * 3600 - morning) / 86_400, abs=0.02)
    evening = 5 * 3600 * 440e6 / (1530 * (950 - 530))  # Drawn from a full tank after 19:00.
    assert g[5] == pytest.approx(100 * (0.5 - 1 + evening / capacity), abs=0.1)


def test_demand_is_a_staircase_with_a_flat_zero(model):
    heights = np.linspace(24.09, 24.13, 200)
    seconds = np.array([model.evaluate([995, h, 30, 0.0274, 0.01]).g[0] for h in heights]) * 864
    assert seconds == pytest.approx(seconds.round(), abs=1e-9)
    assert {*np.diff(seconds.round())} == {-1, 0}
    assert not seconds[-50:].any()


def test_it_has_values_wherever_solar_simulates(model):
    lower = np.array([813, *model.lower[1:]])
    spread = np.exp(np.random.default_rng(0).uniform(np.log(lower), np.log(model.upper), (500, 5)))
    for x in (*itertools.product(*zip(lower, model.upper, strict=True)), *spread):
        f, g, _ = model.evaluate(x)
        assert f > 0 and np.isfinite(g).all() and 0 <= g[0] <= 100 and abs(g[5]) <= 50
        assert model.evaluate([*x[:4], 1.0]).g.tolist() == g.tolist()
    for x in ([812.9, 10, 10, 1, 1], [900, 10, 31, 1, 1], [900, math.nan, 10, 1, 1]):
        assert math.isnan(model.evaluate(x).f)


def test_the_starts_are_a_latin_hypercube_and_the_note_says_that_it_is_a_model(model):
    lower = np.array([813, *model.lower[1:]])
    cells = 30 * (np.array(model.starts) - lower) // (model.upper - lower)
    assert (np.arange(30) == np.sort(cells, axis=0).T).all()
    assert "not the real program" in model.note


@pytest.mark.skipif(not SOLAR.is_installed(), reason="solar is not installed")
def test_it_follows_upstreams_logs(model):
    logs = solar_logs.logs(SOLAR.checkout() / "tests/6_MINCOST_TS/v1/NOMAD431")
    real = np.vstack([log.outputs[::20] for log in logs])
    ours = np.array([model.values(x.copy()) for log in logs for x in log.points[::20]])
    assert ours[:, 0] == pytest.approx(real[:, 0], rel=1e-6, nan_ok=True)
    assert (np.nanquantile(np.abs(ours - real)[:, [1, 6]], 0.99, axis=0) < 0.01).all()
