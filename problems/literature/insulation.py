"""A load-bearing thermal insulation system, whose dimension depends on a category.

A column joins a cold surface to a warm one. N cooled intercepts part it into N + 1 layers.
Minimise the cooling power, with a mass of at most 10 kg. The model and the data are those of
the Heatshield example of NOMAD 3. HEATSHIELD also has its limit on the thermal contraction, as a
last row. INSULATION lacks it.

x is N, the materials of 11 layers, the thicknesses of 10 (the last layer takes the rest) and 10
temperatures, from the cold side. Unused thicknesses rest at 0 and unused temperatures at 300, so
the same linear constraints hold for every N.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from problems.model import AffineRows, Problem, Vector

MOST = 10  # Intercepts.
LENGTH, COLD, WARM = 100.0, 4.2, 300.0  # cm, K, K
LOAD, MASS = 250_000.0, 10.0  # N, kg
CONTRACTION = 0.05  # The greatest share of its length that the column may lose.
BEST = 100.7070  # An infimum: it needs two layers of no thickness.
_MATERIALS, _THICKNESSES, _TEMPERATURES = 1, MOST + 2, 2 * MOST + 2  # Where each begins in x.

# fmt: off
_RANKINE = (0, 7.2, 40, 80, 100, 140, 180, 200, 240, 280, 300, 340, 380, 400, 440, 480, 500, 540)
# Density, conductivity and strength, in the imperial units that `_material` converts.
_NYLON = (
    0.0379,
    (0, 0.0072, 0.064, 0.125, 0.148, 0.17, 0.185, 0.188, 0.194, 0.2, *[0.202] * 8),
    (29.9, 29.8, 29.6, 29.1, 28.9, 28, 27, 26.5, 25, 23.9, 23.2, 21, 19.3, 18.5, 15.8, 13.7, 12, 9),
)
_TEFLON = (
    0.054,
    (0, 0.0266, 0.0855, 0.117, 0.125, 0.135, 0.142, 0.142, 0.143, 0.146, 0.148, *[0.15] * 7),
    (18.8, 18.6, 17.8, 16.8, 16.2, 14.8, 13.9, 13, 11.5, 10.6, 9.6, 8.2, 7.6, 6.4, 4.8, 3.9, 3.2,
     1.9),
)
_ALUMINIUM = (
    0.098,
    (0, 20, 105, 158, 159, 136, 121, 119, 117, *[116] * 9),
    (51, 50, 43, 36, 35, 32, 29.5, 29, *[28] * 10),
)
_STEEL = (
    0.28,
    (0, 0.14, 1.26, 3, 3.7, 4.68, 5.49, 5.72, 5.24, 6.53, 7, 7.22, 7.64, 7.75, 8.02, 8.26, 8.43,
     8.67),
    (195.5, 195, 194, 193, 192, 190, 189, 188, 187, 186, 186, 182, 181, 180, 178, 176, 175, 173),
)
_CARBON_STEEL = (
    0.282,
    (0, 1.7, 15, 25.1, 29.5, 34.4, 36.4, 37, *[37.6] * 10),
    (102, 100, 92, 87, 82, 78, 72, 70, 66, 63, 60, 58, 55, 53, 51, 49, 48, 47),
)
# The contraction from the warmest temperature, in parts per million, for each level. Where there
# are 17 values, there is none at 7.2 °R.
_CONTRACTIONS = (
    (14500, 14370, 14040, 13760, 13140, 12330, 11860, 10780, 9790, 9180, 7980, 6640, 5950, 4440,
     2730, 1840, 0),
    (26950, 26430, 25630, 25140, 24060, 22850, 22210, 20870, 19400, 18580, 16710, 14320, 13000,
     10240, 7350, 5910, 0),
    (4310, 4310, 4280, 4230, 4090, 3850, 3710, 3380, 3010, 2810, 2390, 1950, 1720, 1250, 750, 500,
     0),
    (3040, 3051, 3051, 3021, 2910, 2740, 2630, 2390, 2120, 1980, 1670, 1370, 1210, 880, 530, 350,
     0),
    (2100, 2100, 2090, 2070, 2010, 1900, 1830, 1680, 1510, 1410, 1200, 980, 870, 640, 360, 250, 0),
    *[(2490, 2463, 2140, 1123, 0)] * 2,
)
# fmt: on
# The epoxies' temperatures are in K, and their conductivities in W/(cm K).
_KELVIN = (0, 20, 77, 195, 297)
_EPOXY_NORMAL = (0.064, (0, 0.0015, 0.002, 0.003, 0.0035), (117, 117, 125, 90, 81))
_EPOXY_PLANE = (0.064, (0, 0.002, 0.0026, 0.0044, 0.005), (117, 117, 125, 90, 81))


class _Material(NamedTuple):
    density: float  # kg/cm³
    conduction: PPoly  # The integral of the conductivity from 0 to T, in W/cm.
    strength: PPoly  # N/cm²
    shrinkage: PPoly  # As `conduction`, with the conductivity times the contraction.


def _material(
    data: tuple[float, Sequence[float], Sequence[float]], contraction: Sequence[float]
) -> _Material:
    density, conductivity, strength = data
    imperial = len(conductivity) == len(_RANKINE)
    knots = np.divide(_RANKINE, 1.8) if imperial else np.array(_KELVIN, float)
    k = np.divide(conductivity, 57.7882 if imperial else 1)
    spline = partial(CubicSpline, bc_type="natural")
    e = 1e-6 * spline(np.delete(knots, 1) if imperial else knots, contraction)(knots)
    return _Material(
        0.02767974 * density,
        spline(knots, k).antiderivative(),
        spline(knots, np.multiply(strength, 689.476)),
        spline(knots, e * k).antiderivative(),
    )


_DATA = (_NYLON, _TEFLON, _ALUMINIUM, _STEEL, _CARBON_STEEL, _EPOXY_NORMAL, _EPOXY_PLANE)
_LEVELS = tuple(map(_material, _DATA, _CONTRACTIONS))


def point(materials: Sequence[float], d: Sequence[float], T: Sequence[float]) -> Vector:
    """x for N + 1 materials, N thicknesses and N temperatures."""
    rest = MOST - len(T)
    return np.array([len(T), *materials, *[0] * rest, *d, *[0] * rest, *T, *[WARM] * rest], float)


def build(name: str, contraction: bool) -> Problem:
    return Problem(
        name,
        _with_contraction if contraction else _values,
        point([0, 1], [50], [150]),
        *_bounds(MOST),
        sizes=(1 + MOST + contraction, 0),
        linear_g=_LINEAR,
        unrelaxable=_LINEAR.rows.tolist(),
        categorical=range(_THICKNESSES),
        neighbours=_neighbours,
        bounds_at=_bounds_at,
        best_known=BEST,
        note=f"{name.partition(':')[2]} is dfobench's statement of NOMAD's Heatshield example"
        f"{'' if contraction else ' without its limit on contraction'}, and is not checked "
        "against that program or a published value.",
    )


def _linear_rows() -> AffineRows:
    """After the mass: the thicknesses fit in the column, and the temperatures rise."""
    A, b = np.zeros((MOST, _TEMPERATURES + MOST)), np.zeros(MOST)
    A[0, _THICKNESSES:_TEMPERATURES], b[0] = 1, LENGTH
    A[1:, _TEMPERATURES:] = np.eye(MOST - 1, MOST) - np.eye(MOST - 1, MOST, 1)
    return AffineRows(np.arange(1, 1 + MOST), A, b)


_LINEAR = _linear_rows()


def _design(x: Vector) -> tuple[list[int], list[float], list[float]]:
    """The material and the thickness of each layer, and the temperatures at their ends."""
    N, entries = round(x[0]), x.tolist()
    d, T = entries[_THICKNESSES:][:N], entries[_TEMPERATURES:][:N]
    materials = [round(level) for level in entries[_MATERIALS:][: N + 1]]
    return materials, [*d, LENGTH - sum(d)], [COLD, *T, WARM]


def _values(x: Vector) -> Vector:
    materials, d, T = _design(x)
    if min(d) <= 0:
        return np.full(2 + MOST, np.nan)
    power = mass = 0.0
    for level, thickness, (cold, warm) in zip(materials, d, pairwise(T), strict=True):
        material = _LEVELS[level]
        area = LOAD / float(material.strength(warm))
        below, above = material.conduction((cold, warm))
        power += area * (above - below) * (_work(cold) - _work(warm)) / thickness
        mass += material.density * area * thickness
    return np.concatenate(([LENGTH * power, mass / MASS - 1], _LINEAR.A @ x - _LINEAR.b))


def _with_contraction(x: Vector) -> Vector:
    """Each layer contracts by the mean over its temperatures, weighted by the conductivity."""
    materials, d, T = _design(x)
    lost = 0.0 if min(d) > 0 else np.nan
    for level, thickness, ends in zip(materials, d, pairwise(T), strict=True):
        material = _LEVELS[level]
        if abs(ends[1] - ends[0]) < 1e-6:  # The limit of the mean, which rounding would spoil.
            lost += thickness * material.shrinkage(ends[0], 1) / material.conduction(ends[0], 1)
        else:
            (a, b), (below, above) = material.shrinkage(ends), material.conduction(ends)
            lost += thickness * (b - a) / (above - below)
    return np.append(_values(x), lost / (CONTRACTION * LENGTH) - 1)


def _work(T: float) -> float:
    """The power that removes one watt at the temperature T."""
    return (5 if T <= COLD else 4 if T < 71 else 2.5) * (WARM / T - 1)


def _bounds(N: int) -> tuple[Vector, Vector]:
    lower = point([0] * (N + 1), [0] * N, [COLD] * N)
    upper = point([len(_LEVELS) - 1] * (N + 1), [LENGTH] * N, [WARM] * N)
    lower[0], upper[0] = 1, MOST
    return lower, upper


def _bounds_at(x: Vector) -> tuple[Vector, Vector]:
    return _bounds(round(x[0]))


def _neighbours(x: Vector) -> Iterator[Vector]:
    materials, d, T = _design(x)
    N = len(d) - 1
    for k in range(N + 1):  # Another material for one layer.
        for level in range(len(_LEVELS)):
            yield point([*materials[:k], level, *materials[k + 1 :]], d[:-1], T[1:-1])
    for k in range(N + 1 if N < MOST else 0):  # Split a layer in two.
        halved = [*d[:k], d[k] / 2, d[k] / 2, *d[k + 1 :]]
        temperatures = [*T[: k + 1], (T[k] + T[k + 1]) / 2, *T[k + 1 :]]
        yield point(materials[: k + 1] + materials[k:], halved[:-1], temperatures[1:-1])
    for k in range(N if N > 1 else 0):  # Remove a layer, and the intercept on its warm side.
        widened = [thickness + d[k] / (N + 1) for thickness in d[:k] + d[k + 1 : -1]]
        yield point(materials[:k] + materials[k + 1 :], widened, T[1 : k + 1] + T[k + 2 : -1])
