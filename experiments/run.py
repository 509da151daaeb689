"""Run an experiment, then write its tables and figures. Stored runs are not repeated."""

import argparse
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import problems
import solvers
from experiments import errors
from experiments.planning import definition, solver_spec

N = TypeVar("N", int, float)


def main(arguments: Sequence[str] | None = None, program: str = "python -m experiments.run") -> int:
    parser = argparse.ArgumentParser(program, description=__doc__)
    add = parser.add_argument
    add("experiment", nargs="?", metavar="NAME|FILE.toml")
    add("--solvers", metavar="A,B", help="these solvers alone, as NAME or NAME(OPTION=VALUE)")
    add("--add", action="append", default=[], metavar="FILE.py:FUNCTION", help="a solver of yours")
    add("--problems", metavar="P,Q", help="these problems alone, such as HS74 or FILE.py:NAME")
    add("--seeds", type=_positive(int), metavar="N", help="the number of seeds")
    add("--starts", type=_positive(int), metavar="N", help="the first N starts of each problem")
    add("--budget", help="evaluations a run, such as 2000 or '500(n+1)'")
    add("--time-limit", type=_positive(float), metavar="SECONDS", help="for each run")
    add("--jobs", type=_positive(int), metavar="N", help="runs at a time (default: every core)")
    add("--backend", default="s2mpj", choices=["s2mpj", "pycutest"], help="the source of CUTEst")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    add("--out", type=Path, metavar="DIR", help="default: results/runs/NAME")
    add("--quick", action="store_true", help="a small, labelled subset")
    add("--no-published", action="store_true", help="run the baselines too, however slow")
    add("--strict", action="store_true", help="reuse no run made with another library version")
    add("--list", action="store_true", help="list the experiments, solvers and suites")
    options = parser.parse_args(arguments)
    if options.list:
        return errors.guarded(_list)
    if options.experiment is None and not (options.problems and (options.solvers or options.add)):
        parser.error("name an experiment (--list shows them), or give --problems and --solvers")
    if options.scheduler and options.jobs:
        parser.error("--jobs does not apply with --scheduler: a cluster has a run for each thread")
    command = f"{program} {shlex.join(sys.argv[1:] if arguments is None else arguments)}"
    return errors.guarded(lambda: _run(options, command))


def _run(options: argparse.Namespace, command: str) -> int:
    experiment = definition.read(options.experiment) if options.experiment else None
    from experiments import pipeline  # Late, so that --help and a refusal are quick.
    from experiments.execution.runner import Terms

    chosen = None if options.solvers is None else solver_spec.split(options.solvers)
    listed = None if options.problems is None else solver_spec.split(options.problems)
    changes = {"problems": listed, "seeds": options.seeds, "budget": options.budget}
    if experiment is None:
        everyone = [*(chosen or []), *options.add]
        experiment, changes = pipeline.comparison(everyone, quick=options.quick, **changes), {}
    size = pipeline.sized(experiment, options.quick, starts=options.starts, **changes)
    terms = Terms(
        options.jobs,
        options.time_limit,
        options.scheduler,
        not options.no_published,
        options.strict,
    )
    settings = pipeline.Settings(options.backend, terms, options.out, command)
    ending = pipeline.conduct(experiment, chosen, options.add, size, settings)
    print(ending.report.summary(), *ending.incidents, sep="\n")
    print(f"\nTables, figures and report.html are in {ending.folder}")
    return int(ending.failed)


def _list() -> int:
    print("Experiments")
    width = max(map(len, definition.built_in()))
    for name in definition.built_in():
        print(f"  {name:{width}}  {definition.read(name).title}")
    print("Solvers\n  " + " ".join(solvers.names()))
    print("Suites\n  " + " ".join(problems.suites.names()))
    return 0


def _positive(kind: Callable[[str], N]) -> Callable[[str], N]:
    def number(text: str) -> N:
        if not 0 < (value := kind(text)) < 1e9:
            raise argparse.ArgumentTypeError(f"{text} must be above 0 and below 1e9")
        return value

    return number


if __name__ == "__main__":
    sys.exit(main())
