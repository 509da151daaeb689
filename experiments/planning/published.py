"""Where the published results are: in the checkout, or inside the installed package."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from experiments.planning import definition, plan, solver_spec
from experiments.storage import store
from solvers.registry import BUILT_IN

_PACKAGE = Path(__file__).parent.parent


def folder(name: str) -> Path:
    installed = _PACKAGE / "published_results"
    return (installed if installed.is_dir() else _PACKAGE.parent / "results" / "published") / name


def runs_like(wanted: plan.Plan) -> list[store.Run]:
    """The published runs of a plan's solvers, from every experiment that shares a problem with it.

    A peer's runs count whichever version of its library made them, and then have a caveat.
    A published store has a file a solver, and its plan says which. No other file is read.
    """
    sources = {instance.source for instance in wanted.instances}
    runs = []
    for place in filter(plan.is_saved_in, dict.fromkeys(map(folder, definition.built_in()))):
        saved = plan.load(place)
        if not any(instance.source in sources for instance in saved.instances):
            continue
        taken = {solver.digest: (solver.digest, "") for solver in wanted.solvers}
        taken |= _across_versions(saved, taken.keys())
        if any(solver.digest in taken for solver in saved.solvers):
            others = {solver.label for solver in saved.solvers if solver.digest not in taken}
            found = store.read(path for path in store.files(place) if path.stem not in others)
            runs += [_as(run, *taken[d]) for run in found if (d := run.key.solver_digest) in taken]
    return runs


def _across_versions(saved: plan.Plan, wanted: Collection[str]) -> dict[str, tuple[str, str]]:
    """From a peer's published digest to the wanted one and a caveat, if only a version differs."""
    found = {}
    for solver in saved.solvers:
        target, _ = BUILT_IN.get(solver_spec.base(solver.spec), ("", None))
        if target.startswith("solvers.peers.") and solver.digest not in wanted:
            peer = solver_spec.bound(solver.spec)
            library = peer.declaration.library
            version = saved.provenance.get(library)
            if peer.digest() in wanted and peer.digest(version) == solver.digest:
                here = f"{library} {peer.version}" if peer.version else "none"
                caveat = f"published, made with {library} {version} where this machine has {here}"
                found[solver.digest] = peer.digest(), caveat
    return found


def _as(run: store.Run, digest: str, caveat: str) -> store.Run:
    if not caveat:
        return run
    return replace(run, key=run.key._replace(solver_digest=digest), caveat=run.caveat or caveat)
