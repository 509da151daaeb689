"""Solvers that users bring: their keys, their neighbours, plug-ins, and the Python call."""

import functools
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import experiments
import problems
import solvers
from experiments.planning import solver_spec
from solvers.core import plugins
from solvers.core.solver import BoundSolver

ROOT = Path(__file__).parent.parent.parent
SCRIPT = """
import experiments, problems, solvers, numpy as np

class Stride:
    def __init__(self, length): self.length = length

def stepping(length):
    stride = Stride(length)
    def solve(blackbox, rng):
        import late
        blackbox(blackbox.x0 - late.SIGN * stride.length)
    return solve

centre, names = np.array([1.0, 1.0]), {"a", "b", "c"}
bowl = problems.from_function(lambda x: ((x - centre) ** 2).sum() + len(names), [3, 3], name="bowl")
report = experiments.compare(
    solvers={"near": stepping(2), "far: 50%": stepping(LENGTH)},
    add=lambda blackbox, rng: blackbox(np.random.rand(2) / 1e6 + blackbox.x0 + 1),
    problems=[bowl], budget=5, conditions={"absolute_noise": 9}, jobs=1, out="out",
)
assert report.figures["profiles"].axes
print(report.runs.to_csv())
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def digest(solver):
    return solver_spec.bound(solver).digest()


def test_a_files_key_follows_its_imports_and_nothing_else():
    write(
        {
            "a.py": "from kit import first\ndef solve(blackbox, rng):\n    import late",
            "b.py": "import numpy\ndef solve(blackbox, rng): pass",
            "kit/__init__.py": "",
            "kit/first.py": "from .second import STEP",
            "kit/second.py": "STEP = 1",
            "kit/unused.py": "",
            "late.py": "",
        }
    )
    seen, other = [digest("a.py:solve")], digest("b.py:solve")
    for name in ("kit/second.py", "late.py", "kit/__init__.py", "kit/unused.py"):
        write({name: "STEP = 2"})
        seen.append(digest("a.py:solve"))
    assert len(set(seen[:4])) == 4
    assert (seen[4], digest("b.py:solve")) == (seen[3], other)


def test_a_files_key_follows_a_value_that_it_read_on_loading():
    write({"a.py": "STEP = open('step').read()\ndef solve(blackbox, rng): STEP", "step": "1"})
    before = digest("a.py:solve")
    write({"step": "2"})
    solver_spec.forget()
    assert digest("a.py:solve") != before


def test_two_solvers_each_keep_their_own_neighbour_of_one_name():
    text = "import utils\ndef solve(blackbox, rng):\n    import utils as again\n"
    text += "    blackbox([utils.X + again.X])"
    write({"a/s.py": text, "b/s.py": text, "a/utils.py": "X = 1", "b/utils.py": "X = 2"})
    line = problems.from_function(lambda x: x[0], [9])
    methods = [solver_spec.bound(f"{folder}/s.py:solve") for folder in "ab"]
    assert [method.run(line, 2, 0).f for method in methods * 2] == [2, 4, 2, 4]
    assert "utils" not in sys.modules


def test_a_functions_key_follows_the_values_that_it_reaches():
    def closed(value):
        return lambda blackbox, rng: value

    def told(fingerprint):
        solver = closed(0)
        solver.fingerprint = fingerprint
        return solver

    def defined(text):
        exec(f"{text}\ndef solve(blackbox, rng): helper(rng)", scope := {})
        return scope["solve"]

    def varied():
        return [
            *map(
                closed, [1, 1.0, np.zeros(2000), np.eye(1, 2000, 900)[0], {1}, [1], np.sin, np.cos]
            ),
            *map(closed, [closed(1), closed(2), threading.Lock(), functools.cache(closed(1))]),
            *map(told, "ab"),
            *(functools.partial(lambda blackbox, rng, step: 0, step=step) for step in (1, 2)),
            *(defined(f"K = {k}\ndef helper(x): return [K for _ in x]") for k in (1, 2)),
            *(defined(f"class helper:\n  def __init__(self, x): x + {k}") for k in (1, 2)),
            *(solvers.from_scipy("COBYLA", rhobeg=radius) for radius in (1, 2)),
        ]

    digests = list(map(digest, varied()))
    assert len(set(digests)) == len(digests)
    assert list(map(digest, varied())) == digests
    assert digest(defined("helper = id")) == digest(defined("\n\nunused = 1\nhelper = id"))


def test_an_entry_point_is_a_solver(monkeypatch, tmp_path):
    listed = "[dfobench.solvers]\nhop = hopping:hop\nlog-ds = hopping:hop\nlost = absent:solve\n"
    write(
        {
            "site-packages/hopping-1.dist-info/METADATA": "Name: hopping\nVersion: 1\n",
            "site-packages/hopping-1.dist-info/entry_points.txt": listed,
            "site-packages/hopping.py": "def hop(blackbox, rng, to=1): blackbox([to])",
        }
    )
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    assert solvers.names() == plugins.names()
    assert plugins.names()[-2:] == ["hop", "lost"]
    assert solvers.solve(problems.from_function(lambda x: x[0], [9]), "hop", to=4).f == 4
    assert BoundSolver("log-ds", {}).function.__module__.startswith("solvers.")
    before = digest("hop")
    write({"site-packages/hopping.py": "def hop(blackbox, rng): pass"})
    assert digest("hop") != before
    with pytest.raises(ImportError, match="'lost', registered as absent:solve"):
        BoundSolver("lost", {})


def test_a_script_with_no_guard_compares_closures_and_reruns_what_changed():
    def compared(length):
        write({"script.py": SCRIPT.replace("LENGTH", length), "late.py": "SIGN = 1"})
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        subprocess.run([sys.executable, "script.py"], env=environment, check=True)
        return pd.read_csv("out/runs.csv")

    first = compared("1")
    assert list(first.solver) == ["near", "far: 50%", "lambda"]
    assert set(first.problem) == {"bowl[absolute_noise=9]"}
    assert list(first.f) == [3, 5, 11]  # The true values, whatever the noise.
    second = compared("0.5")
    assert (list(second.origin), second.f[1]) == (["cached", "fresh", "cached"], 7.5)


def test_the_call_takes_loaded_problems_whether_changed_or_not():
    problem = problems.load("literature:MAD6")
    listed = [problem, problem.started_at(2), problems.load("cutest:HS12").started_at(0)]
    report = experiments.compare(
        solvers=lambda blackbox, rng: None, problems=listed, starts=1, jobs=1, out="out"
    )
    assert list(report.runs.f) == [p.evaluate(p.x0).f for p in listed]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"solvers": ["log-ds"]}, "give both"),
        ({"experiment": "cutest_eq", "seeds": 1.5}, "seeds = 1.5 must be a whole number"),
        ({"experiment": "cutest_eq", "add": {"nomad": print}}, "another solver's"),
        ({"experiment": "cutest_eq", "rule": "log-ds"}, "its own rule"),
    ],
)
def test_a_bad_call_is_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        experiments.compare(**keywords)


def test_what_cannot_travel_is_named():
    lock = threading.Lock()
    with pytest.raises(ValueError, match=r"mine cannot be sent to a worker.*lock"):
        experiments.compare(solvers={"mine": lambda blackbox, rng: lock}, problems="global:G6")
