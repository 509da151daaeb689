"""Numbers that are not what they seem: a simulator's mark of failure, or a truth value."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from problems.executable.program import FAILURE_VALUE
from problems.model import Matrix

LEAST_SUSPECT = 999_999
_ROUND = re.compile(r"1\.0+e.*|9\.9{5,}0*e.*")  # 1e10 or 9999999.


@dataclass
class Screen:
    """A number of `failure_value` or more in size marks a failure, as a program's output does.

    The solvers in `exempt` come from an export of ours, whose numbers are all true values.
    """

    failure_value: float = FAILURE_VALUE
    exempt: Collection[str] = ()
    _failures: int = 0
    _suspects: Counter[float] = field(default_factory=Counter)

    def failed(self, solver: str, outputs: Matrix) -> Matrix:
        """`outputs`, a row an evaluation, with inf for each mark of failure."""
        if solver in self.exempt:
            return outputs
        size = np.where(np.isfinite(outputs), np.abs(outputs), 0)
        marks = size >= self.failure_value
        self._failures += int(marks.any(axis=1).sum())
        large = np.where(marks, 0, size).max(axis=1, initial=0)
        for value, count in Counter(large[large >= LEAST_SUSPECT].tolist()).items():
            if _ROUND.fullmatch(f"{value:.15e}"):
                self._suspects[value] += count
        return np.where(marks, math.inf, outputs)

    def notes(self, kind: str = "Evaluations with an output") -> list[str]:
        found = []
        if self._failures:
            found.append(
                f"{kind} of {self.failure_value:g} or more in size count as failed: "
                f"{self._failures:,}. The option --failure-value sets that limit."
            )
        if self._suspects and self.failure_value == FAILURE_VALUE:
            value = max(self._suspects)
            found.append(
                f"{kind} of exactly {value:.15g} in size count as they are: "
                f"{self._suspects[value]:,}. If that marks a failure, give it as --failure-value."
            )
        return found


def flag_notes(constraints: Matrix) -> list[str]:
    """A program that prints whether a constraint holds means the opposite of g <= 0."""
    for column in constraints.T:
        values = column[np.isfinite(column)]
        if values.size > 2 and values.any() and np.isin(values, (0, 1)).all():
            return ["A constraint has no value but 0 and 1 in some run. There, 1 is a violation."]
    return []
