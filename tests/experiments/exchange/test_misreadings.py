"""Files that could be read into a wrong curve with no word. The values are worked by hand."""

import json
import math
from pathlib import Path

import pytest

from experiments.exchange import outgoing
from experiments.exchange.spelling import folded, folded_problem
from experiments.reporting.report import Report
from experiments.storage import store

HEADER = "solver,problem,n,evaluation,f,g1\n"
ONE_PROBLEM = {"r/problem_selection.def": "cup (cup) [N 2] [M 2]\n"}
NOMAD = "a (a) [STATS_FILE_OUTPUT SOL OBJ CST]\nb (b) [STATS_FILE_OUTPUT SOL OBJ CST]\n"
# From f = 9, a reaches the best feasible value at its third evaluation. b stays at 7.
A, B = ["3 0 9 -1", "0 0 0 2", "1 0 1 0", "2 0 4 -1"], ["3 0 9 -1", "0 3 7 -2"]


def outcome(plan, runs):
    """For each solver: its best values, its evaluations, and the share solved at tau = 0.1."""
    report = Report(plan, runs)
    ends = report.profiles.query("kind == 'data' and tau == 0.1").groupby("solver")["y"].max()
    return {
        solver: (rows["f"].tolist(), rows["evaluations"].tolist(), ends[solver])
        for solver, rows in report.runs.groupby("solver")
    }


def notes(plan, runs):
    return " ".join(plan.experiment.notes)


def lines(rows, end=""):
    return "".join(f"{row}{end}\n" for row in rows)


@pytest.mark.parametrize(
    "failure", ["1e20,-1", "1e+30,-1", "-1e20,-1", "1.0D+308,-1", "-5,-1e20", "1e20,1e20", "1e20,"]
)
def test_a_failure_value_is_a_failed_evaluation(written, imported, failure):
    rows = ["a,P,2,1,9,-1", f"a,P,2,2,{failure}", "a,P,2,3,1,0", "b,P,2,1,9,-1", "b,P,2,2,7,-1"]
    spaced = failure.replace(",", " ") + " 0" * failure.endswith(",")
    written({"e.csv": HEADER + lines(rows), "r/algo_selection.def": NOMAD} | ONE_PROBLEM)
    written({"r/a/cup/history.txt": lines([A[0], f"0 0 {spaced}", A[2]])})
    written({"r/b/cup/history.txt": lines(B)})
    for source in ("e.csv", "r"):
        read = imported(source, rule="log-ds")  # It measures from the worst feasible value.
        assert outcome(*read) == {"a": ([1], [3], 1), "b": ([7], [2], 0)}
        assert "1e+20 or more in size count as failed: 1." in notes(*read)


def test_the_failure_value_can_be_changed_and_spares_our_exports(written, imported):
    written({"e.csv": HEADER + "a,P,2,1,1e25,-1\na,P,2,2,-1e10,-1\na,P,2,3,5,-1\n"})
    assert "exactly 10000000000 in size count as they are" in notes(*imported("e.csv"))
    assert outcome(*imported("e.csv", failure_value=1e10))["a"][0] == [5]
    plan, runs = imported("e.csv", failure_value=math.inf)
    store.save(Path("true"), list(runs.values()))
    plan.save(Path("true"))
    for form, out in (("evaluations", "out.csv"), ("runnerpost", "out")):
        outgoing.send(Path("true"), form, Path(out), None, None)
        (run,) = imported(out)[1].values()
        assert run.history["f"].tolist() == [1e25, -1e10]
    with open("out.csv", "a") as export:
        export.write("b,P,0,0,2,3,1,1e20,0,0,0,0\n")
    with pytest.raises(ValueError, match="--failure-value takes for a failure"):
        imported("out.csv")
    label = Path("out.dfobench.json")
    label.write_text(label.read_text("utf-8").replace('"status": "', '"status": "x'), "utf-8")
    with pytest.raises(ValueError, match=r"out\.dfobench\.json: .*unknown status 'x"):
        imported("out.csv")


def test_a_failure_value_is_no_cost(written, imported):
    written({"c.csv": "problem,A,B\nP,1e20,-1e30\nQ,2,3\n", "A.table": "P c 1e+20\nQ c 2\n"})
    assert [*imported("c.csv").cells.values()] == [math.inf, math.inf, 2, 3]
    assert [*imported("A.table").cells.values()] == [math.inf, 2]
    assert "count as failed: 2." in imported("c.csv").notes[0]


