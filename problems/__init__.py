"""What is solved: the problem model, CUTEst, users' functions, and named suites."""

from problems import suites
from problems.functions import from_function
from problems.loading import BACKENDS, load
from problems.model import AffineRows, Outputs, Problem, ProblemError
from problems.selection import select
from problems.suites import suite

__all__ = [
    "BACKENDS",
    "AffineRows",
    "Outputs",
    "Problem",
    "ProblemError",
    "from_function",
    "load",
    "select",
    "suite",
    "suites",
]
