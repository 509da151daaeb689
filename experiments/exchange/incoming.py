"""Files of any of the formats, into a folder with their tables and figures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from experiments.exchange import (
    assembly,
    cost_report,
    costs,
    evaluations,
    perprof,
    runnerpost,
    solar_logs,
)
from experiments.exchange.costs import CostTable
from experiments.exchange.files import About, check_size, read_about, token
from experiments.exchange.records import Record
from experiments.exchange.screening import Screen
from experiments.exchange.selection import is_layout
from experiments.exchange.sheets import NoHeader, Sheet
from experiments.exchange.spelling import unified
from experiments.planning import plan as plans
from experiments.planning.definition import Look
from experiments.reporting import report
from experiments.reporting.view import View
from experiments.storage import store
from problems.executable.program import FAILURE_VALUE

_OF_HISTORIES = ("beside", "budget", "rule", "tolerance", "taus")
_OF_COSTS = ("cost", "success", "solvers", "floor", "drop_missing")


@dataclass(frozen=True)
class Options:
    """Those of the command line."""

    format: str | None = None
    title: str | None = None
    decimal: str | None = None
    ignore: Sequence[str] = ()
    beside: Path | None = None
    budget: str | None = None
    rule: str | None = None
    tolerance: float | None = None
    taus: Sequence[float] | None = None
    cost: str | None = None
    success: Sequence[str] = ()
    floor: float | None = None
    drop_missing: bool = False
    failure_value: float | None = None
    solvers: Sequence[str] = ()
    look: Look = field(default_factory=Look)
    labels: Mapping[str, str] = field(default_factory=dict)


def bring(sources: Sequence[Path], out: Path, options: Options, command: str) -> str:
    """Returns a summary to print. Nothing is written unless all is read."""
    check_size(sources)
    forms = [options.format or _detect(source, options) for source in sources]
    kinds = {form in ("costs", "perprof") for form in forms}
    if len(kinds) > 1:
        listed = ", ".join(f"{s} ({form})" for s, form in zip(sources, forms, strict=True))
        raise ValueError(f"a cost table has no f, so it cannot join histories: {listed}")
    is_table = kinds.pop()
    for name in _OF_HISTORIES if is_table else _OF_COSTS:
        if getattr(options, name) != getattr(Options(), name):
            held = "a cost table" if is_table else "histories"
            raise ValueError(
                f"--{name.replace('_', '-')} does not apply: {sources[0]} holds {held}"
            )
    _check_target(out, is_table)
    name, view = sources[0].resolve().stem, View(look=options.look, labels=options.labels)
    if is_table:
        table = read_costs(sources, forms, options)
        return cost_report.write(table, options.title or name, out, options.drop_missing, view)
    plan, runs = _histories(sources, forms, options, name)
    plan = replace(plan, command=command)
    summary = report.write(plan, runs, out, view=view)
    store.save(out, list(runs.values()), store.IMPORTED)
    plan.save(out)
    return "\n".join([*plan.experiment.notes, summary])


def read_costs(sources: Sequence[Path], forms: Sequence[str], options: Options) -> CostTable:
    table = CostTable(options.floor or 0.0, screen=Screen(options.failure_value or FAILURE_VALUE))
    files = []
    if options.floor:
        table.notes.append(f"A cost below {options.floor:g} counts as {options.floor:g}.")
    for source, form in zip(sources, forms, strict=True):
        if form == "costs" and source.is_dir():
            source = source / cost_report.TABLE
        about = read_about(source) or (read_about(source.parent) if form == "perprof" else None)
        if about and not options.failure_value:
            table.screen.failure_value = math.inf
        unit = options.cost or (about.unit if about else None)
        table.notes += [note for note in (about.notes if about else ()) if note not in table.notes]
        if form == "costs":
            sheet = Sheet(source, options.decimal, options.ignore)
            costs.read(sheet, table, unit, options.success, options.solvers)
        else:
            table.set_unit(unit or table.unit or "cost")
            files += _tables(source) if source.is_dir() else [source]
    check_size(files)
    perprof.read(files, table, options.decimal, options.success)
    if not table.cells:
        raise ValueError(f"{sources[0]} has no problem that any solver finished")
    table.settle()
    return table


def _histories(
    sources: Sequence[Path], forms: Sequence[str], options: Options, name: str
) -> tuple[plans.Plan, dict[store.Key, store.Run]]:
    view = View(options.taus, options.tolerance, options.rule)
    if options.beside and view != View():
        raise ValueError("--beside keeps the experiment's settings; `figures` takes others later")
    beside = plans.load(options.beside) if options.beside else None
    abouts = [about if (about := read_about(s)) and about.plan else None for s in sources]
    base = beside or next((about.plan for about in abouts if about), None)
    records: list[Record] = []
    notes: list[str] = []
    screen = Screen(options.failure_value or FAILURE_VALUE)
    for source, form, about in zip(sources, forms, abouts, strict=True):
        screen.exempt = _exported(about)
        if form == "runnerpost":
            found = runnerpost.read(source, options.decimal, beside, screen, notes)
        elif form == "solar":
            found = solar_logs.read(source, notes)
        else:
            sheet = Sheet(source, options.decimal, options.ignore)
            found = evaluations.read(sheet, screen, notes, joining=base is not None)
        records += assembly.restored(found, about) if about else found
    notes += screen.notes()
    records = _respelled(records, notes)
    if options.budget:
        records = assembly.with_budget(records, options.budget, base)
    if base:
        stored = store.load(options.beside) if options.beside else {}
        plan, runs = assembly.joined(base, stored, records, notes)
    else:
        plan, runs = assembly.alone(records, name, notes)
    if view != View():
        plan = view.applied(plan)
    imported = ", ".join(dict.fromkeys(record.solver for record in records))
    notes.insert(0, f"Imported from files: {imported if beside else 'every run'}.")
    experiment = replace(
        plan.experiment,
        title=options.title or plan.experiment.title,
        notes=list(dict.fromkeys(plan.experiment.notes + notes)),
    )
    return replace(plan, experiment=experiment), runs


def _exported(about: About | None) -> set[str]:
    """The solvers of an export of ours, as its files name them."""
    solvers = about.plan.solvers if about and about.plan else []
    return {spell(solver.label) for solver in solvers for spell in (token, str)}


def _respelled(records: Sequence[Record], notes: list[str]) -> list[Record]:
    if all(record.problem_digest for record in records):  # An export of ours.
        return list(records)
    solvers, problems = unified(((r.solver, r.problem, (r.start, r.seed)) for r in records), notes)
    return [replace(r, solver=solvers[r.solver], problem=problems[r.problem]) for r in records]


def _detect(source: Path, options: Options) -> str:
    if source.is_dir():
        if is_layout(source):
            return "runnerpost"
        if solar_logs.is_layout(source):
            return "solar"
        return "costs" if cost_report.holds_table(source) else "perprof"
    is_sheet = source.suffix.lower() in (".csv", ".tsv")
    if not is_sheet and perprof.has_header(source):
        return "perprof"
    try:
        sheet = Sheet(source, ignored=options.ignore)
    except NoHeader:
        if is_sheet:
            raise
        return "perprof"
    is_table = options.cost or options.solvers or costs.has_flags(sheet)
    return "costs" if is_table or not evaluations.looks_like(sheet) else "evaluations"


def _tables(folder: Path) -> list[Path]:
    if found := sorted(folder.glob(f"*{perprof.SUFFIX}")):
        return found
    raise ValueError(f"{folder} has no algo_selection.def, and no *{perprof.SUFFIX} file")


def _check_target(out: Path, is_table: bool) -> None:
    """Only an earlier import of the same kind is written over."""
    earlier = (
        cost_report.holds_table(out)
        if is_table
        else (out / "store" / f"{store.IMPORTED}.npz").is_file()
    )
    if out.exists() and not earlier and any(out.iterdir()):
        raise ValueError(f"{out} holds other files: choose a new folder with --out")
