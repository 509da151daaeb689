"""From stored runs to each figure's curves, with the notes that must stand beside them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

import profiles
from experiments.planning.definition import Figure
from experiments.planning.plan import Instance, Plan, Solver
from experiments.storage.store import CUT_SHORT, Key, Run
from problems.cutest.catalog import STAND_INS
from profiles import Rule
from profiles.curves import KINDS, Labels, Scores, score
from profiles.lettering import number
from profiles.panels import Panel
from profiles.rules import Feasibility, Goal
from profiles.statistics import Band, band
from solvers import Status

# A run that ends like this counts with the history that it has, and is listed.
TROUBLE = (Status.UNSUPPORTED, *CUT_SHORT)
_TOLERANCES = (1e-2, 1e-4, 1e-6, 1e-8)  # Beside its own, for an experiment that lists none.


@dataclass(frozen=True)
class Chart:
    figure: Figure
    title: str
    solvers: list[Solver]
    instances: list[tuple[Instance, int]]  # Each with its seed.
    rule: Rule
    scores: dict[Goal, Scores]  # For every kind at each tau, whether or not the figure has it.
    size_notes: list[str]  # How it differs from the figure that the experiment defines.
    troubles: list[str]
    notes: list[str]
    as_defined: bool  # Full size, every solver present, and none stopped by a time limit.
    _panels: dict[Goal, Panel] = field(default_factory=dict, repr=False)

    @property
    def labels(self) -> list[str]:
        return [solver.label for solver in self.solvers]

    @property
    def panels(self) -> list[Panel]:
        return [self.panel(*goal) for goal in _goals(self.figure.kinds, self.figure.taus)]

    def panel(self, kind: str, tau: float | None) -> Panel:
        if (kind, tau) not in self._panels:
            curves = dict(zip(self.labels, self.scores[kind, tau].curves(), strict=True))
            axis = _x_label(kind, self.rule), self.figure.logarithmic or kind == "performance"
            self._panels[kind, tau] = Panel(kind, tau, *axis, curves)
        return self._panels[kind, tau]

    def bands(self, panel: Panel) -> dict[str, Band]:
        scores = self.scores[panel.kind, panel.tau]
        return {
            label: band(scores, k, self.unit_for([k]), panel.logarithmic)
            for k, label in enumerate(self.labels)
        }

    def within(self, part: float) -> "Chart":
        """The chart when only this part of each budget counts."""
        scores = {goal: scores.within(part) for goal, scores in self.scores.items()}
        return replace(self, scores=scores, _panels={})

    @property
    def units(self) -> str:
        """The pieces of evidence, such as "25 problems"."""
        name, unit = self._evidence
        return f"{unit.max() + 1} {name}{'s' * bool(unit.any())}"

    def unit_for(self, columns: Iterable[int] = ()) -> Labels:
        """Each instance's piece of evidence. The one run of a solver is no sample of its seeds."""
        name, unit = self._evidence
        once = name == "seed" and any(self.solvers[k].seeds == 1 for k in columns)
        return np.zeros_like(unit) if once else unit

    @cached_property
    def _evidence(self) -> tuple[str, Labels]:
        """The broadest thing that there are several of.

        A problem counts once, under whatever conditions and names it is posed.
        """
        posed = {instance.problem: instance for instance, _ in self.instances}
        source = {name: _original(instance.source) for name, instance in posed.items()}
        rows = [(source[each.problem], each.start, seed) for each, seed in self.instances]
        for name, column in zip(("problem", "start", "seed"), zip(*rows, strict=True), strict=True):
            if len(set(column)) > 1 or name == "seed":
                break
        return name, np.unique(column, return_inverse=True)[1]


def solvers_of(plan: Plan, figure: Figure) -> list[Solver]:
    """A solver that the experiment does not define joins every figure."""
    left_out = set(plan.experiment.everyone) - set(figure.solvers or [])
    return [c for c in plan.solvers if not figure.solvers or c.spec not in left_out]


