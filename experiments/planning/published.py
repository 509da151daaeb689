"""Where the published results are: in the checkout, or inside the installed package."""

from pathlib import Path

from experiments.planning import definition, plan
from experiments.storage import store

_PACKAGE = Path(__file__).parent.parent


def folder(name: str) -> Path:
    installed = _PACKAGE / "published_results"
    return (installed if installed.is_dir() else _PACKAGE.parent / "results" / "published") / name


def runs_like(wanted: plan.Plan) -> list[store.Run]:
    """The published runs of a plan's solvers, from every experiment that shares a problem with it.

    A published store has a file a solver, and its plan says which. No other file is read.
    """
    digests = {solver.digest for solver in wanted.solvers}
    sources = {instance.source for instance in wanted.instances}
    runs = []
    for place in filter(plan.is_saved_in, dict.fromkeys(map(folder, definition.built_in()))):
        saved = plan.load(place)
        shared = any(instance.source in sources for instance in saved.instances)
        if shared and any(solver.digest in digests for solver in saved.solvers):
            others = {c.label for c in saved.solvers if c.digest not in digests}
            runs += store.read(path for path in store.files(place) if path.stem not in others)
    return runs
