"""Everything that an experiment's folder holds beside the runs. It runs no solver."""

import importlib
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from experiments.planning.definition import Look
from experiments.planning.instances import bare
from experiments.planning.plan import Instance, Plan
from experiments.reporting import (
    claims,
    latex,
    page,
    pictures,
    points,
    ranking,
    sensitivity,
    sensitivity_figure,
    sweeps,
    tables,
)
from experiments.reporting.charts import TROUBLE, Chart, caveat_notes, chart, missing_notes
from experiments.reporting.pictures import Picture
from experiments.reporting.sensitivity import Sensitivity
from experiments.reporting.styles import is_built_in, styles, styles_of
from experiments.reporting.view import View, differences
from experiments.storage.store import Key, Run, write_atomically
from profiles.panels import Panel, Style

_TABLES = ("runs", "profiles", "ranking", "verdicts", "claims", "sensitivity")
_OF_A_FIGURE = (
    *(f"figures/{{}}.{suffix}" for suffix in pictures.SUFFIXES),
    "tables/{}_ranking.tex",
    "tables/{}_verdicts.tex",
)
_OF_A_SWEEP = "figures/*.sweep-*.*"
_LISTED_TROUBLES = 10
_LEGIBLE_BANDS = 2  # Solvers in a figure.


class Report:
    """An experiment's tables and figures. Each is worked out when it is first asked for."""

    def __init__(
        self,
        plan: Plan,
        runs: Mapping[Key, Run],
        fresh: Collection[Key] = (),
        view: View | None = None,
    ) -> None:
        self._runs, self._fresh, self._view = runs, frozenset(fresh), view or View()
        self._defined, self._plan = plan, self._view.applied(plan)
        self._differences = differences(plan, self._plan)
        self._labels = self._view.labels_for(plan)

    def styled(
        self,
        *,
        width: float | None = None,
        labels: Mapping[str, str] | None = None,
        grey: bool | None = None,
        bare: bool | None = None,
        bands: bool | None = None,
    ) -> "Report":
        """The same results, with figures as these options of `experiments.figures` draw them."""
        view = replace(
            self._view,
            look=Look(width=width, grey=grey, bare=bare).over(self._view.look),
            labels={**self._view.labels, **(labels or {})},
            bands=self._view.bands if bands is None else bands,
        )
        return Report(self._defined, self._runs, self._fresh, view)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row a run."""
        return tables.runs_table(self._plan, self._runs, self._fresh)

    @cached_property
    def points(self) -> pd.DataFrame:
        """A row a run, with its best point x. Published and imported runs have none."""
        return points.points_table(self._plan, self._runs)

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """A row a step of each curve."""
        return tables.curves_table(self._charts)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row a figure, tau and solver, by the area under the data profile."""
        return ranking.ranking_table(self._charts.values())

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """A row a figure, tau, solver and rival: better, worse or not distinguishable."""
        return ranking.verdicts_table(self._charts.values())

    @cached_property
    def claims(self) -> pd.DataFrame:
        """A row a claim of the experiment."""
        charts = {} if self._differences else self._charts
        findings = claims.judge(self._defined, self._runs, charts) + self._comparison.findings
        table = pd.DataFrame(findings, columns=claims.Finding._fields)
        if self._differences:
            said = {"ours": " ".join(self._differences), "verdict": claims.OTHER_SETTINGS}
            return table.assign(**said | claims.Finding._field_defaults)
        return table

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """The claims at other tolerances and budgets: a row a claim, setting and check."""
        return self._moves.table()

    @cached_property
    def sweeps(self) -> pd.DataFrame:
        """A row a figure, tau, option of a grid, and variant: its area, with 95% limits."""
        grids = self._plan.experiment.grids
        return sweeps.table(s for c in self._charts.values() for s in sweeps.found_in(c, grids, {}))

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """By name. A figure that has no runs yet is left out."""
        return {name: picture.figure for name, picture in self._pictures.items()}

    def summary(self) -> str:
        """The text that the command prints."""
        lines = [self._title]
        for name, drawn in self._charts.items():
            lines += ["", f"{name}: {_share_of(drawn)}, at the end of the budget"]
            lines += [*drawn.size_notes, _scores(drawn), *self._standing(name)]
        if len(self.claims):
            lines += ["", *map(_said, self.claims.itertuples())]
        return "\n".join([*lines, *_troubles(self._plan, self._runs)])

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write report.html, the tables and the figures into `folder`."""
        files = self._files()  # All of them first, so that an error leaves the folder as it was.
        for name, content in files.items():
            write_atomically(Path(folder, name), content)
        names = [self._moves_name, *(f.name for f in self._plan.experiment.figures)]
        written = [p.format(name) for name in names for p in _OF_A_FIGURE]
        earlier = [p.relative_to(folder).as_posix() for p in Path(folder).glob(_OF_A_SWEEP)]
        for name in {*written, *earlier, "sweeps.csv"} - files.keys():
            Path(folder, name).unlink(missing_ok=True)  # It would pass for this command's.

    def _standing(self, figure: str) -> list[str]:
        """The verdicts of each added solver against the experiment's own."""
        everyone = self._plan.experiment.everyone
        own = [c.label for c in self._plan.solvers if c.spec in everyone]
        table = self.verdicts[self.verdicts["figure"] == figure]
        table = table[~table["solver"].isin(own) & table["rival"].isin(own)]
        return [
            f"{solver} at tau={tau:g} is "
            + "; ".join(
                f"{verdict} {'from' if verdict.startswith('not') else 'than'} {', '.join(rivals)}"
                for verdict, rivals in rows.groupby("verdict")["rival"]
            )
            for (solver, tau), rows in table.groupby(["solver", "tau"], sort=False)
        ]

    def _files(self) -> dict[str, bytes]:
        size = " ".join(self._size_notes) or "full"
        frames = {name: getattr(self, name) for name in _TABLES}
        frames |= {name: table.assign(size=size) for name, table in self._comparison.tables.items()}
        frames["points"] = points.with_text(self.points)
        frames |= {"sweeps": self.sweeps} if len(self.sweeps) else {}
        files = {f"{name}.csv": tables.as_csv(table) for name, table in frames.items()}
        drawn = {name: picture.files() for name, picture in self._pictures.items()}
        drawn |= {self._moves_name: self._moves_files()} if self._moves.rows else {}
        for name, held in drawn.items():
            files |= {f"figures/{name}.{suffix}": content for suffix, content in held.items()}
        files |= {f"tables/{name}.tex": text.encode() for name, text in self._latex().items()}
        shown = {"runs": self.runs, "claims": self.claims, **self._comparison.tables}
        files["report.html"] = page.render(
            self._plan,
            self._runs,
            self._styles,
            self._size_notes,
            shown,
            self._view.command(),
            self._moves,
            {name: drawn[name]["png"] for name in self._pictures if name not in self._charts},
        )
        return files

    def _moves_files(self) -> dict[str, bytes]:
        look, notes = self._view.look.over(self._plan.experiment), self._moves.notes
        title, notes = self._title, [*self._size_notes, *notes]
        figure = sensitivity_figure.draw(self._moves, title, notes, look, self._labels)
        return pictures.images(figure) | (pictures.captions(title, notes) if look.bare else {})

    def _latex(self) -> dict[str, str]:
        notes = self._size_notes
        texts = {name: latex.plain(table, notes) for name, table in self._comparison.tables.items()}
        for name, part in self.ranking.replace({"solver": self._labels}).groupby("figure"):
            texts[f"{name}_ranking"] = latex.ranking(part)
        labels = dict.fromkeys(["solver", "rival"], self._labels)
        for name, part in self.verdicts.replace(labels).groupby("figure"):
            texts[f"{name}_verdicts"] = latex.verdicts(part)
        return texts | ({"claims": latex.claims(self.claims, notes)} if len(self.claims) else {})

    @cached_property
    def _styles(self) -> dict[str, Style]:
        return styles(self._defined)

    @property
    def _title(self) -> str:
        return self._plan.experiment.title or self._plan.experiment.name

    @cached_property
    def _charts(self) -> dict[str, Chart]:
        return self._charts_of(self._plan)

    def _charts_of(self, plan: Plan) -> dict[str, Chart]:
        return {
            figure.name: replace(drawn, size_notes=self._differences + drawn.size_notes)
            for figure in plan.experiment.figures
            if (drawn := chart(plan, figure, self._runs))
        }

    @cached_property
    def _moves(self) -> Sensitivity:
        """The plan of a view has no claims."""
        return sensitivity.study(self._plan if self._differences else self._defined, self._runs)

    @property
    def _moves_name(self) -> str:
        taken, name = {figure.name for figure in self._plan.experiment.figures}, "sensitivity"
        while name in taken:
            name += "_"
        return name

    @cached_property
    def _size_notes(self) -> list[str]:
        plan = self._plan
        return [*self._differences, *plan.size_notes(), *missing_notes(plan, self._runs)]

    @cached_property
    def _comparison(self) -> tables.Comparison:
        name = self._defined.experiment.comparison
        if name is None:
            return tables.Comparison({}, [])
        module = importlib.import_module(f"experiments.reporting.comparisons.{name}")
        compared, findings = module.compare(self._defined, self._runs)
        return tables.Comparison({} if self._differences else compared, findings)

    @cached_property
    def _pictures(self) -> dict[str, Picture]:
        """They are drawn from a plan that has the labels, so that the notes have them too."""
        plan, labels = self._plan, self._labels
        solvers = [replace(c, label=labels.get(c.label, c.label)) for c in plan.solvers]
        charts = self._charts_of(replace(plan, solvers=solvers)) if labels else self._charts
        pens = {labels.get(name, name): style for name, style in self._styles.items()}
        own = [labels.get(c.label, c.label) for c in plan.solvers if not is_built_in(c.label)]
        found = {}
        for name, drawn in charts.items():
            look = self._view.look.over(drawn.figure).over(plan.experiment)
            legible = len(drawn.labels) <= _LEGIBLE_BANDS and len(drawn.instances) > 1
            panels = drawn.panels
            if legible if self._view.bands is None else self._view.bands:
                panels = [replace(panel, bands=drawn.bands(panel)) for panel in panels]
            found[name] = Picture(panels, drawn.title, _notes(drawn, panels), pens, look, own)
            for sweep in sweeps.found_in(drawn, plan.experiment.grids, labels):
                panels = sweep.panels
                if self._view.bands is False:
                    panels = [replace(panel, bands={}) for panel in panels]
                said = drawn.title, _notes(drawn, panels, sweep.notes)
                picture = Picture(panels, *said, styles_of(sweep.lines), look)
                found[f"{name}.sweep-{sweep.option}"] = picture
        return found


