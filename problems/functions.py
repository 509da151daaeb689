"""A problem from a user's Python functions, whose every output is checked."""

import math
import os
import reprlib
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.journalled import Journalled
from problems.model import (
    BoundsRule,
    Matrix,
    NeighbourRule,
    Problem,
    ProblemError,
    Vector,
    check_limit,
    holds_truth_value,
    listed_indices,
)

Function = Callable[[Vector], Any]


def from_function(
    fun: Function,
    x0: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    constraints: Function | None = None,
    jacobian: Function | None = None,
    m: int | None = None,
    p: int | None = None,
    unrelaxable: Iterable[int] = (),
    integers: Iterable[int] = (),
    categorical: Iterable[int] = (),
    neighbours: NeighbourRule | None = None,
    bounds_at: BoundsRule | None = None,
    name: str = "function",
    journal: str | os.PathLike[str] | None = None,
) -> Problem:
    """Minimise f subject to g <= 0 and h = 0, where `fun(x)` returns f, (f, g) or (f, g, h).

    If the constraints are cheap, give them apart: `fun(x)` then returns f alone,
    `constraints(x)` returns g or (g, h), and the optional `jacobian(x)` returns Jg or (Jg, Jh).

    `x0` is a point, or a list of points, from each of which an experiment runs the problem.

    Nothing is evaluated here. The first evaluation tells the lengths m of g and p of h, so declare
    them if it may fail. An evaluation fails by raising, or by returning NaN or an infinity.

    `unrelaxable` lists indices of g. A solver never moves to a point that violates one of these,
    though it may evaluate it. A solver that cannot promise this refuses the problem.

    `integers` and `categorical` list the variables that take whole values, with and without an
    order. `neighbours(x)` returns the points next to x in them; by default, one integer moves by
    1 or one category changes. `bounds_at(x)` returns the (lower, upper) that hold for x's
    discrete values. Equal bounds there switch a variable off.

    `journal` is a file that keeps each call of `fun` as it finishes, so that none is repeated.
    """
    optional = {"constraints": constraints, "jacobian": jacobian}
    for label, function in {"fun": fun, **optional}.items():
        if not callable(function) and not (label in optional and function is None):
            raise ProblemError(f"{label} must be a function, not {reprlib.repr(function)}")
    if jacobian is not None and constraints is None:
        raise ProblemError("jacobian= is the derivative of constraints=, which is not given")
    if not isinstance(journal, str | os.PathLike | None):
        raise ProblemError(f"journal must be the path of a file, not {reprlib.repr(journal)}")
    rows = listed_indices("unrelaxable", unrelaxable, "g")
    sizes = _Sizes(m, p, rows)
    outputs = (
        _Joint(fun, sizes) if constraints is None else _Apart(fun, constraints, jacobian, sizes)
    )
    first, *others = _starts(x0)
    problem = Problem(
        name,
        outputs.values,
        first,
        lower,
        upper,
        sizes=lambda: outputs.sizes(problem.x0),
        unrelaxable=rows,
        integers=integers,
        categorical=categorical,
        neighbours=neighbours,
        bounds_at=bounds_at,
        other_starts=others,
    )
    if isinstance(outputs, _Apart):
        problem.constraints = outputs.constraints
        problem.jacobian = None if jacobian is None else outputs.jacobian
    if journal is not None:
        path = Path(os.path.expanduser(journal)).absolute()
        problem.values = Journalled(outputs.values, [fun, constraints], sizes, path, problem)
        problem._sizes = partial(problem.values.sizes, problem.x0)
    return problem


def _starts(x0: Any) -> list[ArrayLike]:
    if isinstance(x0, list | tuple):
        rows = [isinstance(x, list | tuple) or getattr(x, "ndim", 0) for x in x0]
        return list(x0) if rows and all(rows) else [x0]
    if np.ndim(x0) != 2 or not len(x0):
        return [x0]
    if np.shape(x0)[1] == 1 < len(x0):
        raise ProblemError(
            f"x0 has shape {np.shape(x0)}: give x0.ravel() for one start, "
            "or x0.tolist() for several starts of one variable"
        )
    return list(np.asarray(x0))


