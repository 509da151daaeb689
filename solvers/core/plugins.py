"""Solvers that other distributions register, as entry points of the group "dfobench.solvers"."""

from collections.abc import Callable
from importlib import metadata

from solvers.registry import BUILT_IN

GROUP = "dfobench.solvers"


def names() -> list[str]:
    """The names that `solve` accepts: ours, then those of installed plug-ins."""
    return [*BUILT_IN, *sorted(metadata.entry_points(group=GROUP).names - BUILT_IN.keys())]


def find(name: str) -> metadata.EntryPoint | None:
    """A plug-in cannot take over a name of ours, nor that of another plug-in."""
    if name in BUILT_IN:
        return None
    found = {entry.value: entry for entry in metadata.entry_points(group=GROUP, name=name)}
    if len(found) > 1:
        raise ValueError(f"the solver {name!r} is registered twice: as {' and '.join(found)}")
    return next(iter(found.values()), None)


def load(entry: metadata.EntryPoint) -> Callable[..., object]:
    try:
        solver: Callable[..., object] = entry.load()
    except Exception as error:
        raise ImportError(
            f"the solver {entry.name!r}, registered as {entry.value}, cannot be loaded: {error!r}"
        ) from error
    if not callable(solver):
        raise ValueError(f"the solver {entry.name!r}, registered as {entry.value}, is no function")
    return solver
