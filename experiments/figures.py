"""Write an experiment's report, tables and figures again from stored histories. Runs no solver."""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from experiments import errors
from experiments.planning import definition, published, solver_spec
from experiments.storage.folders import RUNS
from problems.naming import unknown_name
from profiles import RULES


def main(
    arguments: Sequence[str] | None = None, program: str = "python -m experiments.figures"
) -> int:
    parser = argparse.ArgumentParser(program, description=__doc__)
    add = parser.add_argument
    add(
        "source",
        metavar="NAME|DIR|all",
        help="a folder of runs; a name, for results/runs/NAME or else the published results; "
        "or all the published results",
    )
    add("--tau", "--taus", dest="taus", type=numbers, action="extend", metavar="T,U")
    add("--tolerance", type=float, help="of the rule's feasibility test")
    add("--rule", metavar="|".join(RULES), help="it brings its own tolerance")
    add(
        "--solvers",
        type=solver_spec.split,
        metavar="A,B",
        help="these alone, as runs.csv names them",
    )
    add("--bands", action=argparse.BooleanOptionalAction, help="default: for up to two solvers")
    add("--out", type=Path, metavar="DIR", help="default: beside your runs, or in custom/ there")
    add_look(parser)
    options = parser.parse_args(arguments)
    if options.source != "all":
        return errors.guarded(lambda: _redraw(*find(options.source), options.out, options))
    out, worst = options.out or RUNS / "all", 0
    for name in (name for name in definition.built_in() if published.folder(name).is_dir()):
        code = errors.guarded(partial(_redraw, published.folder(name), out, out / name, options))
        if code == 130:
            return code
        worst = max(worst, code)
    return worst


def add_look(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("figures for a paper").add_argument
    add("--width", type=float, metavar="INCHES", help="of each figure; a column is about 3.4")
    add(
        "--label",
        type=_label,
        action="append",
        default=[],
        metavar="SOLVER=TEXT",
        help="what figures and LaTeX tables call a solver; give it once for each",
    )
    add("--grey", "--gray", action=argparse.BooleanOptionalAction, help="no colour")
    add(
        "--bare",
        action=argparse.BooleanOptionalAction,
        help="move each figure's title and notes to a caption file",
    )


def numbers(listed: str) -> list[float]:
    try:
        return [float(text) for text in listed.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{listed!r} must be numbers, as in 1e-2,1e-4") from None


def _label(given: str) -> tuple[str, str]:
    """The solver ends at the first = that is not among its options."""
    depth = 0
    for k, character in enumerate(given):
        depth += (character == "(") - (character == ")")
        if character == "=" and not depth:
            return given[:k].strip(), given[k + 1 :]
    raise argparse.ArgumentTypeError(f"{given!r} must be like 'mine:solve=Our method'")


def find(source: str) -> tuple[Path, Path]:
    """The folder of the runs, and the one that their report belongs in."""
    from experiments.exchange import cost_report
    from experiments.planning import plan

    own = RUNS / source
    for folder, home in ((Path(source), Path(source)), (own, own), (published.folder(source), own)):
        if plan.is_saved_in(folder):
            return folder, home
    if cost_report.holds_table(Path(source)):
        raise ValueError(f"{source} holds a cost table, and no runs: import it again to redraw it")
    if source in definition.built_in() and (why := definition.read(source).unpublished):
        raise ValueError(f"{source} has no stored runs, and none are published. {why}")
    if Path(source).is_dir() or source in definition.built_in():
        raise ValueError(f"{source} has no stored runs: run the experiment first")
    raise ValueError(unknown_name("experiment or folder", source, definition.built_in()))


def _redraw(folder: Path, home: Path, out: Path | None, options: argparse.Namespace) -> int:
    from experiments.planning import plan
    from experiments.planning.folder import labels, plan_for, renamed
    from experiments.reporting import report
    from experiments.reporting.view import View, differences
    from experiments.storage import store

    print(f"Reading {folder}", flush=True)
    main, runs = plan.load(folder), store.load(folder)
    names = renamed(options.solvers, folder)
    defined = plan_for(names, folder, runs)
    look = definition.Look(width=options.width, grey=options.grey, bare=options.bare)
    texts = dict(options.label)
    if options.source == "all":  # No experiment has every solver.
        texts = {c.label: texts[c.label] for c in defined.solvers if c.label in texts}
    view = View(options.taus, options.tolerance, options.rule, names, options.bands, look, texts)
    if out is None:  # Other settings must not replace the experiment's own figures and verdicts.
        is_main = (defined.solvers, defined.instances) == (main.solvers, main.instances)
        restyled = texts or look != definition.Look()
        usual = is_main and not restyled and not differences(defined, view.applied(defined))
        out = home if usual else home / "custom"
    print(report.write(defined, runs, out, view=view))
    drawn = {solver.label for solver in main.solvers}
    if not options.solvers and (others := [name for name in labels(folder) if name not in drawn]):
        print(f"--solvers can also name {', '.join(others)}, from other commands in this folder.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
