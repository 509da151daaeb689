"""Where everything in a figure goes, for matplotlib and pgfplots alike.

Lengths are in inches, and places are measured from the top left corner.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from profiles.curves import grid
from profiles.lettering import LINE, POINTS, height, length, number, power, wrapped
from profiles.panels import SWEEP, Panel, Style
from profiles.rules import Vector

FAINT = "#c4c4c4"  # The colour of the lines that have no style.
TITLE_POINTS = 9
Y_TICKS = {share / 100: f"{share}%" for share in range(0, 101, 20)}
Y_LIMITS = -0.02, 1.02
HANDLE, HANDLE_GAP, COLUMN_GAP, ROW_GAP = 3.0, 0.5, 1.2, 0.3  # In the legend, in ems.
MARGIN = 0.03
WIDE, _SINGLE = 7.0, 4.6  # The usual widths of several panels, and of one.

_LEAST_CELL, _LEFT, _GAP, _RIGHT = 1.6, 0.6, 0.17, 0.07
_ALL_AXES = 5.0  # Rows of panels get flatter, so that together they are no higher.
_EM = POINTS / 72


class Trace(NamedTuple):
    name: str
    style: Style | None  # None for one of the crowd, in thin grey.
    x: Vector
    y: Vector
    spots: Vector  # The x of its markers.
    band: tuple[Vector, Vector] | None  # A polygon.


class Plot(NamedTuple):
    left: float
    top: float
    width: float
    height: float
    title: str
    x_label: str
    y_label: str  # Only the first of a row has one, and numbers on that axis.
    logarithmic: bool
    steps: bool
    limits: tuple[float, float]
    ticks: Mapping[float, str]
    traces: list[Trace]


class Legend(NamedTuple):
    top: float
    entries: list[tuple[str, Style | None]]  # Down each column in turn.
    columns: int


class Sheet(NamedTuple):
    width: float
    height: float
    title: str
    plots: list[Plot]
    legend: Legend
    notes: str
    notes_top: float


def arrange(
    panels: Sequence[Panel],
    title: str,
    notes: Iterable[str],
    styles: Mapping[str, Style],
    width: float | None = None,
) -> Sheet:
    """Panels above one legend and the notes. Curves that `styles` lacks form a nameless crowd."""
    width = width or (WIDE if len(panels) > 1 else _SINGLE)
    room = width - 2 * MARGIN
    heading = wrapped(title, room * POINTS / TITLE_POINTS)
    y = MARGIN + (height(heading) * TITLE_POINTS / POINTS + 0.06) * bool(heading)
    rows, plots = _rows(panels, width), []
    tall = max(1.15, min(0.9 * _across(max(map(len, rows)), width), 2.4, _ALL_AXES / len(rows)))
    tall = min(tall, 1.7 if len(rows) < 3 else 1.4) if width < _SINGLE else tall
    for row in rows:
        plots += (placed := _row(row, styles, width, y, tall))
        y = placed[0].top + tall + 0.3 + max(height(plot.x_label) for plot in placed)
    legend, deep = _legend(list(panels[0].curves), styles, room, y - 0.04)
    y = legend.top + deep + 0.04
    small = "\n".join(wrapped(note, room) for note in notes if note)
    return Sheet(width, y + height(small) + MARGIN, heading, plots, legend, small, y)


def _rows(panels: Sequence[Panel], width: float) -> list[Sequence[Panel]]:
    """Performance profiles go above the data profiles of the same tau, or else beside them."""
    most = min(4, max(1, int(width / _LEAST_CELL)))
    if width < _SINGLE and len(panels) <= 3:
        most = 1
    top = [panel for panel in panels if panel.kind == "performance"]
    rest = [panel for panel in panels if panel.kind != "performance"]
    if len(panels) > 3 and top and len(rest) > 1 and most > 1:
        if max(len(top), len(rest)) <= most:
            return [top, rest]
        taus = dict.fromkeys(panel.tau for panel in panels)
        return [[panel for panel in panels if panel.tau == tau] for tau in taus]
    count = math.ceil(len(panels) / most)
    cuts = [k * len(panels) // count for k in range(count + 1)]
    return [panels[a:b] for a, b in pairwise(cuts)]


def _across(count: int, width: float) -> float:
    return (width - _LEFT - _RIGHT - _GAP * (count - 1)) / count


def _row(
    panels: Sequence[Panel], styles: Mapping[str, Style], width: float, top: float, tall: float
) -> list[Plot]:
    """The panels share their y axis, and fill the width."""
    wide = _across(len(panels), width)
    room = wide + 2 * (_RIGHT - MARGIN)
    titles = [_title(panel, " profile") for panel in panels]
    if max(map(length, titles)) > room:
        titles = [wrapped(_title(panel, ""), room) for panel in panels]
    top += max(map(height, titles)) + 0.05
    reached = {"feasible" if panel.kind == "feasibility" else "solved" for panel in panels}
    y_label = panels[0].y_label or "Instances" + f" {min(reached)}" * (len(reached) == 1)
    plots = []
    for k, (panel, title) in enumerate(zip(panels, titles, strict=True)):
        limits = _limits(panel)
        box = _LEFT + k * (wide + _GAP), top, wide, tall
        x_label, y_label = wrapped(panel.x_label, room), y_label * (k == 0)
        axis = panel.logarithmic, panel.kind != SWEEP, limits, _ticks(panel, limits, wide)
        traces = _traces(panel, styles, limits, wide)
        plots.append(Plot(*box, title, x_label, y_label, *axis, traces))
    return plots


def _title(panel: Panel, noun: str) -> str:
    kind = "" if panel.kind == SWEEP else panel.kind.capitalize() + noun
    return ", ".join(filter(None, [kind, "" if panel.tau is None else f"τ = {power(panel.tau)}"]))


def _limits(panel: Panel) -> tuple[float, float]:
    ends = [end for curve in panel.curves.values() for end in curve.x[[0, -1]].tolist()]
    first, last = min(ends), max(ends)
    if panel.kind == SWEEP:  # The markers at the ends need room.
        pad = (last / first) ** 0.06 if panel.logarithmic else 0.06 * (last - first)
        return (first / pad, last * pad) if panel.logarithmic else (first - pad, last + pad)
    first, last = grid(first, last, panel.logarithmic, 2).tolist()
    return first, last if last > first else first + 1


def _ticks(panel: Panel, limits: tuple[float, float], wide: float) -> dict[float, str]:
    """The closest round values whose numbers do not touch. One that would stick out has none."""
    scale = math.log if panel.logarithmic else float
    first, last = map(scale, limits)
    for ticks in _choices(panel, *limits):
        places = [wide * (scale(x) - first) / (last - first) for x in ticks]
        halves = [length(text) / 2 for text in ticks.values()]
        spans = [(place - half, place + half) for place, half in zip(places, halves, strict=True)]
        if all(a[1] + 0.07 <= b[0] for a, b in pairwise(spans)):
            break
    inside = [a >= -_GAP / 2 and b <= wide + _RIGHT for a, b in spans]
    return {x: text * shown for (x, text), shown in zip(ticks.items(), inside, strict=True)}


def _choices(panel: Panel, first: float, last: float) -> Iterable[dict[float, str]]:
    """Sets of ticks, the closest first."""
    if panel.ticks:
        listed = sorted(panel.ticks.items())
        return (dict(listed[::step]) for step in range(1, len(listed) + 1))
    if panel.logarithmic:
        base = 2 if panel.kind == "performance" else 10
        powers = [float(base**k) for k in range(int(math.log(last, base) + 1e-9) + 1)]
        steps = range(math.ceil(len(powers) / 8), len(powers) + 1)
        return ({x: number(x) for x in powers[::step]} for step in steps)
    unit = 10.0 ** math.floor(math.log10(last / 7))
    counts = {unit * f: int(last / unit / f + 1e-9) + 1 for f in (1, 2, 5, 10, 20, 50, 100)}
    return (
        {k * step: f"{k * step:,.12g}" for k in range(count)}
        for step, count in counts.items()
        if count <= 8
    )


def _traces(
    panel: Panel, styles: Mapping[str, Style], limits: tuple[float, float], wide: float
) -> list[Trace]:
    """The crowd comes first, to lie beneath the others."""
    named = [name for name in styles if name in panel.curves]
    # Markers are staggered, so that a curve that lies on another still shows.
    slots = 2 * len(named)
    along = grid(*limits, panel.logarithmic, min(5, max(3, round(2 * wide))) * slots + 1)
    crowd = [(name, curve) for name, curve in panel.curves.items() if name not in styles]
    traces = [Trace(name, None, curve.x, curve.y, np.empty(0), None) for name, curve in crowd]
    for k, name in enumerate(named):
        curve, band = panel.curves[name], panel.bands.get(name)
        if panel.kind == SWEEP:
            x, spots = curve.x, curve.x
            outline = band and (np.r_[x, x[::-1]], np.r_[band.low, band.high[::-1]])
        else:
            spots = along[2 * k + 1 :: slots]
            x, outline = np.union1d(curve.x, spots), band and band.outline()
        traces.append(Trace(name, styles[name], x, curve.at(x), spots, outline or None))
    return traces


def _legend(
    names: Sequence[str], styles: Mapping[str, Style], room: float, top: float
) -> tuple[Legend, float]:
    """In as few rows as fit, with its height."""
    handle = (HANDLE + HANDLE_GAP) * _EM
    entries: list[tuple[str, Style | None]] = [
        (wrapped(name, room - handle), style) for name, style in styles.items() if name in names
    ]
    if others := len(names) - len(entries):
        entries.append((f"{others} other{'s' * (others > 1)}", None))
    texts = np.array([text for text, _ in entries], object)
    for rows in range(1, len(texts) + 1):
        count = math.ceil(len(texts) / rows)
        # matplotlib evens the columns out, and pgfplots fills each in turn.
        splits = np.array_split(texts, count), np.split(texts, range(rows, len(texts), rows))
        needed = max(sum(max(map(length, column)) for column in split) for split in splits)
        if needed + count * handle + (count - 1) * COLUMN_GAP * _EM <= room:
            break
    deep = max(sum(height(text) or LINE for text in column) for column in splits[0])
    return Legend(top, entries, count), deep + rows * ROW_GAP * _EM
