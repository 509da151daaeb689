"""The plans of all the commands that have used a folder, so that any solver in it can be drawn.

experiment.json is the plan of the folder's report. plans/ has each command's, oldest first.
"""

import hashlib
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from experiments.planning import plan, solver_spec
from experiments.planning.plan import Plan, Solver
from experiments.storage.store import Key, NewerFormat
from problems.naming import unknown_name


def remember(new: Plan, folder: Path) -> None:
    """An earlier plan of the same solvers and size gives way."""
    if not (folder / "plans").is_dir() and (main := _main(folder)):
        main.write(folder / "plans" / f"{0:020}-{_shape(main)}.json")
    earlier = list(folder.glob(f"plans/*-{_shape(new)}.json"))
    new.write(folder / "plans" / f"{time.time_ns():020}-{_shape(new)}.json")
    for path in earlier:
        path.unlink(missing_ok=True)


def is_a_look(new: Plan, folder: Path) -> bool:
    """Whether `new` is a part of a larger experiment whose report the folder holds."""
    main = _main(folder) if new.resized and (folder / "report.html").is_file() else None
    if main is None or main.experiment.name != new.experiment.name:
        return False
    fewer = len(new.instances) * new.seeds < len(main.instances) * main.seeds
    return fewer or (not main.resized and _evaluations(new) < _evaluations(main))


def labels(folder: Path) -> list[str]:
    return list(dict.fromkeys(s.label for saved in _plans(folder) for s in saved.solvers))


def renamed(names: Sequence[str] | None, folder: Path) -> list[str] | None:
    """NOMAD's runs by angle also answer to their released names, where no others do."""
    held = labels(folder)
    by_angle = {name: f"{name}(order='angle')" for name in ("nomad-pip", "nomad-pb")}
    today = {old: new for old, new in by_angle.items() if new in held and old not in held}
    return None if names is None else [today.get(name, name) for name in names]


def plan_for(names: Sequence[str] | None, folder: Path, stored: Collection[Key]) -> Plan:
    """The report's plan, if it has these solvers. Else the largest that they can all join."""
    plans = _plans(folder)
    main, names = plan.load(folder), names or []
    digests = {key.solver_digest for key in stored}
    newest = {
        name: solver
        for saved in plans
        for solver in saved.solvers
        for name in (solver.spec, solver.label)
        if solver.digest in digests or solver in main.solvers
    }
    for name in names:
        if name not in newest:
            newest[name] = _unrecorded(name, digests, newest)

    def joined(base: Plan) -> Plan:
        held = {solver.label for solver in base.solvers}
        others = {s.label: s for s in map(newest.__getitem__, names) if s.label not in held}
        seeds = {
            s: 1 if s.spec in base.experiment.single_seed else base.seeds for s in others.values()
        }
        return replace(base, solvers=base.solvers + [replace(s, seeds=k) for s, k in seeds.items()])

    def worth(candidate: Plan) -> tuple[int, int]:
        """The evaluations that can be drawn, and then how few are missing."""
        wanted = {newest[name].label for name in names}
        solvers = [solver for solver in candidate.solvers if solver.label in wanted]
        drawn = sum(
            instance.budget
            for instance in candidate.instances
            for seed in range(candidate.seeds)
            if all(candidate.key(instance, solver, seed) in stored for solver in solvers)
        )
        return drawn, drawn - _evaluations(candidate)

    chosen = main if joined(main) == main else max(map(joined, reversed(plans)), key=worth)
    notes = [
        f"{solver.label} was edited later: these are the runs of an earlier version."
        for solver in chosen.solvers
        if newest.get(solver.label, solver).digest != solver.digest
        and (not names or {solver.label, solver.spec} & {*names})
    ]
    return replace(
        chosen, experiment=replace(chosen.experiment, notes=chosen.experiment.notes + notes)
    )


def _unrecorded(name: str, digests: Collection[str], known: Collection[str]) -> Solver:
    """A folder of format 1 has only its last plan. Another solver in it is found by its digest."""
    with suppress(ValueError):
        (solver,) = plan.solvers_named({name: 1}, {})
        if solver.digest in digests:
            return solver
    labels = dict.fromkeys(map(solver_spec.label, known))
    raise ValueError(unknown_name("solver (of these runs)", name, labels))


def _plans(folder: Path) -> list[Plan]:
    """Oldest first. A damaged one is passed over: its command can be repeated at no cost."""
    found = []
    for path in sorted(folder.glob("plans/*.json")):
        with suppress(ValueError, OSError):
            found.append(plan.read(path))
    main = plan.load(folder)
    return found if main in found else [*found, main]


def _main(folder: Path) -> Plan | None:
    try:
        return plan.load(folder)
    except NewerFormat:
        raise
    except (ValueError, OSError):
        return None


def _evaluations(saved: Plan) -> int:
    return saved.seeds * sum(instance.budget for instance in saved.instances)


def _shape(saved: Plan) -> str:
    size = [(instance.problem, instance.start, instance.budget) for instance in saved.instances]
    told = saved.experiment.name, size, saved.seeds, [solver.label for solver in saved.solvers]
    return hashlib.sha256(repr(told).encode()).hexdigest()[:12]
