"""The options of Filter-MVPS. The paper suggests `xi_share`; the other defaults are ours."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from solvers.core.options import choice, number
from solvers.mixed.directions import NAMED, Category, Directions
from solvers.parts.given import Function, PartOptions, listed, part, takes

Trigger = float | Callable[[Category], float]


def _or_function(plain: Any, *arguments: str) -> Any:
    """A field that takes what `plain` does, or a function of these arguments."""

    def fault(value: Any, options: object) -> str | None:
        wanted = None if takes(value, len(arguments)) else plain.metadata["fault"](value, options)
        return wanted and f"a function of ({', '.join(arguments)}), or {wanted}"

    return field(default=plain.default, metadata={"fault": fault})


@dataclass(frozen=True)
class MvpsOptions(PartOptions):
    delta0: float = number(1.0, above=0)  # The first mesh size, in units of each variable's scale.
    delta_min: float = number(1e-9, above=0)  # Stop below this.
    # The mesh size is multiplied by tau^m_plus or tau^m_minus: (3.5), (3.6).
    tau: float = number(2.0, above=1, below=100)
    m_plus: int = number(1, least=0, most=10, whole=True)
    m_minus: int = number(-1, least=-10, most=-1, whole=True)
    h_max: float = number(math.inf, least=0)  # 0 leaves the filter empty, which gives MVPS.
    epsilon: float = number(1e-8, above=0)  # An equality adds no violation while |h| is below this.
    centre: str = choice("both", "feasible", "infeasible")  # The incumbent to poll around.
    extended_poll: bool = True
    # The least extended poll triggers, for f and for h.
    xi_f: Trigger = _or_function(number(0.01, above=0), "category")
    xi_h: Trigger = _or_function(number(0.01, above=0), "category")
    # A trigger is at least this share of the incumbent's value.
    xi_share: Trigger = _or_function(number(0.05, least=0, most=1e100), "category")
    directions: Directions = _or_function(choice(*NAMED), "category", "n")  # D^i of (3.1).
    samples: int = number(0, least=0, whole=True)  # Random points in each search step.
    search: Function | Sequence[Function] | None = part(
        "a function of (state), a list of them, or a function of (blackbox, rng, centre)",
        lambda value: takes(value, 3) or all(takes(search, 1) for search in listed(value)),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.poll is not None and self.directions != "coordinates":
            raise ValueError("give option poll or option directions, not both")

    def triggers(self, category: Category) -> tuple[float, float, float]:
        """xi_f, xi_h and xi_share at a poll centre with these discrete values (Section 4.2)."""
        values: list[Any] = []
        for name in ("xi_f", "xi_h", "xi_share"):
            if callable(value := getattr(self, name)):
                value = value(category)
                fault = self.__dataclass_fields__[name].metadata["fault"](value, self)
                if fault or callable(value):
                    wanted = "at least 0" if name == "xi_share" else "above 0"
                    raise ValueError(
                        f"option {name} gave {value!r} for {category}, not a finite number {wanted}"
                    )
            values.append(value)
        return values[0], values[1], values[2]
