"""A SciPy-style solver, run on the evaluator."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, OptimizeWarning, minimize

from problems.model import Vector
from problems.naming import unknown_name
from solvers.core.contract import Unsupported, declare
from solvers.core.evaluator import Evaluator
from solvers.core.solver import SolverFunction
from solvers.core.status import Status
from solvers.peers.scipy_solvers import _FAILED, _extended, _no_limit, _projected, _recalled


class _Traits(NamedTuple):
    limits: tuple[str, ...] = ("maxiter",)  # The options that would stop it before the budget.
    bounds: bool = True
    constraints: bool = False
    oversteps: bool = False  # It samples outside the bounds.


_METHODS = {
    "nelder-mead": _Traits(("maxiter", "maxfev")),
    "powell": _Traits(("maxiter", "maxfev")),
    "cg": _Traits(bounds=False),
    "bfgs": _Traits(bounds=False),
    "l-bfgs-b": _Traits(("maxiter", "maxfun")),
    "tnc": _Traits(("maxfun",)),
    "cobyla": _Traits(constraints=True, oversteps=True),
    "cobyqa": _Traits(("maxiter", "maxfev"), constraints=True),
    "slsqp": _Traits(constraints=True),
    "trust-constr": _Traits(constraints=True, oversteps=True),
}
_NEED_GRADIENTS = ("newton-cg", "dogleg", "trust-ncg", "trust-exact", "trust-krylov")
_UNKNOWN_OPTIONS = "Unknown solver options"


def as_solver(method: str | Callable[..., Any], preset: Mapping[str, Any]) -> SolverFunction:
    if isinstance(method, str):
        name = method = method.lower()
        if method in _NEED_GRADIENTS:
            raise ValueError(f"{method} needs the gradient, which a blackbox does not give")
        if method not in _METHODS:
            raise ValueError(unknown_name("SciPy method", method, _METHODS))
    elif callable(method):
        name = getattr(method, "__name__", type(method).__name__)
    else:
        raise TypeError(f"method must be a name of SciPy's or a function, not {method!r}")

    @declare(library="scipy")
    def solver(blackbox: Evaluator, rng: np.random.Generator, **options: Any) -> Status:
        options = {**preset, **options}
        if isinstance(method, str):
            outcome = _run_named(method, blackbox, options)
        else:
            outcome = _run_custom(method, blackbox, rng, options)
        return Status.CONVERGED if getattr(outcome, "success", False) else Status.FINISHED

    solver.__name__ = solver.__qualname__ = name
    return solver


def _run_named(method: str, blackbox: Evaluator, options: dict[str, Any]) -> object:
    traits = _METHODS[method]
    bounded = np.isfinite([blackbox.lower, blackbox.upper]).any()
    # SciPy would only warn, and then solve another problem.
    if blackbox.m + blackbox.p and not traits.constraints:
        raise Unsupported(f"SciPy's {method} does not handle constraints")
    if bounded and not traits.bounds:
        raise Unsupported(f"SciPy's {method} does not handle bounds")
    values = _extended(blackbox) if traits.oversteps else _projected(blackbox)
    again = _recalled(blackbox, values) if method == "cobyqa" else values
    tol = options.pop("tol", None)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", module=r"scipy\.")
        warnings.filterwarnings("error", _UNKNOWN_OPTIONS, OptimizeWarning)
        try:
            return minimize(
                _objective(values),
                blackbox.x0.copy(),
                method=method,
                bounds=Bounds(blackbox.lower, blackbox.upper) if bounded else None,
                constraints=_constraints(blackbox, again),
                tol=tol,
                options=dict.fromkeys(traits.limits, _no_limit(blackbox)) | options,
            )
        except OptimizeWarning as warning:
            raise ValueError(f"SciPy's {method}: {warning}") from None


def _run_custom(
    method: Callable[..., Any],
    blackbox: Evaluator,
    rng: np.random.Generator,
    options: dict[str, Any],
) -> object:
    seed = int(rng.integers(2**31))
    offered = {"maxfev": blackbox.budget, "rng": rng, "seed": seed}
    named = offered.keys() & inspect.signature(method).parameters.keys()
    values = _projected(blackbox)
    with _global_generator_seeded(seed):
        return minimize(
            _objective(values),
            blackbox.x0.copy(),
            method=method,
            bounds=_EitherBounds(blackbox.lower.copy(), blackbox.upper.copy()),
            constraints=_constraints(blackbox, values),
            options={name: offered[name] for name in named} | options,
        )


def _objective(values: Callable[[Vector], Vector]) -> Callable[[Vector], float]:
    return lambda x: min(float(values(np.asarray(x, float))[0]), _FAILED)


def _constraints(blackbox: Evaluator, values: Callable[[Vector], Vector]) -> list[Any]:
    def negated(rows: slice) -> Callable[[Vector], Vector]:  # SciPy's "ineq" means >= 0.
        return lambda x: -values(np.asarray(x, float))[rows].clip(-_FAILED, _FAILED)

    g, h = slice(1, 1 + blackbox.m), slice(1 + blackbox.m, None)
    return [
        _EitherConstraint(kind, negated(rows))
        for count, kind, rows in ((blackbox.m, "ineq", g), (blackbox.p, "eq", h))
        if count
    ]


# SciPy hands a custom method whichever form its caller chose, so a method may expect either.


class _EitherBounds(Bounds):
    """A `Bounds` that is also a sequence of (min, max)."""

    def __len__(self) -> int:
        return len(self.lb)

    def __getitem__(self, i: int) -> tuple[float, float]:
        return self.lb[i], self.ub[i]


class _EitherConstraint(dict[str, Any], NonlinearConstraint):
    """A dict with "type" and "fun" that is also a `NonlinearConstraint`."""

    def __init__(self, kind: str, fun: Callable[[Vector], Vector]) -> None:
        dict.__init__(self, type=kind, fun=fun, args=())
        NonlinearConstraint.__init__(self, fun, 0.0, np.inf if kind == "ineq" else 0.0)


@contextmanager
def _global_generator_seeded(seed: int) -> Iterator[None]:
    """SciPy-style code often draws from NumPy's global generator, and its runs must repeat too."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002
