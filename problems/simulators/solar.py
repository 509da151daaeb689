"""Andrés-Thió and others, "Solar: a solar thermal power plant simulator for blackbox
optimization benchmarking"."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from random import Random

import numpy as np

from problems.executable.journal import Journal, digest
from problems.executable.program import FAILURE_VALUE, Program
from problems.executable.sandbox import Sandbox
from problems.model import Problem, ProblemError
from problems.naming import unknown_name
from problems.simulators.checkouts import SOLAR
from problems.simulators.solar_instances import INSTANCES, Instance

_DEFAULTS = {"seed": 0, "fidelity": 1, "replications": 1}
_MOST_STARTS = 1000
_DRAWS = 500  # Candidate starts tested in one call.
_SPREAD = 0.5  # Our starts lie within this share of the first, in each coordinate.
_SILENT = 11  # This instance prints an empty line in version 1.0.7.


def build(number: int, given: Mapping[str, float]) -> Problem:
    if number not in INSTANCES:
        raise ValueError(f"solar{number} has two objectives, and a problem here has one")
    instance = INSTANCES[number]
    options = _checked(number, given)
    listed = ",".join(f"{key}={value}" for key, value in options.items())
    seed, fidelity, replications = ((_DEFAULTS | options)[key] for key in _DEFAULTS)
    arguments = [str(number), f"-seed={seed}", f"-fid={fidelity}", f"-rep={replications}"]
    path = SOLAR.program()
    identity = f"solar {_version(str(path))} {' '.join(arguments)}"
    lower, upper, kinds = zip(*instance.variables, strict=True)
    program = Program(
        [str(path), *arguments],
        ["objective"] + ["inequality"] * instance.m,
        whole=[i for i, kind in enumerate(kinds) if kind != "real"],
        journal=Journal(f"solar{number}-{digest([identity], [path])}"),
    )
    starts = SOLAR.points(f"tests/{instance.folder}/{instance.starts}", len(kinds))
    if number == _SILENT:
        try:
            program.try_start(np.array(starts[0]))
        except ProblemError as error:
            raise ProblemError(f"solar11 is unusable in this version of solar: {error}") from None
    count = int(options.get("starts", len(starts)))
    notes = [f"Fidelity {fidelity} makes solar{number} another problem."] * (fidelity < 1)
    if (ours := count - len(starts)) > 0:
        starts += _seeded_starts(number, instance, starts[0], ours)
        notes.append(f"{ours} of the {count} starts are seeded points near upstream's.")
    return Problem(
        f"solar{number}({listed})" if listed else f"solar{number}",
        program,
        starts[0],
        lower,
        upper,
        sizes=program.sizes,
        integers=[i for i, kind in enumerate(kinds) if kind == "integer"],
        categorical=[i for i, kind in enumerate(kinds) if kind == "categorical"],
        identity=identity,
        seconds=instance.seconds * max(fidelity, 0.01) * replications,
        other_starts=starts[1:count],
        note=" ".join(notes),
    )


def _checked(number: int, given: Mapping[str, float]) -> dict[str, float]:
    """The options that differ from their defaults. Solar would answer a bad one with 1e20."""
    name, instance = f"solar{number}", INSTANCES[number]
    ranges = {"seed": (0, 2**31 - 1), "replications": (1, 50_000), "starts": (1, _MOST_STARTS)}
    checked: dict[str, float] = {}
    for key, value in given.items():
        if key not in (*_DEFAULTS, "starts"):
            raise ValueError(f"{name}: {unknown_name('option', key, (*_DEFAULTS, 'starts'))}")
        number_given = isinstance(value, Real) and not isinstance(value, bool)
        if key == "fidelity":
            if not (number_given and 1e-4 <= value <= 1):
                raise ValueError(f"{name}: fidelity = {value!r} must be in [0.0001, 1]")
        elif not (number_given and ranges[key][0] <= value <= ranges[key][1] and value % 1 == 0):
            raise ValueError(f"{name}: {key} = {value!r} must be an integer in {[*ranges[key]]}")
        if value != _DEFAULTS.get(key):
            checked[key] = float(value) if value % 1 else int(value)
    if "fidelity" in checked and not instance.fidelities:
        raise ValueError(f"{name} runs at fidelity 1 only")
    if checked.keys() & {"seed", "replications"} and not instance.stochastic:
        raise ValueError(f"{name} is deterministic: it takes no seed and no replications")
    return dict(sorted(checked.items()))


def _version(path: str) -> str:
    reply = Sandbox().call([path, "-i"], "", 60, 2**16)
    if found := re.search(r"version (\d[\d.]*)", reply.output):
        return found[1]
    raise ProblemError(
        f"`{path} -i` shows no version (exit code {reply.code}): {reply.output}{reply.errors}"
    )


def _seeded_starts(
    number: int, instance: Instance, centre: list[float], count: int
) -> list[list[float]]:
    """Random points that meet the closed-form constraints, without which nothing is simulated.

    At fidelity 0 solar computes those alone. Python keeps the stream of `random()` for ever.
    """
    draw = Random(f"solar{number}").random
    command = [str(SOLAR.program()), str(number), "-fid=0.0"]

    def coordinate(x: float, lower: float, upper: float, kind: str) -> float:
        if kind != "categorical":
            lower, upper = max(lower, x * (1 - _SPREAD)), min(upper, x * (1 + _SPREAD))
        if kind == "real":
            return lower + draw() * (upper - lower)
        lower, upper = math.ceil(lower), math.floor(upper)
        return lower + int(draw() * (upper - lower + 1))

    starts: list[list[float]] = []
    for _ in range(_MOST_STARTS):
        points = [
            [coordinate(x, *v) for x, v in zip(centre, instance.variables, strict=True)]
            for _ in range(_DRAWS)
        ]
        text = "\n".join(" ".join(map(repr, point)) for point in points)
        lines = Sandbox().call(command, text, 60, 2**22).output.splitlines()
        if len(lines) != len(points):
            break
        for point, line in zip(points, lines, strict=True):
            if not any(0 < float(c) < FAILURE_VALUE for c in line.split()[1:]):
                starts.append(point)
        if len(starts) >= count:
            return starts[:count]
    raise ProblemError(f"solar{number} gave no {count} starts that meet its a priori constraints")
