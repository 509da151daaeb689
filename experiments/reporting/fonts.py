"""Small copies of the default font, for writing PDF files.

matplotlib cuts a font down anew for each file, and DejaVu Sans is so large that this would take
longer than all the drawing. The copies are kept in matplotlib's cache.
"""

import io
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry
from matplotlib.text import Text

from experiments.storage.store import write_atomically

_FAMILY, _FULL = "dfobench", "DejaVu Sans"
_LATIN_AND_GREEK = map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x100), *range(0x3B1, 0x3CA)])
_LETTERS = frozenset([*_LATIN_AND_GREEK, *"\nΔΣ–—‘’…−≤≥⁻⁰⁴⁵⁶⁷⁸⁹"])


def settings(figure: Figure) -> dict[str, list[str]]:
    """Those that make `figure` use the copies. Empty if it needs another font or a rarer letter."""
    letters = {letter for text in figure.findobj(Text) for letter in text.get_text()}
    usual = matplotlib.rcParams["font.sans-serif"][:1] == [_FULL]
    return {"font.sans-serif": [_FAMILY]} if usual and letters <= _LETTERS and _installed() else {}


@cache
def _installed() -> bool:
    folder = Path(matplotlib.get_cachedir(), _FAMILY)
    stamp = f"{matplotlib.__version__}-{sum(map(ord, _LETTERS))}"
    for weight in ("normal", "bold"):
        if not (path := folder / f"{weight}-{stamp}.ttf").is_file():
            full = font_manager.findfont(font_manager.FontProperties(_FULL, weight=weight))
            try:
                write_atomically(path, _cut(str(full)), durably=True)
            except OSError:
                return False
        entry = FontEntry(fname=str(path), name=_FAMILY, weight=weight, size="scalable")
        font_manager.fontManager.ttflist.append(entry)
    return True


def _cut(path: str) -> bytes:
    from fontTools import subset

    options = subset.Options(glyph_names=True, legacy_kern=True, recommended_glyphs=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    cutter, buffer = subset.Subsetter(options), io.BytesIO()
    cutter.populate(text="".join(_LETTERS))
    with subset.load_font(path, options) as font:
        cutter.subset(font)
        font.save(buffer)
    return buffer.getvalue()
