"""What a solver declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


class Unsupported(ValueError):
    """The problem lies outside what the solver handles."""


@dataclass(frozen=True)
class Declaration:
    equalities: bool = True
    feasible_start: bool = False
    unrelaxable: bool = False
    cheap_constraints: bool = False
    library: str | None = None
    integers: bool = False
    varying_bounds: bool = False


def declare(
    *,
    equalities: bool = True,
    feasible_start: bool = False,
    unrelaxable: bool = False,
    cheap_constraints: bool = False,
    library: str | None = None,
    integers: bool = False,
    varying_bounds: bool = False,
) -> Callable[[F], F]:
    """Decorate a solver with what it needs and handles.

    - `equalities`: False if it cannot handle h(x) = 0
    - `feasible_start`: it needs g(x0) <= 0
    - `unrelaxable`: it never moves to a point that violates a row in `blackbox.unrelaxable`
    - `cheap_constraints`: it calls `blackbox.constraints` and `.jacobian`, outside the budget
    - `library`: the distribution that it wraps; another version reruns it
    - `integers`: it keeps `blackbox.integers` and `.categorical` at whole values
    - `varying_bounds`: it keeps within `blackbox.bounds_at(x)`
    """

    def mark(solver: F) -> F:
        declaration = Declaration(
            equalities,
            feasible_start,
            unrelaxable,
            cheap_constraints,
            library,
            integers,
            varying_bounds,
        )
        setattr(solver, "declaration", declaration)  # noqa: B010
        return solver

    return mark
