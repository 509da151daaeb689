"""A stored run is reused only if a fresh one would be the same, or the report says otherwise."""

import json
import os
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

import experiments
import problems
import solvers
from experiments import figures, run
from experiments.reporting import pictures

SOLVERS = """
def a(blackbox, rng):
    blackbox(blackbox.x0 + 0.1)

def b(blackbox, rng):
    blackbox(blackbox.x0 + 0.2)
"""
SMALL = 'problems = ["cutest:HS12", "cutest:HS22"]\nsolvers = ["x-log-dfl"]\nbudget = 30\nseeds = 2'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pictures, "_saved", lambda *_: b"")  # Drawing takes most of the time.
    Path("own.py").write_text(SOLVERS)
    Path("small.toml").write_text(SMALL)


def go(*arguments, code=0):
    assert run.main([*arguments, "--jobs", "1", "--out", "out"]) == code


def stride(blackbox, rng):
    blackbox(blackbox.x0 + 5)


def test_a_problem_whose_data_changed_is_run_again(monkeypatch):
    def f(x):
        with open("calls", "a") as log:
            log.write(".")
        far = max(0, x[0] - 4) * float(Path("far").read_text())  # Nothing near x0 shows it.
        return x[0] * float(os.environ["SLOPE"]) + far

    def outcome(slope, far):
        monkeypatch.setenv("SLOPE", slope)
        Path("far").write_text(far)
        Path("calls").write_text("")
        problem = problems.from_function(f, [0.0])
        runs = experiments.compare(solvers=stride, problems=problem, jobs=1, out="out").runs
        return runs.origin[0], runs.f[0]

    assert outcome("-1", "-1") == ("fresh", -6)
    assert outcome("-1", "-2") == ("fresh", -7)
    assert outcome("-2", "-2") == ("fresh", -12)
    assert outcome("-1", "-1") == ("cached", -6)
    assert len(Path("calls").read_text()) == 4


def test_a_noisy_problem_resumes_and_says_what_cannot_be_checked():
    problem = problems.from_function(lambda x: x[0] + int.from_bytes(os.urandom(4)), [0.0])
    for origin in ("fresh", "cached"):
        done = experiments.compare(solvers=stride, problems=problem, jobs=1, out="out")
        assert list(done.runs.origin) == [origin]
    assert "do not repeat" in Path("out/experiment.json").read_text()


def test_no_solver_affects_anothers_runs():
    Path("meddler.py").write_text(
        "import os, solvers.mads.pip\n"
        "os.environ['MEDDLED'] = 'yes'\n"
        "solvers.mads.pip.Mads = solvers.mads.pip.first_point = None\n"
        "def solve(blackbox, rng):\n"
        "    type(blackbox).values = None\n"
    )
    everyone = "meddler.py:solve,mads-pip,own.py:a,meddler.py:solve(),x-log-dfl"
    go("small.toml", "--solvers", everyone, "--problems", "HS22", "--seeds", "1")
    runs = pd.read_csv("out/runs.csv", index_col="solver")
    for name in ("mads-pip", "x-log-dfl"):
        alone = solvers.solve(problems.load("cutest:HS22"), name, 30)
        assert runs.f[name] == pytest.approx(alone.f, rel=1e-14)
    assert runs.evaluations["own:a"] == 2
    assert "MEDDLED" not in os.environ


