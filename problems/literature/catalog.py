"""The bounds, starts and notes of the continuous sets, by full name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from random import Random

from problems.literature.mixed_catalog import MIXED

Numbers = Sequence[float]


@dataclass(frozen=True)
class Entry:
    formula: str  # a function in `formulas`, which is imported late as CasADi is slow to import
    lower: Numbers
    upper: Numbers
    starts: Sequence[Numbers]
    note: str = ""


def _boxed(formula: str, lower: Numbers, upper: Numbers, note: str = "") -> Entry:
    """Started at the centre of its box."""
    centre = [(low + high) / 2 for low, high in zip(lower, upper, strict=True)]
    return Entry(formula, lower, upper, [centre], note)


def _unbounded(formula: str, *starts: Numbers, note: str = "") -> Entry:
    n = len(starts[0])
    return Entry(formula, [-inf] * n, [inf] * n, starts, note)


def _uniform(seed: str, count: int, lower: Numbers, upper: Numbers) -> list[Numbers]:
    """Python promises that `random()` keeps its stream across versions. NumPy does not."""
    draw = Random(seed).random
    box = list(zip(lower, upper, strict=True))
    return [[low + draw() * (high - low) for low, high in box] for _ in range(count)]


def _seeded(seed: str, entry: Entry, count: int, note: str) -> Entry:
    return replace(entry, starts=_uniform(seed, count, entry.lower, entry.upper), note=note)


# Table 1 of Diouane, "A merit function approach for evolution strategies".
_GLOBAL = {
    "G1": _boxed("g1", [0] * 13, [1] * 9 + [100] * 3 + [1]),
    "G2": _boxed("g2", [0] * 20, [10] * 20),
    "G3": _boxed("g3", [0] * 20, [1] * 20),
    "G4": _boxed("g4", [78, 33, 27, 27, 27], [102, 45, 45, 45, 45]),
    "G6": _boxed("g6", [13, 0], [100, 100]),
    "G7": _boxed("g7", [-10] * 10, [10] * 10),
    "G8": _boxed("g8", [0, 0], [10, 10]),
    "G9": _boxed("g9", [-10] * 7, [10] * 7),
    "G10": _boxed("g10", [100, 1000, 1000] + [10] * 5, [10000] * 3 + [1000] * 5),
    "G11": _boxed("g11", [-1, -1], [1, 1]),
    "G12": _seeded(
        "G12",
        _boxed("g12", [0] * 3, [10] * 3),
        1,
        "The start is a seeded point: the centre of the box is the optimum.",
    ),
    "G13": _boxed("g13", [-2.3] * 2 + [-3.2] * 3, [2.3] * 2 + [3.2] * 3),
    "TCS": _boxed(
        "spring",
        [0.05, 0.25, 2],
        [2, 1.3, 15],
        "These are the usual bounds. The ES-MF paper's f(x0) cannot be reached within them.",
    ),
    "WBD": _boxed("welded_beam", [0.125, 0.1, 0.1, 0.1], [10] * 4),
}


def _along_diagonal(entry: Entry, u: float) -> Entry:
    box = zip(entry.lower, entry.upper, strict=True)
    return replace(entry, starts=[[low + u * (high - low) for low, high in box]], note="")


# The starts of that table are lower + u (upper - lower). Each u is fitted to its f(x0), and its
# g(x0) then agrees. Five values fit G2, of which this is the middle one, and none fits TCS.
_FITTED = {
    "G1": 0.7572056, "G2": 0.3996080, "G3": 0.1088007, "G4": 0.7925977, "G6": 0.8663603,
    "G7": 0.5339803, "G8": 0.8485615, "G9": 0.7495548, "G10": 0.6681422, "G11": 0.0020553,
    "G12": 0.1054505, "G13": 0.7063626, "WBD": 0.5993897,
}  # fmt: skip
# G10's start fits only if its first lower bound is 10.
_BOXES = _GLOBAL | {"G10": replace(_GLOBAL["G10"], lower=[10, 1000, 1000] + [10] * 5)}
_RECOVERED = _GLOBAL | {name: _along_diagonal(_BOXES[name], u) for name, u in _FITTED.items()}


def _stand_in(name: str, classical: str, count: int) -> Entry:
    starts = "a seeded start" if count == 1 else f"{count} seeded starts"
    note = (
        f"A stand-in: {classical}, which has the same sizes, from {starts}. "
        "The MADS-PIP paper's definition was not found."
    )
    return _seeded(name, _GLOBAL[classical], count, note)


_MAD6_START = [0.5, 1, 1.5, 2, 2.5]

# Table 1 of the MADS-PIP paper (Audet, Brilli, Diouane, Le Digabel, Silva and Tribes).
_LITERATURE = {
    "CHENWANG_F2": _stand_in("CHENWANG_F2", "G10", 11),
    "CHENWANG_F3": _stand_in("CHENWANG_F3", "G7", 10),
    "CRESCENT": _unbounded("crescent", [10] + [0] * 9),
    "DISK": _unbounded("disk", [0] * 10),
    "G210": _boxed("g2", [0] * 10, [10] * 10),
    "MAD6": _unbounded(
        "mad6",
        _MAD6_START,
        *_uniform("MAD6", 9, [x - 0.5 for x in _MAD6_START], [x + 0.5 for x in _MAD6_START]),
        note="Nine of the ten starts of MAD6 are seeded points near its usual start.",
    ),
    "MEZMONTES": _stand_in("MEZMONTES", "G8", 1),
    "OPTENG_RBF": replace(_GLOBAL["TCS"], note=""),
    "PENTAGON": _unbounded("pentagon", [0] * 6),
    "SNAKE": _unbounded("snake", [0, -10]),
    "SPRING": _stand_in("SPRING", "TCS", 10),
    "TAOWANG_F2": _stand_in("TAOWANG_F2", "G9", 10),
    "ZHAOWANG_F5": _stand_in("ZHAOWANG_F5", "G1", 10),
}

GLOBAL = {f"global:{name}": entry for name, entry in _GLOBAL.items()}
LITERATURE = {f"literature:{name}": entry for name, entry in _LITERATURE.items()}
RECOVERED = {f"recovered:{name}": entry for name, entry in _RECOVERED.items()}
CONTINUOUS = GLOBAL | RECOVERED | LITERATURE
ENTRIES = (*CONTINUOUS, *MIXED)
