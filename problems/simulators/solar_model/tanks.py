"""The heat that an upright cylinder of salt loses."""

import math
from typing import NamedTuple

from problems.arithmetic import compiled, log, log1p
from problems.simulators.solar_model import materials, walls
from problems.simulators.solar_model.materials import SALT_EMISSIVITY, SIGMA, STEEL_EMISSIVITY
from problems.simulators.solar_model.walls import Wall

SHELL = 0.04  # The steel's thickness.
_GROUND = 363.0
_BRIM = 0.01  # With less room than this, the salt wets the roof.
# Surface resistances to radiation, times the area.
_SALT = 1 / SALT_EMISSIVITY - 1
_STEEL = 1 / STEEL_EMISSIVITY - 1


class Tank(NamedTuple):
    height: float
    radius: float
    wet: Wall
    dry: Wall
    roof: Wall


@compiled
def tank(height: float, diameter: float, insulation: float) -> Tank:
    r = diameter / 2
    outside, swept = r + SHELL + insulation, diameter + SHELL + insulation
    steel = r * log1p(SHELL / r) / materials.STEEL_CONDUCTIVITY
    fibre = r * log(outside / (r + SHELL))
    film = materials.wind_on_cylinder(swept) / diameter
    return Tank(
        height,
        r,
        Wall(steel, fibre, film, materials.CLADDING_EMISSIVITY * outside / r),
        Wall(steel, fibre, film, STEEL_EMISSIVITY * outside / r),
        Wall(
            SHELL / materials.STEEL_CONDUCTIVITY,
            insulation,
            materials.wind_on_plate(swept) / diameter,
            STEEL_EMISSIVITY,
        ),
    )


@compiled
def loss(tank: Tank, T: float, level: float) -> float:
    """In watts, through the floor, the wetted wall and the salt's surface."""
    floor = (T - _GROUND) / walls.resistance(tank.roof, T, _GROUND)
    if tank.height - level > _BRIM:
        surface = _radiated(tank, T, (tank.height - level) / tank.radius)
    else:  # In solar, a wetted roof without wind loses nothing.
        surface = walls.leak(tank.roof, T) if tank.roof.film else 0.0
    side = 2 * level * walls.leak(tank.wet, T)
    return math.pi * tank.radius * (tank.radius * (floor + surface) + side)


@compiled
def _radiated(tank: Tank, T: float, gap: float) -> float:
    """The flux from the salt's surface to the roof and the dry wall, which is `gap` radii high.

    The three make a grey enclosure. With the radiosities eliminated, each of the two walls' inner
    emissive power falls short of the salt's by a linear function of their two fluxes.
    """
    area = 2 * gap  # The dry wall's, over the salt's.
    view = gap * (math.sqrt(gap * gap + 4) - gap) / 2  # From either disc to the dry wall.
    mutual = _SALT + 1 / (2 - view)
    roof_roof, roof_side = _SALT + _STEEL + 2 / (2 - view), mutual * area
    side_roof, side_side = mutual, _STEEL + (_SALT + 1 / (view * (2 - view))) * area
    top, side = walls.rough_outer(tank.roof, T), walls.rough_outer(tank.dry, T)
    for _ in range(walls.NEWTON_STEPS):
        r, s = walls.flow(tank.roof, top), walls.flow(tank.dry, side)
        short_r = SIGMA * (T**4 - r.inner**4) - roof_roof * r.flux - roof_side * s.flux
        short_s = SIGMA * (T**4 - s.inner**4) - side_roof * r.flux - side_side * s.flux
        a = 4 * SIGMA * r.inner**3 * r.d_inner + roof_roof * r.d_flux
        d = 4 * SIGMA * s.inner**3 * s.d_inner + side_side * s.d_flux
        b, c = roof_side * s.d_flux, side_roof * r.d_flux
        step_top = (d * short_r - b * short_s) / (a * d - b * c)
        step_side = (a * short_s - c * short_r) / (a * d - b * c)
        top, side = top + step_top, side + step_side
        if max(abs(step_top), abs(step_side)) < walls.CLOSE:
            break
    return r.flux + step_top * r.d_flux + area * (s.flux + step_side * s.d_flux)
