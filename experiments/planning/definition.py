"""An experiment as its TOML file defines it. docs/experiments.md lists the keys."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import product
from numbers import Real
from pathlib import Path

from experiments.planning import solver_spec
from problems.conditions import Conditions
from problems.naming import unknown_name
from problems.reading import read_toml
from problems.selection import selected
from profiles.curves import KINDS
from profiles.rules import RULES, Feasibility, Rule

BUILT_IN = Path(__file__).parent.parent / "definitions"
COMPARISONS = ("hs_table", "esmf_tables")  # The modules of experiments.reporting.comparisons.
MEASURES = ("start", "end", "area")
CAUSES = ("omitted setting", "stand-in", "paper at odds with itself", "true disagreement")
MOST_VARIANTS = 1000  # In one grid of options.
WIDTHS = 2, 20  # Of a figure, in inches.


@dataclass(frozen=True)
class Size:
    """What --quick or the command line puts in place of the definition's size."""

    problems: list[str] | None = None
    seeds: int | None = None
    budget: int | str | None = None
    starts: int | None = None  # The first so many of each problem.


@dataclass(frozen=True)
class ProblemClass:
    """Problems under conditions of their own. What it leaves out is the experiment's."""

    name: str
    suite: str | None = None
    problems: list[str] = field(default_factory=list)
    conditions: Conditions | None = None
    select: dict | None = None

    def __post_init__(self) -> None:
        _resolve_selection(self)


@dataclass(frozen=True)
class Grid:
    """A solver with every combination of its options' values."""

    solver: str
    options: dict

    def variants(self) -> list[str]:
        return [solver_spec.with_options(self.solver, spelt(s)) for s in self.settings()]

    def settings(self) -> list[dict]:
        values = [v if isinstance(v, list) else [v] for v in self.options.values()]
        count = math.prod(map(len, values))
        if not values or not count or solver_spec.has_options(self.solver):
            raise ValueError(f"the grid of {self.solver} needs a plain name, and values to try")
        if count > MOST_VARIANTS:
            raise ValueError(
                f"the grid of {self.solver} has {count:,} variants, "
                f"and the limit is {MOST_VARIANTS:,}"
            )
        return [dict(zip(self.options, chosen, strict=True)) for chosen in product(*values)]


@dataclass(frozen=True, kw_only=True)
class Look:
    """How figures are drawn. It changes no curve, and None leaves the choice to others."""

    width: float | None = None
    grey: bool | None = None
    bare: bool | None = None  # The title and the notes go to a caption file.

    def __post_init__(self) -> None:
        width, (least, most) = self.width, WIDTHS
        if width is not None and not (isinstance(width, Real) and least <= float(width) <= most):
            raise ValueError(f"width = {width!r} must be in inches, from {least} to {most}")

    def over(self, other: "Look") -> "Look":
        """These choices, and those of `other` where there is none."""
        pairs = {f.name: (getattr(self, f.name), getattr(other, f.name)) for f in fields(Look)}
        return Look(**{name: b if a is None else a for name, (a, b) in pairs.items()})


@dataclass(frozen=True)
class Figure(Look):
    name: str
    title: str = ""
    kinds: list[str] = field(default_factory=lambda: ["data", "performance"])
    taus: list[float] = field(default_factory=lambda: [1e-1, 1e-3])
    solvers: list[str] | None = None
    suite: str | None = None
    tolerance: float | None = None
    logarithmic: bool = False
    problems: list[str] | None = None  # With `suite`, those of either.
    classes: list[str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"\w[\w.-]*", self.name):
            raise ValueError(f"figure name {self.name!r} must be letters, digits, '_', '.' or '-'")
        _check_kinds(self.kinds)
        if not self.taus or not all(0 <= tau < 1 for tau in self.taus):
            raise ValueError(f"taus = {self.taus} must list numbers in [0, 1)")
        if self.tolerance is not None and not self.tolerance >= 0:
            raise ValueError(f"tolerance = {self.tolerance} must be at least 0")


@dataclass(frozen=True)
class Claim:
    """For each pair (a, b) and each chosen panel, a's curve minus b's lies in a range.

    A pair of one solver tests that solver's curve itself.
    """

    text: str
    figure: str
    pairs: list[list[str]]
    kinds: list[str] | None = None
    taus: list[float] | None = None
    at: str | float = "end"
    at_least: float | None = None  # Without it, the difference must be positive.
    at_most: float = 1.0
    cause: str = ""  # Why it fails, if it does: "KIND: the measurement that shows it".

    def __post_init__(self) -> None:
        kind, _, evidence = map(str.strip, self.cause.partition(":"))
        if self.cause and kind != "unknown" and not (kind in CAUSES and evidence):
            raise ValueError(
                f'cause = {self.cause!r} must be "unknown", or "KIND: the measurement that shows '
                f'it", where KIND is one of: {", ".join(CAUSES)}'
            )
        if self.kinds is not None:
            _check_kinds(self.kinds)
        if isinstance(self.at, str) and self.at not in MEASURES:
            raise ValueError(unknown_name("value of at", self.at, MEASURES))
        if not self.pairs or any(len(pair) not in (1, 2) for pair in self.pairs):
            raise ValueError(f"pairs = {self.pairs} must list pairs of solvers")


