"""The problem model: minimise f(x) subject to g(x) <= 0, h(x) = 0 and lower <= x <= upper."""

import copy
import reprlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.intp]
NeighbourRule = Callable[[Vector], Iterable[ArrayLike]]
BoundsRule = Callable[[Vector], tuple[ArrayLike, ArrayLike]]

# Beyond these, a problem would exhaust memory or never finish loading.
LIMITS = {
    "variables": 10_000,
    "constraints": 100_000,
    "levels in a category": 10_000,  # For the default neighbours, which are all the levels.
    "numbers in its starts": 2_000_000,  # For a file.
    "entries in its Jacobian": 10_000_000,  # For CUTEst, whose linear rows are kept dense.
    "terms": 300_000,  # For S2MPJ.
}
NO_BOUND = 1e19  # Ipopt's number for an absent bound. Most other software has 1e20 or more.
_NUMBERS = frozenset((float, int, np.float64))


class ProblemError(ValueError):
    """A problem is badly defined. Unlike a failed evaluation, this ends a run."""


class EvaluationFailed(Exception):
    """A blackbox gave no value at this point. The message is the reason, and the run goes on."""


class Outputs(NamedTuple):
    """The objective `f`, inequalities `g` and equalities `h` at one point, as a named tuple."""

    f: float
    g: Vector
    h: Vector


@dataclass(frozen=True)
class AffineRows:
    """Constraints declared linear: the entries `rows` of g (or of h) equal `A @ x - b`."""

    rows: Indices
    A: Matrix
    b: Vector

    @classmethod
    def none(cls, n: int) -> "AffineRows":
        return cls(np.empty(0, np.intp), np.empty((0, n)), np.empty(0))