class _Sizes:
    """The lengths of g and h: declared, or else learnt from the first evaluation."""

    def __init__(self, m: int | None, p: int | None, unrelaxable: list[int]) -> None:
        self._declared = {"m": m, "p": p}
        for label, size in self._declared.items():
            if size is not None and not (isinstance(size, Integral) and size >= 0):
                raise ProblemError(f"{label} must be an integer of at least 0, not {size!r}")
        check_limit("the problem", "constraints", (m or 0) + (p or 0))
        self.known = None if m is None or p is None else (int(m), int(p))
        self._last_unrelaxable = max(unrelaxable, default=-1)
        if m is not None:
            self._check_unrelaxable(m)

    def call(self, label: str, function: Function, x: Vector) -> Any:
        """Call the function that gives g and h. It may fail only if their lengths are known."""
        try:
            result = function(np.array(x, dtype=float))
        except Exception as error:
            if self.known is None and not isinstance(error, ProblemError):
                raise _sizes_unknown(label, f"raised {error!r}", x) from error
            raise
        # From fun, with no constraint declared, a bare NaN reads as f alone, failed.
        joint = label == "fun" and not any(self._declared.values())
        if self.known is None and _is_failure(result) and not joint:
            raise _sizes_unknown(label, f"returned {result}", x)
        return result

    def stack(self, label: str, g: Any = (), h: Any = ()) -> Vector:
        """g and h as one vector, if they have the lengths that they should."""
        vectors = []
        for index, (part, given) in enumerate((("g", g), ("h", h))):
            vector = _array(label, part, given)
            if vector.ndim > 1:
                raise ProblemError(f"{label} returned {part} of shape {vector.shape}, not a vector")
            size = "mp"[index]
            expected = self.known[index] if self.known else self._declared[size]
            if expected is not None and vector.size != expected:
                if not _is_failure(given):
                    fault = f"{label} returned {part} of length {vector.size}"
                    if self._declared[size] is None:
                        raise ProblemError(f"{fault}: its length changed, from {expected} at first")
                    raise ProblemError(f"{fault}, but {size}={expected} was declared")
                vector = np.full(expected, vector)
            vectors.append(vector.ravel())
        if self.known is None:
            check_limit("the problem", "constraints", vectors[0].size + vectors[1].size)
            self._check_unrelaxable(vectors[0].size)
            self.known = vectors[0].size, vectors[1].size
        return np.concatenate(vectors)

    def expect(self, m: int, p: int) -> bool:
        fits = self._declared["m"] in (None, m) and self._declared["p"] in (None, p)
        if self.known is None and fits and self._last_unrelaxable < m:
            self.known = m, p
        return self.known == (m, p)

    def _check_unrelaxable(self, m: int) -> None:
        if self._last_unrelaxable >= m:
            raise ProblemError(
                f"unrelaxable lists g[{self._last_unrelaxable}], but g has length {m}"
            )


class _Joint:
    """One function gives f, g and h."""

    def __init__(self, fun: Function, sizes: _Sizes) -> None:
        self._fun, self._sizes = fun, sizes

    def sizes(self, x0: Vector) -> tuple[int, int]:
        if self._sizes.known is None:
            self.values(x0)
        assert self._sizes.known is not None
        return self._sizes.known

    def values(self, x: Vector) -> Vector:
        result = self._sizes.call("fun", self._fun, x)
        if _is_failure(result) and (rows := sum(self._sizes.known or ())):
            return np.full(1 + rows, np.nan)
        f, *parts = _parts("fun", result, 3, "f, (f, g) or (f, g, h)")
        objective = _objective(f, "with constraints, return a tuple (f, g) or (f, g, h)")
        return np.concatenate((objective, self._sizes.stack("fun", *parts)))


