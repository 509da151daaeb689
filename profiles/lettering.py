"""The room that text takes in a figure. Lengths are in inches."""

import re
from collections.abc import Iterator
from functools import lru_cache

from matplotlib import font_manager

POINTS = 8  # The size of all text but a figure's title. Journals ask for no less.
LINE = 1.25 * POINTS / 72
_SLACK = 1.04  # Letters are widened to whole pixels in a PNG.
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def length(text: str) -> float:
    """Of its longest line."""
    font = font_manager.findfont(font_manager.FontProperties())
    ems = max(sum(_advance(letter, font) for letter in line) for line in text.split("\n"))
    return _SLACK * ems * POINTS / 72


def height(text: str) -> float:
    return LINE * len(text.splitlines())


def wrapped(text: str, room: float) -> str:
    """Broken at spaces into lines that fit. A word that is longer than a line is cut."""
    lines = [""]
    for word in text.split():
        for k, part in enumerate(_parts(word, room)):
            joined = lines[-1] + " " * (k == 0 and bool(lines[-1])) + part
            if length(joined) <= room or not lines[-1]:
                lines[-1] = joined
            else:
                lines.append(part)
    return "\n".join(lines)


def number(value: float) -> str:
    """A power of ten is written as one, unless it is short."""
    return f"{value:g}" if value == 0 or 0.01 <= abs(value) <= 1000 else power(value)


def power(value: float) -> str:
    mantissa, exponent = f"{value:e}".split("e")
    return "10" + str(int(exponent)).translate(_RAISED) if float(mantissa) == 1 else f"{value:g}"


def _parts(word: str, room: float) -> Iterator[str]:
    if length(word) <= room:
        yield word
        return
    for part in filter(None, re.split(r"(?<=[(:,/_])", word)):
        yield from [part] if length(part) <= room else part


@lru_cache(maxsize=4096)
def _advance(letter: str, path: str) -> float:
    font = font_manager.get_font(path)
    if not font.get_char_index(ord(letter)):
        return 1.2  # The box that stands for a missing letter.
    font.set_size(100, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100