class Problem:
    """A constrained problem. Get one from `problems.load` or `problems.from_function`.

    A start outside the bounds is projected onto them. The callables take a contiguous float
    vector, leave it unchanged, and return a new contiguous float array:

    - `values`: f, g and h, stacked in that order
    - `constraints`: g and h stacked, without paying for f (optional)
    - `jacobian`: the (m + p, n) derivative of `constraints` (optional)

    Of the other arguments:

    - `sizes` is (m, p), or a function that returns it when only an evaluation can tell.
    - `unrelaxable` lists the rows of g outside which the other outputs mean nothing.
    - `integers` and `categorical` list the variables that take whole values only; those of the
      second have no order. `neighbours(x)` gives the points that count as next to x in them, and
      `bounds_at(x)` the narrower bounds that hold for x's categories. Equal bounds there switch a
      variable off, which is how the dimension depends on the category.
    - `observed(x, values, seed)` is what a solver is shown in place of the true values.
    - `identity` changes whenever the functions do. It spares a costly problem the evaluations that
      would tell. `seconds` is the rough cost of an evaluation, for estimates.
    - `other_starts` follow x0 in `starts`.
    - `best_known` is the least feasible f known, or a function that returns it. It serves for
      scoring: no solver is shown it.
    - `note` is a caveat that every report on this problem must show.
    """

    # Stored runs know a user's problem by its attributes, so a newer one is set only where used.
    _best_known: float | Callable[[], float] | None = None

    def __init__(
        self,
        name: str,
        values: Callable[[Vector], Vector],
        x0: ArrayLike,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        sizes: tuple[int, int] | Callable[[], tuple[int, int]],
        constraints: Callable[[Vector], Vector] | None = None,
        jacobian: Callable[[Vector], Matrix] | None = None,
        linear_g: AffineRows | None = None,
        linear_h: AffineRows | None = None,
        unrelaxable: Sequence[int] = (),
        integers: Iterable[int] = (),
        categorical: Iterable[int] = (),
        neighbours: NeighbourRule | None = None,
        bounds_at: BoundsRule | None = None,
        observed: Callable[[Vector, Vector, int], Vector] | None = None,
        identity: str = "",
        seconds: float = 0.0,
        other_starts: Sequence[ArrayLike] = (),
        note: str = "",
        best_known: float | Callable[[], float] | None = None,
    ) -> None:
        start = _start(x0)
        self.name = name
        self.n = start.size
        check_limit(name, "variables", self.n)
        if not callable(sizes):
            check_limit(name, "constraints", sum(sizes))
        self.lower, self.upper = _box("", lower, upper, start)
        for i in np.flatnonzero(self.lower > self.upper)[:1]:
            raise ProblemError(
                f"lower[{i}] = {self.lower[i]:g} is greater than upper[{i}] = {self.upper[i]:g}"
            )
        self.integers = _variables("integers", integers, self.n)
        self.categorical = _variables("categorical", categorical, self.n)
        self._discrete = np.union1d(self.integers, self.categorical)
        self.neighbours = neighbours
        self.bounds_at = bounds_at
        self._settle_discrete()
        self.x0: Vector = self._projected(start, "x0")
        self._other_starts = tuple(map(self._projected, other_starts))
        for array in (*self.starts, self.lower, self.upper):
            array.setflags(write=False)
        self.values = values
        self.constraints = constraints
        self.jacobian = jacobian
        self.linear_g = linear_g or AffineRows.none(self.n)
        self.linear_h = linear_h or AffineRows.none(self.n)
        self.unrelaxable: Indices = np.array(sorted(set(unrelaxable)), np.intp)
        self.observed = observed
        self.identity = identity
        self.seconds = seconds
        self.note = note
        if best_known is not None:
            self._best_known = best_known
        self._sizes = sizes if callable(sizes) else lambda: sizes

    @property
    def m(self) -> int:
        """The number of inequalities. Bounds do not count."""
        return self._sizes()[0]

    @property
    def p(self) -> int:
        """The number of equalities."""
        return self._sizes()[1]

    @property
    def best_known(self) -> float | None:
        """The least feasible f known, if the problem declares one."""
        return self._best_known() if callable(self._best_known) else self._best_known

    @property
    def starts(self) -> tuple[Vector, ...]:
        """x0, then any other points from which an experiment runs this problem."""
        return (self.x0, *self._other_starts)

    def started_at(self, k: int) -> "Problem":
        """The same problem, with `starts[k]` as its x0 and only start."""
        count = len(self.starts)
        if not isinstance(k, Integral) or isinstance(k, bool) or not 0 <= k < count:
            raise ValueError(f"{self.name} has no start {k!r}: choose from 0 to {count - 1}")
        problem = copy.copy(self)
        problem.x0, problem._other_starts = self.starts[k], ()
        return problem

    def evaluate(self, x: ArrayLike) -> Outputs:
        """The outputs at x. Nothing is counted: solvers go through an evaluator instead."""
        point = np.array(x, dtype=float)
        if point.shape != (self.n,):
            raise ValueError(f"x has shape {point.shape}, but {self.name} has {self.n} variables")
        values = self.values(point)
        return Outputs(float(values[0]), values[1 : 1 + self.m], values[1 + self.m :])

    def __repr__(self) -> str:
        return f"<Problem {self.name}, {self.n} variables>"

    def _settle_discrete(self) -> None:
        """Check what is declared about the discrete variables, and round their bounds inwards."""
        for i in np.intersect1d(self.integers, self.categorical)[:1]:
            raise ProblemError(f"x[{i}] is listed in both integers and categorical")
        for i in self.categorical[np.isinf(self.upper - self.lower)[self.categorical]][:1]:
            raise ProblemError(f"x[{i}] is categorical, so it needs finite bounds for its levels")
        for label, rule in {"neighbours": self.neighbours, "bounds_at": self.bounds_at}.items():
            if rule is not None and not callable(rule):
                raise ProblemError(f"{label} must be a function, not {reprlib.repr(rule)}")
            if rule is not None and not self._discrete.size:
                raise ProblemError(f"{label}= needs a variable in integers= or categorical=")
        self._round_inwards(self.lower, self.upper, "the bounds")

    def _round_inwards(self, lower: Vector, upper: Vector, label: str) -> None:
        whole = self._discrete
        lower[whole], upper[whole] = np.ceil(lower[whole]) + 0.0, np.floor(upper[whole])
        for i in np.flatnonzero(lower > upper)[:1]:
            raise ProblemError(f"{label} leave no value that x[{i}] can take")

    def _box_at(self, x: Vector) -> tuple[Vector, Vector]:
        """What `bounds_at` gives, checked and kept within the overall bounds."""
        if self.bounds_at is None:
            return self.lower, self.upper
        given = self.bounds_at(x.copy())
        try:
            low, high = given
        except (TypeError, ValueError):
            fault = f"bounds_at returned {reprlib.repr(given)}, not (lower, upper)"
            raise ProblemError(fault) from None
        low, high = _box("bounds_at's ", low, high, x)
        lower, upper = np.maximum(self.lower, low), np.minimum(self.upper, high)
        self._round_inwards(lower, upper, "the bounds from bounds_at")
        return lower, upper

    def _neighbours_of(self, x: Vector) -> list[Vector]:
        """The rule's points, each projected onto its own bounds, without x and without repeats."""
        given = (self.neighbours or self._one_change)(x.copy())
        if not isinstance(given, Iterable):
            raise ProblemError(f"neighbours returned {reprlib.repr(given)}, not a list of points")
        points = (self._projected(y, "a neighbour") + 0.0 for y in given)
        return list({y.tobytes(): y for y in points if (y != x).any()}.values())

    def _one_change(self, x: Vector) -> Iterable[Vector]:
        """The default rule: an integer moves by one, or a category takes any other level."""
        lower, upper = self._box_at(x)
        for i in self._discrete:
            if not (ordered := i in self.integers):
                check_limit(self.name, "levels in a category", upper[i] - lower[i] + 1)
            for value in (x[i] + 1, x[i] - 1) if ordered else np.arange(lower[i], upper[i] + 1):
                y = x.copy()
                y[i] = value
                yield y

    def _projected(self, given: ArrayLike, label: str = "another start") -> Vector:
        x = _start(given, label)
        if x.size != self.n:
            raise ProblemError(f"{label} has {x.size} entries, but x0 has {self.n}")
        x = np.clip(x, self.lower, self.upper)
        for i in self._discrete[x[self._discrete] % 1 != 0][:1]:
            raise ProblemError(f"{label} has x[{i}] = {x[i]}, but that variable takes whole values")
        if self.bounds_at is None:
            return x
        for _ in range(self._discrete.size + 1):  # Moving a category may change the bounds again.
            before, x = x, np.clip(x, *self._box_at(x))
            if (x == before)[self._discrete].all():
                return x
        raise ProblemError(f"bounds_at keeps moving the discrete variables of {label}, {x}")


