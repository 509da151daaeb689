"""The verdicts at other settings, as one small figure: a row a claim, and a column a setting."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from experiments.reporting.sensitivity import SIGNS, Row, Sensitivity, shares

_FILLS = {"reproduced": "#a9d3ef", "inconclusive": "#e4e4e4", "not reproduced": "#f8c29a"}
_MOST_CHECKS = 4  # Shown under a claim.
_NAMES, _CELL, _GAP, _LINE = 3.4, 0.56, 0.15, 0.15  # Inches.
_LETTERS = 16  # In an inch.


def draw(found: Sensitivity, title: str, notes: Sequence[str]) -> Figure:
    count, left = len(found.headings), len(found.tolerances)
    centres = [_NAMES + _CELL * (k + 0.5) + _GAP * (k >= left) for k in range(count)]
    width = centres[-1] + _CELL / 2 + 0.1
    figure = Figure()
    figure.set_layout_engine("none")
    boxes, fills, y = [], [], 0.1

    def write(x: float, words: str, line: float = 0, **style: Any) -> None:
        """Lines count down from y, in inches."""
        place: dict[str, Any] = {
            "transform": axes.transData,
            "va": "center_baseline",
            "parse_math": False,
        }
        figure.text(x, y + (line + 0.5) * _LINE, words, size=8, **place | style)

    def paragraph(words: str, inches: float, **style: Any) -> int:
        lines = textwrap.wrap(words, int(inches * _LETTERS), break_on_hyphens=False)
        for k, line in enumerate(lines):
            write(0.1, line, k, **style)
        return len(lines)

    axes = figure.add_axes((0, 0, 1, 1), frameon=False)
    axes.set_axis_off()
    y += _LINE * paragraph(title, 0.85 * width, weight="bold") + 0.05
    write((centres[0] + centres[left - 1]) / 2, "Tolerance", ha="center")
    write((centres[left] + centres[-1]) / 2, "Part of the budget", ha="center")
    for x, heading in zip(centres, found.headings, strict=True):
        write(x, heading, 1, ha="center")
    y += 2 * _LINE + 0.04
    for row in found.rows:
        top, cells, shown = y, found.cells(row), _shown(row)
        weights = ["bold" if cell is row.own else "normal" for cell in cells]
        for x, cell, weight in zip(centres, cells, weights, strict=True):
            write(x, SIGNS.get(cell.verdict, ""), ha="center", weight=weight)
        more = len(row.own.checks)
        omitted = f" ({len(shown)} of {more} checks)" * (len(shown) < more)
        y += _LINE * max(paragraph(row.claim.text + omitted, _NAMES - 0.15), 1)
        for k in shown:
            for x, cell in zip(centres, cells, strict=True):
                if cell.checks:
                    write(x, shares(cell.checks[k]), ha="center")
            check = row.own.checks[k]
            name = f"   {check.panel}: {' vs '.join(check.solvers)}"
            y += _LINE * paragraph(name, _NAMES - 0.15, color="0.35")
        for x, cell in zip(centres, cells, strict=True):
            a, b = x - 0.48 * _CELL, x + 0.48 * _CELL
            boxes.append([(a, top - 0.02), (b, top - 0.02), (b, y + 0.02), (a, y + 0.02)])
            fills.append(_FILLS.get(cell.verdict, "#f7f7f7"))
        y += 0.1
    for note in [*notes, *found.notes]:
        y += _LINE * paragraph(note, width - 0.2, color="0.2")
    axes.add_collection(PolyCollection(boxes, facecolors=fills, linewidths=0))
    axes.set(xlim=(0, width), ylim=(y + 0.1, 0))
    figure.set_size_inches(width, y + 0.1)
    return figure


def _shown(row: Row) -> list[int]:
    """The checks that decide: those that fail, and then those that are least sure."""
    checks = row.own.checks
    order = sorted(range(len(checks)), key=lambda k: (checks[k].holds, -checks[k].p))
    return sorted(order[:_MOST_CHECKS])
