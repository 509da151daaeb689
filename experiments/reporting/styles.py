"""The line that each solver is drawn with."""

import hashlib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import product

from experiments.planning import solver_spec
from experiments.planning.plan import Plan
from experiments.reporting.charts import solvers_of
from profiles.panels import COLOURS, DASHES, MARKERS, Style

# Solvers that share a paper's figure have different colours. Black is left for users' solvers.
BUILT_IN = {
    "mads-pip": Style("blue", "solid"),
    "mads-pip-qms": Style("sky", "dashed"),
    "mads-pb": Style("vermilion", "dash-dot"),
    "mads-pb-qms": Style("orange", "dotted"),
    "log-ds": Style("green", "solid"),
    "log-ds-conforming": Style("vermilion", "dash-dot-dot"),
    "log-ds-dense": Style("sky", "dash-dot"),
    "sid-psm": Style("purple", "dash-dot"),
    "x-log-dfl": Style("orange", "dashed"),
    "inexact-restoration": Style("sky", "solid"),
    "hopspack": Style("grey", "dash-dot"),
    "al-gss": Style("vermilion", "dashed"),
    "es-mf": Style("purple", "solid"),
    "es-mf-tables": Style("sky", "dotted"),
    "es-eb": Style("blue", "dash-dot-dot"),
    "dds-mf": Style("green", "dash-dot"),
    "dds-mf-tables": Style("blue", "dash-dot"),
    "csa-al": Style("orange", "dash-dot"),
    "filter-mvps": Style("green", "dash-dot-dot"),
    "filter-gps": Style("sky", "dash-dot-dot"),
    "mvps": Style("orange", "solid"),
    "sqp-ds": Style("vermilion", "solid"),
    "nomad": Style("grey", "solid"),
    "nomad-pip": Style("green", "dashed"),
    "nomad-pip-qms": Style("green", "dotted"),
    "nomad-pb": Style("grey", "dash-dot-dot"),
    "nomad-pb-qms": Style("purple", "dash-dot-dot"),
    "nomad-vns": Style("vermilion", "dotted"),
    "cma-es": Style("purple", "dashed"),
    "cobyqa": Style("blue", "dashed"),
    "cobyla": Style("grey", "dotted"),
    "slsqp-fd": Style("blue", "dotted"),
    "ipopt-fd": Style("orange", "dash-dot-dot"),
    # Variants that several experiments publish.
    "mads-pb(threshold=1e-13)": Style("vermilion", "dash-dot-dot", hollow=True),
    "mads-pb-qms(threshold=1e-13)": Style("orange", "dash-dot", hollow=True),
    "nomad-pip(order='angle')": Style("green", "solid", hollow=True),
    "nomad-pb(order='angle')": Style("grey", "dashed", hollow=True),
}


def styles(plan: Plan) -> dict[str, Style]:
    """A style for each label, which holds in all the figures of `plan`.

    Any other solver has hollow markers. Its name fixes an order of preference, and it takes the
    first free style whose colour is rarest in its figures.
    """
    figures = [{c.label for c in solvers_of(plan, f)} for f in plan.experiment.figures]
    return styles_of([solver.label for solver in plan.solvers], figures)


def styles_of(labels: Collection[str], figures: Sequence[Collection[str]] = ()) -> dict[str, Style]:
    """The same for any lines. Unless `figures` parts them, they are all drawn together."""
    chosen = {label: BUILT_IN[label] for label in labels if label in BUILT_IN}
    figures = figures or [labels]
    for label in labels:
        if label not in chosen:
            company = {other for drawn in figures if label in drawn for other in drawn}
            taken = Counter(chosen[other][:2] for other in company & chosen.keys())
            colours = Counter(colour for colour, _ in taken.elements())
            chosen[label] = min(_preferred(label), key=lambda s: (taken[s[:2]], colours[s.colour]))
    return chosen


def is_built_in(label: str) -> bool:
    """With any options and wrappers."""
    return solver_spec.base(label) in BUILT_IN


def stand_out(few: Mapping[str, Style]) -> dict[str, Style]:
    """Among grey lines, each has a colour and a marker of its own."""
    wanted = [style.colour for style in few.values()]
    colours = _spread(wanted, [colour for colour in COLOURS if colour != "grey"])
    markers = _spread([style.marker for style in few.values()], MARKERS)
    return {
        name: style._replace(colour=colour, shape=marker)
        for (name, style), colour, marker in zip(few.items(), colours, markers, strict=True)
    }


def in_grey(few: Mapping[str, Style]) -> dict[str, Style]:
    """No two lines share a marker, and two that must share a dash differ in shade."""
    dashes = _spread([style.dash for style in few.values()], [*DASHES])
    markers = _spread([style.marker for style in few.values()], MARKERS)
    shades: list[str] = []
    for k, dash in enumerate(dashes):
        twin = dashes.index(dash)
        dark = shades[twin] == "grey" if twin < k else k % 2 == 0
        shades.append("black" if dark else "grey")
    return {
        name: Style(shade, dash, style.hollow, marker)
        for (name, style), shade, dash, marker in zip(
            few.items(), shades, dashes, markers, strict=True
        )
    }


def _spread(wanted: Sequence[str], choices: Sequence[str]) -> list[str]:
    """Each keeps what it wants, if it is the first to. The others take what is least used."""
    kept = [w if w in choices and w not in wanted[:k] else "" for k, w in enumerate(wanted)]
    for k, held in enumerate(kept):
        kept[k] = held or min(choices, key=kept.count)
    return kept


def _preferred(label: str) -> list[Style]:
    variant = is_built_in(label)

    def place(style: Style) -> tuple[bool, bytes]:
        shuffled = hashlib.sha256(repr((label, *style)).encode()).digest()
        return (style.colour == "black") == variant, shuffled

    return sorted((Style(*pair, hollow=True) for pair in product(COLOURS, DASHES)), key=place)
