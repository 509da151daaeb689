"""The time and memory of a whole report: published ones, and huge ones.

Each is measured in a new process. Times are CPU time, child processes included.
"""

import contextlib
import io
import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from experiments import figures
from experiments.planning import published
from experiments.planning.definition import Experiment
from experiments.planning.plan import Instance, Plan, Solver
from experiments.storage import store
from solvers import Status
from solvers.core.history import ROW

T = TypeVar("T")

_SOLVERS, _SEEDS, _ROWS, _BUDGET = 10, 10, 100, 5000


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        out = ["--out", str(folder / "out")]
        for name in ("cutest_eq", "logds_cutest", "esmf_sensitivity"):
            _report(f"redraw {name}", figures.main, [str(published.folder(name)), *out])
        seconds = []
        for runs in (10_000, 100_000):
            _apart(partial(_invent, runs, folder / str(runs)))
            seconds.append(_report(f"{runs:,} runs", figures.main, [str(folder / str(runs)), *out]))
        print(f"Ten times the runs take {seconds[1] / seconds[0]:.1f} times as long.")


def _report(name: str, command: Callable[[list[str]], int], arguments: list[str]) -> float:
    seconds, megabytes = _apart(partial(_measured, command, arguments))
    print(f"{name:28}{seconds:6.1f} s {megabytes:6.0f} MB", flush=True)
    return seconds


def _apart(work: Callable[[], T]) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result()


def _measured(command: Callable[[list[str]], int], arguments: list[str]) -> tuple[float, float]:
    with contextlib.redirect_stdout(io.StringIO()):
        if command(arguments):
            raise RuntimeError(f"{arguments} failed")
    own, children = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    seconds = sum(part.ru_utime + part.ru_stime for part in (own, children))
    return seconds, own.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _invent(runs: int, folder: Path) -> None:
    """A stored experiment whose runs converge at random rates, with a file a solver."""
    names = [f"P{k}" for k in range(runs // _SOLVERS // _SEEDS)]
    labels = [f"solver-{k}" for k in range(_SOLVERS)]
    plan = Plan(
        Experiment("invented", labels, problems=names, seeds=_SEEDS, budget=_BUDGET),
        [Instance(name, 0, name, 2 + k % 20, _BUDGET, "", []) for k, name in enumerate(names)],
        [Solver(label, label, label, _SEEDS, False) for label in labels],
        *(_SEEDS, _BUDGET, "none", [], [], {}),
    )
    plan.save(folder)
    rng = np.random.default_rng(0)
    for solver in plan.solvers:
        keys = [key for c, _, key in plan.runs() if c is solver]
        rows = np.zeros((len(keys), _ROWS), ROW)
        rows["evaluation"] = rng.integers(1, _BUDGET // _ROWS, rows.shape).cumsum(axis=1)
        rows["f"] = 0.5 ** (rng.uniform(0, 0.3, (len(keys), 1)) * np.arange(_ROWS)).round()
        rows["h_max"] = rows["l1"] = rows["l2"] = 0.5 ** (2 * np.arange(_ROWS))
        stored = zip(keys, rows, strict=True)
        store.save(folder, [store.Run(k, Status.BUDGET_SPENT, _BUDGET, 0, h) for k, h in stored])