def check_limit(name: str, what: str, count: float) -> None:
    if count > LIMITS[what]:
        raise ProblemError(f"{name} has over {LIMITS[what]:,} {what}, which is the limit")


def no_bound(values: Vector) -> Vector:
    """From this size on, a bound stands for none. It is larger for values that are huge too."""
    return np.fmax(NO_BOUND, 1e10 * np.minimum(np.abs(values), 1e290))


def holds_truth_value(given: Any) -> bool:
    """Whether a comparison's result is among these numbers, where NumPy would make it 0 or 1."""
    if isinstance(given, list | tuple):
        return not _NUMBERS.issuperset(map(type, given)) and any(map(holds_truth_value, given))
    if type(given) in _NUMBERS:
        return False
    array = np.asarray(given)
    if array.dtype == object:
        return any(isinstance(entry, bool | np.bool_) for entry in array.flat)
    return bool(array.dtype == bool and array.size)


def listed_indices(label: str, given: Any, of: str) -> list[int]:
    """Truth values are refused: a mask would be read as the indices 0 and 1."""
    with suppress(TypeError):
        rows = list(given)
        if all(isinstance(i, Integral) and not isinstance(i, bool) and int(i) >= 0 for i in rows):
            return rows
    raise ProblemError(
        f"{label} must list indices of {of}, such as [0, 2], not {reprlib.repr(given)}"
    )


def _variables(label: str, given: Iterable[int], n: int) -> Indices:
    indices = sorted(set(listed_indices(label, given, "x")))
    if indices and indices[-1] >= n:
        raise ProblemError(f"{label} lists x[{indices[-1]}], but x0 has {n} entries")
    return np.array(indices, np.intp)


def _numbers(label: str, given: ArrayLike) -> Vector:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise ProblemError(f"{label} must hold numbers: {error}") from None


def _start(given: ArrayLike, label: str = "x0") -> Vector:
    x = np.atleast_1d(_numbers(label, given))
    if x.ndim != 1 or x.size == 0:
        raise ProblemError(f"{label} must be a vector of at least one number, not shape {x.shape}")
    for i in np.flatnonzero(~np.isfinite(x))[:1]:
        raise ProblemError(f"{label}[{i}] is {x[i]}: the point must be finite, with no NaN")
    return x


def _box(whose: str, lower: Any, upper: Any, x: Vector) -> tuple[Vector, Vector]:
    low = _bound(f"{whose}lower", lower, -np.inf, x.size)
    high = _bound(f"{whose}upper", upper, np.inf, x.size)
    huge = no_bound(x.clip(low, high))
    low[low <= -huge], high[high >= huge] = -np.inf, np.inf
    return low, high


def _bound(label: str, given: ArrayLike | None, absent: float, n: int) -> Vector:
    bound = _numbers(label, absent if given is None else given)
    if bound.shape not in ((), (n,)):
        raise ProblemError(f"{label} has shape {bound.shape}, but x0 has {n} entries")
    bound = np.full(n, bound)
    for i in np.flatnonzero(np.isnan(bound) | (bound == -absent))[:1]:
        raise ProblemError(f"{label}[{i}] is {bound[i]}: use {absent} for no {label} bound")
    return bound
