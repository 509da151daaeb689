"""From the runs that files give to a plan and stored runs, without mixing unlike ones."""

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from experiments.exchange.files import About, located, token
from experiments.exchange.records import Record
from experiments.exchange.spelling import folded_problem
from experiments.planning import instances
from experiments.planning.definition import Experiment, evaluations
from experiments.planning.instances import bare
from experiments.planning.plan import MOST_RUNS, Instance, Plan, Solver
from experiments.storage.provenance import provenance
from experiments.storage.store import IMPORTED, Key, Run
from solvers import Status

_ALIKE = 1e-5  # Relative. Files often have six digits.


class Problems:
    """A plan's instances, by any spelling of the problem's name."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._starts: dict[str, dict[int, Instance]] = defaultdict(dict)
        for instance in plan.instances:
            self._starts[instance.problem][instance.start] = instance
        self._full = {
            spelling: full
            for spell in (lambda name: token(bare(name)), bare, str)
            for full in self._starts
            for spelling in [spell(full)]
        }
        self._folded = {folded_problem(bare(full)): full for full in self._starts}

    def has(self, name: str) -> bool:
        name = self._respelled(name)
        return name in self._full or any(instances.is_called(full, name) for full in self._starts)

    def instances(self, name: str) -> dict[int, Instance]:
        name = self._respelled(name)
        if name not in self._full:
            found = instances.select([name], list(self._starts))
            if len(found) > 1:
                raise ValueError(f"{name!r} could be any of {', '.join(map(bare, found))}")
            self._full[name] = found[0]
        return self._starts[self._full[name]]

    def _respelled(self, name: str) -> str:
        return name if name in self._full else self._folded.get(folded_problem(name), name)


def restored(records: Iterable[Record], about: About) -> list[Record]:
    """The runs of an export of ours, with what its format had no place for."""
    assert about.plan is not None
    known = Problems(about.plan)
    solvers = {spell(c.label): c for spell in (token, str) for c in about.plan.solvers}
    outcomes = {(o.solver, o.problem, o.start, o.seed): o for o in about.outcomes}
    found = []
    for record in records:
        solver = solvers.get(record.solver)
        instance = (
            known.instances(record.problem).get(record.start) if known.has(record.problem) else None
        )
        if solver and instance:
            if solver.seeds == 1 and 0 < record.seed < about.plan.seeds:
                continue  # RunnerPost's layout repeats the one run for each seed.
            if outcome := outcomes.get(
                (solver.label, instance.problem, instance.start, record.seed)
            ):
                tests = outcome.exact_for
                record = replace(
                    record,
                    solver=solver.label,
                    problem=bare(instance.problem),
                    budget=instance.budget,
                    evaluations=outcome.evaluations,
                    status=Status(outcome.status),
                    seconds=record.seconds if outcome.seconds is None else outcome.seconds,
                    exact_for=None if tests is None else [(str(m), float(t)) for m, t in tests],
                    cheap_constraints=solver.cheap_constraints,
                    problem_digest=instance.digest,
                )
        found.append(record)
    return found


def with_budget(records: Iterable[Record], budget: str, plan: Plan | None) -> list[Record]:
    known, found = plan and Problems(plan), []
    for record in records:
        with located(record.place):
            n = next(iter(known.instances(record.problem).values())).n if known else _size(record)
        found.append(replace(record, budget=record.budget or evaluations(budget, n)))
    return found


def alone(records: Sequence[Record], name: str, notes: list[str]) -> tuple[Plan, dict[Key, Run]]:
    """An experiment of these runs and no others. A problem's budget is the least declared."""
    by_problem: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        by_problem[record.problem].append(record)
    resolved, digest = [], _digest(records)
    for problem, held in by_problem.items():
        sized = next((record for record in held if record.n), held[0])
        with located(sized.place):
            n = _size(sized)
        longest = max(1, *(record.evaluations for record in held))
        budget = min((record.budget for record in held if record.budget), default=longest)
        full = problem if re.match(r"\w+:", problem) else f"file:{problem}"
        starts = sorted({record.start for record in held})
        resolved += [Instance(full, start, digest, n, budget, "", []) for start in starts]
    if not all(record.budget for record in records):
        notes.append("The files state no budget, so the solvers' may differ.")
    budgets = {instance.budget for instance in resolved}
    stated = budgets.pop() if len(budgets) == 1 else f"up to {max(budgets):,}"
    seeds = max(map(len, _seeds(records).values()))
    experiment = Experiment(name, [IMPORTED], problems=[instance.problem for instance in resolved])
    plan = Plan(experiment, resolved, [], seeds, stated, IMPORTED, [], [], provenance())
    plan, runs = joined(plan, {}, records, notes, strict=False)
    specs = [solver.spec for solver in plan.solvers]
    return replace(plan, experiment=replace(plan.experiment, solvers=specs)), runs


