"""Solvers for constrained derivative-free optimization, all counted by one evaluator."""

from solvers.core.contract import Unsupported, declare
from solvers.core.plugins import names
from solvers.core.result import Result
from solvers.core.solver import solve
from solvers.core.status import Status
from solvers.core.variants import restarted, scaled, variant
from solvers.scipy_bridge import from_scipy, scipy_method

__all__ = [
    "Result",
    "Status",
    "Unsupported",
    "declare",
    "from_scipy",
    "names",
    "restarted",
    "scaled",
    "scipy_method",
    "solve",
    "variant",
]
