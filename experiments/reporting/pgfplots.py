"""A laid-out figure as pgfplots code, for \\input. It takes the document's font."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from experiments.reporting.latex import escaped
from profiles import layout
from profiles.curves import grid
from profiles.layout import Plot, Sheet, Trace
from profiles.lettering import POINTS
from profiles.panels import COLOURS, DASHES, Style
from profiles.rules import Vector

_MOST_STEPS = 400  # Of a curve. TeX's memory is small, and print shows no more.
_MARKS = {
    "o": ("*", 0),
    "s": ("square*", 0),
    "D": ("square*", 45),
    "^": ("triangle*", 0),
    "v": ("triangle*", 180),
    "P": ("+", 0),
    "X": ("x", 0),
    "<": ("triangle*", 90),
}
_AXIS = r"""every axis/.append style={
  scale only axis, anchor=north west, ymin=%g, ymax=%g, ytick={%s},
  grid=major, grid style={black!8}, tick align=outside, tick pos=left, major tick length=2.5pt,
  scaled ticks=false, tick label style={inner sep=2pt}, label style={align=center, inner sep=0pt},
  every axis title/.style={at={(0.5,1)}, above=3pt, align=center, inner sep=0pt},
  every axis x label/.style={at={(0.5,0)}, below=0.21in, align=center, inner sep=0pt},
  every axis y label/.style={at={(0,0.5)}, xshift=-0.47in, rotate=90, inner sep=0pt}}"""


def code(sheet: Sheet) -> str:
    pens = {style: f"solver {k}" for k, (_, style) in enumerate(sheet.legend.entries, 1)}
    shares = ",".join(map("{:g}".format, layout.Y_TICKS))
    settings = [f"{name}/.style={{{_pen(style)}}}" for style, name in pens.items()]
    lines = [
        r"% Needs \usepackage{pgfplots}.",
        rf"\begin{{tikzpicture}}[font={_font(POINTS)}]",
        r"\pgfplotsset{compat=1.14,",
        ",\n".join([*settings, _AXIS % (*layout.Y_LIMITS, shares)]) + "}",
    ]
    if sheet.title:
        more = f"align=center, font={_font(layout.TITLE_POINTS)}"
        lines.append(_paragraph(sheet, layout.MARGIN, _text(sheet.title), more))
    for plot in sheet.plots:
        lines += _axis(plot, pens)
    lines += _legend(sheet, pens)
    if sheet.notes:
        lines.append(_paragraph(sheet, sheet.notes_top, _text(sheet.notes), "align=left"))
    lines += [
        r"\pgfresetboundingbox",
        rf"\path (0,0) rectangle {_place(sheet.width, sheet.height)};",
        r"\end{tikzpicture}%",
    ]
    return "\n".join(lines) + "\n"


def _axis(plot: Plot, pens: Mapping[Style | None, str]) -> list[str]:
    shares = _listed(layout.Y_TICKS.values()) if plot.y_label else ""
    ticks = ",".join(map("{:.7g}".format, plot.ticks))
    lines = [
        rf"\begin{{axis}}[at={{{_place(plot.left, plot.top)}}},",
        f"  width={plot.width:.3f}in, height={plot.height:.3f}in,",
        f"  title={{{_text(plot.title)}}}, xlabel={{{_text(plot.x_label)}}},",
        f"  ylabel={{{_text(plot.y_label)}}}, yticklabels={{{shares}}},",
        "  xmode={}, xmin={:.7g}, xmax={:.7g},".format(
            "log" if plot.logarithmic else "normal", *plot.limits
        ),
        f"  xtick={{{ticks}}}, xticklabels={{{_listed(plot.ticks.values())}}}]",
    ]
    for trace in plot.traces:
        if trace.band and trace.style:
            fill = f"draw=none, fill={_colour(COLOURS[trace.style.colour])}, fill opacity=0.14"
            lines.append(_plotted(fill, *trace.band, plot))
    for trace in plot.traces:
        pen, marked = pens[trace.style], np.isin(trace.x, trace.spots)
        lines.append(f"% {escaped(trace.name)}")
        line = f"{pen}, mark=none" + ", const plot" * plot.steps
        lines.append(_plotted(line, *_thinned(trace, plot), plot))
        if marked.any():
            lines.append(_plotted(f"{pen}, only marks", trace.x[marked], trace.y[marked], plot))
    return [*lines, r"\end{axis}"]


def _thinned(trace: Trace, plot: Plot) -> tuple[Vector, Vector]:
    """Of a long curve, the last step in each small part of the axis."""
    if len(trace.x) <= _MOST_STEPS or not plot.steps:
        return trace.x, trace.y
    parts = grid(*plot.limits, plot.logarithmic, _MOST_STEPS)
    kept = np.unique(np.r_[0, trace.x.searchsorted(parts, "right") - 1, len(trace.x) - 1])
    return trace.x[kept], trace.y[kept]


def _plotted(options: str, x: Vector, y: Vector, plot: Plot) -> str:
    points = list(map("({:.7g},{:.5g})".format, np.maximum(x, plot.limits[0]), y))
    rows = (" ".join(points[k : k + 5]) for k in range(0, len(points), 5))
    return rf"\addplot[{options}] coordinates {{" + "\n  ".join(["", *rows]) + "};"


def _legend(sheet: Sheet, pens: Mapping[Style | None, str]) -> list[str]:
    """In an empty axis of its own, since no panel need have every line."""
    top, entries, columns = sheet.legend
    rows = math.ceil(len(entries) / columns)
    shape = f"transpose legend, legend columns={rows}" if rows > 1 else "legend columns=-1"
    return [
        rf"\begin{{axis}}[at={{{_place(0, top)}}}, width={sheet.width:.3f}in, height=1in,",
        f"  hide axis, xmin=0, xmax=1, {shape}, legend cell align=left,",
        "  legend style={at={(0.5,1)}, anchor=north, draw=none, fill=none, inner sep=0pt,",
        "    column sep=3pt, nodes={align=left, inner xsep=1pt, inner ysep=1.5pt}}]",
        *(
            rf"\addlegendimage{{{pens[style]}}} \addlegendentry{{{_text(text)}}}"
            for text, style in entries
        ),
        r"\end{axis}",
    ]


def _pen(style: Style | None) -> str:
    if style is None:
        return f"color={_colour(layout.FAINT)}, line width=0.5pt"
    parts = (f"{'off' if k % 2 else 'on'} {1.1 * d:g}pt" for k, d in enumerate(DASHES[style.dash]))
    dash = f"dash pattern={' '.join(parts)}" if DASHES[style.dash] else "solid"
    mark, turn = _MARKS[style.marker]
    size = {"*": 1.9, "square*": 1.7}.get(mark, 2.5)
    options = f"solid, line width={0.6 if '*' in mark else 1.1}pt, rotate={turn}"
    return (
        f"color={_colour(COLOURS[style.colour])}, line width=1.1pt, {dash},\n"
        f"  mark={mark}, mark size={size}pt, mark options={{{options}"
        + ", fill=white" * style.hollow
        + "}"
    )


def _paragraph(sheet: Sheet, top: float, text: str, options: str) -> str:
    room = sheet.width - 2 * layout.MARGIN
    node = rf"\node[anchor=north, inner sep=0pt, text width={room:.3f}in, {options}]"
    return f"{node} at {_place(sheet.width / 2, top)} {{{text}}};"


def _colour(hexadecimal: str) -> str:
    return "{{rgb,255:red,{};green,{};blue,{}}}".format(*bytes.fromhex(hexadecimal[1:]))


def _font(points: float) -> str:
    return rf"\fontsize{{{points}}}{{{1.2 * points:g}}}\selectfont"


def _place(left: float, top: float) -> str:
    return f"({left:.3f}in,{-top:.3f}in)"


def _text(lines: str) -> str:
    return "\\\\\n  ".join(map(escaped, lines.split("\n")))


def _listed(texts: Iterable[str]) -> str:
    return ",".join(f"{{{escaped(text)}}}" for text in texts)
