"""Steady heat flow through steel and fibre, and on to the air by wind and radiation.

Given a wall's outer temperature, the flux and the inner temperature have closed forms. So
the outer temperature is the unknown of every balance, and Newton's method finds it.
"""

import math
from typing import NamedTuple

from problems.arithmetic import compiled
from problems.simulators.solar_model.materials import (
    AMBIENT,
    FIBRE_SLOPE,
    SIGMA,
    fibre_conductivity,
)

NEWTON_STEPS = 30
CLOSE = 0.01  # A Newton step, in kelvins, after which the error is negligible.


class Wall(NamedTuple):
    """All is per unit of inner area."""

    steel: float  # Its thermal resistance.
    fibre: float  # The thickness of a flat layer that would resist as much.
    film: float  # The coefficient of convection outside.
    emissivity: float  # Outside.


class Flow(NamedTuple):
    """The state of a wall, with derivatives by its outer temperature."""

    flux: float
    d_flux: float
    inner: float
    d_inner: float


@compiled
def resistance(wall: Wall, inner: float, outer: float) -> float:
    """The fibre conducts as it does at its mean temperature."""
    return wall.steel + wall.fibre / fibre_conductivity((inner + outer) / 2)


@compiled
def flow(wall: Wall, outer: float) -> Flow:
    glow = wall.emissivity * SIGMA
    flux = wall.film * (outer - AMBIENT) + glow * (outer**4 - AMBIENT**4)
    d_flux = wall.film + 4 * glow * outer**3
    # drop = flux * resistance is a quadratic in the part of the drop that falls in the fibre.
    in_steel = flux * wall.steel
    k = fibre_conductivity(outer + in_steel / 2)
    root = math.sqrt(k * k + 2 * FIBRE_SLOPE * flux * wall.fibre)
    in_fibre = (root - k) / FIBRE_SLOPE
    d_steel = d_flux * wall.steel
    d_fibre = (d_flux * wall.fibre - FIBRE_SLOPE * (1 + d_steel / 2) * in_fibre) / root
    return Flow(flux, d_flux, outer + in_steel + in_fibre, 1 + d_steel + d_fibre)


@compiled
def rough_outer(wall: Wall, inner: float) -> float:
    """The outer temperature, were radiation linear."""
    film = wall.film + 4 * wall.emissivity * SIGMA * (AMBIENT + 40) ** 3
    return AMBIENT + (inner - AMBIENT) / (1 + film * resistance(wall, inner, AMBIENT))


@compiled
def leak(wall: Wall, inner: float) -> float:
    """The flux through a wall whose inner face is at this temperature."""
    outer = rough_outer(wall, inner)
    for _ in range(NEWTON_STEPS):
        at = flow(wall, outer)
        step = (inner - at.inner) / at.d_inner
        outer += step
        if abs(step) < CLOSE:
            break
    return at.flux + step * at.d_flux
