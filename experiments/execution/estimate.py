"""How long runs will take, from what their problems declare and from like runs."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean

from experiments.planning.instances import Instance
from experiments.storage.store import FAILED, Key, Run

_LONG = 60.0  # Seconds, from which an experiment announces its time.
_UNITS = (("days", 86400), ("hours", 3600), ("minutes", 60))


class Estimator:
    def __init__(self, known: Iterable[Run], instances: Iterable[Instance]) -> None:
        declared = {_plain(instance.problem): instance.seconds for instance in instances}
        rates = defaultdict(list)  # The solver's own seconds, for each evaluation of its budget.
        for run in known:
            problem, solver = _plain(run.key.problem), run.key.solver_digest
            if run.status not in FAILED and problem in declared:
                own = max(0.0, run.seconds - declared[problem] * run.evaluations) / run.key.budget
                rates[solver, problem].append(own)
                rates[solver, ""].append(own)
        self._rates = {pair: fmean(values) for pair, values in rates.items()}

    def seconds(self, instance: Instance, key: Key) -> float:
        """A solver that has no run on any of these problems is taken to cost nothing itself."""
        anywhere = self._rates.get((key.solver_digest, ""), 0.0)
        own = self._rates.get((key.solver_digest, _plain(instance.problem)), anywhere)
        return instance.budget * (instance.seconds + own)


def announcement(seconds: list[float], jobs: int) -> str | None:
    """None for runs that will soon be over."""
    wall = max([sum(seconds) / jobs, *seconds])
    if wall < _LONG:
        return None
    unit, length = next((pair for pair in _UNITS if wall >= 2 * pair[1]), ("seconds", 1))
    untimed = seconds.count(0.0)
    return (
        f"Estimated time: about {wall / length:,.0f} {unit} for {len(seconds):,} runs, "
        f"{min(jobs, len(seconds))} at a time."
        + f" That leaves out {untimed:,} runs, with nothing like them to go by." * bool(untimed)
        + " Ctrl-C keeps the finished runs, and --quick runs a small part."
    )


def _plain(problem: str) -> str:
    return problem.partition("[")[0]
