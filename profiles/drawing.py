"""A laid-out figure in matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from profiles import layout
from profiles.layout import Plot, Sheet
from profiles.lettering import POINTS
from profiles.panels import COLOURS, DASHES, Style

_TEXT: dict[str, Any] = {"fontsize": POINTS, "parse_math": False}


def draw(sheet: Sheet) -> Figure:
    width, height = sheet.width, sheet.height
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("none")  # Its engines take longer than all the rest.
    for plot in sheet.plots:
        low = 1 - (plot.top + plot.height) / height
        box = plot.left / width, low, plot.width / width, plot.height / height
        _draw_plot(figure.add_axes(box), plot)
    if sheet.title:
        top = 1 - layout.MARGIN / height
        figure.suptitle(sheet.title, y=top, fontsize=layout.TITLE_POINTS, parse_math=False)
    legend = figure.legend(
        [Line2D([], [], **_pen(style)) for _, style in sheet.legend.entries],
        [text for text, _ in sheet.legend.entries],
        loc="upper center",
        bbox_to_anchor=(0.5, 1 - sheet.legend.top / height),
        ncols=sheet.legend.columns,
        fontsize=POINTS,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=layout.HANDLE,
        handletextpad=layout.HANDLE_GAP,
        columnspacing=layout.COLUMN_GAP,
        labelspacing=layout.ROW_GAP,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    if sheet.notes:
        place = layout.MARGIN / width, 1 - sheet.notes_top / height
        figure.text(*place, sheet.notes, color="0.2", va="top", **_TEXT)
    return figure


def _pen(style: Style | None) -> dict[str, Any]:
    if style is None:
        return {"color": layout.FAINT, "linewidth": 0.5}
    colour = COLOURS[style.colour]
    return {
        "color": colour,
        "linestyle": (0, DASHES[style.dash]),
        "linewidth": 1.1,
        "marker": style.marker,
        "markersize": 4.4 if style.hollow else 3.8,
        "markeredgewidth": 0.6,
        "markerfacecolor": "white" if style.hollow else colour,
    }


def _draw_plot(axes: Axes, plot: Plot) -> None:
    if plot.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    axes.tick_params(labelsize=POINTS, length=2.5, pad=2, labelleft=bool(plot.y_label))
    axes.grid(color="0.92", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.set_xticks(list(plot.ticks), list(plot.ticks.values()), parse_math=False)
    axes.set_yticks(list(layout.Y_TICKS), list(layout.Y_TICKS.values()))
    axes.set(xlim=plot.limits, ylim=layout.Y_LIMITS)
    for trace in plot.traces:
        pen = _pen(trace.style)
        steps = "steps-post" if plot.steps else "default"
        marked = np.isin(trace.x, trace.spots)
        axes.plot(trace.x, trace.y, drawstyle=steps, markevery=marked, label=trace.name, **pen)
        if trace.band:
            axes.fill(*trace.band, color=pen["color"], alpha=0.14, linewidth=0)
    # Given places spare matplotlib from measuring every tick, each time that it draws.
    axes.set_title(plot.title, y=1, pad=4, **_TEXT)
    axes.set_xlabel(plot.x_label, **_TEXT)
    axes.set_ylabel(plot.y_label, **_TEXT)
    axes.xaxis.set_label_coords(0.5, -0.21 / plot.height)
    axes.yaxis.set_label_coords(-0.43 / plot.width, 0.5)
