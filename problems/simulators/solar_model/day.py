"""A day of the loop: cold tank, receiver, hot tank, steam generator.

The turbine runs for whole seconds, at full power or not at all, which makes the demand constraint a
staircase. A step here spans many seconds while nothing switches, and one second where it may.
"""

import math
from typing import NamedTuple

from problems.arithmetic import compiled, expm1, log1p
from problems.simulators.solar_model import receiver, tanks
from problems.simulators.solar_model.materials import DENSITY, HEAT_CAPACITY, MELTING_POINT
from problems.simulators.solar_model.tanks import Tank

SECONDS = 86_400
FIRST_FILL = 0.5  # Of the hot tank.
_RESERVE = 0.05  # The share of the hot tank that is never drawn.
_RETURN = 530.0  # The salt leaves the steam generator at this temperature.
# The heat that raises steam for 120 MW: an SST-800 at 80% load, and the enthalpies of the live
# steam, the feed water and the exhaust.
_DUTY = 120e6 / 0.82065704576 * (3431.768 - 1254.0) / (3431.768 - 2707.978)
# The watts that the field puts on the receiver, hour by hour.
_SUN = (
    *(0,) * 6,
    *(682_099_024, 1_008_520_474, 1_191_661_173, 1_288_329_801, 1_336_037_074, 1_336_737_373),
    *(1_331_348_545, 1_335_783_774, 1_331_944_544, 1_276_484_312, 1_190_983_224, 1_006_943_559),
    *(683_127_123, 0, 0, 0, 0, 0),
)
# The most that one step may change the hot tank's mass (as a share), and the two temperatures.
_MASS_STEP, _HOT_STEP, _COLD_STEP = 0.08, 5.0, 0.5
_HELD = 0.1  # Rates are kept until the state has moved by this share of such a step.


class Plant(NamedTuple):
    outlet: float  # The receiver's temperature.
    capacity: float  # The hot tank's, in kg. The cold one holds the rest of 1.2 times as much.
    hot: Tank
    cold: Tank


class State(NamedTuple):
    mass: float  # In the hot tank.
    hot: float
    cold: float


class Rates(NamedTuple):
    """What is costly to compute, and changes slowly. Losses are over the heat capacity."""

    at: State
    supply: float
    hot_loss: float
    cold_loss: float


class Day(NamedTuple):
    served: int  # Seconds.
    pressure: float  # The highest in the receiver.
    hot: float  # The lowest temperatures.
    cold: float
    fill: float  # The hot tank's, at midnight.


@compiled
def simulate(outlet: float, height: float, diameter: float, insulation: float) -> Day:
    """Solar gives both tanks and the receiver the hot tank's insulation."""
    plant = Plant(
        outlet,
        DENSITY * math.pi * diameter**2 / 4 * height,
        tanks.tank(height, diameter, insulation),
        tanks.tank(1.2 * height, diameter, insulation),
    )
    back = receiver.back_wall(insulation)
    now = State(FIRST_FILL * plant.capacity, 0.98 * outlet, _RETURN)
    served, pumped, pressure, hot, cold = 0, 0.0, 0.0, now.hot, now.cold
    for sun in _SUN:
        heat = receiver.heat(back, sun, now.cold, outlet)  # It hardly moves within the hour.
        left, rates = 3600, _rates(plant, now, heat)
        while left:
            if now.hot <= _RETURN:
                now = _flooded(plant, now, sun)
            inflow, outflow = _flows(plant, now, rates.supply)
            span = _span(plant, now, rates, inflow, outflow, left)
            middle = _after(plant, now, rates, inflow, outflow, span / 2)
            if _moved(rates.at, middle) > _HELD:
                rates = _rates(plant, middle, heat)
            if outflow:
                outflow = _draw(middle.hot)
            inflow = min(rates.supply, outflow + (plant.capacity - now.mass) / span)
            before, now = now, _after(plant, now, rates, inflow, outflow, span)
            left -= span
            served += span if outflow else 0
            if sun:  # At night, solar keeps the pressure of the last flow.
                pumped = inflow
            pressure = max(pressure, receiver.pressure(pumped, min(before.cold, now.cold)))
            hot, cold = min(hot, now.hot), min(cold, now.cold)
    return Day(served, pressure, hot, cold, now.mass / plant.capacity)


