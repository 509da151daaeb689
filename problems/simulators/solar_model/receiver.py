"""The cavity on the tower: how much salt the field can heat, and at what pressure."""

import math

from problems.arithmetic import compiled, log, power
from problems.simulators.solar_model import materials, walls
from problems.simulators.solar_model.materials import (
    AMBIENT,
    DENSITY,
    HEAT_CAPACITY,
    SALT_CONDUCTIVITY,
    SIGMA,
)
from problems.simulators.solar_model.walls import Wall

_HEIGHT, _WIDTH = 15.0, 20.0  # Of the aperture, behind which stands half a cylinder.
_TUBES, _PASSES = 85, 4
_BORE, _OUTSIDE = 0.033, 0.083

_AREA = math.pi * _WIDTH * _HEIGHT / 2
_REFLECTED = 0.04 * _HEIGHT * _WIDTH / _AREA
_VIEW = _HEIGHT * _WIDTH / (_AREA + math.pi * _WIDTH**2 / 4)
_EMISSION = SIGMA * _AREA * _VIEW * 0.95 / (0.95 + 0.05 * _VIEW)
_SECTION = _TUBES * math.pi * _BORE**2 / 4

YIELD_PRESSURE = 2 * materials.YIELD_STRESS * (_OUTSIDE - _BORE) / (_OUTSIDE + _BORE)


@compiled
def back_wall(insulation: float) -> Wall:
    across = _WIDTH + 2 * insulation
    fibre = _WIDTH / 2 * log(across / _WIDTH)
    film = materials.wind_on_cylinder(across) / across
    return Wall(0.0, fibre, film, materials.CLADDING_EMISSIVITY)


@compiled
def heat(back: Wall, sun: float, inlet: float, outlet: float) -> float:
    """The part of `sun` watts that goes into salt, on its way from `inlet` to `outlet`."""
    if not sun:
        return 0.0
    mean, enthalpy = (inlet + outlet) / 2, HEAT_CAPACITY * (outlet - inlet)
    viscosity = materials.salt_viscosity(mean)
    prandtl = HEAT_CAPACITY * viscosity / SALT_CONDUCTIVITY
    thickening = 12.7 * (power(prandtl, 2 / 3) - 1)
    steel = _OUTSIDE * log(_OUTSIDE / _BORE) / (2 * materials.STEEL_CONDUCTIVITY)
    absorbed = 0.95 * sun
    for _ in range(3):  # The losses are small, so each round gains over a digit and a half.
        reynolds = absorbed / enthalpy * _BORE / (_SECTION * viscosity)
        friction = 1 / (math.sqrt(8) * (0.79 * log(reynolds) - 1.64))  # Gnielinski's.
        nusselt = friction**2 * (reynolds - 1000) * prandtl / (1 + friction * thickening)
        resistance = _OUTSIDE / (nusselt * SALT_CONDUCTIVITY) + steel
        surface = mean + absorbed * resistance / (_TUBES * _PASSES * _HEIGHT)
        lost = _EMISSION * (surface**4 - AMBIENT**4) + _AREA * walls.leak(back, surface)
        absorbed = (1 - _REFLECTED) * sun - lost
    return absorbed


@compiled
def pressure(flow: float, inlet: float) -> float:
    """The drop along the tubes. Solar's Reynolds number omits the density, so it is laminar."""
    speed = flow / (DENSITY * _SECTION)
    return 32 * materials.salt_viscosity(inlet) * DENSITY * speed * _HEIGHT * _PASSES / _BORE**2