@dataclass(frozen=True)
class Experiment(Look):
    name: str
    solvers: list[str] = field(default_factory=list)
    title: str = ""
    suite: str | None = None
    problems: list[str] = field(default_factory=list)
    seeds: int = 1
    budget: int | str = "500(n+1)"
    rule: str = "mads-pip"
    tolerance: float | None = None
    baselines: list[str] = field(default_factory=list)
    single_seed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    comparison: str | None = None
    quick: Size = Size(seeds=1, budget="50(n+1)")
    figures: list[Figure] = field(default_factory=lambda: [Figure("profiles")])
    claims: list[Claim] = field(default_factory=list)
    conditions: Conditions | None = None
    classes: list[ProblemClass] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)
    tolerances: list[float] | None = None  # Further ones, to show verdicts at and to publish for.
    best_known: bool = False  # Score against the problems' own best values, not the solvers'.
    unpublished: str = ""  # Why a built-in experiment has no published runs.
    select: dict | None = None
    labels: dict = field(default_factory=dict)  # What figures call some of the solvers.

    def __post_init__(self) -> None:
        super().__post_init__()
        _resolve_selection(self)
        variants = [variant for grid in self.grids for variant in grid.variants()]
        object.__setattr__(self, "solvers", list(dict.fromkeys(self.solvers + variants)))
        if self.classes and self.figures == [Figure("profiles")]:
            apart = [Figure(group.name, classes=[group.name]) for group in self.classes]
            object.__setattr__(self, "figures", apart)
        if not self.everyone:
            raise ValueError("the key 'solvers' is missing, or lists none")
        self._check_classes()
        if not all(0 <= tolerance < math.inf for tolerance in self.tolerances or ()):
            raise ValueError(f"tolerances = {self.tolerances} must list numbers of at least 0")
        if self.rule not in RULES:
            raise ValueError(unknown_name("rule", self.rule, RULES))
        if self.comparison not in (None, *COMPARISONS):
            raise ValueError(unknown_name("comparison", str(self.comparison), COMPARISONS))
        figures = {figure.name: figure for figure in self.figures}
        if len(figures) < len(self.figures) or not figures:
            raise ValueError("there must be a figure, and no two of the same name")
        _check_among(self.single_seed, self.everyone)
        labelled(self.labels, [*self.everyone, *(grid.solver for grid in self.grids)])
        for figure in self.figures:
            _check_among(figure.solvers or [], self.everyone)
        for claim in self.claims:
            if claim.figure not in figures:
                raise ValueError(unknown_name("figure", claim.figure, figures))
            figure = figures[claim.figure]
            _check_among([s for pair in claim.pairs for s in pair], figure.solvers or self.everyone)
            if {*(claim.kinds or []), *(claim.taus or [])} - {*figure.kinds, *figure.taus}:
                raise ValueError(f"the claim {claim.text!r} needs a panel that {figure.name} lacks")

    @property
    def everyone(self) -> list[str]:
        return self.solvers + self.baselines

    @property
    def groups(self) -> list[ProblemClass]:
        """The classes with what they inherit, or else the whole experiment as one class."""
        return [
            replace(
                c
                if c.suite or c.problems
                else replace(c, suite=self.suite, problems=self.problems),
                conditions=c.conditions or self.conditions,
            )
            for c in self.classes or [ProblemClass(self.name)]
        ]

    @property
    def has_conditions(self) -> bool:
        """Whether it has conditions or classes, so that each figure needs notes of its own."""
        return bool(self.classes or self.conditions)

    def rule_for(self, figure: Figure | None = None) -> Rule:
        rule = RULES[self.rule].with_tolerance(self.tolerance)
        return rule.with_tolerance(figure.tolerance) if figure else rule

    def feasibility_tests(self) -> set[Feasibility]:
        return {self.rule_for(figure).feasibility for figure in [None, *self.figures]}

    def further_tests(self) -> set[Feasibility]:
        """Those that a history serves if it can. One that cannot is still of use."""
        return {self.rule_for().with_tolerance(t).feasibility for t in self.tolerances or ()}

    def _check_classes(self) -> None:
        if not all(group.suite or group.problems for group in self.groups):
            raise ValueError("give a suite, or a list of problems")
        inherited = not self.classes or not all(c.suite or c.problems for c in self.classes)
        if (self.suite or self.problems) and not inherited:
            raise ValueError("every class has problems of its own, so the experiment's are unused")
        names = [group.name for group in self.classes]
        if len(set(names)) < len(names):
            raise ValueError("no two classes may have the same name")
        for name in (name for figure in self.figures for name in figure.classes or []):
            if name not in names:
                raise ValueError(unknown_name("class", name, names))
        if self.single_seed and any(
            g.conditions and g.conditions.perturbation for g in self.groups
        ):
            raise ValueError("with perturbed starts each seed starts elsewhere: drop single_seed")


