"""Numbers as programs and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

_GROUPS = "'’ \u00a0\u202f"
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is 1234 or 1.234.
_FORMS = {
    mark: re.compile(
        rf"(?P<whole>[+-]?(?:[1-9]\d{{0,2}}(?:[{other}{_GROUPS}]\d{{3}})+|\d*))"
        rf"(?:[{mark}](?P<fraction>\d*))?"
        r"(?:[edq](?P<power>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"  # Fortran writes 1.0D+3 and 1.0-100.
    )
    for mark, other in (".,", ",.")
}
_INFINITE = re.compile(r"[+-]?(inf(inity)?|∞|1\.#inf0*)")
_UNDEFINED = re.compile(r"[+-]?(nan(\(\w*\))?|1\.#(ind|qnan)0*)|#?n/?a|#num!|#div/0!|null|none|-+")


def decimal_mark(cells: Iterable[tuple[str, str]], usual: str) -> str:
    """The mark of the first number that tells. Each cell comes with its place, for the message.

    If none tells, a number such as 1,234 is accepted only with the `usual` mark of such files.
    """
    doubt = None
    for place, cell in cells:
        if "." in cell or "," in cell:
            fitting = [mark for mark in ".," if _parsed(cell, mark) is not None]
            if len(fitting) == 1:
                return fitting[0]
            if doubt is None and _EITHER.fullmatch(cell) and usual not in cell:
                doubt = f"{place}: {cell!r} may have a decimal mark or a thousands separator"
    if doubt:
        raise ValueError(f"{doubt}; give the decimal mark, with --decimal . or --decimal ,")
    return usual


def number(cell: str, mark: str) -> float:
    """NaN for the usual ways to write that there is no value."""
    if mark == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    if (value := _parsed(cell, mark)) is None:
        other = _parsed(cell, "," if mark == "." else ".") is not None
        hint = f", since the file's decimal mark is {mark!r}" if other else ""
        hint += ", but a truth value" * (cell.casefold() in ("true", "false", "yes", "no"))
        raise ValueError(f"{cell!r} is not a number{hint}")
    return value


def whole(cell: str, mark: str = ".", least: int = 0) -> int:
    value = number(cell, mark) if cell else math.nan
    if not (value.is_integer() and value >= least):
        raise ValueError(f"{cell!r} is not a whole number of at least {least}")
    return int(cell) if cell.isdecimal() else int(value)


def is_number(cell: str) -> bool:
    return any(map(str.isalnum, cell)) and any(_parsed(cell, mark) is not None for mark in ".,")


def _parsed(cell: str, mark: str) -> float | None:
    text = cell.lower().replace("−", "-")
    if _INFINITE.fullmatch(text):
        return -math.inf if text[0] == "-" else math.inf
    if _UNDEFINED.fullmatch(text):
        return math.nan
    parts = _FORMS[mark].fullmatch(text)
    if not parts or (parts["bare"] and parts["fraction"] is None):
        return None
    digits, fraction = re.sub(r"[^\d+-]", "", parts["whole"]), parts["fraction"] or ""
    if not digits.strip("+-") + fraction:
        return None
    return float(f"{digits}.{fraction}e{parts['power'] or parts['bare'] or 0}")
