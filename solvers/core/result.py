"""What a run returns."""

from dataclasses import dataclass, field

from problems.model import Vector
from solvers.core.history import History
from solvers.core.status import Status


@dataclass(frozen=True, eq=False)
class Result:
    """The best feasible point evaluated, or else the least violating one.

    If every evaluation failed, x is the start, f is NaN and the violation is infinite.
    """

    x: Vector
    """The point."""
    f: float
    """The objective there."""
    violation: float
    """The largest of all max(g, 0) and |h|."""
    feasible: bool
    """Whether the point meets the tolerance of `solve`."""
    evaluations: int
    """The calls of the problem's function."""
    status: Status
    """Why the run ended."""
    history: History = field(repr=False)
    """A record array, with a row an evaluation."""
    first_failure: str | None = field(repr=False)
    """The problem's first traceback."""
    constraint_evaluations: int = field(repr=False)
    """Calls that did not evaluate f."""
    jacobian_evaluations: int = field(repr=False)
    """Calls of the constraints' Jacobian."""