def built_in() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def read(name: str) -> Experiment:
    """A built-in experiment, or the one in a TOML file."""
    path = Path(name) if name.lower().endswith(".toml") else BUILT_IN / f"{name}.toml"
    if not path.is_file():
        missing = unknown_name("experiment", name, built_in())
        raise ValueError(f"there is no file {path}" if path == Path(name) else missing)
    return _relative_to(path.parent, read_toml(path, Experiment, name=path.stem))


def spelt(options: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def labelled(labels: Mapping[str, str], specs: Iterable[str]) -> dict[str, str]:
    """Each of `labels`, under the name that tables give its solver. It must be among `specs`."""
    known, found = list(map(solver_spec.label, specs)), {}
    for name, text in labels.items():
        if solver_spec.label(name) not in known:
            raise ValueError(unknown_name("solver to label", name, known))
        if not isinstance(text, str) or not text.strip():
            raise ValueError(f"the label of {name} is {text!r}, and must be some text")
        found[solver_spec.label(name)] = " ".join(text.split())
    return found


def is_file(problem: str) -> bool:
    """Whether a problem is given by a path, and not by a name such as cutest:HS74."""
    return not re.match(r"\w+:", problem) and bool(re.search(r"[./]", problem.partition("(")[0]))


def evaluations(budget: int | str, n: int) -> int:
    """A budget such as 2000, "500(n+1)" or "200n", for n variables."""
    parts = re.fullmatch(r"(\d+(?:e\d+)?)(?:\*?(n|\(n\+1\)))?", "".join(str(budget).split()))
    if not parts or not 1 <= float(parts[1]) <= 1e12:
        raise ValueError(f"budget {budget!r} must be like 2000, '200n' or '500(n+1)'")
    return int(float(parts[1])) * {None: 1, "n": n, "(n+1)": n + 1}[parts[2]]


def _relative_to(folder: Path, experiment: Experiment) -> Experiment:
    """The files that an experiment names are found from its own folder."""

    def problem(name: str) -> str:
        if not is_file(name) and not os.path.isfile(folder / name):
            return name
        path = os.path.normpath(folder / os.path.expanduser(name))
        return path if is_file(path) else os.path.join(os.curdir, path)

    def solver(name: str) -> str:
        file = solver_spec.file(name)
        return solver_spec.moved(name, Path(os.path.normpath(folder / file))) if file else name

    def solvers(names: list[str]) -> list[str]:
        return list(map(solver, names))

    def chosen(names: list[str] | None) -> list[str] | None:
        return names and list(map(problem, names))

    return replace(
        experiment,
        solvers=solvers(experiment.solvers),
        baselines=solvers(experiment.baselines),
        single_seed=solvers(experiment.single_seed),
        grids=[replace(grid, solver=solver(grid.solver)) for grid in experiment.grids],
        problems=chosen(experiment.problems) or [],
        quick=replace(experiment.quick, problems=chosen(experiment.quick.problems)),
        classes=[replace(c, problems=chosen(c.problems) or []) for c in experiment.classes],
        figures=[
            replace(f, solvers=f.solvers and solvers(f.solvers), problems=chosen(f.problems))
            for f in experiment.figures
        ],
        claims=[replace(c, pairs=list(map(solvers, c.pairs))) for c in experiment.claims],
    )


def _resolve_selection(holder: Experiment | ProblemClass) -> None:
    """The names take the place of `select`, so that a saved plan holds what was run."""
    if holder.select is not None:
        names = holder.problems + selected(holder.select)
        object.__setattr__(holder, "problems", list(dict.fromkeys(names)))
        object.__setattr__(holder, "select", None)


def _check_kinds(kinds: list[str]) -> None:
    for kind in kinds or [""]:
        if kind not in KINDS:
            raise ValueError(unknown_name("kind of profile", kind, KINDS))


def _check_among(solvers: list[str], listed: list[str]) -> None:
    for solver in solvers:
        if solver not in listed:
            raise ValueError(unknown_name("solver (of this experiment)", solver, listed))
