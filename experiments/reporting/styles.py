"""The line that each solver is drawn with."""

import hashlib
from collections import Counter
from itertools import product

from experiments.planning.plan import Plan
from experiments.reporting.charts import solvers_of
from profiles.drawing import COLOURS, DASHES, Style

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
    "al-gss": Style("vermilion", "dashed"),
    "es-mf": Style("purple", "solid"),
    "es-eb": Style("blue", "dash-dot-dot"),
    "dds-mf": Style("green", "dash-dot"),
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
    # A variant that two experiments publish.
    "es-mf(delta=1e3)": Style("blue", "dotted", hollow=True),
}


def styles(plan: Plan) -> dict[str, Style]:
    """A style for each label, which holds in all the figures of `plan`.

    Any other solver has hollow markers. Its name fixes an order of preference, and it takes the
    first free style whose colour is rarest in its figures.
    """
    labels = [solver.label for solver in plan.solvers]
    chosen = {label: BUILT_IN[label] for label in labels if label in BUILT_IN}
    figures = [{c.label for c in solvers_of(plan, f)} for f in plan.experiment.figures]
    for label in labels:
        if label not in chosen:
            company = {other for drawn in figures if label in drawn for other in drawn}
            taken = Counter(chosen[other][:2] for other in company & chosen.keys())
            colours = Counter(colour for colour, _ in taken.elements())
            chosen[label] = min(_preferred(label), key=lambda s: (taken[s[:2]], colours[s.colour]))
    return chosen


def _preferred(label: str) -> list[Style]:
    variant = label.partition("(")[0] in BUILT_IN

    def place(style: Style) -> tuple[bool, bytes]:
        shuffled = hashlib.sha256(repr((label, *style)).encode()).digest()
        return (style.colour == "black") == variant, shuffled

    return sorted((Style(*pair, hollow=True) for pair in product(COLOURS, DASHES)), key=place)