class _Apart:
    """The objective and the constraints have a function each."""

    def __init__(
        self, fun: Function, constraints: Function, jacobian: Function | None, sizes: _Sizes
    ) -> None:
        self._fun, self._constraints, self._jacobian = fun, constraints, jacobian
        self._sizes = sizes

    def sizes(self, x0: Vector) -> tuple[int, int]:
        if self._sizes.known is None:
            self.constraints(x0)
        assert self._sizes.known is not None
        return self._sizes.known

    def values(self, x: Vector) -> Vector:
        f = self._fun(np.array(x, dtype=float))
        if isinstance(f, tuple):
            raise ProblemError("fun returned a tuple, but with constraints= it returns f alone")
        objective = _objective(f, "with constraints=, fun returns f alone")
        return np.concatenate((objective, self.constraints(x)))

    def constraints(self, x: Vector) -> Vector:
        result = self._sizes.call("constraints", self._constraints, x)
        if _is_failure(result):
            return np.full(sum(self.sizes(x)), np.nan)
        return self._sizes.stack("constraints", *_parts("constraints", result, 2, "g or (g, h)"))

    def jacobian(self, x: Vector) -> Matrix:
        assert self._jacobian is not None
        m, p = self.sizes(x)
        result = self._jacobian(np.array(x, dtype=float))
        if _is_failure(result):
            return np.full((m + p, len(x)), np.nan)
        Jg, Jh = (*_parts("jacobian", result, 2, "Jg or (Jg, Jh)"), ())[:2]
        blocks = _block("Jg", Jg, m, len(x)), _block("Jh", Jh, p, len(x))
        return np.ascontiguousarray(np.vstack(blocks))


def _sizes_unknown(label: str, cause: str, x: Vector) -> ProblemError:
    return ProblemError(
        f"{label} failed at its first point, x0 = {np.array2string(np.asarray(x), threshold=10)}, "
        f"so the numbers of constraints are unknown: it {cause}. Start where it succeeds, or "
        "declare both m= (inequalities) and p= (equalities) in from_function"
    )


def _is_failure(result: Any) -> bool:
    """Whether this is a bare NaN or infinity."""
    if isinstance(result, np.ndarray) and result.ndim == 0:
        result = result.item()
    return isinstance(result, float | np.floating) and not math.isfinite(result)


def _parts(label: str, result: Any, most: int, forms: str) -> tuple[Any, ...]:
    """Only a tuple separates the outputs. A list is a vector."""
    if not isinstance(result, tuple):
        return (result,)
    if not 1 <= len(result) <= most:
        raise ProblemError(f"{label} returned a tuple of {len(result)} items, not {forms}")
    return result


def _objective(given: Any, hint: str) -> Vector:
    if isinstance(given, list) and len(given) > 1:
        raise ProblemError(f"fun returned a list of {len(given)} items for f, not a number; {hint}")
    f = _array("fun", "f", given)
    if f.size != 1:
        raise ProblemError(f"fun returned f of shape {f.shape}, not a number; {hint}")
    return f.ravel()


def _block(part: str, given: Any, rows: int, n: int) -> Matrix:
    matrix = _array("jacobian", part, given)
    if matrix.size == rows == 0:
        return np.empty((0, n))
    if np.atleast_2d(matrix).shape != (rows, n):
        raise ProblemError(f"jacobian returned {part} of shape {matrix.shape}, not {(rows, n)}")
    return matrix.reshape(rows, n)


def _array(label: str, part: str, given: Any) -> Vector:
    """Real numbers as floats. NumPy alone would also take None, text and truth values."""
    if given is None:
        hint = "is a return statement missing?" if part == "f" else "use [] for no constraints"
        raise ProblemError(f"{label} returned None for {part}; {hint}")
    try:
        array = np.asarray(given)
    except ValueError:
        raise ProblemError(
            f"{label} returned {part} of a ragged shape: {reprlib.repr(given)}"
        ) from None
    if holds_truth_value(given):
        raise ProblemError(
            f"{label} returned a non-numeric {part}, with a truth value: {reprlib.repr(given)}; "
            "write a constraint such as x >= 3 as the number 3 - x"
        )
    kind = array.dtype.kind
    if kind in "fiu" or (kind == "O" and all(isinstance(entry, Real) for entry in array.flat)):
        return array.astype(float, copy=False)
    fault = "complex" if kind == "c" else "non-numeric"
    raise ProblemError(f"{label} returned a {fault} {part}: {reprlib.repr(given)}")
