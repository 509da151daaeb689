"""Properties of the salt, the steel, the ceramic fibre and the air."""

from problems.arithmetic import compiled, power

SIGMA = 5.67e-8  # Stefan and Boltzmann's constant.

DENSITY = 1840.0  # Of the salt, which is 60% NaNO3 and 40% KNO3.
HEAT_CAPACITY = 1530.0
SALT_CONDUCTIVITY = 1.16
SALT_EMISSIVITY = 0.95
MELTING_POINT = 495.0

STEEL_CONDUCTIVITY = 23.9
STEEL_EMISSIVITY = 0.35
YIELD_STRESS = 290e6

FIBRE_SLOPE = 1.3e-4  # Of its conductivity, against temperature.
CLADDING_EMISSIVITY = 0.3

AMBIENT = 303.0
_WIND = 7.0
_AIR_VISCOSITY = 1.589e-5  # Kinematic.
_AIR_FACTOR = 0.0263 * 0.8908538706  # Conductivity times the cube root of Prandtl's number, 0.707.


@compiled
def salt_viscosity(T: float) -> float:
    return 4.761642233e-2 + T * (-1.596910913e-4 + T * (1.830296779e-7 - T * 7.097622752e-11))


@compiled
def fibre_conductivity(T: float) -> float:
    return 0.043 + FIBRE_SLOPE * (T - 273)


@compiled
def wind_on_cylinder(length: float) -> float:
    """Nusselt's number times the air's conductivity, by Hilpert's correlation."""
    return 0.027 * power(_WIND * length / _AIR_VISCOSITY, 0.805) * _AIR_FACTOR


@compiled
def wind_on_plate(length: float) -> float:
    """The same for a turbulent flat plate. Solar has no wind beyond the correlation's range."""
    reynolds = _WIND * length / _AIR_VISCOSITY
    return 0.037 * power(reynolds, 0.8) * _AIR_FACTOR if reynolds <= 1e7 else 0.0
