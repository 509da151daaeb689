"""The multidisciplinary design problems: an aircraft's range, and a simplified wing."""

from pathlib import PurePosixPath
from random import Random

from problems.executable.journal import Journal, digest
from problems.executable.program import Program
from problems.model import Problem
from problems.simulators.checkouts import AIRCRAFT, AIRCRAFT_FIXED_POINT, WING

_STARTS = 10


def aircraft_range(name: str, guessed: bool) -> Problem:
    """The coupling is guessed, with three more variables and equalities, or else iterated."""
    from problems.simulators import aircraft  # Late, as Numba is slow to import.

    guesses = [50.0] * 3 * guessed
    x0, *others = ([*design, *guesses] for design in _latin_hypercube("aircraft_range", 10))
    return Problem(
        name,
        aircraft.with_guesses if guessed else aircraft.at_fixed_point,
        x0,
        lower=0,
        upper=100,
        sizes=(10, len(guesses)),
        other_starts=others,
        note="The aircraft's ten starts are dfobench's: a seeded Latin hypercube.",
    )


def upstream_aircraft_range(name: str, guessed: bool) -> Problem:
    """A call costs about what a journal's entry does, so there is no journal."""
    simulator, n = (AIRCRAFT, 13) if guessed else (AIRCRAFT_FIXED_POINT, 10)
    last = ["equality"] * 3 if guessed else ["ignored"]  # The count of its iterations.
    folder = PurePosixPath(simulator.source).parent
    program = Program([str(simulator.program())], ["objective"] + ["inequality"] * 10 + last)
    x0, *others = (simulator.points(f"{folder}/x0{k + 1}.txt", n)[0] for k in range(_STARTS))
    return Problem(
        name,
        program,
        x0,
        lower=0,
        upper=100,
        sizes=program.sizes,
        identity=f"aircraft_range {folder.name} {simulator.source_digest()}",
        seconds=1e-3,
        other_starts=others,
    )


def simplified_wing(name: str) -> Problem:
    path, identity = WING.program(), f"simplified_wing unscaled {WING.source_digest()}"
    journal = Journal(f"simplified_wing-{digest([identity], [path])}")
    program = Program([str(path)], ["objective"] + ["inequality"] * 3, journal=journal)
    return Problem(
        name,
        program,
        WING.points("unscaled/points/x0.txt", 7)[0],
        lower=[30, 6, 0.28, -1, -1, 1.6, 0.3],
        upper=[45, 12, 0.5, 3, 3, 5, 0.79],
        sizes=program.sizes,
        identity=identity,
        seconds=0.2,
    )


def _latin_hypercube(seed: str, n: int) -> list[tuple[float, ...]]:
    """In [0, 100]ⁿ. Python promises that `random()` keeps its stream across versions."""
    draw = Random(seed).random
    orders = [sorted(range(_STARTS), key=lambda _: draw()) for _ in range(n)]
    columns = [[100 * (k + draw()) / _STARTS for k in order] for order in orders]
    return list(zip(*columns, strict=True))
