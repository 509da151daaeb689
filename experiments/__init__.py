"""Experiments: their definitions, the runner, the store and the reports."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.api import compare

__all__ = ["compare"]


def __getattr__(name: str) -> Any:
    """`compare` brings pandas and matplotlib, which --help and the workers do without."""
    if name != "compare":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from experiments.api import compare

    return compare
