"""A solver made from another: with options fixed, parts of the user's own, or wrappers."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from solvers.core.evaluator import Evaluator

PARTS = ("search", "poll", "order", "penalty")


class Variant:
    """`BoundSolver` takes it apart again, so that it is checked and stored as its base is."""

    def __init__(
        self,
        base: str | Callable[..., object],
        options: Mapping[str, Any],
        wrappers: Sequence[str] = (),
    ) -> None:
        from solvers.core.solver import BoundSolver

        if not (isinstance(base, str) or callable(base)):
            raise TypeError(f"a solver is a name or a function, not {base!r}")
        if isinstance(base, Variant):
            wrappers = [*wrappers, *base.wrappers]
            options = {**base.options, **options}
            base = base.base
        bound = BoundSolver(base, options, None, wrappers)  # Refuse a mistake where it was typed.
        self.base: str | Callable[..., object] = base
        self.wrappers: list[str] = list(wrappers)
        self.options: dict[str, Any] = dict(sorted(options.items()))
        self.declaration = bound.declaration
        self._code = bound.function, bound.wrappers  # For the digest of any code that calls it.
        self.__name__ = wrapped_name(self.wrappers, _name(bound.name, self.options))

    def __call__(self, blackbox: "Evaluator", rng: np.random.Generator, **options: Any) -> object:
        from solvers.core.solver import BoundSolver

        return BoundSolver(self, options)(blackbox, rng)

    def __repr__(self) -> str:
        return f"<variant {self.__name__}>"


def variant(solver: str | Callable[..., object], /, **options: Any) -> Variant:
    """A solver, given by name or as a function, with these options: a solver like any other.

    MADS, LOG-DS and Filter-MVPS take parts as options. docs/variants.md describes `state`.

    - `search(state)`: points to try before the method's own search; or a list of such functions
    - `poll(state)`: directions, a row each, in units of `state.step`
    - `order(state, points)`: the poll's order, as indices; or "angle" or "model"
    - `penalty(state)`: the next rho, after an unsuccessful iteration
    """
    return Variant(solver, options)


def restarted(solver: str | Callable[..., object], /, **options: Any) -> Variant:
    """A solver that, whenever it ends, starts again near the best point until the budget is spent.

    It is given by name or as a function. Keywords are its options.
    """
    return Variant(solver, options, ["restarted"])


def scaled(solver: str | Callable[..., object], /, **options: Any) -> Variant:
    """A solver that sees variables and outputs of like size, found from counted evaluations.

    It is given by name or as a function. Keywords are its options, in the scaled units.
    """
    return Variant(solver, options, ["scaled"])


def wrapped_name(wrappers: Sequence[str], name: str) -> str:
    return "".join(f"{wrapper}(" for wrapper in wrappers) + name + ")" * len(wrappers)


def functions(value: object) -> list[Any]:
    """Those that an option holds: itself, or the items of a list."""
    return list(filter(callable, value if isinstance(value, list | tuple) else [value]))


def _name(base: str, options: Mapping[str, Any]) -> str:
    """Such as mads-pip+long_shot+halve(rho0=1.0)."""
    parts, settings = [base], []
    for option in sorted(options, key=lambda name: (*PARTS, name).index(name)):
        value = options[option]
        for function in functions(value):
            name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
            parts.append(name if name.isidentifier() else option)
        if not functions(value):
            plain = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
            settings.append(f"{option}={plain!r}")
    return "+".join(parts) + (f"({', '.join(settings)})" if settings else "")
