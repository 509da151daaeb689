"""The message for a name that is not known."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_LIST = 30


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is no valid `kind`, with the nearest valid name where there is one."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    message = f"unknown {kind} {name!r:.200}"
    if nearest := get_close_matches(str(name).casefold(), by_folded, n=1):
        return f"{message}; did you mean {by_folded[nearest[0]]!r}?"
    if 0 < len(by_folded) <= _LONGEST_LIST:
        return f"{message}; choose from {', '.join(by_folded.values())}"
    return message
