"""What a figure shows, and the lines that it shows it with."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from profiles.curves import Curve
from profiles.statistics import Band

# Okabe and Ito's palette, which colour-blind readers can tell apart, with grey for its yellow.
COLOURS = {
    "blue": "#0072B2",
    "vermilion": "#D55E00",
    "green": "#009E73",
    "purple": "#CC79A7",
    "orange": "#E69F00",
    "sky": "#56B4E9",
    "grey": "#888888",
    "black": "#000000",
}
DASHES = {
    "solid": (),
    "dashed": (5, 1.5),
    "dash-dot": (4, 1, 1, 1),
    "dotted": (1, 1),
    "dash-dot-dot": (6, 1, 1, 1, 1, 1),
}
MARKERS = "osD^vPX<"
SWEEP = "sweep"  # The kind of a panel whose curves are scores at some values of an option.


class Style(NamedTuple):
    colour: str
    dash: str
    hollow: bool = False  # Of the marker.
    shape: str = ""  # A marker in place of the usual one.

    @property
    def marker(self) -> str:
        """Such that two lines which share one of colour, dash and marker differ in the others."""
        usual = [*COLOURS].index(self.colour) + [*DASHES].index(self.dash)
        return self.shape or MARKERS[usual % len(MARKERS)]


@dataclass(frozen=True)
class Panel:
    kind: str
    tau: float | None
    x_label: str
    logarithmic: bool
    curves: Mapping[str, Curve]
    bands: Mapping[str, Band] = field(default_factory=dict)
    y_label: str = ""  # In place of the usual one.
    ticks: Mapping[float, str] = field(default_factory=dict)  # Likewise.

    @property
    def name(self) -> str:
        return self.kind if self.tau is None else f"{self.kind} τ={self.tau:g}"
