"""A figure's files: PDF, PNG and pgfplots, and the caption of a bare one."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import matplotlib
from matplotlib.figure import Figure

from experiments.planning.definition import Look
from experiments.reporting import fonts, latex, pgfplots
from experiments.reporting.styles import in_grey, stand_out
from profiles.drawing import draw
from profiles.layout import Sheet, arrange
from profiles.panels import COLOURS, Panel, Style

SUFFIXES = ("pdf", "png", "tex", "caption.txt", "caption.tex")
_FEW, _MOST_KEPT, _MOST_LISTED = 6, 3, 30  # Of a crowd: in full, thanks to `kept`, and in the note.
_DOTS = 200  # In an inch.


@dataclass(frozen=True)
class Picture:
    panels: Sequence[Panel]
    title: str
    notes: Sequence[str]  # Paragraphs.
    styles: Mapping[str, Style]  # Those of the whole experiment.
    look: Look = field(default_factory=Look)
    kept: Sequence[str] = ()  # Users' own solvers, which do not vanish into a crowd.

    @cached_property
    def figure(self) -> Figure:
        return draw(self._sheet)

    def files(self) -> dict[str, bytes]:
        """By suffix."""
        files = images(self.figure) | {"tex": pgfplots.code(self._sheet).encode()}
        return files | (captions(self.title, self._chosen[1]) if self.look.bare else {})

    @cached_property
    def _sheet(self) -> Sheet:
        styles, notes = self._chosen
        title, notes = ("", []) if self.look.bare else (self.title, notes)
        return arrange(self.panels, title, notes, styles, self.look.width)

    @cached_property
    def _chosen(self) -> tuple[dict[str, Style], list[str]]:
        """The styles of the lines that are drawn in full, and the notes, which name the others."""
        names, notes = list(self.panels[0].curves), list(self.notes)
        styles = {name: self.styles[name] for name in names}
        if len(names) > len(COLOURS):
            area = {
                name: sum(panel.curves[name].mean(panel.logarithmic) for panel in self.panels)
                for name in names
            }
            names.sort(key=lambda name: -area[name])
            kept = [name for name in names if name in self.kept]
            kept = kept * (len(kept) <= _MOST_KEPT)
            few = list(dict.fromkeys(kept + names))[:_FEW]
            styles = stand_out({name: styles[name] for name in names if name in few})
            rest = [name for name in names if name not in few]
            listed = "; ".join(rest[:_MOST_LISTED]) + "; …" * (len(rest) > _MOST_LISTED)
            notes.append(f"In thin grey, by mean area under the curves: {listed}.")
        if self.look.grey:  # With few enough solvers, each looks the same in all figures.
            greys = in_grey(self.styles if len(self.styles) <= len(COLOURS) else styles)
            styles = {name: greys[name] for name in styles}
        return styles, notes


def images(figure: Figure) -> dict[str, bytes]:
    return {suffix: _saved(figure, suffix) for suffix in ("pdf", "png")}


def captions(title: str, notes: Sequence[str]) -> dict[str, bytes]:
    sentences = [title + "." * (title[-1:] not in ".?!"), *filter(None, notes)]
    body = "\n".join(map(latex.escaped, sentences))
    return {
        "caption.txt": "".join(f"{sentence}\n" for sentence in sentences).encode(),
        "caption.tex": f"\\caption[{{{latex.escaped(title)}}}]{{{body}}}\n".encode(),
    }


def _saved(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    undated = {"CreationDate": None} if suffix == "pdf" else {}
    # Journals refuse Type 3 fonts, and a cropped figure would not have its width.
    settings: dict = {"pdf.fonttype": 42, "savefig.bbox": "standard"}
    settings |= fonts.settings(figure) if suffix == "pdf" else {}
    with matplotlib.rc_context(settings):
        figure.savefig(buffer, format=suffix, dpi=_DOTS, metadata=undated)
    return buffer.getvalue()
