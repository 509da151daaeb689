"""The range of a supersonic business jet, in feet, pounds and nautical miles.

The model is that of Sobieszczanski-Sobieski, Agte and Sandusky, "Bi-Level Integrated System
Synthesis (BLISS)", NASA/TM-1998-208715, with the constants of the NOMAD group's aircraft_range.
Its disciplines form a loop: weight, twist and engine size give the drag; the drag sizes the
engines; and the engines and the lift give the weight and the twist.
"""

from math import isfinite, sqrt
from typing import NamedTuple

import numpy as np

from problems.arithmetic import compiled, cos, exp, log, power
from problems.model import EvaluationFailed, Vector

# What 0 and 100 stand for: the ten variables of `_aircraft`, then the three of a `Coupling`.
_LOWER = np.array([0.1, 0.75, 0.75, 0.1, 0.01, 30e3, 1.4, 2.5, 40, 500, 0.5, 40e3, 0])
_WIDTH = np.array([0.3, 0.5, 0.5, 0.9, 0.08, 30e3, 0.4, 6, 30, 1000, 1, 30e3, 5])
_PI = 3.1415926535  # As in aircraft_range, where it shows in the last digit.
_MOST_PASSES = 10_000

# How a response changes when an input falls by one width, and when it rises by one.
_RISES, _FALLS = (-0.05, 0.05), (0.05, -0.05)
_RISES_FASTER, _FALLS_FASTER = (-0.05, 0.1), (0.05, -0.1)
_BOWL = (0.0025, 0.0025)
# The weights of the products of inputs i < j.
_INTERACTION = np.array(
    [
        [0, 0.3970, 0.8152, 0.9230, 0.1108],
        [0, 0, 0.6357, 0.7435, 0.1138],
        [0, 0, 0, 0.3657, 0.0019],
        [0, 0, 0, 0, 0.0169],
    ]
)


class Coupling(NamedTuple):
    engine_scale: float
    weight: float  # In all. It is also the lift.
    twist: float


class Aircraft(NamedTuple):
    """All that is known before the loop. A name in `_ratio` is relative to the baseline design."""

    wingbox: float
    friction: float
    thickness_ratio: float
    span_ratio: float
    lift_arm_ratio: float
    pressure_force: float  # Dynamic pressure times wing area.
    wave_drag: float
    induced_drag: float  # The factor of the lift coefficient's square.
    thrust: float
    fuel: float
    wing_weight: float  # The factor of the load's power.
    range_factor: float
    pressure_gradient: float
    excess_thrust: float
    temperature: float


def with_guesses(x: Vector) -> Vector:
    """One pass from a guessed coupling, with an equality for each guess."""
    return _with_guesses(_LOWER + _WIDTH * x / 100)


def at_fixed_point(x: Vector) -> Vector:
    values, settled = _at_fixed_point(_LOWER[:10] + _WIDTH[:10] * x / 100)
    if not settled:
        raise EvaluationFailed("the aircraft's disciplines reach no fixed point")
    return values


@compiled
def _with_guesses(physical: Vector) -> Vector:
    aircraft, guess = _aircraft(physical), Coupling(physical[10], physical[11], physical[12])
    found, drag, _ = _pass(aircraft, guess)
    values = np.empty(14)
    _fill(values, aircraft, guess, guess.weight, drag)
    for i in range(3):
        values[11 + i] = (guess[i] - found[i]) / _WIDTH[10 + i]
    return values


@compiled
def _at_fixed_point(physical: Vector) -> tuple[Vector, bool]:
    """The first guess and the test of convergence are aircraft_range's."""
    aircraft, guess = _aircraft(physical), Coupling(0.536, 41195.0, 1.02)
    values, before = np.empty(11), 0.0
    for _ in range(1, _MOST_PASSES):
        found, drag, engines = _pass(aircraft, guess)
        size = engines + guess.weight + found.weight + found.twist + found.engine_scale + drag
        if not isfinite(size):
            break
        if abs(size - before) < 1e-12 * size:
            _fill(values, aircraft, found, guess.weight, drag)
            return values, True
        guess, before = found, size
    return values, False


@compiled
def _aircraft(physical: Vector) -> Aircraft:
    taper, wingbox, friction, throttle, thickness, h, mach, aspect, sweep, area = physical[:10]
    span, cosine = sqrt(area * aspect), cos(sweep * _PI / 180)
    sound, density, warmth = _atmosphere(h)
    thrust = 16168.6 * throttle
    wing = 0.0051 * power(area, 0.649) * sqrt(aspect) / (power(thickness, 0.4) * cosine)
    wing *= power((1 + taper) * 0.1875 * area, 0.1) * _response((wingbox,), (_RISES,), 0.008)
    engine = (mach / 1.6, h / 45000, throttle / 0.5)
    return Aircraft(
        wingbox=wingbox,
        friction=friction,
        thickness_ratio=thickness / 0.05,
        span_ratio=span / sqrt(5500.0),
        lift_arm_ratio=(1 + 2 * taper) / (3 * (1 + taper)) / 0.4,
        pressure_force=density * (mach * sound) ** 2 * area / 2,
        wave_drag=3.05 * power(thickness, 5 / 3) * cosine * sqrt(cosine),
        # aircraft_range has the sweep, in degrees, under this root.
        induced_drag=aspect * (mach**2 - 1) * cosine / (4 * aspect * sqrt(sweep**2 - 1) - 2),
        thrust=thrust,
        fuel=2000 + 42.5 * (5 * area / 18) * (2 * thickness * area / span / 3),
        wing_weight=wing,
        range_factor=661 * mach * sqrt(warmth) / _consumption(mach, h, thrust),
        pressure_gradient=_response((thickness / 0.05,), (_RISES,), 0.25),
        excess_thrust=thrust - _most_thrust(mach, h),
        temperature=_response(engine, (_RISES_FASTER, _FALLS_FASTER, _RISES_FASTER), 0.25),
    )


