"""A user's parts: the options that take them, and the checks on what they give.

Each class turns a function of `State` into a part like the built-in ones, a function of `Method`.
"""

import inspect
import math
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from numbers import Real
from reprlib import repr as brief
from typing import Any

import numpy as np

from problems.model import Indices, Matrix, ProblemError, Vector
from solvers.core.contract import Unsupported
from solvers.core.options import Options
from solvers.parts.state import FAR, Method, State, as_vector, read_only

Function = Callable[..., Any]

_MOST_REPEATS = 100  # In a row. A search that only repeats itself has nothing more to offer.
_MOST_DIRECTIONS = 100_000


def takes(function: object, count: int) -> bool:
    """Whether it can be called with so many arguments."""
    if not callable(function):
        return False
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # Some compiled functions have no signature.
        pass
    return True


def listed(search: Any) -> Sequence[Function]:
    return search if isinstance(search, list | tuple) else [] if search is None else [search]


def part(wanted: str, accepts: Callable[[Any], bool]) -> Any:
    """A field for a part. None leaves the method as it is."""

    def fault(value: Any, options: object) -> str | None:
        return None if value is None or accepts(value) else wanted

    return field(default=None, metadata={"fault": fault})


def function_of_state() -> Any:
    return part("a function of (state)", lambda value: takes(value, 1))


@dataclass(frozen=True)
class PartOptions(Options):
    search: Function | Sequence[Function] | None = part(
        "a function of (state), or a list of them",
        lambda value: all(takes(search, 1) for search in listed(value)),
    )
    poll: Function | None = function_of_state()
    order: Function | str | None = part(
        "'angle', 'model' or a function of (state, points)",
        lambda value: value in ("angle", "model") if isinstance(value, str) else takes(value, 2),
    )


class _Given:
    def __init__(self, function: Function) -> None:
        self._function = function
        inner = function
        while hasattr(inner, "func") or hasattr(inner, "__wrapped__"):  # Partial, or decorated.
            inner = getattr(inner, "func", None) or inspect.unwrap(inner)
        self._name = getattr(inner, "__name__", type(inner).__name__)
        self._code = getattr(inner, "__code__", getattr(type(inner).__call__, "__code__", None))

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (ProblemError, Unsupported):  # No fault of the part's.
            raise
        except Exception as error:
            file = self._code and self._code.co_filename
            frames = traceback.walk_tb(error.__traceback__)
            lines = [None, *(line for frame, line in frames if frame.f_code.co_filename == file)]
            raise self._fault(f"raised {type(error).__name__}: {error}", lines[-1]) from error

    def _items(self, wanted: str, *arguments: object) -> Iterator[tuple[Any, int | None]]:
        """What the part gives, each only when it is asked for, with the line of its `yield`."""
        with self._blamed():
            given = self._function(*arguments)
        if not np.iterable(given):
            raise self._fault(f"gave {brief(given)}, not {wanted}")
        with self._blamed():
            for item in given:
                frame = getattr(given, "gi_frame", None)
                yield item, frame.f_lineno if frame and frame.f_code is self._code else None

    def _vectors(self, method: Method, noun: str) -> Iterator[Vector]:
        n = method.blackbox.n
        for item, line in self._items(f"{noun}s", State(method)):
            if (vector := as_vector(item, n)) is None:
                hint = f". A single {noun} goes in a list" if isinstance(item, Real) else ""
                shown = brief(item.tolist() if isinstance(item, np.ndarray | np.number) else item)
                raise self._fault(
                    f"gave {shown}, not a {noun} of {n} numbers without NaN{hint}", line
                )
            yield vector

    def _fault(self, what: str, line: int | None = None) -> ValueError:
        code = self._code
        place = f" ({code.co_filename}, line {line or code.co_firstlineno})" if code else ""
        return ValueError(f"the {type(self).__name__.lower()} part {self._name}{place} {what}")


class Search(_Given):
    def __call__(self, method: Method) -> Iterator[Vector]:
        """The points as the method would try them, each once."""
        seen, repeats = set(), 0
        for point in map(method.snap, self._vectors(method, "point")):
            repeats = repeats + 1 if point.tobytes() in seen else 0
            if repeats == _MOST_REPEATS:
                return
            if not repeats:
                seen.add(point.tobytes())
                yield point


class Poll(_Given):
    def __call__(self, method: Method) -> Matrix:
        """The directions, in units of `method.step`, and short enough that no step overflows."""
        rows = list(islice(self._vectors(method, "direction"), _MOST_DIRECTIONS + 1))
        if len(rows) > _MOST_DIRECTIONS:
            raise self._fault(f"gave more than {_MOST_DIRECTIONS:,} directions")
        longest = FAR / np.maximum(1, method.step)
        return np.reshape(rows, (-1, method.blackbox.n)).clip(-longest, longest)


class Order(_Given):
    def __call__(self, method: Method, points: Matrix) -> Indices:
        """A permutation, so that a poll that fails has tried every point."""
        if not (count := len(points)):
            return np.empty(0, np.intp)
        wanted = f"each index from 0 to {count - 1} once"
        items = self._items(wanted, State(method), read_only(points.copy()))
        order = [i.item() if isinstance(i, np.generic) else i for i, _ in islice(items, count + 1)]
        if not _is_permutation(order, count):
            raise self._fault(f"gave {brief(order)}, not {wanted}")
        return np.array(order, np.intp)


class Penalty(_Given):
    def __call__(self, method: Method) -> float:
        """The next rho. It is held where neither it nor its inverse overflows the merit."""
        with self._blamed():
            rho = self._function(State(method))
        rho = rho.item() if isinstance(rho, np.ndarray | np.generic) and not rho.ndim else rho
        if isinstance(rho, bool) or not (isinstance(rho, int | float) and 0 < rho < math.inf):
            raise self._fault(f"gave {brief(rho)}, not a finite number above 0")
        return float(min(max(rho, 1 / FAR), FAR))


def _is_permutation(order: Iterable[object], count: int) -> bool:
    return sorted(i if type(i) is int else -1 for i in order) == list(range(count))
