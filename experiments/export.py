"""Write an experiment's histories, or its costs, for other tools."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from experiments import errors, figures
from experiments.exchange import FORMATS


def main(
    arguments: Sequence[str] | None = None, program: str = "python -m experiments.export"
) -> int:
    parser = argparse.ArgumentParser(program, description=__doc__)
    add = parser.add_argument
    add("source", metavar="NAME|DIR", help="as for `figures`")
    add("--format", choices=FORMATS, default="evaluations", help="default: evaluations")
    add("--figure", metavar="NAME", help="only this figure's solvers, problems and tolerance")
    add("--tau", type=float, help="for costs and perprof; default: the figure's first")
    add("--out", type=Path, metavar="FILE|DIR", help="default: NAME-FORMAT, with .csv for a file")
    options = parser.parse_args(arguments)
    return errors.guarded(lambda: _export(options))


def _export(options: argparse.Namespace) -> int:
    from experiments.exchange import cost_report, outgoing  # Late, so that --help is quick.

    folder, form = Path(options.source), options.format
    if not cost_report.holds_table(folder):
        folder, _ = figures.find(options.source)
    print(f"Reading {folder}", flush=True)
    suffix = ".csv" if form in ("evaluations", "costs") else ""
    out = options.out or Path(f"{folder.resolve().name}-{form}{suffix}")
    print(outgoing.send(folder, form, out, options.figure, options.tau))
    return 0


if __name__ == "__main__":
    sys.exit(main())