@compiled
def _rates(plant: Plant, at: State, heat: float) -> Rates:
    level = plant.hot.height * at.mass / plant.capacity
    return Rates(
        at,
        heat / (HEAT_CAPACITY * (plant.outlet - at.cold)),
        tanks.loss(plant.hot, at.hot, level) / HEAT_CAPACITY,
        tanks.loss(plant.cold, at.cold, plant.cold.height - level) / HEAT_CAPACITY,
    )


@compiled
def _draw(hot: float) -> float:
    """The flow that the steam generator needs, in kg/s."""
    return _DUTY / (HEAT_CAPACITY * (hot - _RETURN)) if hot > _RETURN else math.inf


@compiled
def _flows(plant: Plant, now: State, supply: float) -> tuple[float, float]:
    """Into and out of the hot tank, in the next second."""
    outflow = _draw(now.hot)
    if now.mass + supply - outflow < _RESERVE * plant.capacity:
        outflow = 0.0
    return min(supply, outflow + (plant.capacity - now.mass)), outflow


@compiled
def _span(plant: Plant, now: State, rates: Rates, inflow: float, outflow: float, left: int) -> int:
    """The seconds of the next step. It ends short of a full or a drained tank."""
    if inflow and not outflow:
        return 1
    gain, rest = inflow - outflow, 1.2 * plant.capacity - now.mass
    room = plant.capacity - now.mass if gain > 0 else now.mass - _RESERVE * plant.capacity
    hot = now.hot + (inflow * (plant.outlet - now.hot) - rates.hot_loss) / now.mass
    cold = now.cold + (outflow * (_RETURN - now.cold) - rates.cold_loss) / rest
    second = State(now.mass + gain, max(hot, MELTING_POINT), max(cold, MELTING_POINT))
    seconds = min(left, 1 / max(_moved(now, second), 1e-9))
    if abs(gain) * seconds > 0.9 * room:
        seconds = 0.9 * room / abs(gain)
    return max(1, int(seconds))


@compiled
def _moved(start: State, end: State) -> float:
    """The distance, in longest steps."""
    return max(
        abs(end.mass - start.mass) / (_MASS_STEP * start.mass),
        abs(end.hot - start.hot) / _HOT_STEP,
        abs(end.cold - start.cold) / _COLD_STEP,
    )


@compiled
def _after(
    plant: Plant, now: State, rates: Rates, inflow: float, outflow: float, seconds: float
) -> State:
    gain, rest = (inflow - outflow) * seconds, 1.2 * plant.capacity - now.mass
    return State(
        min(now.mass + gain, plant.capacity),
        _stirred(now.hot, now.mass, gain, inflow, plant.outlet, rates.hot_loss, seconds),
        _stirred(now.cold, rest, -gain, outflow, _RETURN, rates.cold_loss, seconds),
    )


@compiled
def _stirred(
    T: float, mass: float, gain: float, inflow: float, source: float, loss: float, seconds: float
) -> float:
    """Solves mass(t) T' = inflow (source - T) - loss exactly. Heaters keep the salt molten."""
    exposure = log1p(gain / mass) * seconds / gain if gain else seconds / mass
    if inflow:
        exposure = -expm1(-inflow * exposure) / inflow
    return max(T + (inflow * (source - T) - loss) * exposure, MELTING_POINT)


@compiled
def _flooded(plant: Plant, now: State, sun: float) -> State:
    """Once the hot salt is no hotter than the return, solar's steam generator runs backwards.

    That fills the hot tank, which then takes nothing from the receiver. By day, all freezes.
    """
    if sun:
        return State(plant.capacity, MELTING_POINT, MELTING_POINT)
    return State(plant.capacity, now.hot, now.cold)
