"""Histories from and to other tools' files."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import problems
import solvers
from experiments import figures
from experiments.exchange import cost_report, incoming, outgoing
from experiments.planning import instances, plan, published
from experiments.reporting.report import Report
from experiments.storage import store

# On P, the best is 0 and x0 gives 10, so tau = 0.1 asks for f <= 1. B's -5 and -7 are infeasible.
# On Q, which has no h, only B becomes feasible.
EVALUATIONS = """solver,problem,n,evaluation,f,g1,h1
A,P,1,1,10,-1,0
A,P,1,4,1,0,1e-9
A,P,1,9,0,-2,0
B,P,1,1,10,-1,0
B,P,1,2,-5,0.1,0
B,P,1,3,-7,-1,-1e-3
B,P,1,5,-9,,0
B,P,1,12,0.5,-1,0
A,Q,2,1,3,2,
B,Q,2,1,3,2,
B,Q,2,6,4,-1,
"""
EXPECTED = {
    ("data", "A"): [(0, 0), (2, 0.5), (6, 0.5)],
    ("data", "B"): [(0, 0), (2, 0.5), (6, 1)],
    ("performance", "A"): [(1, 0.5), (6, 0.5)],
    ("performance", "B"): [(1, 0.5), (3, 1), (6, 1)],
}


def steps(profiles):
    groups = profiles.query("tau == 0.1").groupby(["kind", "solver"])
    return {name: list(zip(rows["x"], rows["y"], strict=True)) for name, rows in groups}


def test_evaluations_become_an_ordinary_folder(written):
    written({"e.csv": EVALUATIONS})
    incoming.bring([Path("e.csv")], Path("out"), incoming.Options(taus=[0.1]), "the command")
    assert figures.main(["out", "--out", "again"]) == 0
    assert steps(pd.read_csv("again/profiles.csv")) == EXPECTED
    runs = pd.read_csv("again/runs.csv")
    assert runs["f"].tolist() == [0, 3, 0.5, 4] and runs["seconds"].isna().all()
    assert "the command" in Path("again/report.html").read_text(encoding="utf-8")


def test_nomad_files_give_the_same_profiles(written, imported):
    written(
        {
            "r/algo_selection.def": "a (A) [STATS_FILE_OUTPUT CNT_EVAL OBJ CST EXTRA_O] # note\n"
            "\nb (B)[STATS_FILE_NAME h.txt][STATS_FILE_OUTPUT SOL OBJ CST]\n",
            "r/problem_selection.def": "1 (P) [N 1] [M 3] [EQUALITIES 1]\n2 (Q) [ N 2 ] [M 2]\n",
            "r/a/1/history.txt": "DIM = 1\n1 10 -1 0 x\n4\t( 1.0D0 ) 0 1e-9\n\n9 0 -2 0\n",
            "r/a/2/history.txt": "1 3 2\n",
            "r/b/1/h.txt": " 0 10 -1 0\n 0 -5 0,1 0\n 0 -7 -1 -0,001\n 0\n"
            + " 0 inf inf inf\n" * 7
            + " 0 0,5 -1 0\n",
            "r/b/2/h.txt": "0 0 3 2\n" * 5 + "0 0 4 -1\n",
        }
    )
    assert steps(Report(*imported("r")).profiles) == EXPECTED
    written({"r/b/2/h.txt": "0 0 3 2\n0 3 2\n"})
    with pytest.raises(ValueError, match=r"h\.txt, line 2: 3 columns, but SOL OBJ CST .* makes 4"):
        imported("r")
    written({"r/problem_selection.def": "1 (P) [N 1] [M 3] [PB_INSTANCES 1]\n"})
    with pytest.raises(ValueError, match=r"def, line 1: .* did you mean 'PB_INSTANCE'"):
        imported("r")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("A,P,1,9,", "A,P,1,4,", "line 4: A on P already has evaluation 4"),
        ("A,P,1,9,", "A,P,1,9.5,", "line 4, column 'evaluation': '9.5' is not a whole"),
        (",h1", ",stress", "line 1: unknown column 'stress'"),
        ("B,Q,2", "B,Q,3", "line 11: Q has 3 variables here, and 2 elsewhere"),
        ("B,Q,2,6,4,-1,", "B,Q,2,6,4,-1,0", "line 11: an earlier run on Q fills other"),
        ("B,Q,2,6,4,-1,", "B,Q,2,6,4", "line 12: 5 cells"),
        (",n,", ",x1,x2,", "line 2: 7 cells"),
        (",n,", ",time,", "line 2: data profiles need the number of variables"),
    ],
)
def test_faults_have_their_file_and_line(written, imported, old, new, message):
    written({"e.csv": EVALUATIONS.replace(old, new)})
    with pytest.raises(ValueError, match=rf"e\.csv, {message}"):
        imported("e.csv")


def test_unlike_or_missing_runs_are_named(written, imported):
    written(
        {"e.csv": EVALUATIONS.replace("B,P,1,1,10", "B,P,1,1,11").replace("A,Q,2,1,3,2,\n", "")}
    )
    resolved, runs = imported("e.csv", budget="5(n+1)")
    notes = " ".join(resolved.experiment.notes)
    assert "UNLIKE STARTS" in notes and "Runs of B are cut" in notes
    report = Report(resolved, runs)
    assert "only 1 of 2 instances" in report.summary()
    assert steps(report.profiles)["data", "B"][-1] == (5, 0)
    with pytest.raises(ValueError, match="this run is also in"):
        imported("e.csv", "e.csv")


def some_published(name, problem_count):
    """A folder with the published runs on the first few problems."""
    whole = plan.load(published.folder(name))
    part, runs = (
        replace(whole, instances=whole.instances[:problem_count]),
        store.load(published.folder(name)),
    )
    store.save(Path(name), [runs[key] for *_, key in part.runs() if key in runs])
    part.save(Path(name))
    return part, runs


@pytest.mark.parametrize(
    ("name", "figure"), [("cutest_eq", None), ("esmf_cutest", None), ("logds_cutest", "figure5a")]
)
def test_export_then_import_gives_the_same_profiles(imported, name, figure):
    part, runs = some_published(name, 12 if figure else 3)
    original = Report(outgoing._narrowed(part, figure), runs)
    assert original.profiles["y"].nunique() > 2
    for form, out in (("evaluations", "e.csv"), ("runnerpost", "r")):
        assert "exact at every tau, but only" in outgoing.send(
            Path(name), form, Path(out), figure, None
        )
        again = Report(*imported(out))
        assert again.profiles.equals(original.profiles)
        columns = ["solver", "problem", "seed", "status", "evaluations", "f", "feasible"]
        expected = original.runs[columns]
        if form == "runnerpost":  # It has only the problems that every solver has run.
            count = expected.groupby("problem")["solver"].transform("nunique")
            expected = expected[count == len(original._plan.solvers)].reset_index(drop=True)
        assert again.runs[columns].equals(expected)
        with pytest.raises(ValueError, match="thinned"):
            Report(*imported(out, tolerance=0.123)).summary()
    Path("e.dfobench.json").unlink()
    if figure:  # Without its label, the file needs to be told the rule.
        settings = original._plan.experiment
        alone = imported("e.csv", rule=settings.rule, tolerance=settings.tolerance, taus=[0.1])
        ends = [
            {k: v[-1] for k, v in steps(r.profiles).items()} for r in (Report(*alone), original)
        ]
        assert ends[1] and ends[1].items() <= ends[0].items()


@pytest.mark.parametrize(("form", "out"), [("costs", "c.csv"), ("perprof", "p")])
def test_exported_costs_give_the_performance_profile(form, out):
    part, runs = some_published("logds_linear", 8)
    outgoing.send(Path("logds_linear"), form, Path(out), None, 0.1)
    table = incoming.read_costs([Path(out)], [form], incoming.Options())
    original = steps(Report(part, runs).profiles)
    for solver, curve in zip(table.solvers, cost_report._curves(table.matrix()), strict=True):
        assert list(zip(curve.x, curve.y, strict=True)) == original["performance", solver]


@pytest.fixture
def newcomer():
    """Rows for a problem of cutest_eq: x0, then a feasible point that beats every baseline."""
    part, _ = some_published("cutest_eq", 25)
    instance = next(
        instance for instance in part.instances if instances.bare(instance.problem) == "HS74"
    )
    problem = problems.load(instance.problem)
    at_x0 = " ".join(map(repr, problem.values(problem.x0).tolist()))
    return problem, f"{at_x0}\n-1 {' -1' * problem.m} {' 0' * problem.p}\n"


def test_histories_join_the_published_baselines(written, imported, newcomer):
    problem, rows = newcomer
    written(
        {
            "r/algo_selection.def": "mine (Mine) [DISPLAY_ALL_EVAL yes]\n",
            "r/problem_selection.def": f"hs74 (Hock 74) [N 4] [M {1 + problem.m + problem.p}]\n",
            "r/mine/hs74/history.txt": rows,
        }
    )
    report = Report(*imported("r", beside=Path("cutest_eq"), budget="500(n+1)"))
    ends = (
        report.profiles.query("figure == 'baselines' and tau == 0.1").groupby("solver")["y"].max()
    )
    assert ends.pop("Mine") == 1 and len(ends) >= 7 and not ends.any()
    assert "only 5 of 125 instances" in report.summary()


def test_unlike_histories_do_not_join(written, imported, newcomer):
    problem, rows = newcomer
    names = [f"g{i}" for i in range(problem.m)] + [f"h{i}" for i in range(problem.p)]
    good = f"solver problem f {' '.join(names)}\n" + "".join(
        f"Mine HS74 {row}\n" for row in rows.splitlines()
    )
    written({"e.txt": good})
    resolved, _ = imported("e.txt", beside=Path("cutest_eq"), budget="2500")
    assert resolved.solvers[-1].label == "Mine"
    for text, budget, message in [
        (good, None, "say what budget"),
        (good, "2499", "was 2499, and the others had 2500"),
        (good.replace("HS74 0.0", "HS74 0.1"), "2500", "does not begin where the others do"),
        (good.replace("799.992", "9.992"), "2500", "does not begin where the others do"),
        (good.replace("HS74", "HS744"), "2500", "did you mean 'HS74'"),
        (good.replace("Mine", "cma-es"), "2500", "rename yours"),
        ("problem f violation\nHS74 0 800\n", "2500", "another norm"),
    ]:
        written({"e.txt": text})
        with pytest.raises(ValueError, match=rf"e\.txt, line \d: .*{message}"):
            imported("e.txt", beside=Path("cutest_eq"), budget=budget)


def test_violations_are_summarised_as_the_evaluator_does(imported):
    rng, seen = np.random.default_rng(0), []

    def function(x):
        seen.append([*rng.normal(size=5), math.nan if len(seen) == 3 else 0.0])
        return seen[-1][0], seen[-1][1:3], seen[-1][3:]

    history = solvers.solve(
        problems.from_function(function, [0]), lambda b, rng: [b([k]) for k in range(30)]
    ).history
    table = pd.DataFrame(seen, columns=["f", "g1", "g2", "h1", "h2", "h3"])
    table.assign(problem="P", x=0).to_csv("e.csv")
    (run,) = imported("e.csv")[1].values()
    kept = history[run.history["evaluation"].astype(int) - 1]
    assert run.evaluations == 30 and len(kept) > 5
    assert np.allclose(run.history.tolist(), kept.tolist(), rtol=1e-14, atol=0)
