"""Whole commands on `cutest_eq`, as a user waits for them, with two workers.

Each is timed in this checkout and in any others, such as one of an earlier release. Wall times
need an idle machine with two cores. CPU times include the workers.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from experiments.storage.provenance import ROOT

_RANDOM_SEARCH = """
def solve(blackbox, rng):
    while True:
        step = rng.normal(size=blackbox.n)
        blackbox((blackbox.x0 + step).clip(blackbox.lower, blackbox.upper))
"""
_SMALL = ("--seeds", "1", "--budget", "300")  # Enough to compile every problem and solver.

Timer = Callable[..., pd.Series]


def _quick(timed: Timer) -> dict[str, pd.Series]:
    with tempfile.TemporaryDirectory() as empty:
        first, later = (timed("--quick", cache=empty) for _ in range(2))
    return {"the first --quick": first, "a later one": later, "ratio": first / later}


def _newcomer(timed: Timer) -> dict[str, pd.Series]:
    added = "--add", "mine.py:solve"
    timed(*_SMALL, "--solvers", "mine.py:solve")
    return {"adding a random search": timed(*added)}


def _whole(timed: Timer) -> dict[str, pd.Series]:
    timed(*_SMALL, "--solvers", "mads-pip,mads-pip-qms,mads-pb,mads-pb-qms")
    return {"the whole experiment": timed()}


COMMANDS = {"quick": _quick, "newcomer": _newcomer, "whole": _whole}


def main(name: str, others: Sequence[Path]) -> None:
    rows = {
        (str(checkout), label): seconds
        for checkout in (ROOT, *others)
        for label, seconds in COMMANDS[name](partial(_timed, checkout.resolve())).items()
    }
    print(pd.DataFrame(rows).T.to_string(float_format="{:.1f}".format))


def _timed(checkout: Path, *options: str, cache: str = "") -> pd.Series:
    """In a new folder, so that no run is stored already."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    if cache:
        environment |= {"DFOBENCH_CACHE": cache, "NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-m", "experiments.run", "cutest_eq", "--jobs", "2", *options]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(_RANDOM_SEARCH)
        before = _now()
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{' '.join(command)} failed in {checkout}:\n{done.stderr}")
        return _now() - before


def _now() -> pd.Series:
    times = os.times()
    cpu = times.children_user + times.children_system
    return pd.Series({"wall s": time.perf_counter(), "CPU s": cpu})