def test_published_runs_of_a_peer_serve_another_version_unless_refused(monkeypatch, capsys):
    installed = metadata.version

    def version(name):
        if name == "pynomadbbo":
            raise metadata.PackageNotFoundError(name)
        return "99.0" if name == "scipy" else installed(name)

    monkeypatch.setattr(metadata, "version", version)
    go("leaderboard", "--solvers", "cobyqa,nomad", "--problems", "HS12")
    assert list(pd.read_csv("out/runs.csv").origin) == ["published", "published"]
    for text in (capsys.readouterr().out, Path("out/report.html").read_text()):
        assert "cobyqa: published, made with scipy 1.17.1 where this machine has scipy 99.0" in text
        assert "nomad: published, made with pynomadbbo 4.6.0 where this machine has none" in text
    with pytest.raises(ImportError, match="nomad needs pynomadbbo, which is not installed"):
        solvers.solve(problems.load("cutest:HS12"), "nomad")

    # The worker has the true version, and so refuses the run that is now asked of it.
    go("leaderboard", "--solvers", "cobyqa", "--problems", "HS12", "--strict", code=1)
    assert "1 runs of cobyqa could not begin" in capsys.readouterr().out
    assert pd.read_csv("out/runs.csv").empty


def test_any_solver_in_a_folder_can_be_drawn_and_a_look_keeps_the_large_report(capsys):
    def drawn(*arguments):
        assert figures.main(["out", "--out", "drawn", *arguments]) == 0
        return pd.read_csv("drawn/runs.csv").groupby("solver").size().to_dict()

    go("small.toml", "--add", "own.py:a")
    large = Path("out/runs.csv").read_text()
    go("small.toml", "--add", "own.py:b", "--problems", "HS22", "--seeds", "1")
    assert Path("out/runs.csv").read_text() == large
    assert list(pd.read_csv("out/look/runs.csv").solver) == ["x-log-dfl", "own:b"]
    assert drawn() == {"own:a": 4, "x-log-dfl": 4}
    assert "can also name own:b" in capsys.readouterr().out
    assert drawn("--solvers", "own:a,own:b") == {"own:a": 1, "own:b": 1}
    assert "1 of 2 problems" in capsys.readouterr().out

    go("small.toml", "--add", "own.py:b")
    assert drawn("--solvers", "own:a,own:b") == {"own:a": 4, "own:b": 4}
    assert figures.main(["out", "--solvers", "own:a,own:b,x-log-dfl"]) == 0
    assert set(pd.read_csv("out/runs.csv").solver) == {"own:b", "x-log-dfl"}

    # A folder of format 1 knows its last command alone.
    for path in Path("out/plans").iterdir():
        path.unlink()
    assert drawn("--solvers", "own.py:a") == {"own:a": 4}


def test_problems_from_a_file_and_the_points_that_were_found():
    Path("mine.py").write_text(
        "import problems\n"
        "disc = problems.from_function(lambda x: (-x.sum(), [x @ x - 1]), [0, 0.5])\n"
        "line = problems.from_function(lambda x: -x[0], [2, 7], [0, 7], [9, 7], name='line')\n"
        "both = [line, problems.load('cutest:HS12')]\n"
    )
    Path("e.toml").write_text('problems = ["mine.py:disc", "mine.py:both"]\nsolvers = ["own.py:b"]')
    go("e.toml")
    points = pd.read_csv("out/points.csv", index_col="problem")
    assert points.x.map(json.loads).to_dict() == {
        "disc": [0.2, 0.7],
        "line": [2.2, 7],
        "HS12": [0.2, 0.2],
    }
    assert list(points.f) == list(pd.read_csv("out/runs.csv").f)

    go("--problems", "mine.py:disc", "--solvers", "own.py:b")
    assert list(pd.read_csv("out/runs.csv").origin) == ["cached"]
    go("small.toml", "--problems", "HS12,mine.py:disc", "--solvers", "own.py:b")
    assert set(pd.read_csv("out/runs.csv").problem) == {"HS12", "disc"}


@pytest.mark.parametrize(
    ("name", "message"),
    [("dics", "did you mean 'disc'"), ("problems", "neither a Problem nor a list")],
)
def test_a_wrong_name_in_a_file_of_problems(name, message, capsys):
    Path("mine.py").write_text("import problems\ndisc = problems.from_function(sum, [0])")
    go("--problems", f"mine.py:{name}", "--solvers", "x-log-dfl", code=2)
    assert message in capsys.readouterr().err
