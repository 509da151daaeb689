"""Experiments from the command line to their files."""

from pathlib import Path

import pandas as pd
import pytest

from experiments import figures, publish, run
from experiments.planning import definition, plan, published
from experiments.storage import store

EXPERIMENT = """
problems = ["cutest:HS12", "cutest:HS22", "hs:35"]
solvers = ["mads-pip", "mads-pb"]
seeds = 2
budget = "30(n+1)"

[[claims]]
text = "Each is about as good."
figure = "profiles"
pairs = [["mads-pip", "mads-pb"]]
at_least = -1

[[claims]]
text = "PIP beats itself."
figure = "profiles"
pairs = [["mads-pip", "mads-pip"]]
"""
SOLVERS = """
import ctypes, resource, time

def walk(blackbox, rng, steps=10**9, pause=0):
    print("noise on standard output")
    for _ in range(steps):
        time.sleep(pause)
        blackbox((blackbox.x0 + rng.normal(size=blackbox.n)).clip(blackbox.lower, blackbox.upper))

def raises(blackbox, rng):
    walk(blackbox, rng, 4)
    raise KeyError("my bug")

def segfaults(blackbox, rng):
    walk(blackbox, rng, 5)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)

def hangs(blackbox, rng):
    walk(blackbox, rng, 6)
    while True:
        pass

def needs_more(x):
    pass
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text(EXPERIMENT)
    Path("own.py").write_text(SOLVERS)


def go(*arguments, out="out", code=0):
    assert run.main(["mine.toml", "--out", out, "--jobs", "1", *arguments]) == code
    return pd.read_csv(f"{out}/runs.csv")


def test_files_resuming_and_redrawing(capsys):
    runs = go()
    columns = "solver problem start seed n status evaluations f violation feasible seconds origin"
    assert list(runs) == columns.split()
    assert (len(runs), set(runs.origin), set(runs.problem)) == (
        12,
        {"fresh"},
        {"HS12", "HS22", "HS35"},
    )
    assert (runs.evaluations == 30 * (runs.n + 1)).all()
    assert list(pd.read_csv("out/claims.csv").verdict) == ["reproduced", "not reproduced"]
    assert Path("out/figures/profiles.pdf").read_bytes().startswith(b"%PDF")
    assert "mads-pb" in capsys.readouterr().out

    curves = Path("out/profiles.csv").read_text()
    assert curves.startswith("figure,kind,tau,solver,x,y\n")
    assert figures.main(["out", "--out", "again"]) == 0
    go("--jobs", "2", out="parallel")
    for other in ("again", "parallel"):
        assert Path(other, "profiles.csv").read_text() == curves

    # A damaged file costs that run alone; a new solver costs its own runs alone.
    damaged = next(Path("out/store").iterdir())
    damaged.write_bytes(damaged.read_bytes()[:200])
    capsys.readouterr()
    origins = (
        go("--add", "own.py:walk").groupby("solver").origin.agg(lambda o: (o == "fresh").sum())
    )
    assert (origins["own:walk"], origins.sum()) == (6, 7)
    assert f"{damaged} is damaged" in capsys.readouterr().out
    assert plan.load(Path("out")).command.endswith("mine.toml --out out --jobs 1 --add own.py:walk")


def test_a_changed_solver_option_or_budget_inherits_nothing():
    def origins(*arguments):
        return list(go("--problems", "hs12", "--seeds", "1", *arguments).origin)

    assert origins("--solvers", "own.py:walk") == ["fresh"]
    assert origins("--solvers", "own.py:walk,own.py:walk(steps=3, pause=0)") == ["cached", "fresh"]
    assert origins("--solvers", "own.py:walk", "--budget", "7") == ["fresh"]
    Path("own.py").write_text(SOLVERS.replace("+ rng", "- rng"))
    assert origins("--solvers", "own.py:walk") == ["fresh"]
    assert set(pd.read_csv("out/claims.csv").verdict) == {"not tested at this size"}


def test_a_failure_costs_one_run_and_keeps_its_evaluations(capsys):
    solvers = "own.py:raises,own.py:segfaults,own.py:hangs,own.py:walk,sid-psm"
    arguments = ["--problems", "HS22", "--seeds", "1", "--time-limit", "0.5", "--solvers", solvers]
    runs = go(*arguments, code=1)
    assert list(runs.status) == ["error", "crashed", "time limit", "budget spent", "unsupported"]
    assert list(runs.evaluations) == [5, 6, 7, 90, 0]
    printed = capsys.readouterr().out
    assert "KeyError: 'my bug'" in printed
    assert "needs a feasible start" in printed
    assert "Segmentation fault" in printed
    assert "own:hangs on HS22, seed 0: time limit" in printed
    assert runs.seconds[2] < 0.5 + 2
    assert list(go(*arguments, code=1).origin) == ["fresh", "fresh", "cached", "cached", "cached"]


def test_a_missing_run_is_left_out_and_not_drawn_as_a_failure(capsys):
    go("--solvers", "own.py:walk")
    next(Path("out/store").iterdir()).unlink()
    assert figures.main(["out"]) == 0
    assert "PARTIAL: only 5 of 6 instances" in capsys.readouterr().out
    assert (pd.read_csv("out/profiles.csv").y * 5).round(9).isin(range(6)).all()


def test_baselines_come_from_the_published_runs(monkeypatch, tmp_path):
    Path("mine.toml").write_text(
        EXPERIMENT.replace(', "mads-pb"]\ns', ']\nbaselines = ["mads-pb"]\ns')
    )
    first = go()
    monkeypatch.setattr(published, "folder", lambda name: tmp_path / "published")
    publish.publish("mine.toml", Path("out"), tmp_path / "published")
    monkeypatch.setattr(definition, "built_in", lambda: ["mine"])
    second = go(out="second")
    assert set(zip(second.solver, second.origin, strict=True)) == {
        ("mads-pip", "fresh"),
        ("mads-pb", "published"),
    }
    assert second[["f", "feasible"]].equals(first[["f", "feasible"]])
    assert Path("second/profiles.csv").read_text() == Path("out/profiles.csv").read_text()
    assert set(go("--no-published", out="second").origin) == {"cached", "fresh"}
    assert all(stored.exact_for is None for stored in store.load(Path("second")).values())

    # Another experiment takes the runs that have its keys, if they are exact for its rule.
    other = 'problems = ["hs:35"]\nsolvers = ["mads-pb"]\nseeds = 3\nbudget = 120\n'
    for rule, shared in (("mads-pip", "published"), ("log-ds", "fresh")):
        Path("other.toml").write_text(f'{other}rule = "{rule}"')
        assert run.main(["other.toml", "--out", rule, "--jobs", "1"]) == 0
        assert list(pd.read_csv(f"{rule}/runs.csv").origin) == [shared, shared, "fresh"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cutest_equal"], "did you mean 'cutest_eq'"),
        (["absent.toml"], "there is no file absent.toml"),
        (["mine.toml", "--solvers", "mads-pib"], "did you mean 'mads-p"),
        (["mine.toml", "--solvers", "mads-pip(rho=1)"], "did you mean 'rho0'"),
        (["mine.toml", "--solvers", "mads-pip(1)"], "OPTION=VALUE"),
        (["mine.toml", "--add", "own.py:wlak"], "did you mean 'walk'"),
        (["mine.toml", "--problems", "HS122"], "did you mean 'HS"),
        (["mine.toml", "--budget", "lots"], "'500(n+1)'"),
        (["mine.toml", "--add", "own.py:needs_more"], "must take (blackbox, rng)"),
        (["mine.toml", "--add", "broken.py:solve"], 'broken.py", line 2'),
        (["mine.toml", "--seeds", "200000"], "1,200,000 runs, and the limit is 1,000,000"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, message, capsys):
    Path("broken.py").write_text("x = 1\ny = z\n")
    assert run.main(arguments) == 2
    assert message in capsys.readouterr().err
    assert not Path("results").exists()
