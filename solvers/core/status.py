"""Why a run ended. Whether it solved the problem is another question."""

from enum import StrEnum


class Status(StrEnum):
    BUDGET_SPENT = "budget spent"
    CONVERGED = "converged"  # The method's own stopping test held.
    FINISHED = "finished"  # The solver returned and gave no reason.
    STALLED = "stalled"  # It only asked for points that were already evaluated.
    NO_FREE_VARIABLE = "no free variable"
    START_FAILED = "start failed"  # The method needs a value at x0, and that evaluation failed.
    RESTORATION_FAILED = "restoration failed"
    DEPENDENT_CONSTRAINTS = "dependent constraints"
    INFEASIBLE = "locally infeasible"
    TIME_LIMIT = "time limit"
    INTERRUPTED = "interrupted"  # By Ctrl-C. Only the exception's `result` has it.
    # Only experiments report these three: `solve` raises instead.
    UNSUPPORTED = "unsupported"
    ERROR = "error"
    CRASHED = "crashed"


class Stop(BaseException):
    """Raised by the evaluator to end a run. A solver's `except Exception` does not catch it."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status
