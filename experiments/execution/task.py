"""One run to be done, and what its worker says of it."""

from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from experiments.execution.user_code import UserCode
from experiments.planning import solver_spec
from experiments.planning.instances import Instance
from experiments.storage.store import Key, Run
from profiles.rules import Feasibility
from profiles.thinning import thin
from solvers import Status
from solvers.core.history import read_journal


@dataclass(frozen=True)
class Task:
    key: Key
    instance: Instance
    spec: str
    backend: str
    time_limit: float | None
    solver: UserCode
    problem: UserCode | None = None  # None for a problem that has a name.
    same_disk: bool = True
    tests: tuple[Feasibility, ...] = ()  # The best point under each is recorded.

    @property
    def tenant(self) -> str:
        """A process that has run a user's solver serves no other, which it may have altered."""
        return (
            ""
            if solver_spec.is_built_in(self.spec) and not self.solver.pickled
            else self.key.solver_digest
        )


class Sign(Enum):
    """What a process says before its reply."""

    RUNNING = auto()  # The run's time counts from here,
    PAUSED = auto()  # and not from here, while Numba loads a function,
    COMPILING = auto()  # or compiles it.


# A run, or why it could not begin. That says nothing of the solver, and so is never stored.
Reply = Run | str


def salvaged(key: Key, journal: Path, status: Status, seconds: float, message: str) -> Run:
    history = read_journal(journal)
    return Run(key, status, len(history), seconds, thin(history), message)
