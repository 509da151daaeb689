"""Variants and wrapped solvers in experiments: their names, their keys, and what is run again."""

import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize, rosen

import experiments
import problems
import solvers
from experiments import run
from experiments.planning import solver_spec
from experiments.reporting import pictures
from experiments.storage import store
from solvers.identity import fingerprint

PAGE = (Path(__file__).parents[2] / "docs" / "variants.md").read_text(encoding="utf-8")
NELDER_MEAD = re.findall(r"^```python\n(.*?)^```", PAGE, re.S | re.M)[-1]
MINE = """
import numpy as np
import solvers

REACH = 4

def shot(state):
    yield state.x + REACH * state.step * state.rng.standard_normal(state.x.size)

def halve(state):
    return state.rho / 2

def walk(blackbox, rng, steps=3):
    for _ in range(steps):
        blackbox(rng.uniform(blackbox.lower, blackbox.upper))

far = solvers.variant("mads-pip", search=shot)
slow = solvers.variant("mads-pip", penalty=halve)
again = solvers.restarted(walk)
"""
EXPERIMENT = """
problems = ["global:G6"]
solvers = ["mine.py:slow", "scaled(mine.py:walk)"]
budget = 40
grids = [{ solver = "restarted(mine.py:far)", options = { rho0 = [0.1, 1.0] } }]
figures = [{ name = "one", kinds = ["feasibility"] }]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pictures, "_saved", lambda *_: b"")  # Drawing takes most of the time.
    Path("mine.py").write_text(MINE)


def digest(solver):
    return solver_spec.bound(solver).digest()


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("REACH = 4", "REACH = 5", ["far"]),
        ("rho / 2", "rho / 3", ["slow"]),
        ("search=shot", "search=shot, rho0=1.0", ["far"]),
        ("steps=3", "steps=4", ["again"]),
        ("restarted(walk)", "scaled(walk)", ["again"]),
        ("REACH = 4", "# Far.\n\nREACH = 4\nother = solvers.variant('log-ds')", []),
        ("REACH = 4", "REACH = 4\nnp.geterr()", ["far", "slow", "again"]),
    ],
)
def test_an_edit_changes_the_keys_of_the_variants_that_it_touches(old, new, changed):
    before = {name: digest(f"mine.py:{name}") for name in ("far", "slow", "again")}
    Path("mine.py").write_text(MINE.replace(old, new))
    assert [name for name in before if digest(f"mine.py:{name}") != before[name]] == changed


def test_a_solver_has_one_key_however_it_is_spelled_and_no_other_has_it():
    same = [
        ["mads-pip(rho0=1.0)", solvers.variant("mads-pip", rho0=1.0)],
        ["slsqp-fd", solvers.variant("slsqp-fd")],
        ["restarted(slsqp-fd)", "restarted( slsqp-fd )", solvers.restarted("slsqp-fd")],
        ["scaled(slsqp-fd)", solvers.scaled("slsqp-fd")],
        ["scaled(restarted(slsqp-fd))", solvers.scaled(solvers.restarted("slsqp-fd"))],
        ["restarted(scaled(slsqp-fd))"],
        [
            "restarted(scaled(slsqp-fd(accuracy=0.1)))",
            solvers.restarted(solvers.scaled("slsqp-fd"), accuracy=0.1),
            solvers.variant(solvers.restarted(solvers.scaled("slsqp-fd")), accuracy=0.1),
        ],
        ["restarted(cobyla)"],
        ["mine.py:walk"],
        ["scaled(mine.py:walk)"],
    ]
    keys = [set(map(digest, group)) for group in same]
    assert all(len(group) == 1 for group in keys) and len(set.union(*keys)) == len(same)
    wrapped = solver_spec.bound("scaled(slsqp-fd)")
    assert wrapped.digest("0.1") != wrapped.digest()  # Another version of SciPy.


@pytest.mark.parametrize("module", ["solvers.wrappers.view", "solvers.peers.scipy_solvers"])
def test_a_key_follows_the_code_of_the_wrapper_and_of_what_it_wraps(module, monkeypatch):
    inner, read = solvers.scaled("slsqp-fd"), fingerprint._read
    named = ["scaled(slsqp-fd)", lambda blackbox, rng: inner(blackbox, rng), "mads-pip"]
    before = list(map(digest, named))
    try:
        with monkeypatch.context() as patch:
            patch.setattr(fingerprint, "_read", lambda m: ("", []) if m == module else read(m))
            fingerprint.code_digest.cache_clear()
            assert [digest(s) != b for s, b in zip(named, before, strict=True)] == [1, 1, 0]
    finally:
        fingerprint.code_digest.cache_clear()


@pytest.mark.parametrize(
    ("spec", "fault"),
    [
        ("restarted", "must hold one solver"),
        ("restarted()", "must hold one solver"),
        ("restarted(slsqp-fd, accuracy=0.1)", "with any options inside"),
        ("restarted(slsqp-fd)(accuracy=0.1)", "with any options inside"),
        ("restarted(scaled(slsqp-fd)", "must hold one solver"),
        ("restarted(slsqp)", "slsqp-fd"),
        ("scaled(lost.py:solve)", r"no file .*/lost\.py"),
        ("mine.py:far(penalty=3)", r"must be a function of \(state\)"),
    ],
)
def test_a_mistake_in_a_name_is_explained(spec, fault):
    with pytest.raises(ValueError, match=fault):
        solver_spec.bound(spec)


def test_a_folder_may_be_called_as_a_wrapper_is():
    assert solver_spec.file("scaled(2)/a.py:b(c=1)") == Path("scaled(2)/a.py")
    assert solver_spec.label("scaled(scaled(2)/a.py:b(c=1))") == "scaled(a:b(c=1))"


@pytest.mark.parametrize(
    ("solver", "part"), [("mads-pb", "penalty"), ("cobyla", "poll"), ("sqp-ds", "search")]
)
def test_a_method_refuses_a_part_that_it_has_no_place_for(solver, part):
    with pytest.raises(ValueError, match=f"{solver} has no place for the {part} part"):
        solvers.variant(solver, **{part: lambda state: []})


def test_a_grid_of_variants_runs_and_an_edited_part_reruns_alone():
    def origins():
        added = ["--add", "restarted(scaled(mads-pip(rho0=2.0, anisotropy=0)))"]
        assert run.main(["own/mine.toml", *added, "--jobs", "1", "--out", "out"]) == 0
        runs = pd.read_csv("out/runs.csv")
        assert "error" not in set(runs.status)
        return dict(zip(runs.solver, runs.origin, strict=True))

    Path("own").mkdir()
    Path("own/mine.toml").write_text(EXPERIMENT)
    file = Path("mine.py").rename("own/mine.py")
    assert set(origins().values()) == {"fresh"}
    file.write_text(MINE.replace("rho / 2", "rho / 3"))
    assert origins() == {
        "mine:slow": "fresh",
        "scaled(mine:walk)": "fresh",  # A plain function counts with its whole file.
        "restarted(mine:far(rho0=0.1))": "cached",
        "restarted(mine:far(rho0=1.0))": "cached",
        "restarted(scaled(mads-pip(rho0=2.0, anisotropy=0)))": "cached",
    }


def test_the_call_takes_variants_and_reports_a_faulty_part():
    def shot(state):
        yield state.x + state.step

    def broken(state):
        yield [1.0]

    good = solvers.restarted("mads-pip", search=shot, rho0=1.0)
    bad = solvers.variant("mads-pip", search=broken)
    runs = experiments.compare(
        solvers=[good, bad], problems="global:G6", budget=50, jobs=1, out="out"
    ).runs
    assert list(runs.solver) == ["restarted(mads-pip+shot(rho0=1.0))", "mads-pip+broken"]
    assert list(runs.status) == ["budget spent", "error"]
    assert runs.f[0] == solvers.solve(problems.load("global:G6"), good, 50).f
    line = broken.__code__.co_firstlineno + 1
    told = " ".join(done.message for done in store.load(Path("out")).values())
    assert re.search(rf"search part broken \(.*test_variants.py, line {line}\)", told)


def test_the_manuals_search_makes_the_trials_of_scipys_nelder_mead():
    def noting(calls):
        return lambda y: calls.append(y) or rosen(y)

    ours, theirs = [], []
    simplex = np.array([[-1.2, 1.0], [-1.0, 1.1], [-1.1, 1.4]])
    state = SimpleNamespace(x=simplex[0], step=np.ones(2), points=simplex)
    state.snap, state.merit = np.asarray, noting(ours)
    exec(NELDER_MEAD, names := {})
    (best,) = names["nelder_mead"](state)
    minimize(noting(theirs), state.x, method="Nelder-Mead", options={"initial_simplex": simplex})
    assert len(ours) > 20 and np.allclose(ours, theirs[: len(ours)])
    assert rosen(best) == min(map(rosen, ours))


def test_the_manuals_search_goes_from_its_file_to_a_verdict():
    Path("nm.py").write_text(NELDER_MEAD)
    command = shlex.split(re.search(r"^python -m experiments.run (.*)", PAGE, re.M)[1])
    assert run.main([*command, "--problems", "HS74", "--jobs", "1", "--out", "out"]) == 0
    runs = pd.read_csv("out/runs.csv").set_index("solver")
    assert runs.f["nm:pip"] != runs.f["mads-pip"] and "error" not in set(runs.status)
    assert "nm:pip" in set(pd.read_csv("out/verdicts.csv").solver)
