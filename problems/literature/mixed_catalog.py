"""The ranges and the best known values of the mixed-variable problems, by full name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import pi

from problems.literature import mixed, process


@dataclass(frozen=True)
class Entry:
    """The variables are the categories, then the integers, then the continuous ones."""

    formula: Callable[..., mixed.Values]
    levels: Sequence[int]
    integers: Sequence[tuple[int, int]]
    continuous: Sequence[tuple[float, float]]
    best: float
    start: Sequence[float] | None = None  # Where the usual one would be an optimum.


_HS114 = [(1e-5, upper) for upper in (2000, 16000, 120, 5000, 2000)]
_DEMBO = [(100, 10000), (1000, 10000), (1000, 10000), (10, 1000)]
_APART = (0, -3, -3, -3.04, -1.32, -2.2, -2.54)  # Cat-Suite's first sample, rounded.
_PLANT = [*[(250, 2500)] * 3, (6, 20), (4, 16), (40, 700), (10, 450)]

# Cat-cstrs-1 to Cat-cstrs-16, then the process designs that have no equality.
_ENTRIES = {
    "BEALE": Entry(mixed.beale, [3, 3], [(-2, 2)] * 2, [(-4.5, 4.5)] * 3, 0),
    "BRANIN": Entry(mixed.branin, [2, 2], [(1, 5)] * 2, [(0, 1)] * 2, -5.127322606),
    "BUKIN": Entry(mixed.bukin, [3, 3], [(-5, 5)] * 2, [(-15, 5), (-3, 3)] * 2, 0),
    "DEMBO": Entry(mixed.dembo, [4], [(10, 1000)] * 4, _DEMBO, -24253402.46),
    "EVD": Entry(mixed.evd, [6], [(-25, 25)], [(-25, 25)] * 3, -77237.79861),
    "G9": Entry(mixed.g9, [3, 3], [(-10, 10)] * 2, [(-10, 10)] * 3, 555.181976),
    "GOLDSTEIN": Entry(mixed.goldstein, [3, 3], [], [(0, 100)] * 2, 38.79793555),
    "HIMMELBLAU": Entry(mixed.himmelblau, [5, 5], [(0, 5)] * 2, [(-5, 5)] * 2, 10),
    "HS114": Entry(mixed.hs114, [2, 2], [(83, 93), (90, 95), (3, 12)], _HS114, -1256527.558),
    "PENTAGON": Entry(mixed.pentagon, [3], [(-3, 3)] * 2, [(-pi, pi)] * 4, 0, _APART),
    "VESSEL": Entry(mixed.vessel, [8], [(1, 99)] * 2, [(10, 200)] * 2, 6059.71433),
    "BEAM": Entry(mixed.beam, [5, 5], [(28, 40)], [(5, 10)] * 2, 303.4024337),
    "ROSENBROCK": Entry(mixed.rosenbrock, [2, 3], [(-2, 2), (-5, 5)], [(-10, 10)] * 4, 19030.54421),
    "STYBLINSKI": Entry(mixed.styblinski, [5], [(-5, 10)] * 2, [(-5, 10)] * 2, -68.48975615),
    "TOY": Entry(mixed.toy, [10], [], [(0, 1)] * 4, 3),
    "WONG": Entry(mixed.wong, [6], [(0, 10)] * 4, [(0, 10)] * 6, -9722.69),
    "RC08": Entry(process.rc08, [], [(0, 1)], [(0, 1.6)], 2),
    "RC10": Entry(process.rc10, [], [(0, 1)], [(0.2, 1), (-2.22554, -1)], 1.076543083),
    "RC12": Entry(process.rc12, [], [(0, 1)] * 4, [(0, 100)] * 3, 2.924830554),
    "RC13": Entry(process.rc13, [], [(78, 102), (33, 45)], [(27, 45)] * 3, 26887.42221),
    "RC14": Entry(process.rc14, [], [(1, 3)] * 3, _PLANT, 53638.94272),
}

FIXED_DIMENSION = {f"mixed:{name}": entry for name, entry in _ENTRIES.items()}
INSULATION, HEATSHIELD = "mixed:INSULATION", "mixed:HEATSHIELD"
MIXED = (*FIXED_DIMENSION, INSULATION, HEATSHIELD)
