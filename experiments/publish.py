"""For maintainers: thin a finished experiment into results/published/."""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from PIL import Image

from experiments import errors, unchanged
from experiments.planning import definition, plan, published, solver_spec
from experiments.reporting import claims_page, report
from experiments.storage import provenance, store
from experiments.storage.folders import RUNS
from profiles.rules import Feasibility
from profiles.thinning import rounded, thin_for

_LONG_TABLES = ("runs", "points", "profiles")
_LARGE_TABLE = 50_000  # Bytes.


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m experiments.publish", description=__doc__)
    parser.add_argument("name", metavar="NAME", help="a built-in experiment")
    parser.add_argument("--runs", type=Path, metavar="DIR", help="default: results/runs/NAME")
    parser.add_argument("--partial", action="store_true", help="allow runs to be missing")
    parser.add_argument(
        "--unchanged",
        default="",
        metavar="A,B",
        help="solvers whose code was edited in a way that alters none of their runs",
    )
    parser.add_argument("--redraw", action="store_true", help="keep the runs; renew the rest")
    parser.add_argument("--starts", type=int, metavar="N", help="for a smaller, labelled size")
    parser.add_argument("--budget", help="likewise")
    options = parser.parse_args(arguments)
    size = definition.Size(budget=options.budget, starts=options.starts)
    source = options.runs or RUNS / options.name
    target = published.folder(options.name)

    def everything() -> int:
        if names := [spec.partition("(")[0] for spec in solver_spec.split(options.unchanged)]:
            since = provenance.git("log", "-1", "--format=%H", "--", str(target))
            unchanged.vouch(names, unchanged.checkout(since))
        if options.redraw:
            redraw(options.name, target)
        else:
            publish(options.name, source, target, options.partial, size)
        claims_page.write()
        return 0

    return errors.guarded(everything)


def publish(
    name: str,
    source: Path,
    target: Path,
    partial: bool = False,
    size: definition.Size | None = None,
) -> None:
    """Take the runs that today's code would make, from `source` or from what is published."""
    experiment = definition.read(name)
    full = plan.make(experiment, experiment.everyone, size or definition.Size(), "s2mpj")
    tests = sorted(experiment.feasibility_tests(), key=str)
    elsewhere = (run for run in published.runs_like(full) if all(map(run.is_exact, tests)))
    stored = store.by_key(elsewhere) | store.load(source, target)
    missing = [solver.label for solver, _, key in full.runs() if key not in stored]
    if missing and not partial:
        raise ValueError(f"{source} lacks {len(missing)} runs, of {', '.join(sorted({*missing}))}")
    with tempfile.TemporaryDirectory() as scratch:
        for solver in full.solvers:
            keys = [key for each, _, key in full.runs() if each is solver and key in stored]
            if keys:
                runs = [_thinned(stored[key], tests, experiment.further_tests()) for key in keys]
                store.save(Path(scratch), runs, solver.label)
        _replace(target, Path(scratch), full)


def redraw(name: str, target: Path) -> None:
    """The published runs as they are, with today's figures and claims. No problem is loaded."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(target / "store", Path(scratch, "store"))
        _replace(
            target, Path(scratch), replace(plan.load(target), experiment=definition.read(name))
        )


def _replace(target: Path, draft: Path, full: plan.Plan) -> None:
    """Put the runs in `draft`, and what is shipped of their report, in place of `target`."""
    full.save(draft)
    drawn = report.Report(full, store.load(draft))
    drawn.write(draft)
    files = {p.relative_to(draft): p.read_bytes() for p in _shipped(draft, full.experiment.name)}
    shutil.rmtree(target, ignore_errors=True)
    for path, content in files.items():
        store.write_atomically(target / path, content)
    print(drawn.summary())


def _shipped(draft: Path, name: str) -> Iterator[Path]:
    """All that is published goes into every clone and wheel, and `figures` can make the rest."""
    yield from (draft / "experiment.json", *store.files(draft))
    for table in draft.glob("*.csv"):
        if table.stem == "sensitivity" and len(table.read_bytes().splitlines()) == 1:
            continue
        if table.stem not in _LONG_TABLES and table.stat().st_size <= _LARGE_TABLE:
            yield table
    pages = [*provenance.ROOT.glob("README.md"), *provenance.ROOT.glob("docs/**/*.md")]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    for picture in draft.glob("figures/*.png"):
        if f"published/{name}/figures/{picture.name}" in manual:
            Image.open(picture).convert("RGB").quantize().save(picture, optimize=True)
            yield picture


def _thinned(run: store.Run, tests: Sequence[Feasibility], further: set[Feasibility]) -> store.Run:
    if not all(map(run.is_exact, tests)):
        raise ValueError(f"{run.key.problem} was thinned for other feasibility tests: run it again")
    tests = sorted({*tests, *filter(run.is_exact, further)}, key=str)
    return replace(
        run,
        history=rounded(thin_for(run.history, tests), tests),
        seconds=round(run.seconds, 3),
        message="".join(run.message.strip().splitlines()[-1:]),  # A traceback holds local paths.
        points=(),
        exact_for=[(test.measure, test.tolerance) for test in tests],
    )


if __name__ == "__main__":
    sys.exit(main())