def write(
    plan: Plan,
    runs: Mapping[Key, Run],
    folder: Path,
    fresh: Collection[Key] = (),
    view: View | None = None,
) -> str:
    """Write the tables and figures into `folder`, and return a summary to print."""
    report = Report(plan, runs, fresh, view)
    report.write(folder)
    return f"{report.summary()}\n\nTables, figures and report.html are in {folder}"


def _notes(drawn: Chart, panels: Sequence[Panel], more: Sequence[str] = ()) -> list[str]:
    bands = [f"Bands: pointwise 95%, over {drawn.units}."] * bool(panels[0].bands)
    return [*drawn.size_notes, *drawn.troubles, " ".join([*more, *drawn.notes, *bands])]


def _said(finding: claims.Finding) -> str:
    chance = claims.chance(finding.p, finding.interval)
    return f"{finding.verdict}: {finding.claim}" + f" ({chance})" * bool(chance)


def _share_of(drawn: Chart) -> str:
    seeds = len({seed for _, seed in drawn.instances})
    if drawn.rule.median and seeds > 1:
        return f"share of the instances, as the median of {seeds} seeds"
    return f"share of {len(drawn.instances)} instances"


def _scores(drawn: Chart) -> str:
    """Who solved what. A performance profile ends where its data profile does, as a rule."""
    kinds = {panel.kind for panel in drawn.panels}
    panels = [p for p in drawn.panels if p.kind != "performance" or "data" not in kinds]
    columns = {
        "feasible" if panel.tau is None else f"tau={panel.tau:g}": {
            solver: f"{curve.y[-1]:.1%}" for solver, curve in panel.curves.items()
        }
        for panel in panels
    }
    return str(pd.DataFrame(columns).to_string())


def _named(instance: Instance) -> str:
    return bare(instance.problem) + f", start {instance.start}" * (instance.start > 0)


def _troubles(plan: Plan, runs: Mapping[Key, Run]) -> Sequence[str]:
    """A line for each run that went wrong, and the first traceback in full."""
    lines = missing_notes(plan, runs)
    lines += [f"{note} --strict would run them again." for note in caveat_notes(plan, runs)]
    noted = [
        (f"{solver.label} on {_named(instance)}, seed {key.seed}", run)
        for solver, instance, key in plan.runs()
        if (run := runs.get(key)) and (run.status in TROUBLE or run.message)
    ]
    noted.sort(key=lambda entry: entry[1].status not in TROUBLE)
    for name, run in noted[:_LISTED_TROUBLES]:
        what = run.status if run.status in TROUBLE else "an evaluation failed"
        cause = "".join(f" ({line})" for line in run.message.strip().splitlines()[-1:])
        lines.append(f"{name}: {what}{cause}")
    if len(noted) > _LISTED_TROUBLES:
        lines.append(f"... and {len(noted) - _LISTED_TROUBLES} more: see runs.csv.")
    lines += [run.message for _, run in noted if run.message.startswith("Traceback")][:1]
    return ["", *lines] if lines else []
