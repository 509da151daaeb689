"""What a Python problem depends on beside its code: told by its values, and the files it reads."""

import hashlib
import random
from collections.abc import Mapping

import numpy as np

from experiments.execution.user_code import UserCode
from experiments.planning.instances import near_the_start
from problems.identity import inputs
from problems.journalled import Journalled
from problems.model import Problem, Vector


def findings(problems: Mapping[str, UserCode]) -> dict[str, tuple[str, bool]]:
    """For each problem, from three calls: a digest, and whether its values repeat."""
    return {name: _finding(code.opened()) for name, code in problems.items()}


def _finding(problem: Problem) -> tuple[str, bool]:
    journalled = problem.values if isinstance(problem.values, Journalled) else None
    if journalled:
        journalled.check()
    _, first, second = near_the_start(problem)
    with inputs.watched() as read:
        *values, again = (_values(problem, x) for x in (first, second, first))
    repeats = again == values[0]
    files = sorted(filter(None, map(inputs.content, journalled.files() if journalled else read)))
    told = repr((values if repeats else None, files))
    return hashlib.sha256(told.encode()).hexdigest()[:12], repeats


def _values(problem: Problem, x: Vector) -> list[str]:
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    try:
        return [f"{value:.13g}" for value in problem.values(x)]
    except Exception as error:  # A journal gives any failure back as `EvaluationFailed`.
        return [] if isinstance(problem.values, Journalled) else [type(error).__name__]
