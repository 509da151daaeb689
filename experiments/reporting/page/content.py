"""The numbers that the page draws, reduced to what a screen can show."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from experiments.planning.definition import Figure
from experiments.planning.instances import bare
from experiments.planning.plan import Plan
from experiments.reporting import ranking
from experiments.reporting.charts import Chart, chart, tolerances
from experiments.storage.store import Key, Run
from profiles.curves import KINDS, grid
from profiles.panels import COLOURS, DASHES, Style
from profiles.rules import Feasibility, History, Vector

Json = dict[str, Any]

# What the switches offer beside a figure's own settings.
_TAUS = (1e-1, 1e-3, 1e-5, 1e-7)
_MANY_RUNS = 10_000  # From here on, other tolerances would take too long.

_CURVE_POINTS, _CONVERGENCE_POINTS = 401, 61
_SHARE = 1000  # Steps from 0 to 100%.
_DECADE = 10  # Steps from 1 to 10, on a convergence plot.
_BEYOND = 9999  # The step of infinity, and minus that of zero.


def line(style: Style) -> Json:
    marker = MarkerStyle(style.marker)
    corners = marker.get_path().to_polygons(marker.get_transform() + Affine2D().scale(70, -70))
    return {
        "colour": COLOURS[style.colour],
        "dash": DASHES[style.dash],
        "hollow": style.hollow,
        "marker": (np.round(np.array(corners[0])) / 10).tolist(),
    }


def figures(plan: Plan, runs: Mapping[Key, Run]) -> list[Json]:
    """Each figure at each tolerance that its histories support, and at each tau."""
    found = []
    for figure in plan.experiment.figures:
        taus = sorted({*figure.taus, *_TAUS}, reverse=True)
        offered, limit = _tolerances(plan, figure, runs)
        charts = [chart(plan, replace(figure, taus=taus, tolerance=t), runs) for t in offered]
        if first := charts[0]:
            own = plan.experiment.rule_for(figure).feasibility.tolerance
            problems = dict.fromkeys(
                (instance.problem, instance.n) for instance, _ in first.instances
            )
            found.append(
                {
                    "name": figure.name,
                    "title": first.title if figure.title else "",
                    "solvers": first.labels,
                    "problems": [(name, bare(name), n) for name, n in problems],
                    "warnings": first.size_notes + first.troubles,
                    "units": first.units,
                    "taus": taus,
                    "ownTaus": figure.taus,
                    "tolerances": offered,
                    "ownTolerance": own,
                    "limit": limit,
                    "charts": [_chart(drawn) for drawn in charts if drawn],
                }
            )
    return found


def _tolerances(plan: Plan, figure: Figure, runs: Mapping[Key, Run]) -> tuple[list[float], str]:
    """Those for which every run of the figure is exact, and why there are no more."""
    own = plan.experiment.rule_for(figure).feasibility
    if len(plan.instances) * sum(c.seeds for c in plan.solvers) >= _MANY_RUNS:
        return [own.tolerance], "With this many runs, other tolerances are left to --tolerance."
    served = tolerances(plan, figure, runs)
    limit = "Published histories are thinned, so other tolerances need a run with --no-published."
    offered = [t for t, exact in served.items() if exact or t == own.tolerance]
    return offered, "" if all(served.values()) else limit


def _chart(drawn: Chart) -> Json:
    kinds = [kind for kind in KINDS[1:] if kind in ("data", *drawn.figure.kinds)]
    feasibility = [_panel(drawn, "feasibility", None)] if KINDS[0] in drawn.figure.kinds else []
    return {
        "notes": " ".join(drawn.notes),
        "feasibility": feasibility,
        "byTau": [
            {
                "panels": [_panel(drawn, kind, tau) for kind in kinds],
                "places": [list(map(_short, row)) for row in ranking.places(drawn, tau)],
                "verdicts": [list(map(_short, row)) for row in ranking.verdicts(drawn, tau)],
                "wins": _wins(drawn, tau),
            }
            for tau in drawn.figure.taus
        ],
    }


def _panel(drawn: Chart, kind: str, tau: float | None) -> Json:
    panel, scores = drawn.panel(kind, tau), drawn.scores[kind, tau]
    x = grid(scores.first, scores.last, panel.logarithmic, _CURVE_POINTS)
    bands = drawn.bands(panel).values()
    return {
        "kind": kind,
        "label": panel.x_label,
        "logarithmic": panel.logarithmic,
        "last": x[-1],
        "curves": [_steps(_SHARE * curve.at(x)) for curve in panel.curves.values()],
        "bands": [[_steps(_SHARE * band.low), _steps(_SHARE * band.high)] for band in bands],
    }


def _wins(drawn: Chart, tau: float) -> list[list]:
    """For each problem: its instances, how many each solver solved, at what cost, and who won."""
    rows = defaultdict(list)
    for k, (instance, _) in enumerate(drawn.instances):
        rows[instance.problem].append(k)
    table = []
    for chosen in rows.values():
        costs = np.sort(drawn.scores["data", tau].costs[chosen], axis=0)
        solved = np.isfinite(costs).sum(axis=0)
        middle = costs[solved // 2, np.arange(len(solved))]  # The median of the solved ones.
        most = (solved == solved.max()) & (solved > 0)
        winners = np.flatnonzero(most & (middle == middle[most].min(initial=np.inf)))
        typical = [int(c) if c.is_integer() else c for c in np.where(solved, middle, 0).tolist()]
        table.append([len(chosen), solved.tolist(), typical, winners.tolist()])
    return table


def convergence(plan: Plan, runs: Mapping[Key, Run]) -> Json:
    """For each problem and solver, the median run's f - f* and least violation so far."""
    test = plan.experiment.rule_for().feasibility
    grouped: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for solver, instance, key in plan.runs():
        if key in runs:
            grouped[instance.problem][solver.label].append(runs[key])
    known = {instance.problem: instance.best_known for instance in plan.instances}
    return {name: _problem(by_solver, test, known[name]) for name, by_solver in grouped.items()}