def chart(plan: Plan, figure: Figure, runs: Mapping[Key, Run]) -> Chart | None:
    """None if the plan has nothing for this figure.

    An instance on which a solver's run is missing is left out for all solvers.
    """
    rule, solvers = plan.experiment.rule_for(figure), solvers_of(plan, figure)
    instances = plan.instances_of(figure)
    complete = {
        (k, seed): [runs[key] for key in keys]
        for k, instance in enumerate(instances)
        for seed in range(plan.seeds)
        if all(map(runs.__contains__, keys := [plan.key(instance, c, seed) for c in solvers]))
    }
    if not solvers or not complete:
        return None
    places, rows = [(instances[k], seed) for k, seed in complete], list(complete.values())
    for solver, column in zip(solvers, zip(*rows, strict=True), strict=True):
        check_exact(solver, column, rule.feasibility)
    scored = [
        profiles.Instance(each.n, each.budget, seed, [run.history for run in row], each.best_known)
        for (each, seed), row in zip(places, rows, strict=True)
    ]
    scores = score(scored, rule, _goals(KINDS, figure.taus))

    drawn = [instances[k] for k in dict.fromkeys(k for k, _ in complete)]
    size_notes = plan.size_notes()
    if len(complete) < (planned := len(instances) * plan.seeds):
        largest = max(instance.n for instance in drawn), max(instance.n for instance in instances)
        sizes = f" (n ≤ {largest[0]})" if largest[0] < largest[1] else ""
        size_notes.append(f"PARTIAL: only {len(complete)} of {planned} instances have run{sizes}.")
    notes = [
        _description(plan, drawn, rule),
        *_solved_at_once(figure, scores, rows),
        *_asides(plan, solvers),
        *caveat_notes(replace(plan, solvers=solvers, instances=drawn), runs),
        # A suite's caveats sum up the notes of its problems.
        *(plan.caveats or _sentences(instance.note for instance in drawn)),
    ]
    defined = set(figure.solvers or plan.experiment.everyone)
    everyone = defined <= {solver.spec for solver in solvers}
    as_defined = (
        not size_notes
        and everyone
        and all(run.status != Status.TIME_LIMIT for row in rows for run in row)
    )
    troubles = _troubles(solvers, rows)
    # The titles of an experiment and of its figures may well name a solver that is left out.
    title = figure.title or plan.experiment.title or plan.experiment.name
    if not everyone:
        title = ", ".join(filter(None, [plan.experiment.name, figure.name, figure.suite]))
    said = size_notes, troubles, notes
    return Chart(figure, title, solvers, places, rule, scores, *said, as_defined)


def tolerances(plan: Plan, figure: Figure, runs: Mapping[Key, Run]) -> dict[float, bool]:
    """Those to show the figure at, and whether all of its histories can tell each."""
    own = plan.experiment.rule_for(figure).feasibility
    digests = {solver.digest for solver in solvers_of(plan, figure)}
    problems = {instance.problem for instance in plan.instances_of(figure)}
    thinned = {
        tuple(run.exact_for or ()): run
        for *_, key in plan.runs()
        if key.solver_digest in digests and key.problem in problems and (run := runs.get(key))
    }
    kept = {tolerance for tests in thinned for _, tolerance in tests}
    listed = _TOLERANCES if plan.experiment.tolerances is None else plan.experiment.tolerances
    served = {
        t: all(run.is_exact(replace(own, tolerance=t)) for run in thinned.values())
        for t in sorted({own.tolerance, *listed, *kept}, reverse=True)
    }
    return {t: exact for t, exact in served.items() if exact or t in (own.tolerance, *listed)}


def check_exact(solver: Solver, runs: Sequence[Run], test: Feasibility) -> None:
    for run in runs:
        if not run.is_exact(test):
            kept = " or ".join(f'"{Feasibility(*pair)}"' for pair in run.exact_for or ())
            raise ValueError(
                f"the published histories of {solver.label} were thinned for {kept}, and "
                f'cannot tell "{test}": leave it out with --solvers, or run the experiment '
                "with --no-published"
            )


def missing_notes(plan: Plan, runs: Mapping[Key, Run]) -> list[str]:
    counts = Counter(solver.label for solver, _, key in plan.runs() if key not in runs)
    listed = ", ".join(f"{count} of {label}" for label, count in counts.items())
    return [f"PARTIAL: runs are missing ({listed})."] if counts else []


