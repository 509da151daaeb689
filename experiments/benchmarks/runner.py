"""What the runner costs: for each run, with two workers against one, and to start the command.

These are wall times, so they need an idle machine with two cores.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from experiments.execution import runner
from experiments.planning import definition, plan

_PROBLEMS = ["cutest:HS74", "cutest:HS114", "cutest:LOADBAL"]


def _timed(solver: str, budget: int, seeds: int, jobs: int) -> tuple[float, float]:
    """Seconds in all, and those inside the runs."""
    experiment = definition.Experiment(
        "b", [solver], problems=_PROBLEMS, seeds=seeds, budget=budget
    )
    resolved = plan.make(experiment, [solver], definition.Size(), "s2mpj")
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        runs = runner.complete(resolved, Path(folder), {}, runner.Terms(jobs)).runs
        return time.perf_counter() - began, sum(run.seconds for run in runs.values())


def cost_per_run(budget: int, seeds: int = 40) -> float:
    """Seconds outside the solver, less the worker's start."""
    few, many = (_timed("mads-pip", budget, count, 1) for count in (1, 1 + seeds))
    return ((many[0] - many[1]) - (few[0] - few[1])) / (seeds * len(_PROBLEMS))


def speed_up(seeds: int = 60) -> tuple[float, float]:
    """Seconds with one worker and with two, their starts included."""
    one, two = (_timed("mads-pip-qms", 3000, seeds, jobs)[0] for jobs in (1, 2))
    return one, two


def answer_time(*arguments: str) -> float:
    """The least of three."""
    times = []
    for _ in range(3):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return min(times)


def main() -> None:
    _timed("mads-pip-qms", 100, 1, 1)  # Compiles.
    for budget in (200, 2000, 20_000):
        cost = 1e3 * cost_per_run(budget)
        print(f"the runner's cost for a run of {budget:,} evaluations: {cost:.1f} ms", flush=True)
    one, two = speed_up()
    print(f"one worker {one:.1f} s, two workers {two:.1f} s: {one / two:.2f} times as fast")
    print(f"importing NumPy: {answer_time('-c', 'import numpy'):.2f} s")
    for option in ("--help", "--list"):
        print(f"{option}: {answer_time('-m', 'experiments.run', option):.2f} s")