def joined(
    plan: Plan,
    stored: Mapping[Key, Run],
    records: Sequence[Record],
    notes: list[str],
    strict: bool = True,
) -> tuple[Plan, dict[Key, Run]]:
    """`plan` with the solvers of `records`. Those of its own that have no run are left out.

    If `strict`, a run must declare its budget and begin where the others do.
    """
    runs = {key: stored[key] for *_, key in plan.runs() if key in stored}
    digests = {key.solver_digest for key in runs}
    solvers = [c for c in plan.solvers if c.digest in digests]
    exported = {c.label: c for c in plan.solvers if c.digest not in digests}
    known, seeds = Problems(plan), _seeds(records)
    usual = list(range(plan.seeds)) if strict else max(seeds.values(), key=len)
    places: dict[Key, str] = {}
    unverified: dict[Key, str] = {}
    for label, own in seeds.items():
        held = [record for record in records if record.solver == label]
        if label in {solver.label for solver in solvers}:
            raise ValueError(f"{held[0].place}: the experiment has a {label!r} too; rename yours")
        solver = _solver(held, plan.seeds if len(own) > 1 else 1, exported.get(label))
        solvers.append(solver)
        order = usual if {*own} <= {*usual} and solver.seeds > 1 else own
        if len(order) > plan.seeds:
            notes.append(f"Only the first {plan.seeds} of {label}'s {len(own)} seeds are used.")
        cut = False
        for record in held:
            if (seed := order.index(record.seed)) < plan.seeds:
                with located(record.place):
                    instance = _case(record, known, strict)
                    if (key := plan.key(instance, solver, seed)) in runs:
                        raise ValueError(f"this run is also in {places[key]}")
                runs[key], places[key] = _run(record, key), record.place
                if record.problem_digest != instance.digest:
                    unverified[key] = record.place
                cut |= record.evaluations > instance.budget
        if cut:
            notes.append(f"Runs of {label} are cut at the budget.")
    order_of = {c.label: k for k, c in enumerate(plan.solvers)}
    solvers.sort(key=lambda solver: order_of.get(solver.label, len(order_of)))
    if len(plan.instances) * sum(solver.seeds for solver in solvers) > MOST_RUNS:
        raise ValueError(f"these files make more than {MOST_RUNS:,} runs, which is the limit")
    plan = replace(plan, solvers=solvers)
    _check_starts(plan, runs, unverified, notes, strict)
    return plan, runs


def _size(record: Record) -> int:
    if record.n is None:
        raise ValueError("data profiles need the number of variables: add a column 'n'")
    return record.n


def _seeds(records: Iterable[Record]) -> dict[str, list[int]]:
    seeds = defaultdict(set)
    for record in records:
        seeds[record.solver].add(record.seed)
    return {solver: sorted(own) for solver, own in seeds.items()}


def _digest(records: Sequence[Record]) -> str:
    """That of the data, so that no run or problem of ours is ever taken for one of these."""
    content = hashlib.sha256()
    for record in records:
        content.update(record.solver.encode() + record.history.tobytes())
    return f"{IMPORTED}-{content.hexdigest()[:16]}"


