"""Stored runs, or an imported cost table, into the files of any of the formats."""

import math
import os
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from experiments.exchange import cost_report, costs, evaluations, incoming, perprof, runnerpost
from experiments.exchange.costs import CostTable
from experiments.exchange.files import About, Outcome, about_path
from experiments.planning import plan as plans
from experiments.planning.definition import Figure
from experiments.planning.plan import Plan
from experiments.reporting.charts import Chart, chart, missing_notes, solvers_of
from experiments.storage import store
from experiments.storage.store import Key, Run
from problems.naming import unknown_name
from profiles.rules import Feasibility

Content = bytes | dict[str, bytes]  # A file, or a folder's files by relative path.


def send(folder: Path, form: str, out: Path, figure: str | None, tau: float | None) -> str:
    """Write the export and its label, and return what it holds."""
    is_table = form in ("costs", "perprof")
    if out.is_file() or (out.is_dir() and (form in ("evaluations", "costs") or any(out.iterdir()))):
        raise ValueError(f"{out} exists: remove it, or choose another name with --out")
    if tau is not None and not is_table:
        raise ValueError("--tau is for cost tables: histories serve every tau")
    if cost_report.holds_table(folder):
        if not is_table or figure or tau is not None:
            raise ValueError(f"{folder} holds a cost table, with no history, figure or tau")
        table = incoming.read_costs([folder], ["costs"], incoming.Options())
        content, about = _table(table, form)
    else:
        plan, runs = _narrowed(plans.load(folder), figure), store.load(folder)
        if is_table:
            tau = plan.experiment.figures[0].taus[0] if tau is None else tau
            content, about = _table(costs.of_chart(_whole(plan, runs, [tau]), tau), form)
        else:
            content, about = _histories(plan, runs, form)
    _write(out, content, about)
    return f"Wrote {out}\n{about.holds}"


def _narrowed(plan: Plan, name: str | None) -> Plan:
    """Without the claims, which a file that can be edited cannot vouch for."""
    experiment = replace(plan.experiment, claims=[], comparison=None)
    if name is None:
        return replace(plan, experiment=experiment)
    figures = {figure.name: figure for figure in experiment.figures}
    if name not in figures:
        raise ValueError(unknown_name("figure", name, figures))
    figure = figures[name]
    tolerance = experiment.rule_for(figure).feasibility.tolerance
    return replace(
        plan,
        experiment=replace(experiment, figures=[figure], tolerance=tolerance),
        instances=plan.instances_of(figure),
        solvers=solvers_of(plan, figure),
    )


def _whole(plan: Plan, runs: Mapping[Key, Run], taus: list[float]) -> Chart:
    """All of the plan's solvers, on the instances that each of them has run."""
    if drawn := chart(plan, Figure("export", taus=taus), runs):
        return drawn
    raise ValueError("no instance has a run of every solver: choose some with --figure")


def _table(table: CostTable, form: str) -> tuple[Content, About]:
    size = f"{len(table.solvers)} solvers on {len(table.problems)} instances"
    lines = [f"The {table.unit} of {size}.", *table.notes]
    solving = {solver for (solver, _), cost in table.cells.items() if math.isfinite(cost)}
    if form == "perprof" and (idle := [s for s in table.solvers if s not in solving]):
        lines.append(f"perprof-py refuses a solver that solves nothing: {', '.join(idle)}.")
    content = table.as_csv() if form == "costs" else perprof.write(table)
    return content, About("\n".join(lines), unit=table.unit, notes=table.notes)


def _histories(plan: Plan, runs: Mapping[Key, Run], form: str) -> tuple[Content, About]:
    content: Content
    lines = [*plan.size_notes(), *missing_notes(plan, runs)]
    if form == "runnerpost":
        experiment, test = plan.experiment, plan.experiment.rule_for().feasibility
        figures = [f for f in experiment.figures if experiment.rule_for(f).feasibility == test]
        if not figures:
            raise ValueError("each figure has a tolerance of its own: choose one with --figure")
        drawn = _whole(plan, runs, figures[0].taus)
        content = runnerpost.write(plan, drawn, runs)
        exact_for = [(test.measure, test.tolerance)]
        keys = (plan.key(c, each, seed) for c, seed in drawn.instances for each in plan.solvers)
        runs = {key: replace(runs[key], exact_for=exact_for) for key in keys}
        plan = replace(plan, experiment=replace(experiment, figures=figures))
        lines += ["Only instances that every solver has run are written."] * bool(
            missing_notes(plan, runs)
        )
        lines.append(
            "One CST column stands for all constraints: 0 if feasible, else the violation."
        )
    else:
        content = evaluations.write(plan, runs)
    held = [(c, instance, key, runs[key]) for c, instance, key in plan.runs() if key in runs]
    if not held:
        raise ValueError("no run is stored yet")
    outcomes = [
        Outcome(
            solver.label,
            instance.problem,
            instance.start,
            key.seed,
            run.status.value,
            run.evaluations,
            None if math.isnan(run.seconds) else float(run.seconds),
            None if run.exact_for is None else [[*test] for test in run.exact_for],
        )
        for solver, instance, key, run in held
    ]
    return content, About("\n".join([*_extent([run for *_, run in held]), *lines]), plan, outcomes)


def _extent(runs: list[Run]) -> list[str]:
    rows, total = sum(len(run.history) for run in runs), sum(run.evaluations for run in runs)
    lines = [
        f"{len(runs):,} runs, with {rows:,} of their {total:,} evaluations: those that a profile "
        "can depend on. It has no x, and no single constraint's value."
    ]
    limited = [{*run.exact_for} for run in runs if run.exact_for is not None]
    if limited:
        tests = " or ".join(f'"{Feasibility(*t)}"' for t in sorted(set.intersection(*limited)))
        lines.append(
            f"It is exact at every tau, but only where feasible means {tests}. "
            "The violations of published runs are rounded down, by less than half."
        )
    return lines


def _write(out: Path, content: Content, about: About) -> None:
    """The export appears whole, and never without its label."""
    if isinstance(content, bytes):
        store.write_atomically(about_path(out, is_folder=False), about.content())
        store.write_atomically(out, content)
        return
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        draft = Path(scratch, "export")
        for name, data in content.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(data)
        about_path(draft, is_folder=True).write_bytes(about.content())
        os.replace(draft, out)
