"""How busy many short runs keep a Dask cluster on this machine, and what each run costs.

The runs only sleep. A worker counts as busy for that sleep and for nothing else.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import psutil

from experiments.execution import runner
from experiments.execution.progress import Progress
from experiments.planning import apart, definition, plan
from solvers import Status

_SLEEPER = """
import time

def solve(blackbox, rng):
    time.sleep({seconds})
"""
_PRIVATE = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_PARTS = 10
# Each Dask process watches itself many times a second. For 32, that takes a core from the runs.
_QUIET = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "5s",
}


def main(runs: int, seconds: float, workers: int, threads: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "sleeper.py").write_text(_SLEEPER.format(seconds=seconds))
        solvers = [f"{folder}/sleeper.py:solve"]
        experiment = definition.Experiment("b", solvers, problems=["global:G6"], seeds=runs)
        resolved = plan.make(experiment, solvers, definition.Size(), "s2mpj")
        with _cluster(folder, workers, threads) as (address, scheduler, hosts):
            marks, done = [_mark(0, scheduler, hosts)], iter(range(1, runs + 1))

            def finished(*_: object) -> None:
                if (count := next(done)) % max(1, runs // _PARTS) == 0:
                    marks.append(_mark(count, scheduler, hosts))
                    _show(marks, seconds / (workers * threads))

            with patch.object(Progress, "finished", finished):
                outcome = runner.complete(resolved, folder, {}, runner.Terms(scheduler=address))
            wall = time.perf_counter() - marks[0]["wall"]
    if sum(run.status == Status.FINISHED for run in outcome.runs.values()) != runs:
        raise RuntimeError(f"some runs did not finish: {outcome.incidents}")
    busy = runs * seconds / (workers * threads * wall)
    print(f"{runs:,} runs of {seconds:g} s in {wall:.0f} s, with start and end: {busy:.1%} busy")


@contextmanager
def _cluster(
    folder: Path, workers: int, threads: int
) -> Iterator[tuple[str, psutil.Process, list[psutil.Process]]]:
    """The scheduler's address, its process, and those of Dask's workers."""
    from distributed import Client

    file, environment = folder / "scheduler.json", _QUIET | apart.environment()
    with ExitStack() as started:

        def start(program: str, *options: str) -> psutil.Process:
            command = [sys.executable, "-m", f"distributed.cli.{program}", *_PRIVATE, *options]
            command += ["--scheduler-file", str(file)]
            child = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            started.callback(child.wait)
            started.callback(child.kill)
            return psutil.Process(child.pid)

        scheduler = start("dask_scheduler", "--port", "0")
        options = "--no-nanny", "--nthreads", str(threads), "--memory-limit", "0"
        hosts = [start("dask_worker", *options) for _ in range(workers)]
        with Client(scheduler_file=str(file), timeout=600, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=600)
        yield json.loads(file.read_text())["address"], scheduler, hosts


def _mark(runs: int, scheduler: psutil.Process, hosts: list[psutil.Process]) -> pd.Series:
    """Seconds so far, of CPU time but for `wall`, and memory."""
    client = psutil.Process()
    groups = {"client": [client], "scheduler": [scheduler], "Dask's workers": hosts}
    mark = {name: sum(map(_cpu_seconds, group)) for name, group in groups.items()}
    ended = sum(sum(host.cpu_times()[2:4]) for host in hosts)
    mark["ours"] = ended + sum(_cpu_seconds(child) for host in hosts for child in host.children())
    memory = {f"{name} MB": groups[name][0].memory_info().rss / 1e6 for name in [*groups][:2]}
    return pd.Series({"runs": runs, "wall": time.perf_counter(), **mark, **memory})


def _cpu_seconds(process: psutil.Process) -> float:
    try:
        return float(sum(process.cpu_times()[:2]))
    except psutil.NoSuchProcess:  # An idle worker ends.
        return 0.0


def _show(marks: list[pd.Series], least: float) -> None:
    """The latest part. `least` is the wall time for each run if no worker ever waited."""
    now, spent = marks[-1], marks[-1] - marks[-2]
    each = spent / spent["runs"]
    costs = ", ".join(f"{name} {1e3 * cost:.1f}" for name, cost in each.iloc[2:6].items())
    memory = ", ".join(f"{name} {size:.0f}" for name, size in now.iloc[6:].items())
    busy = least / each["wall"]
    print(
        f"{now['runs']:9,.0f} runs, {busy:6.1%} busy; CPU ms a run: {costs}; {memory}", flush=True
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m experiments.benchmarks.cluster", None, __doc__)
    parser.add_argument("--runs", type=int, default=100_000)
    parser.add_argument("--seconds", type=float, default=0.25, help="for which a run sleeps")
    parser.add_argument("--workers", type=int, default=32, help="Dask's worker processes")
    parser.add_argument("--threads", type=int, default=1, help="of each")
    main(**vars(parser.parse_args()))
