"""A method's options: a frozen dataclass, with each field's range beside its default."""

import math
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from numbers import Real
from typing import Any


def number(
    default: float | None,
    *,
    above: float | None = None,
    least: float | str | None = None,
    below: float | str | None = None,
    most: float | None = None,
    whole: bool = False,
) -> Any:
    """A field for a number. `above` and `below` exclude their ends, and the others include them.

    An end given as text is the value of that earlier option. With `least` alone, infinity is
    allowed. None is allowed where it is the default.
    """
    closed = least is not None, most is not None or (least is not None and below is None)
    low, high = least if above is None else above, most if below is None else below

    def fault(value: Any, options: object) -> str | None:
        a, b = (getattr(options, end) if isinstance(end, str) else end for end in (low, high))
        a, b = -math.inf if a is None else a, math.inf if b is None else b
        if value is None and default is None:
            return None
        real = isinstance(value, Real) and not isinstance(value, bool)
        if real and (a < value < b or (value, True) in zip((a, b), closed, strict=True)):
            return "a whole number" if whole and value % 1 != 0 else None
        return f"a number in {'(['[closed[0]]}{a:g}, {b:g}{')]'[closed[1]]}"

    return field(default=default, metadata={"fault": fault})


def choice(default: object, *others: object) -> Any:
    """A field that takes one of these values."""
    *listed, last = map(repr, (default, *others))

    def fault(value: Any, options: object) -> str | None:
        if not isinstance(value, bool) and value in (default, *others):
            return None
        near = get_close_matches(repr(value), [*listed, last], n=1) * isinstance(value, str)
        return f"{', '.join(listed)} or {last}" + "".join(f"; did you mean {s}?" for s in near)

    return field(default=default, metadata={"fault": fault})


@dataclass(frozen=True)
class Options:
    """Refuses a value that its field does not allow. A field's `fault` says what it wants."""

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if "fault" in option.metadata and (wanted := option.metadata["fault"](value, self)):
                raise ValueError(f"option {option.name} = {value!r} must be {wanted}")