@pytest.mark.parametrize(
    "heading", ["nvar", "N vars", "#Constraints", "m", "n_eq", "Size", "f*", "No.", "Best", "dim"]
)
def test_a_fact_about_the_problem_is_no_solver(written, imported, heading):
    written({"c.csv": f"problem,{heading},NM,linear\nP,2,30,60\nQ,3,70,\n"})
    table = imported("c.csv")
    assert table.solvers == ["NM", "linear"]
    assert table.matrix().tolist() == [[30, 60], [70, math.inf]]
    assert imported("c.csv", solvers=[heading, "NM"]).solvers == [heading, "NM"]
    written({"c.csv": f"solver,problem,{heading},time\nA,P,2,30\n"})
    assert imported("c.csv").cells == {("A", "P"): 30}


def test_an_unknown_column_that_looks_like_a_fact_is_named(written, imported, caplog):
    written({"c.csv": "problem,Größe,A,B\nP,2,30,60\nQ,3,70,\nR,9,50,40\n"})
    imported("c.csv", ignore=["B"])
    assert not caplog.text
    imported("c.csv")
    assert "'Größe' is counted as a solver" in caplog.text
    written({"c.csv": "problem,kind,A\nP,QLR2,30\n"})
    with pytest.raises(ValueError, match=r"column 'kind': 'QLR2' is not a number \(--ignore"):
        imported("c.csv")


def test_truth_values_are_no_constraints(written, imported):
    written({"e.csv": HEADER + "a,P,2,1,9,TRUE\n"})
    with pytest.raises(ValueError, match="column 'g1': 'TRUE' is not a number, but a truth value"):
        imported("e.csv")
    written({"e.csv": HEADER + "a,P,2,1,9,1\na,P,2,2,8,0\na,P,2,3,7,1\n"})
    assert "no value but 0 and 1" in notes(*imported("e.csv"))


def test_na_pads_the_constraints_that_a_problem_lacks(written, imported):
    written({"e.csv": HEADER + "a,P,2,1,9,-1\na,P,2,2,1,NA\na,Q,2,1,9,NA\na,Q,2,2,1,NA\n"})
    assert outcome(*imported("e.csv"))["a"][0] == [9, 1]


@pytest.mark.parametrize(
    ("solver", "problem"),
    [("b", "hs14"), ("b.", "HS_14"), ("\uff42", "hs014"), ("b", "cutest:HS14"), ("B", "HS14.SIF")],
)
def test_two_spellings_are_one_name(written, imported, solver, problem):
    runs = [("a", "HS14", 3), ("a", "Q", 6), ("b", "Q", 3), (solver, problem, 6)]
    written(
        {
            "c.csv": "solver,problem,time\n" + lines(f"{s},{p},{k}" for s, p, k in runs),
            "e.csv": HEADER + lines(f"{s},{p},2,1,9,0\n{s},{p},2,{k},0,0" for s, p, k in runs),
            "a.table": "HS14 c 3\nQ c 6\n",
            "b.table": f"{problem} c 6\nQ c 3\n",
        }
    )
    for table in (imported("c.csv"), imported("a.table", "b.table")):
        assert table.matrix().tolist() == [[3, 6], [6, 3]]
    read = imported("e.csv")
    assert outcome(*read) == {"a": ([0, 0], [3, 6], 1), "b": ([0, 0], [6, 3], 1)}
    assert f"one problem: 'HS14' and {problem!r}" in notes(*read)


def test_spellings_stay_apart_where_their_runs_overlap(written, imported):
    written({"c.csv": "problem,A,a\nP,1,2\np,3,4\n"})
    table = imported("c.csv")
    assert table.matrix().tolist() == [[1, 2], [3, 4]]
    assert "'P' and 'p'" in table.notes[0] and "'A' and 'a'" in table.notes[1]
    written({"e.csv": HEADER + "a,P,2,1,9,0\nA,p,2,2,1,0\n"})  # But these rows are one run.
    assert outcome(*imported("e.csv")) == {"a": ([1], [2], 1)}
    assert len(set(map(folded_problem, ["P1-1", "P11", "P1.1", "P101", "P-1-1+"]))) == 5
    assert len(set(map(folded, ["t1e-3", "t1e3", "t=-1", "t=1", "t01", "t1"]))) == 6