def caveat_notes(plan: Plan, runs: Mapping[Key, Run]) -> list[str]:
    """Which runs may differ from fresh ones, and why."""
    solvers: dict[str, dict[str, None]] = {}
    for solver, _, key in plan.runs():
        if (run := runs.get(key)) and run.caveat:
            solvers.setdefault(run.caveat, {})[solver.label] = None
    return [f"Runs of {', '.join(labels)}: {caveat}." for caveat, labels in solvers.items()]


def _goals(kinds: Sequence[str], taus: Sequence[float]) -> list[Goal]:
    return [(kind, tau) for kind in kinds for tau in ([None] if kind == "feasibility" else taus)]


def _original(source: str) -> str:
    """The problem of which this may be another name."""
    collection, _, name = source.partition(":")
    if collection == "coco":  # A function's instances and dimensions share what makes it hard.
        return source.partition("(")[0]
    if collection == "hs":
        return f"cutest:HS{name}"
    return f"cutest:{STAND_INS.get(name, name)}" if collection == "cutest" else source


def _solved_at_once(
    figure: Figure, scores: Mapping[Goal, Scores], rows: Sequence[Sequence[Run]]
) -> list[str]:
    """These instances raise every curve alike, and say nothing of any solver."""
    kind = next((kind for kind in KINDS[1:] if kind in figure.kinds), None)
    if kind is None:
        return []
    ran = np.array([[run.evaluations > 0 for run in row] for row in rows])
    counts = {
        tau: np.sum(((scores[kind, tau].costs == 1) | ~ran).all(axis=1) & ran.any(axis=1))
        for tau in figure.taus
    }
    listed = ", ".join(f"{count} at τ = {number(tau)}" for tau, count in counts.items())
    note = f"Of the {len(rows):,} instances, the start alone solves {listed}."
    return [note] if any(counts.values()) else []


def _sentences(notes: Iterable[str]) -> list[str]:
    """Each distinct sentence of these notes, once."""
    parts = (
        part for note in dict.fromkeys(notes) for part in re.split(r"(?<=\.) (?=[A-Z\d])", note)
    )
    return list(dict.fromkeys(filter(None, parts)))


def _x_label(kind: str, rule: Rule) -> str:
    if kind == "performance":
        return "Ratio to the fewest evaluations"
    return "Groups of n+1 evaluations" if rule.groups else "Evaluations"


def _description(plan: Plan, drawn: Sequence[Instance], rule: Rule) -> str:
    count, posed = (
        len({instance.source for instance in drawn}),
        len({instance.problem for instance in drawn}),
    )
    starts = len({(instance.source, instance.start) for instance in drawn})
    size = f"{count} problem{'s' * (count > 1)}" + f" in {posed} forms" * (posed > count)
    size += f", {starts} starts" * (starts > count)
    if plan.seeds > 1:
        size += f", {'median of ' * rule.median}{plan.seeds} seeds"
    budget = f"{plan.budget:,}" if isinstance(plan.budget, int) else plan.budget
    against = " Scored against the best known values." * plan.experiment.best_known
    return f"{size}, {budget} evaluations. Feasible: {rule.feasibility}.{against}"


def _asides(plan: Plan, solvers: Sequence[Solver]) -> list[str]:
    notes = list(plan.experiment.notes)
    if free := [c.label for c in solvers if c.cheap_constraints]:
        notes.append(
            f"Unlike the others, {' and '.join(free)} may evaluate the constraints and their "
            "Jacobian at no cost."
            if len(free) < len(solvers)
            else "Only evaluations of the objective are counted."
        )
    if once := [c.label for c in solvers if c.seeds < plan.seeds]:
        notes.append(f"One run a problem for {', '.join(once)}.")
    return notes


def _troubles(solvers: Sequence[Solver], rows: Sequence[Sequence[Run]]) -> list[str]:
    counts = Counter(
        (solver.label, run.status)
        for row in rows
        for solver, run in zip(solvers, row, strict=True)
        if run.status in TROUBLE
    )
    listed = "; ".join(f"{label}: {count} {status}" for (label, status), count in counts.items())
    return [f"Runs that count with the evaluations they had. {listed}."] if counts else []
