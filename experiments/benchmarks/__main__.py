"""Run the benchmarks that are named, or all of them."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from experiments.benchmarks import commands, evaluator, executable, profiles, runner, solvers
from problems.naming import unknown_name

BENCHMARKS: dict[str, Callable[[], None]] = {
    **{name: partial(solvers.main, name) for name in solvers.TABLES},
    "evaluator": evaluator.main,
    "executable": executable.main,
    "runner": runner.main,
    "reports": profiles.main,
}


def main() -> None:
    known = [*BENCHMARKS, *commands.COMMANDS]
    parser = argparse.ArgumentParser("nox -s bench --", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument(
        "--beside",
        action="append",
        default=[],
        type=Path,
        metavar="CHECKOUT",
        help=f"another checkout, in which to time {', '.join(commands.COMMANDS)} too",
    )
    given = parser.parse_args()
    for name in set(given.names) - set(known):
        parser.error(unknown_name("benchmark", name, known))
    for checkout in given.beside:
        if not (checkout / "experiments" / "run.py").is_file():
            parser.error(f"{checkout} is not a checkout of dfobench")
    for name in given.names or known:
        print(name, flush=True)
        BENCHMARKS.get(name, partial(commands.main, name, given.beside))()
        print(flush=True)


if __name__ == "__main__":
    main()