@pytest.mark.parametrize(
    ("name", "end", "columns"),
    [
        ("cup/history.0.txt", "", ""),
        ("cup/history.4711.txt", "", ""),
        ("CUP/history.txt", "", ""),
        ("cup/history.txt", " 1", ""),
        ("cup/history.txt", " 1", " CNT_EVAL"),
    ],
)
def test_histories_as_nomad_writes_them(written, imported, name, end, columns):
    written({"r/algo_selection.def": NOMAD.replace("CST", "CST" + columns)} | ONE_PROBLEM)
    written({f"r/a/{name}": lines(A, end).replace("2 1", "2 0"), f"r/b/{name}": lines(B, end)})
    assert outcome(*imported("r")) == {"a": ([1], [4], 1), "b": ([7], [2], 0)}


def test_nomads_seeds_are_runs(written, imported):
    written({"r/algo_selection.def": NOMAD, "r/b/cup/history.txt": lines(B)} | ONE_PROBLEM)
    written({"r/a/cup/history.1.txt": lines(A), "r/a/cup/history.2.txt": lines(B)})
    assert outcome(*imported("r"))["a"] == ([1, 7], [4, 2], 1)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("log.txt", lines(A), r"There is r/a/cup/log\.txt\. The keys STATS_FILE_NAME"),
        ("history.txt", lines(A, " 0"), "5 columns, .* a last EXTRA_O"),
        ("history.txt", "DIM = 3\n" + lines(A), "DIM = 3, but cup has N = 2"),
    ],
)
def test_a_layout_that_does_not_fit_names_the_remedy(written, imported, name, text, message):
    written({"r/algo_selection.def": NOMAD, "r/b/cup/history.txt": lines(B)} | ONE_PROBLEM)
    written({f"r/a/cup/{name}": text})
    with pytest.raises(ValueError, match=message):
        imported("r")


@pytest.mark.parametrize("file", ["{}/history.txt", "history.{}.txt", "history{}.txt", "{}.txt"])
@pytest.mark.parametrize(
    ("columns", "first", "row"),
    [
        ("OBJ", "Dim = {n}", "{f}"),
        ("OBJ CST", "DIM = {n} M = 3", "{f} 0 -1"),
        ("OBJ CST", "DIM={n}", "{f} 0 -1"),
        ("SOL OBJ", "", "{x} {f}"),
    ],
)
def test_a_star_selects_every_problem(written, imported, file, columns, first, row):
    solvers = NOMAD.replace("SOL OBJ CST", columns)
    written({"r/algo_selection.def": solvers, "r/problem_selection.def": "* # all\n"})
    for solver, problem, n, last in [
        ("a", 2, 1, 0),
        ("a", 10, 3, 0),
        ("b", 2, 1, 0),
        ("b", 10, 3, 8),
    ]:
        rows = [row.format(f=f, x="0 " * n) for f in (9, last)]
        written({f"r/{solver}/{file.format(problem)}": lines([first.format(n=n), *rows])})
    plan, runs = imported("r")
    assert [(each.problem, each.n) for each in plan.instances] == [("file:2", 1), ("file:10", 3)]
    assert outcome(plan, runs) == {"a": ([0, 0], [2, 2], 1), "b": ([0, 8], [2, 2], 0.5)}


def test_a_star_cannot_tell_variables_from_constraints(written, imported):
    written({"r/algo_selection.def": NOMAD, "r/problem_selection.def": "*\n"})
    written({"r/a/cup/history.txt": lines(A), "r/b/cup/history.txt": lines(B)})
    with pytest.raises(ValueError, match="do not tell N and M"):
        imported("r")
    written({"r/problem_selection.def": "* [M 2]\n"})
    assert outcome(*imported("r"))["a"] == ([1], [4], 1)


def test_names_lose_a_terminals_colours_and_null_is_no_name(written, imported):
    written({"c.csv": "problem,A\n\x1b[1;32mP\x1b[0m,2\n", "r/a/p/history.txt": "1 5\n"})
    assert imported("c.csv").cells == {("A", "P"): 2}
    solver, problem = {"id": "a", "name": None}, {"id": "p", "parameters": {"N": 2, "M": 1}}
    chosen = {"algo_selection": [solver], "problem_selection": [problem]}
    written({"r/post_selection.json": json.dumps(chosen)})
    assert [*outcome(*imported("r"))] == ["a"]
