"""The score of a grid's variants, against each option that it varies."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from experiments.planning import solver_spec
from experiments.planning.definition import Grid, spelt
from experiments.reporting.charts import Chart
from profiles import Curve
from profiles.lettering import number
from profiles.panels import SWEEP, Panel
from profiles.statistics import Band, limits

_LONGEST_AXIS = 16  # Letters. Words that have more together are numbered, and listed in a note.


class Point(NamedTuple):
    value: Any
    area: float
    low: float
    high: float
    solved: float


class Axis(NamedTuple):
    places: dict[str, float]  # By the value's repr, which tells 1 from True.
    ticks: dict[float, str]
    logarithmic: bool
    notes: list[str]


@dataclass(frozen=True)
class Sweep:
    """A line is a solver with its other options fixed. It lists values, and their columns."""

    chart: Chart
    option: str
    lines: dict[str, list[tuple[Any, int]]]

    @property
    def panels(self) -> list[Panel]:
        axis, panels = self._axis, []
        for tau in self.chart.figure.taus:
            curves, bands = {}, {}
            for name in self.lines:
                rows = [(axis.places[repr(p.value)], *p[1:4]) for p in self.points(name, tau)]
                x, area, low, high = np.array(sorted(rows)).T
                curves[name], bands[name] = Curve(x, area), Band(x, low, high)
            place = self.option, axis.logarithmic
            panels.append(Panel(SWEEP, tau, *place, curves, bands, "Area", axis.ticks))
        return panels

    @property
    def notes(self) -> list[str]:
        return ["Area: under the data profile, as a share of its plot.", *self._axis.notes]

    def points(self, line: str, tau: float) -> list[Point]:
        chart, points = self.chart, []
        panel, scores = chart.panel("data", tau), chart.scores["data", tau]
        areas = scores.areas(panel.logarithmic)
        for value, k in self.lines[line]:
            curve = panel.curves[chart.labels[k]]
            area = curve.mean(panel.logarithmic)
            low, high = limits(areas[:, [k]], chart.unit_for([k]), scores.batch)[:, 0]
            points.append(Point(value, area, min(low, area), max(high, area), curve.y[-1]))
        return points

    @property
    def _axis(self) -> Axis:
        values = {repr(value): value for line in self.lines.values() for value, _ in line}
        numbers = {k: float(v) for k, v in values.items() if type(v) in (int, float)}
        if len({*filter(math.isfinite, numbers.values())}) == len(values):
            x = np.sort([*numbers.values()])
            ticks = {place: number(place) for place in x.tolist()}
            if x[0] > 0 and _closest(np.log(x)) > _closest(x):
                return Axis(numbers, ticks, True, [])
            if x[0] != 0 or _closest(x) > 0.02:  # Else it is 0 and some powers of ten.
                return Axis(numbers, ticks, False, [])
            values = dict(sorted(values.items(), key=lambda pair: numbers[pair[0]]))
        places = {key: float(k) for k, key in enumerate(values, 1)}
        words = [number(numbers[k]) if k in numbers else str(v) for k, v in values.items()]
        if len(numbers) == len(words) or len(words) * max(map(len, words)) <= _LONGEST_AXIS:
            return Axis(places, dict(zip(places.values(), words, strict=True)), False, [])
        key = "; ".join(f"{k}: {word}" for k, word in enumerate(words, 1))
        ticks = {place: f"{place:g}" for place in places.values()}
        return Axis(places, ticks, False, [f"Values of {self.option}. {key}."])


def found_in(chart: Chart, grids: Sequence[Grid], labels: Mapping[str, str]) -> Iterator[Sweep]:
    """One for each option of which the chart has several values. It spans all grids."""
    column = {solver.spec: k for k, solver in enumerate(chart.solvers)}
    lines: dict[str, dict[str, dict]] = defaultdict(lambda: defaultdict(dict))
    for grid in grids:
        stem = labels.get(own := solver_spec.label(grid.solver), own)
        for spec, setting in zip(grid.variants(), grid.settings(), strict=True):
            for option in setting if spec in column else ():
                fixed = spelt({k: v for k, v in setting.items() if k != option})
                name = stem + f"{' ' * (own in labels)}({fixed})" * bool(fixed)
                lines[option][name][spec] = setting[option], column[spec]
    for option, held in lines.items():
        if varied := {name: [*line.values()] for name, line in held.items() if len(line) > 1}:
            yield Sweep(chart, option, varied)


def table(sweeps: Iterable[Sweep]) -> pd.DataFrame:
    records = [
        (chart.figure.name, tau, sweep.option, line, *point, " ".join(chart.size_notes) or "full")
        for sweep in sweeps
        for chart in [sweep.chart]
        for tau in chart.figure.taus
        for line in sweep.lines
        for point in sweep.points(line, tau)
    ]
    columns = ["figure", "tau", "option", "solver", *Point._fields, "size"]
    return pd.DataFrame(records, columns=columns)


def _closest(x: np.ndarray) -> float:
    """The least gap between rising values, as a share of their range."""
    return float(np.diff(x).min() / (x[-1] - x[0]))
