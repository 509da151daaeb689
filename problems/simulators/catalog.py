"""The simulators' problems by name."""

from collections.abc import Mapping

from problems.model import Problem
from problems.naming import unknown_name
from problems.simulators import design, solar

_SOLAR = {f"solar{number}": number for number in range(1, 12)}
# Whether the coupling is guessed. The names with a colon are those in the papers' suites.
_AIRCRAFT = {"aircraft_range": True, "aircraft_range_fixed_point": False, "literature:MDO": False}
_WING = ("simplified_wing", "global:MDO")
OTHER_NAMES = {"literature:MDO": "aircraft_range_fixed_point", "global:MDO": "simplified_wing"}
_MODEL = "solar6_model"
NAMES = (*_SOLAR, _MODEL, *_AIRCRAFT, *_WING)


def build(name: str, options: Mapping[str, float]) -> Problem:
    if name in _SOLAR:
        return solar.build(_SOLAR[name], options)
    if name in _AIRCRAFT:
        if _wants_upstream(name, options):
            return design.upstream_aircraft_range(f"{name}(upstream=1)", _AIRCRAFT[name])
        return design.aircraft_range(name, _AIRCRAFT[name])
    if options:
        raise ValueError(f"{name} has no options")
    if name == _MODEL:
        from problems.simulators.solar_model import problem  # Late, as Numba is slow to import.

        return problem.build(name)
    return design.simplified_wing(name)


def _wants_upstream(name: str, options: Mapping[str, float]) -> bool:
    for key, value in options.items():
        if key != "upstream":
            raise ValueError(f"{name}: {unknown_name('option', key, ['upstream'])}")
        if value not in (0, 1):
            raise ValueError(f"{name}: upstream must be 0 or 1, not {value!r}")
    return bool(options.get("upstream"))
