"""SciPy's forms of bounds and constraints, as lower, upper, g <= 0 and h = 0."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import issparse

from problems.model import (
    AffineRows,
    Indices,
    Matrix,
    ProblemError,
    Vector,
    holds_truth_value,
    no_bound,
)
from problems.naming import unknown_name

_KEYS = ("type", "fun", "jac", "args")
_UPPER = {"eq": 0.0, "ineq": np.inf}  # SciPy's "ineq" means fun(x) >= 0.


def box(bounds: Any, n: int) -> tuple[Vector, Vector]:
    """The bounds from None, a `Bounds`, or pairs in which None means no bound."""
    if bounds is None:
        bounds = Bounds()
    try:
        if isinstance(bounds, Bounds):
            pairs = list(zip(bounds.lb, bounds.ub, strict=True))
        else:
            pairs = list(bounds)
        lower = [-np.inf if low is None else _scalar(low) for low, _ in pairs]
        upper = [np.inf if high is None else _scalar(high) for _, high in pairs]
    except (TypeError, ValueError):
        raise ProblemError("bounds must be a Bounds, or (min, max) for each variable") from None
    if len(pairs) not in (1, n):
        raise ProblemError(f"there are {len(pairs)} bounds, but x0 has {n} entries")
    return np.full(n, lower), np.full(n, upper)


@dataclass(frozen=True)
class _Block:
    """lower <= function(x) <= upper, with every array at the function's length."""

    label: str
    function: Callable[[Vector], Any]
    A: Matrix | None  # If it is linear.
    at_x0: Vector
    lower: Vector
    upper: Vector
    kept: np.ndarray

    def __call__(self, x: Vector) -> Vector:
        values = _vector(self.label, self.function(x.copy()))
        if values.size == 1 and not np.isfinite(values[0]):
            return np.full(self.at_x0.size, np.nan)
        if values.size != self.at_x0.size:
            raise ProblemError(
                f"{self.label} returned {values.size} values, but {self.at_x0.size} at x0"
            )
        return values


class Constraints:
    """g and h stacked: row i is `sign[i] * (c[source[i]] - limit[i])`, where c is all that
    SciPy's constraints return. Each of them is called once here, to learn its length."""

    def __init__(self, given: Any, x0: Vector) -> None:
        if isinstance(given, Mapping | LinearConstraint | NonlinearConstraint):
            given = [given]
        listed = enumerate(() if given is None else given)
        self._blocks = [_block(f"constraint {i}", each, x0) for i, each in listed]
        inequalities, equalities, offset = [], [], 0
        for block in self._blocks:
            huge = no_bound(block.at_x0)
            for i, (low, high) in enumerate(zip(block.lower, block.upper, strict=True)):
                normal = None if block.A is None else block.A[i]
                if low == high:
                    equalities.append((offset + i, 1.0, high, normal, False))
                    continue
                inequalities += [
                    (offset + i, sign, limit, normal, block.kept[i])
                    for sign, limit in ((-1.0, low), (1.0, high))
                    if sign * limit < huge[i]
                ]
            offset += block.at_x0.size
        rows = inequalities + equalities
        self.m, self.p = len(inequalities), len(equalities)
        self._source = np.array([row[0] for row in rows], np.intp)
        self._sign, self._limit = (np.array([row[k] for row in rows]) for k in (1, 2))
        self.kept: Indices = np.flatnonzero([row[4] for row in rows])
        self.linear_g = _affine(inequalities, x0.size)
        self.linear_h = _affine(equalities, x0.size)
        self.at_x0 = self._stacked([block.at_x0 for block in self._blocks])

    def __call__(self, x: Vector) -> Vector:
        return self._stacked([block(x) for block in self._blocks])

    def _stacked(self, values: list[Vector]) -> Vector:
        return self._sign * (np.concatenate([[], *values])[self._source] - self._limit)


def _affine(rows: list[Any], n: int) -> AffineRows:
    linear = {
        i: (sign * normal, sign * limit)
        for i, (_, sign, limit, normal, _) in enumerate(rows)
        if normal is not None
    }
    if not linear:
        return AffineRows.none(n)
    A, b = map(np.array, zip(*linear.values(), strict=True))
    return AffineRows(np.array(list(linear), np.intp), A, b)


def _block(label: str, given: Any, x0: Vector) -> _Block:
    A = None
    if isinstance(given, LinearConstraint):
        A = np.array(given.A.toarray() if issparse(given.A) else given.A, float)
        if A.shape[1] != x0.size:
            raise ProblemError(f"{label} has {A.shape[1]} columns, but x0 has {x0.size} entries")
        function, limits = A.dot, (given.lb, given.ub, given.keep_feasible)
    elif isinstance(given, NonlinearConstraint):
        function, limits = given.fun, (given.lb, given.ub, given.keep_feasible)
    elif isinstance(given, Mapping):
        function, limits = _from_dict(label, given)
    else:
        raise ProblemError(
            f"{label} must be a dict, a LinearConstraint or a NonlinearConstraint, not {given!r}"
        )
    at_x0 = _vector(label, function(x0.copy()))
    try:
        if at_x0.size == 1 and not np.isfinite(at_x0[0]):  # A failure: only the limits can tell.
            at_x0 = np.full(np.broadcast(*limits).size, np.nan)
        lower, upper, kept = (np.full(at_x0.size, limit, float) for limit in limits)
    except ValueError:
        raise ProblemError(
            f"{label} returned {at_x0.size} values, which its lb, ub or keep_feasible do not fit"
        ) from None
    for i in np.flatnonzero(~(lower <= upper) | (lower == np.inf) | (upper == -np.inf))[:1]:
        raise ProblemError(f"{label} cannot hold, with lb = {lower[i]:g} and ub = {upper[i]:g}")
    return _Block(label, function, A, at_x0, lower, upper, kept != 0)


def _from_dict(label: str, given: Mapping[str, Any]) -> tuple[Any, tuple[float, float, bool]]:
    for key in given.keys() - _KEYS:
        raise ProblemError(f"{label}: {unknown_name('key', key, _KEYS)}")
    kind, function, args = str(given.get("type")).lower(), given.get("fun"), given.get("args", ())
    if kind not in _UPPER:
        raise ProblemError(f"{label} needs the type 'eq' or 'ineq', not {given.get('type')!r}")
    if not callable(function):
        raise ProblemError(f"{label} needs a function as its 'fun'")
    args = args if np.iterable(args) else (args,)
    return lambda x: function(x, *args), (0.0, _UPPER[kind], False)


def _vector(label: str, given: Any) -> Vector:
    values = np.asarray(given)
    if holds_truth_value(given):
        raise ProblemError(
            f"{label} returned a truth value: {given!r}; write x >= 3 as the number x - 3"
        )
    if values.dtype.kind not in "fiu":
        raise ProblemError(f"{label} must return real numbers, not {given!r}")
    return values.astype(float).ravel()


def _scalar(given: Any) -> float:
    return float(np.asarray(given).item())
