"""Named sets of problems."""

from collections.abc import Callable
from functools import cache
from random import Random

from problems import coco, nonsmooth
from problems.cutest import catalog
from problems.literature.catalog import GLOBAL, LITERATURE, RECOVERED
from problems.literature.mixed_catalog import FIXED_DIMENSION, HEATSHIELD, INSULATION
from problems.loading import check_backend, load
from problems.model import Problem
from problems.naming import unknown_name
from problems.simulators.checkouts import WING


def _has_no_equalities(problem: Problem) -> bool:
    return problem.p == 0


def _starts_feasible(problem: Problem) -> bool:
    return problem.p == 0 and bool((problem.evaluate(problem.x0).g <= 0).all())


def _has_linear_inequalities(problem: Problem) -> bool:
    return bool(problem.linear_g.A.any())


def _is_small(problem: Problem) -> bool:
    return bool((problem.lower < problem.upper).sum() <= 20)


def _half(names: tuple[str, ...], seed: int) -> set[str]:
    """Python promises that `random()` keeps its stream across versions."""
    draw = Random(seed).random
    return set(sorted(names, key=lambda _: draw())[: len(names) // 2])


# SQP-DS was developed on these and their nonsmooth forms, and on no other of the 96.
_DEVELOPMENT = _half(catalog.CUTEST96, seed=8)

_SEVEN = [
    f"mixed:{name}" for name in ("BRANIN", "G9", "GOLDSTEIN", "HIMMELBLAU", "VESSEL", "BEAM", "TOY")
]

_LISTED = {
    "cutest_eq": [f"cutest:{name}" for name in catalog.CUTEST_EQ],
    "cutest96": [f"cutest:{name}" for name in catalog.CUTEST96],
    "hs105": [f"hs:{number}" for number in catalog.HS105],
    "cutest40": [f"cutest:{name}" for name in catalog.CUTEST40],
    "global15": list(GLOBAL),
    "global14_recovered": list(RECOVERED),
    "literature": [*LITERATURE, "literature:MDO"],
    "mixed22": [*FIXED_DIMENSION, HEATSHIELD],
    "mixed22_fixed": list(FIXED_DIMENSION),
    "mixed22_held_out": [name for name in FIXED_DIMENSION if name not in _SEVEN],
    "mixed8": [*_SEVEN, INSULATION],
    "mixed8_fixed": _SEVEN,
    "cutest96_development": [f"cutest:{n}" for n in catalog.CUTEST96 if n in _DEVELOPMENT],
    "cutest96_held_out": [f"cutest:{n}" for n in catalog.CUTEST96 if n not in _DEVELOPMENT],
}
for _name, _instances in {"coco_development": (1, 2, 3), "coco_held_out": (4, 5, 6)}.items():
    _LISTED[_name] = coco.names((2, 5, 10), _instances)
    _LISTED |= {f"{_name}_{n}": coco.names([n], _instances) for n in (2, 5, 10)}

_CAVEATS = {
    "cutest40": [
        "The list of 40 problems is dfobench's, within the sizes that the ES-MF paper gives: "
        "its own list was not found."
    ],
    "global15": [
        "The starts are the centres of the boxes, as the paper's text says, and a seeded point of "
        "dfobench's for G12. Its table 1 shows that it used other starts.",
    ],
    "global14_recovered": [
        "The starts were recovered from the ES-MF paper's table 1. G2's is one of five that fit, "
        "and TCS starts at its centre, as none fits. G10's first lower bound is 10, not 100. The "
        "paper's fifteenth problem is left out.",
    ],
    "literature": [
        "Six problems are stand-ins for definitions that were not found: CHENWANG_F2, "
        "CHENWANG_F3, MEZMONTES, SPRING, TAOWANG_F2 and ZHAOWANG_F5.",
        "The paper gives no starts. Those of the stand-ins and of MDO, and nine of MAD6's ten, are "
        "seeded random points. The other seven are the problems' usual starts.",
    ],
}

# A suite's problem that needs a simulator, and the caveat when that is not installed.
_SIMULATED = {
    "global15": (
        "global:MDO",
        WING,
        "MDO (the simplified wing) is absent, as it needs an executable that is not installed: "
        "these are 14 of the ES-MF paper's 15 problems.",
    ),
}

# Subsets of cutest96. The first three are for figures 1, 2 and 4 of the LOG-DS paper.
_DERIVED: dict[str, Callable[[Problem], bool]] = {
    "cutest96_linear": _has_linear_inequalities,
    "cutest96_feasible": _starts_feasible,
    "cutest96_inequality": _has_no_equalities,
    "cutest96_small": _is_small,
    "cutest96_small_held_out": lambda p: _is_small(p) and p.name in _LISTED["cutest96_held_out"],
}

# The forms of the small problems in a suite, and the literature's problems that have kinks.
_KINKED = ["literature:G210", "literature:MAD6", "literature:PENTAGON"]
_NONSMOOTH = {
    "nonsmooth": ("cutest96", _KINKED),
    "nonsmooth_development": ("cutest96_development", []),
    "nonsmooth_held_out": ("cutest96_held_out", _KINKED),
}


def names() -> list[str]:
    """The names of the suites."""
    return [*_LISTED, *_DERIVED, *_NONSMOOTH]


def members(name: str) -> list[str]:
    """The full names of the problems in a suite. They are the same for every back end.

    A problem whose simulator is not installed is left out, and `caveats` says so.
    """
    if name in _SIMULATED:
        member, simulator, _ = _SIMULATED[name]
        return _LISTED[name] + [member] * simulator.is_installed()
    if name in _LISTED:
        return list(_LISTED[name])
    if name in _DERIVED:
        return list(_derived(name))
    if name in _NONSMOOTH:
        source, others = _NONSMOOTH[name]
        small = [member for member in _derived("cutest96_small") if member in _LISTED[source]]
        return [form for member in small for form in _forms(member)] + others
    raise ValueError(unknown_name("suite", name, names()))


def caveats(name: str) -> list[str]:
    """What a report on a suite must say, beside the `note` of each of its problems."""
    if name not in names():
        raise ValueError(unknown_name("suite", name, names()))
    if name in _SIMULATED:
        _, simulator, absent = _SIMULATED[name]
        return [absent] * (not simulator.is_installed()) + _CAVEATS[name]
    return list(_CAVEATS.get(name, ()))


def suite(name: str, backend: str = "s2mpj") -> list[Problem]:
    """The problems of a suite."""
    check_backend(backend)
    return [load(member, backend) for member in members(name)]


@cache
def _derived(name: str) -> tuple[str, ...]:
    return tuple(problem.name for problem in suite("cutest96") if _DERIVED[name](problem))


@cache
def _forms(member: str) -> tuple[str, ...]:
    return tuple(nonsmooth.forms_of(load(member)))
