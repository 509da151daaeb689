"""Run the benchmarks that are named, or all of them."""

import argparse
from collections.abc import Callable
from functools import partial

from experiments.benchmarks import evaluator, executable, profiles, runner, solvers
from problems.naming import unknown_name

BENCHMARKS: dict[str, Callable[[], None]] = {
    **{name: partial(solvers.main, name) for name in solvers.TABLES},
    "evaluator": evaluator.main,
    "executable": executable.main,
    "runner": runner.main,
    "reports": profiles.main,
}


def main() -> None:
    parser = argparse.ArgumentParser("nox -s bench --", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names
    for name in set(names) - BENCHMARKS.keys():
        parser.error(unknown_name("benchmark", name, BENCHMARKS))
    for name in names or BENCHMARKS:
        print(name, flush=True)
        BENCHMARKS[name]()
        print(flush=True)


if __name__ == "__main__":
    main()
