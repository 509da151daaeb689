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
    f: float
    violation: float  # The largest of all max(g, 0) and |h|.
    feasible: bool
    evaluations: int
    status: Status
    history: History = field(repr=False)
    first_failure: str | None = field(repr=False)  # The problem's first traceback.
    constraint_evaluations: int = field(repr=False)  # Calls that did not evaluate f.
    jacobian_evaluations: int = field(repr=False)