@compiled
def _pass(a: Aircraft, guess: Coupling) -> tuple[Coupling, float, float]:
    """Once round the loop: the coupling that results, the drag, and the engines' weight."""
    lift = guess.weight
    skin = 0.01375 * _response((guess.engine_scale, a.friction), (_RISES, _RISES), 0.25)
    coefficient = skin + a.wave_drag + a.induced_drag * (lift / a.pressure_force) ** 2
    drag = a.pressure_force * coefficient * _response((guess.twist,), (_BOWL,), 0.25)

    engine_scale = drag / (3 * a.thrust)
    engines = 3 * 4360 * power(engine_scale, 1.05)

    weight = 25000 + a.wing_weight * power(6 * lift, 0.557) + a.fuel + engines
    loads = (a.wingbox, a.span_ratio, a.lift_arm_ratio, lift / 50000)
    twist = _response(loads, (_RISES_FASTER, _FALLS_FASTER, _FALLS_FASTER, _FALLS), 0.25)
    return Coupling(engine_scale, weight, twist), drag, engines


@compiled
def _fill(values: Vector, a: Aircraft, coupling: Coupling, lift: float, drag: float) -> None:
    """Minus Breguet's range, and the ten inequalities."""
    values[0] = -a.range_factor * lift / drag * log(coupling.weight / (coupling.weight - a.fuel))
    loads = (a.thickness_ratio, lift / 50000, a.wingbox, a.span_ratio, a.lift_arm_ratio)
    shapes = (_FALLS_FASTER, _RISES, _FALLS_FASTER, _RISES, _RISES)
    for i, width in enumerate((0.1, 0.15, 0.2, 0.25, 0.25)):  # The last two stresses are equal.
        values[1 + i] = _response(loads, shapes, width) - 1.09
    values[6] = a.pressure_gradient - 1.04
    values[7] = 0.5 - coupling.engine_scale
    values[8] = coupling.engine_scale - 1.5
    values[9] = a.excess_thrust
    values[10] = a.temperature - 1.02


@compiled
def _response(
    ratios: tuple[float, ...], shapes: tuple[tuple[float, float], ...], width: float
) -> float:
    """A quadratic that stands for an analysis. It is 1 where all ratios are, and flat beyond 25%.

    In each input it has the slope of the parabola through its shape, and half the curvature.
    """
    total = 1.0
    for i, (down, up) in enumerate(shapes):
        partners = _offset(ratios[i]) / 2
        for j in range(i + 1, len(ratios)):
            partners += _INTERACTION[i, j] * _offset(ratios[j])
        total += _offset(ratios[i]) * (up - down + (up + down) * partners / width) / (2 * width)
    return total


@compiled
def _offset(ratio: float) -> float:
    return min(max(ratio - 1, -0.25), 0.25)


@compiled
def _atmosphere(h: float) -> tuple[float, float, float]:
    """The speed of sound, the density, and the temperature relative to that at sea level."""
    if h < 36089:
        warmth = 1 - 6.875e-6 * h
        return 1116.39 * sqrt(warmth), 2.377e-3 * power(warmth, 4.2561), warmth
    return 968.1, 2.377e-3 * 0.2971 * exp((36089 - h) / 20806.7), 0.7519


@compiled
def _consumption(mach: float, h: float, thrust: float) -> float:
    """Of fuel, for a unit of thrust. This and `_most_thrust` are fits to an engine's tables."""
    by_mach = 1.53436586044561 - 0.31623315541888 * mach + 2 * 4.10691343e-6 * h
    by_height = -3.295564466e-5 - 8.574e-11 * h + 2 * 1.90214e-9 * thrust
    by_thrust = -1.6378694115e-4 + 1.059951e-8 * thrust - 2 * 5.24800059e-5 * mach
    return 1.13238425638512 + mach * by_mach + h * by_height + thrust * by_thrust


@compiled
def _most_thrust(mach: float, h: float) -> float:
    by_mach = 10856.2163466548 + 3200.157926969 * mach - 2 * 0.1466251679 * h
    return 11483.7822254806 + mach * by_mach + h * (6.8572e-6 * h - 0.5080237941)