def _problem(
    by_solver: Mapping[str, Sequence[Run]], test: Feasibility, best_known: float | None
) -> Json:
    """f* is that of the profiles: `best_known`, if there is one."""
    every = [run for column in by_solver.values() for run in column]
    last = max(2, *(run.evaluations for run in every))
    x = grid(1, last, True, _CONVERGENCE_POINTS)
    # By solver, then run, then f or violation, then x.
    so_far = [np.array([_so_far(run.history, test, x) for run in c]) for c in by_solver.values()]
    found = min(float(each[:, 0, -1].min()) for each in so_far)
    best = found if best_known is None else best_known
    lines = {}
    for label, each in zip(by_solver, so_far, strict=True):
        f, violation = np.sort(each, axis=0)[len(each) // 2]
        with np.errstate(over="ignore"):
            gap = np.maximum(f - best, 0) if np.isfinite(best) else f
        lines[label] = [_decades(gap), _decades(violation)]
    return {
        "last": last,
        "best": best if np.isfinite(best) else None,
        "known": best_known is not None,
        "thinned": any(run.exact_for is not None for run in every),
        "lines": lines,
    }


def _so_far(history: History, test: Feasibility, x: Vector) -> Vector:
    """The best feasible f and the least violation after x evaluations; inf before the first."""
    values = np.full((2, len(history) + 1), np.inf)
    values[0, 1:] = np.where(test.holds(history), history["f"], np.inf)
    values[1, 1:] = np.where(np.isfinite(history["f"]), test.violation(history), np.inf)
    return np.fmin.accumulate(values, axis=1)[:, history["evaluation"].searchsorted(x, "right")]


def _decades(values: Vector) -> list[int]:
    with np.errstate(divide="ignore"):
        return _steps(np.clip(_DECADE * np.log10(values), -_BEYOND, _BEYOND))


def _steps(values: Vector) -> list[int]:
    """Whole differences, which are mostly 0 and so compress well."""
    return np.diff(np.round(values).astype(int), prepend=0).tolist()


def _short(value: object) -> object:
    return float(f"{value:.6g}") if isinstance(value, float) else value
