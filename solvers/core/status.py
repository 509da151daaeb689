"""Why a run ended. Whether it solved the problem is another question."""

from enum import StrEnum


class Status(StrEnum):
    """Why a run ended, which is not whether it solved the problem."""

    BUDGET_SPENT = "budget spent"
    """It used all the evaluations that it was allowed."""
    CONVERGED = "converged"
    """The method's own stopping test held."""
    FINISHED = "finished"
    """The solver returned and gave no reason."""
    STALLED = "stalled"
    """It only asked for points that were already evaluated."""
    NO_FREE_VARIABLE = "no free variable"
    """The bounds fix every variable."""
    START_FAILED = "start failed"
    """The method needs a value at x0, and that evaluation failed."""
    RESTORATION_FAILED = "restoration failed"
    """The method could not get back to the constraints."""
    DEPENDENT_CONSTRAINTS = "dependent constraints"
    """The gradients of the equalities are linearly dependent."""
    INFEASIBLE = "locally infeasible"
    """The method found no way to reduce the violation."""
    TIME_LIMIT = "time limit"
    """It ran out of time."""
    INTERRUPTED = "interrupted"
    """By Ctrl-C. Only the exception's `result` has it."""
    UNSUPPORTED = "unsupported"
    """Only experiments report this and the next two: `solve` raises instead."""
    ERROR = "error"
    """The solver raised an exception."""
    CRASHED = "crashed"
    """Its process died."""


class Stop(BaseException):
    """Raised by the evaluator to end a run. A solver's `except Exception` does not catch it."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status
