"""Draw the profiles of histories or cost tables that were made elsewhere."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from experiments import errors, figures
from experiments.exchange import IMPORT_FORMATS
from experiments.planning import solver_spec
from experiments.planning.definition import Look
from experiments.storage.folders import RUNS
from profiles import RULES


def main(
    arguments: Sequence[str] | None = None, program: str = "python -m experiments.import"
) -> int:
    parser = argparse.ArgumentParser(program, description=__doc__)
    add = parser.add_argument
    add(
        "sources",
        nargs="+",
        type=Path,
        metavar="FILE|DIR",
        help="CSV, perprof-py, RunnerPost or solar",
    )
    add("--format", choices=IMPORT_FORMATS, help="default: told from the content")
    add("--out", type=Path, metavar="DIR", help="default: results/runs/imported_NAME")
    add("--title")
    add("--decimal", choices=[".", ","], metavar=".|,", help="the mark, if a file leaves it open")
    add("--ignore", type=solver_spec.split, default=(), metavar="A,B", help="columns to leave out")
    add(
        "--failure-value",
        type=_size,
        metavar="V",
        help="a number of this size or more marks a failure; default: 1e20, and inf for none",
    )
    add = parser.add_argument_group("histories").add_argument
    add("--beside", metavar="NAME|DIR", help="draw them with this experiment's runs")
    add("--budget", help="what each run was allowed, such as 2000 or '500(n+1)'")
    add("--rule", metavar="|".join(RULES), help="default: mads-pip")
    add("--tolerance", type=float, help="of the rule's feasibility test")
    add("--tau", dest="taus", type=figures.numbers, action="extend", metavar="T,U")
    add = parser.add_argument_group("cost tables").add_argument
    add("--cost", metavar="NAME", help="the column of costs, or else what they measure")
    add(
        "--success",
        type=solver_spec.split,
        default=(),
        metavar="A,B",
        help="flags that mean solved",
    )
    add("--solvers", type=solver_spec.split, default=(), metavar="A,B", help="their columns")
    add("--floor", type=_floor, metavar="COST", help="a lower cost counts as this")
    add("--drop-missing", action="store_true", help="leave out a problem if a solver lacks it")
    figures.add_look(parser)
    command = f"{program} {shlex.join(sys.argv[1:] if arguments is None else arguments)}"
    options = parser.parse_args(arguments)
    return errors.guarded(lambda: _import(options, command))


def _import(options: argparse.Namespace, command: str) -> int:
    from experiments.exchange import incoming  # Late, so that --help is quick.

    given = dict(vars(options))
    sources, out = given.pop("sources"), given.pop("out")
    given["look"] = Look(**{name: given.pop(name) for name in ("width", "grey", "bare")})
    given["labels"] = dict(given.pop("label"))
    if options.beside:
        given["beside"], _ = figures.find(options.beside)
        print(f"Reading {given['beside']}", flush=True)
    out = out or RUNS / f"imported_{sources[0].resolve().stem}"
    print(incoming.bring(sources, out, incoming.Options(**given), command))
    return 0


def _floor(text: str) -> float:
    if not 0 < (value := float(text)) < float("inf"):
        raise argparse.ArgumentTypeError(f"{text} must be above 0")
    return value


def _size(text: str) -> float:
    if not (value := abs(float(text))) > 0:
        raise argparse.ArgumentTypeError(f"{text} must be a number other than 0")
    return value


if __name__ == "__main__":
    sys.exit(main())
