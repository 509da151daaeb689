"""The verdicts at other settings, as one small figure: a row a claim, and a column a setting."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from experiments.planning.definition import Look
from experiments.reporting.sensitivity import SIGNS, Row, Sensitivity, shares
from profiles.layout import MARGIN, WIDE
from profiles.lettering import LINE, POINTS, length, wrapped

_FILLS = {"reproduced": "#a9d3ef", "inconclusive": "#e4e4e4", "not reproduced": "#f8c29a"}
_GREYS = {"reproduced": "#bdbdbd", "inconclusive": "#e4e4e4"}
_SHORT = {"Tolerance": "Tol.", "Part of the budget": "Budget"}
_MOST_CHECKS = 4  # Shown under a claim. A narrow figure shows one.
_LEAST_NAMES, _CELL = 2.2, 0.5  # Inches.
_BOLD = 0.86  # Of a line, that bold letters may fill.


def draw(
    found: Sensitivity, title: str, notes: Sequence[str], look: Look, labels: Mapping[str, str]
) -> Figure:
    """In a narrow figure the words go above the cells, and the budgets may go below the rest."""
    width, count, split = look.width or WIDE, len(found.headings), len(found.tolerances)
    table = _Table(width)
    table.paragraph(title * (not look.bare), _BOLD * table.room, weight="bold")
    every = [check for row in found.rows for cell in found.cells(row) for check in cell.checks]
    most = int(table.room / (0.04 + max(map(length, [*found.headings, *map(shares, every)]))))
    kinds = [range(count)] if count <= most else [range(split), range(split, count)]
    for columns in (kind[k : k + most] for kind in kinds for k in range(0, len(kind), most)):
        table.begin(["Tolerance" if k < split else "Part of the budget" for k in columns])
        table.line("", [found.headings[k] for k in columns])
        for row in found.rows:
            cells, shown = [found.cells(row)[k] for k in columns], _shown(row, table.is_narrow)
            fills = [(_GREYS if look.grey else _FILLS).get(c.verdict, "#f7f7f7") for c in cells]
            more = len(row.own.checks)
            claim = row.claim.text + f" ({len(shown)} of {more} checks)" * (len(shown) < more)
            signs = [SIGNS.get(cell.verdict, "") for cell in cells]
            table.line(claim, signs, fills, bold=[cell is row.own for cell in cells])
            for k in shown:
                check = row.own.checks[k]
                name = f"{check.panel}: {' vs '.join(labels.get(s, s) for s in check.solvers)}"
                numbers = [shares(cell.checks[k]) if cell.checks else "" for cell in cells]
                table.line(name, numbers, fills, color="0.35")
            table.y += 0.08
    for note in () if look.bare else notes:
        table.paragraph(note, table.room, color="0.2")
    return table.finished()


class _Table:
    """Written from the top down, in inches."""

    def __init__(self, width: float) -> None:
        self.width, self.room, self.y = width, width - 2 * MARGIN, MARGIN
        self._figure = Figure()
        self._figure.set_layout_engine("none")
        self._axes = self._figure.add_axes((0, 0, 1, 1), frameon=False)
        self._axes.set_axis_off()
        self._boxes: list[list[tuple[float, float]]] = []
        self._fills: list[str] = []
        self._names = self._cell = self._left = 0.0

    @property
    def is_narrow(self) -> bool:
        return not self._names

    def begin(self, kinds: Sequence[str]) -> None:
        """Set the columns up, with the name of each kind above them."""
        names = self.room - _CELL * len(kinds)
        self._names = names if names >= _LEAST_NAMES else 0
        self._cell = (self.room - self._names) / len(kinds)
        self._left = MARGIN + self._names
        self.y, k = self.y + 0.05, 0
        for kind, group in groupby(kinds):
            count = len(list(group))
            words = kind if length(kind) < count * self._cell else _SHORT[kind]
            self._write(self._left + self._cell * (k + count / 2), words, ha="center")
            k += count
        self.y += LINE

    def line(
        self,
        name: str,
        texts: Sequence[str],
        fills: Sequence[str] = (),
        bold: Sequence[bool] = (),
        **style: Any,
    ) -> None:
        top = self.y
        self.paragraph(name, (self._names or self.room) - 0.05, **style)
        end = max(self.y, top + LINE) if self._names else self.y + LINE
        self.y = top if self._names else self.y
        for k, text in enumerate(texts):
            weight = "bold" if bold and bold[k] else "normal"
            self._write(self._left + self._cell * (k + 0.5), text, ha="center", weight=weight)
        for k, fill in enumerate(fills):
            a, b = (self._left + self._cell * (k + part) for part in (0.02, 0.98))
            self._boxes.append([(a, self.y), (b, self.y), (b, end), (a, end)])
            self._fills.append(fill)
        self.y = end

    def paragraph(self, words: str, room: float, **style: Any) -> None:
        for line in wrapped(words, room).splitlines():
            self._write(MARGIN, line, **style)
            self.y += LINE

    def finished(self) -> Figure:
        boxes = PolyCollection(self._boxes, facecolors=self._fills, linewidths=0, antialiased=False)
        self._axes.add_collection(boxes)
        self._axes.set(xlim=(0, self.width), ylim=(self.y + MARGIN, 0))
        self._figure.set_size_inches(self.width, self.y + MARGIN)
        return self._figure

    def _write(self, x: float, words: str, **style: Any) -> None:
        if words:
            style |= {"transform": self._axes.transData, "size": POINTS, "parse_math": False}
            self._figure.text(x, self.y + 0.78 * LINE, words, **style)


def _shown(row: Row, narrow: bool) -> list[int]:
    """The checks that decide: those that fail, and then those that are least sure."""
    checks = row.own.checks
    order = sorted(range(len(checks)), key=lambda k: (checks[k].holds, -checks[k].p))
    return sorted(order[: 1 if narrow else _MOST_CHECKS])
