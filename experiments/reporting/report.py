"""Everything that an experiment's folder holds beside the runs. It runs no solver."""

import importlib
import io
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from experiments.planning.instances import bare
from experiments.planning.plan import Instance, Plan
from experiments.reporting import (
    claims,
    latex,
    page,
    points,
    ranking,
    sensitivity,
    sensitivity_figure,
    tables,
)
from experiments.reporting.charts import TROUBLE, Chart, caveat_notes, chart, missing_notes
from experiments.reporting.sensitivity import Sensitivity
from experiments.reporting.styles import styles
from experiments.reporting.view import View, differences
from experiments.storage.store import Key, Run, write_atomically
from profiles.drawing import Style, draw

_TABLES = ("runs", "profiles", "ranking", "verdicts", "claims", "sensitivity")
_OF_A_FIGURE = (
    "figures/{}.pdf",
    "figures/{}.png",
    "tables/{}_ranking.tex",
    "tables/{}_verdicts.tex",
)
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
    def figures(self) -> dict[str, Figure]:
        """By name. A figure that has no runs yet is left out."""
        return {name: self._draw(drawn) for name, drawn in self._charts.items()}

    def summary(self) -> str:
        lines = [self._title]
        for name, drawn in self._charts.items():
            count = len(drawn.instances)
            lines += ["", f"{name}: share of {count} instances, at the end of the budget"]
            lines += [*drawn.size_notes, _scores(drawn), *self._standing(name)]
        if len(self.claims):
            lines += ["", *map(_said, self.claims.itertuples())]
        return "\n".join([*lines, *_troubles(self._plan, self._runs)])

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write report.html, the tables and the figures into `folder`."""
        files = self._files()  # All of them first, so that an error leaves the folder as it was.
        for name, content in files.items():
            write_atomically(Path(folder, name), content)
        for figure in [self._moves_name, *(f.name for f in self._plan.experiment.figures)]:
            for name in (pattern.format(figure) for pattern in _OF_A_FIGURE):
                if name not in files:  # One from an earlier command would pass for this one's.
                    Path(folder, name).unlink(missing_ok=True)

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
        files = {f"{name}.csv": tables.as_csv(table) for name, table in frames.items()}
        figures = dict(self.figures)
        if self._moves.rows:
            drawn = sensitivity_figure.draw(self._moves, self._title, self._size_notes)
            figures[self._moves_name] = drawn
        for name, figure in figures.items():
            files |= {f"figures/{name}.{kind}": picture(figure, kind) for kind in ("pdf", "png")}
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
        )
        return files

    def _latex(self) -> dict[str, str]:
        notes = self._size_notes
        texts = {name: latex.plain(table, notes) for name, table in self._comparison.tables.items()}
        texts |= {f"{k}_ranking": latex.ranking(part) for k, part in self.ranking.groupby("figure")}
        for name, part in self.verdicts.groupby("figure"):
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
        return {
            figure.name: replace(drawn, size_notes=self._differences + drawn.size_notes)
            for figure in self._plan.experiment.figures
            if (drawn := chart(self._plan, figure, self._runs))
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

    def _draw(self, drawn: Chart) -> Figure:
        panels, notes = drawn.panels, drawn.notes
        legible = len(drawn.labels) <= _LEGIBLE_BANDS and len(drawn.instances) > 1
        if legible if self._view.bands is None else self._view.bands:
            panels = [replace(panel, bands=drawn.bands(panel)) for panel in panels]
            notes = [*notes, f"Bands: pointwise 95%, over {drawn.units}."]
        notes = [*drawn.size_notes, *drawn.troubles, " ".join(notes)]
        return draw(panels, drawn.figure.title or self._title, notes, self._styles)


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


def picture(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    undated = {"CreationDate": None} if suffix == "pdf" else {}
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # Journals refuse Type 3 fonts.
        figure.savefig(buffer, format=suffix, dpi=130, metadata=undated)
    return buffer.getvalue()


def _said(finding: claims.Finding) -> str:
    chance = claims.chance(finding.p, finding.interval)
    return f"{finding.verdict}: {finding.claim}" + f" ({chance})" * bool(chance)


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
