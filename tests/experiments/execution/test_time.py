"""What counts as a run's time, and what a log is told of it."""

import time
from pathlib import Path

import pandas as pd
import pytest

import problems
from experiments import run
from experiments.planning import deadline

# Compiling `slow` takes 2 s by the clock, through the hook that gives a function its type.
SOLVER = """
import time, numba
from numba.extending import overload

def one(): pass

@overload(one)
def _():
    time.sleep(2)
    return lambda: 1.0

slow = numba.njit(lambda: one())

def solve(blackbox, rng, on=False):
    blackbox(blackbox.x0 + slow() * on)
"""
# Two processes wait for each other, and then call `slow`, which has a cache.
MEETING = """
import os, time, numba
from pathlib import Path
from numba.extending import overload
from solvers.core.clock import clock

def one(): pass

@overload(one)
def _():
    Path(f"compiled-{os.getpid()}").touch()
    time.sleep(2)
    return lambda: 1.0

@numba.njit(cache=True)
def slow():
    return one()

def solve(blackbox, rng):
    Path(f"began-{os.getpid()}").touch()
    while len(list(Path().glob("began-*"))) < 2:
        time.sleep(0.01)
    began = clock.now()
    assert slow() == 1
    Path(f"charged-{os.getpid()}").write_text(str(clock.now() - began))
"""
ARGUMENTS = ["--problems", "cutest:HS12", "--jobs", "1", "--out", "out"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_compiling_is_announced_and_charged_to_no_run(capsys):
    Path("own.py").write_text(SOLVER)
    assert run.main([*ARGUMENTS, "--solvers", "own.py:solve(on=true)", "--time-limit", "0.9"]) == 0
    (done,) = pd.read_csv("out/runs.csv").itertuples()
    assert (done.status, done.evaluations) == ("finished", 2)
    log = capsys.readouterr().err
    assert log.startswith("0/1 runs\nCompiling a solver's inner loops.")
    assert "1/1 runs" in log.splitlines()[-1]
    assert "\r" not in log


def test_two_workers_compile_a_function_once_and_neither_is_charged():
    Path("own.py").write_text(MEETING)
    arguments = ["--problems", "global:G6", "--seeds", "2", "--jobs", "2", "--out", "out"]
    assert run.main([*arguments, "--solvers", "own.py:solve"]) == 0
    assert len(list(Path().glob("began-*"))) == 2
    assert len(list(Path().glob("compiled-*"))) == 1
    assert [float(path.read_text()) < 1 for path in Path().glob("charged-*")] == [True, True]


def test_a_time_limit_covers_loading(monkeypatch, capsys):
    monkeypatch.setattr(deadline, "_GRACE", 0)
    monkeypatch.setattr(problems, "load", lambda *_: time.sleep(600))
    assert run.main([*ARGUMENTS, "--solvers", "x-log-dfl", "--time-limit", "0.1"]) == 2
    assert "loading cutest:HS12 takes longer than the time limit" in capsys.readouterr().err


def test_a_failed_write_names_its_file(capsys):
    Path("out").write_text("a file, where a folder is wanted")
    assert run.main([*ARGUMENTS, "--solvers", "x-log-dfl"]) == 2
    assert capsys.readouterr().err.startswith("error: out/plans/")
