"""Stored runs seen with other settings than their experiment's."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from experiments.planning import solver_spec
from experiments.planning.definition import Look, labelled, spelt
from experiments.planning.plan import Plan
from problems.naming import unknown_name


@dataclass(frozen=True)
class View:
    """None leaves a setting as the experiment has it."""

    taus: Sequence[float] | None = None
    tolerance: float | None = None
    rule: str | None = None  # It brings its own tolerance, unless `tolerance` is given.
    solvers: Sequence[str] | None = None  # Labels.
    bands: bool | None = None  # By default, only figures of a few solvers have them.
    look: Look = field(default_factory=Look)
    labels: Mapping[str, str] = field(default_factory=dict)

    def command(self) -> str:
        """The command line that draws the runs in DIR like this."""
        given = {
            "--tau": self.taus and ",".join(map(str, self.taus)),
            "--tolerance": self.tolerance,
            "--rule": self.rule,
            "--solvers": self.solvers and ",".join(self.solvers),
            "--width": self.look.width,
        }
        words = [str(word) for pair in given.items() if pair[1] is not None for word in pair]
        words += [f"--label={name}={text}" for name, text in self.labels.items()]
        flags = {"bands": self.bands, "grey": self.look.grey, "bare": self.look.bare}
        words += [f"--{'no-' * (not on)}{flag}" for flag, on in flags.items() if on is not None]
        return shlex.join(["python", "-m", "experiments.figures", "DIR", *words])

    def labels_for(self, plan: Plan) -> dict[str, str]:
        """What figures call the solvers that have a label, here or in their experiment."""
        experiment = plan.experiment
        specs = [*(c.spec for c in plan.solvers), *(grid.solver for grid in experiment.grids)]
        labels = labelled(experiment.labels, experiment.labels) | labelled(self.labels, specs)
        for grid in experiment.grids:
            if text := labels.get(solver_spec.label(grid.solver)):
                for spec, setting in zip(grid.variants(), grid.settings(), strict=True):
                    labels.setdefault(solver_spec.label(spec), f"{text} ({spelt(setting)})")
        shown_as([solver.label for solver in plan.solvers], labels)
        return labels

    def applied(self, plan: Plan) -> Plan:
        """`plan` with these settings. It has no claims, since they hold for its own alone."""
        experiment = replace(plan.experiment, claims=[])
        figures = experiment.figures
        if self.taus is not None:
            figures = [replace(f, taus=list(dict.fromkeys(self.taus))) for f in figures]
        if self.rule not in (None, experiment.rule) or self.tolerance is not None:
            rule = self.rule or experiment.rule
            experiment = replace(experiment, rule=rule, tolerance=self.tolerance)
            # The title of a figure with a tolerance of its own may well state it.
            figures = [
                replace(f, tolerance=self.tolerance, title=f.title * (f.tolerance is None))
                for f in figures
            ]
        known = {name: c for c in plan.solvers for name in (c.spec, c.label)}
        for name in self.solvers or ():
            if name not in known:
                raise ValueError(unknown_name("solver (of these runs)", name, known))
        kept = [known[name] for name in (known if self.solvers is None else self.solvers)]
        if not kept:
            raise ValueError("name at least one solver")
        return replace(
            plan,
            experiment=replace(experiment, figures=figures),
            solvers=[c for c in plan.solvers if c in kept],
        )


def shown_as(names: Sequence[str], labels: Mapping[str, str]) -> list[str]:
    shown = [labels.get(name, name) for name in names]
    for twice in {text for text in labels.values() if shown.count(text) > 1}:
        raise ValueError(f"two solvers would both be labelled {twice!r}")
    return shown


def differences(defined: Plan, shown: Plan) -> list[str]:
    """The note that must stand beside whatever is drawn from `shown`, if it needs one."""
    old, new = defined.experiment, shown.experiment
    pairs = list(zip(old.figures, new.figures, strict=True))
    changes = []
    if new.rule != old.rule:
        changes.append(f"the rule of {new.rule}")
    elif any(old.rule_for(a) != new.rule_for(b) for a, b in [(None, None), *pairs]):
        changes.append(f"tolerance {new.tolerance:g}")
    if any(a.taus != b.taus for a, b in pairs):
        changes.append(f"τ = {', '.join(f'{tau:g}' for tau in new.figures[0].taus)}")
    if shown.solvers != defined.solvers:
        changes.append(f"{len(shown.solvers)} of {len(defined.solvers)} solvers")
    return [f"NOT THE EXPERIMENT'S SETTINGS: {'; '.join(changes)}."] if changes else []
