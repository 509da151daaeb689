"""Show which back ends and simulators are found, and where to get the others."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import import_module, metadata

import problems
from experiments.errors import guarded
from problems.cache_folder import directory
from problems.executable.program import Program
from problems.simulators import checkouts
from problems.simulators.checkouts import Simulator

_SIMULATORS = {
    "solar1": checkouts.SOLAR,
    "aircraft_range(upstream=1)": checkouts.AIRCRAFT,
    "literature:MDO(upstream=1)": checkouts.AIRCRAFT_FIXED_POINT,
    "simplified_wing": checkouts.WING,
}
_PEERS = {"NOMAD": ("PyNomad", "pynomadbbo"), "CMA-ES": ("cma", "cma"), "SciPy": ("scipy", "scipy")}


def main(arguments: Sequence[str] | None = None, program: str | None = None) -> int:
    name = program or "python -m experiments.doctor"
    argparse.ArgumentParser(name, description=__doc__).parse_args(arguments)
    return guarded(_show)


def _show() -> int:
    """Everything that can be absent is optional, so the exit code is 0 either way."""
    for name, check in _checks():
        try:
            state, detail = "found", check()
        except (ValueError, OSError, ImportError) as error:
            state, detail = "missing", " ".join(str(error).split())
        print(f"{state:8} {name:27} {detail}", flush=True)
    print(f"\n{checkouts.SETTING}: {os.environ.get(checkouts.SETTING) or '(not set)'}")
    print(f"Compiled problems and journalled evaluations: {directory()}")
    return 0


def _checks() -> Iterator[tuple[str, Callable[[], str]]]:
    for backend in problems.BACKENDS:
        yield f"{backend} back end", partial(_evaluated, "cutest:HS12", backend)
    yield "COCO", partial(_evaluated, "coco:f1", "s2mpj")
    for name, (module, distribution) in _PEERS.items():
        yield name, partial(_peer, module, distribution)
    for name, simulator in _SIMULATORS.items():
        yield name.removesuffix("1"), partial(_simulator, name, simulator)


def _evaluated(name: str, backend: str) -> str:
    problem = problems.load(name, backend)
    return f"{name.partition(':')[2]} gives f(x0) = {problem.evaluate(problem.x0).f:g}"


def _peer(module: str, distribution: str) -> str:
    try:
        import_module(module)
    except ImportError as error:
        raise ImportError(f"{error}: pip install {distribution}") from None
    return f"{distribution} {metadata.version(distribution)}"


def _simulator(name: str, simulator: Simulator) -> str:
    """A binary may be there and yet not run, so it is called once, past the journal."""
    problem = problems.load(name)
    assert isinstance(problem.values, Program)
    problem.values.try_start(problem.x0)
    return str(simulator.program())


if __name__ == "__main__":
    sys.exit(main())