def _solver(held: Sequence[Record], seeds: int, exported: Solver | None) -> Solver:
    label, digest = held[0].solver, _digest(held)
    if exported and all(record.problem_digest for record in held):
        return replace(exported, digest=digest)
    return Solver(digest, label, digest, seeds, held[0].cheap_constraints)


def _case(record: Record, known: Problems, strict: bool) -> Instance:
    starts = known.instances(record.problem)
    if record.start not in starts:
        listed = ", ".join(map(str, starts))
        raise ValueError(f"{record.problem} has no start {record.start}, only {listed}")
    instance = starts[record.start]
    if record.n not in (None, instance.n):
        raise ValueError(
            f"{record.problem} has {record.n} variables here, and {instance.n} elsewhere"
        )
    if not strict:
        return instance
    digests = {record.problem_digest, instance.digest}
    if len([digest for digest in digests if digest and not digest.startswith(IMPORTED)]) > 1:
        raise ValueError(f"this run was made on another version of {record.problem}")
    if instance.conditions and record.problem_digest != instance.digest:
        raise ValueError(
            f"a file cannot show that its runs met the conditions of {instance.problem}"
        )
    if record.budget is None:
        raise ValueError(
            "say what budget these runs had, with --budget or a column 'budget'; "
            f"the others had {known.plan.budget}"
        )
    if record.budget < instance.budget:
        raise ValueError(
            f"the budget on {record.problem} was {record.budget}, "
            f"and the others had {instance.budget}"
        )
    return instance


def _run(record: Record, key: Key) -> Run:
    history = record.history[record.history["evaluation"] <= key.budget]
    if record.evaluations > key.budget and record.exact_for is not None:
        raise ValueError(f"{record.place}: this run was thinned, and cannot be cut to {key.budget}")
    return Run(
        key,
        Status.BUDGET_SPENT if record.evaluations > key.budget else record.status,
        min(record.evaluations, key.budget),
        record.seconds,
        history,
        commit=IMPORTED,
        exact_for=record.exact_for,
    )


def _check_starts(
    plan: Plan, runs: Mapping[Key, Run], places: Mapping[Key, str], notes: list[str], strict: bool
) -> None:
    """Compare evaluation 1 of the runs in `places` with that of the others on their instance."""
    unlike = set()
    for instance in plan.instances:
        for seed in range(plan.seeds):
            keys = [key for c in plan.solvers if (key := plan.key(instance, c, seed)) in runs]
            begun = [key for key in keys if runs[key].evaluations]
            for key in begun[1:]:
                first, other = (_first(runs[each]) for each in (begun[0], key))
                if (key not in places and begun[0] not in places) or _alike(first, other):
                    continue
                if strict:
                    raise ValueError(
                        f"{places.get(key) or places[begun[0]]}: this run on "
                        f"{bare(instance.problem)} does not begin where the others do: "
                        f"evaluation 1 has {_shown(other)}, and theirs has {_shown(first)}"
                    )
                unlike.add((instance.problem, instance.start, seed))
    if unlike:
        example = bare(min(unlike)[0])
        notes.append(
            f"UNLIKE STARTS: the solvers' first evaluations differ on {len(unlike)} "
            f"instance{'s' * (len(unlike) > 1)}, such as {example}."
        )


def _first(run: Run) -> tuple[float, float] | None:
    """f and the largest violation at evaluation 1."""
    for row in run.history[:1]:
        if row["evaluation"] == 1:
            return float(row["f"]), float(max(row["g_max"], row["h_max"]))
    return None


def _alike(first: tuple[float, float] | None, other: tuple[float, float] | None) -> bool:
    if first is None or other is None:
        return first is other
    small, large = sorted((first[1], other[1]))
    if math.frexp(small)[0] == 0.5 and large < 2 * small:  # A published one is cut to a power of 2.
        large = small
    return bool(np.allclose([first[0], small], [other[0], large], _ALIKE, 1e-10))


def _shown(first: tuple[float, float] | None) -> str:
    if first is None:
        return "no value, or one that --failure-value takes for a failure"
    return f"f = {first[0]:.8g} and a violation near {first[1]:.2g}"
