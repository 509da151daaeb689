"""The model as a problem, with solar6's variables and outputs."""

import math
from random import Random

import numpy as np

from problems.arithmetic import compiled
from problems.model import Problem, Vector
from problems.simulators.solar_instances import INSTANCES
from problems.simulators.solar_model import day
from problems.simulators.solar_model.materials import DENSITY, MELTING_POINT
from problems.simulators.solar_model.receiver import YIELD_PRESSURE
from problems.simulators.solar_model.tanks import SHELL

_LOWER, _UPPER, _ = zip(*INSTANCES[6].variables, strict=True)
_LOWER, _UPPER = tuple(map(float, _LOWER)), tuple(map(float, _UPPER))
_STEAM = 813.0  # The turbine's inlet temperature. Solar fails with a cooler receiver.
_STARTS = 30
# In dollars: a kg of salt with its share of the foundation, the rest of that, and a m³ of fibre.
_SALT, _FOUNDATION, _FIBRE = 1.2 + 0.050869, 241_696.0, 4960.6


def build(name: str) -> Problem:
    first, *others = _latin_hypercube((_STEAM, *_LOWER[1:]), _UPPER)
    return Problem(
        name,
        _values,
        first,
        _LOWER,
        _UPPER,
        sizes=(6, 0),
        seconds=1e-4,
        other_starts=others,
        note="On dfobench's model of solar6, not the real program, and from dfobench's own starts.",
    )


@compiled
def _values(x: Vector) -> Vector:
    outlet, height, diameter, hot_fibre, cold_fibre = x
    for i in range(5):
        if not _LOWER[i] <= x[i] <= _UPPER[i] or outlet < _STEAM:
            return np.full(7, np.nan)
    result = day.simulate(outlet, height, diameter, hot_fibre)
    cold_height = 1.1 * height  # Solar prices this, and simulates 1.2.
    salt = DENSITY * math.pi * diameter**2 / 4 * cold_height
    fibre = _jacket(height, diameter, hot_fibre) + _jacket(cold_height, diameter, cold_fibre)
    return np.array(
        [
            _SALT * salt + _FOUNDATION + _FIBRE * fibre,
            100 * (day.SECONDS - result.served) / day.SECONDS,
            result.pressure - YIELD_PRESSURE,
            MELTING_POINT - result.hot,
            MELTING_POINT - result.cold,
            _STEAM - outlet,
            100 * (day.FIRST_FILL - result.fill),
        ]
    )


@compiled
def _jacket(height: float, diameter: float, thickness: float) -> float:
    """The volume of fibre around a tank and on its roof."""
    r = diameter / 2 + SHELL
    return math.pi * thickness * (height * (2 * r + thickness) + r * r)


def _latin_hypercube(lower: tuple[float, ...], upper: tuple[float, ...]) -> Vector:
    draw = Random("solar6_model").random  # Python keeps this stream for ever.
    columns = [
        [(cell + draw()) / _STARTS for cell in sorted(range(_STARTS), key=lambda _: draw())]
        for _ in lower
    ]
    return np.round(lower + np.transpose(columns) * np.subtract(upper, lower), 6)
