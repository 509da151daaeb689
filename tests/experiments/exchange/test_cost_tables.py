"""Cost tables: their profiles, and their files as people save them."""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import command
from experiments.exchange import cost_report, files, incoming
from experiments.exchange.numbers import number
from experiments.reporting import pictures

PERPROF = Path(__file__).parent / "data" / "perprof"
CLEAN = "solver,problem,seconds\nA,P,1234.5\nA,Q,inf\nBé,P,0.25\nBé,Q,3\n"
CELLS = {("A", "P"): 1234.5, ("A", "Q"): math.inf, ("Bé", "P"): 0.25, ("Bé", "Q"): 3}


@pytest.fixture
def dfobench(monkeypatch, tmp_path):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["dfobench", *map(str, arguments)])
        return command.main()

    monkeypatch.chdir(tmp_path)
    return call


def cells(path, content, **given):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    options = incoming.Options(**given)
    return incoming.read_costs([path], [incoming._detect(path, options)], options).cells


def shares(folder, solver, ratios):
    steps = pd.read_csv(Path(folder, "profiles.csv")).query("solver == @solver")
    return [steps["y"][steps["x"] <= ratio * (1 + 1e-12)].iloc[-1] for ratio in ratios]


def test_profiles_equal_those_of_perprof_py():
    table = incoming.read_costs([PERPROF], ["perprof"], incoming.Options())
    rows = [line.split(",") for line in (PERPROF / "profile.csv").read_text().split()]
    ratios, *theirs = np.array(rows[1:], float).T
    assert table.solvers == rows[0][1:]
    for curve, expected in zip(cost_report._curves(table.matrix()), theirs, strict=True):
        assert curve.at(ratios).tolist() == expected.tolist()
        assert set(curve.x[:-1]) <= set(ratios)  # No step of ours lies between theirs.


def test_profiles_follow_dolan_and_more_on_random_tables():
    rng = np.random.default_rng(0)
    for _ in range(20):
        costs = rng.choice([0.003, 0.25, 0.5, 1, 7.5, np.inf, np.nan], (6, 3))
        for solver, curve in enumerate(cost_report._curves(costs)):
            for ratio in (1, 2, 29.9, 30, 1e9):
                solved = [row for row in costs if math.isfinite(row[solver])]
                count = sum(row[solver] / np.nanmin(row) <= ratio for row in solved)
                assert curve.at(ratio) == count / 6


def test_import_then_export_then_import(dfobench, capsys, monkeypatch):
    drawn = []
    monkeypatch.setattr(pictures, "_saved", lambda figure, kind: drawn.append(figure) or b"")
    Path("t.csv").write_text(CLEAN + "A,R,0.5\nA,S,\nBé,S,failed\n", encoding="utf-8")
    assert dfobench("import", "t.csv", "--out", "all") == 0
    assert "count as failures: 1 of Bé" in capsys.readouterr().out
    assert shares("all", "A", [1, 4937, 4938]) == [0.25, 0.25, 0.5]
    assert drawn[0].axes[0].get_xlabel() == "Seconds, as a ratio to the best solver's"
    assert drawn[0].axes[0].get_ylabel() == "Problems solved"
    look = ["--width", "3.4", "--label", "A=A, B", "--bare"]
    assert dfobench("import", "t.csv", "--out", "shared", "--drop-missing", *look) == 0
    assert (drawn[-1].get_figwidth(), drawn[-1].legends[0].texts[0].get_text()) == (3.4, "A, B")
    assert "PARTIAL" in Path("shared/figures/performance.caption.txt").read_text("utf-8")
    assert shares("shared", "Bé", [1]) == [pytest.approx(2 / 3)]
    for form, out in (("costs", "e.csv"), ("perprof", "e")):
        assert dfobench("export", "all", "--format", form, "--out", out) == 0
        assert dfobench("import", out, "--out", form) == 0
        assert Path(form, "profiles.csv").read_bytes() == Path("all/profiles.csv").read_bytes()
        assert drawn[-1].axes[0].get_xlabel().startswith("Seconds")
    assert dfobench("export", "all") == 2  # It has no histories to give.
    assert dfobench("export", "all", "--format", "costs", "--out", "t.csv") == 2
    assert dfobench("import", "t.csv", "--out", ".") == 2
    assert Path("t.csv").read_text(encoding="utf-8").startswith(CLEAN)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("Bé,Q", "Be\u0301,Q"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "   "),
        CLEAN.replace("1234.5", "0.12345D+04").replace("\n", ",,\n"),
        CLEAN.replace("1234.5", '"1,234.5"').replace("solver,problem", " SOLVER , Problem"),
        "Times by problem, in seconds\n,,\n\n" + CLEAN.replace("A,Q", "\n# later\nA,Q"),
        ",problem,A,Bé,Notes\n0,P,1234.5,0.25,\n1,Q,,3,slow\n",
        "algorithm,name,exit,time\nA,P,c,1234.5\nA,Q,d,9\nBé,P,Solved,.25\nBé,Q,c,3\n",
    ],
)
def test_any_usual_way_to_save_a_table(tmp_path, content):
    assert cells(tmp_path / "t.csv", content) == CELLS


def test_numbers():
    texts = ["1.5d2", "−1.5E+2", "1.5-100", "-1.#INF", "1'500.5"]
    assert [number(text, ".") for text in texts] == [150, -150, 1.5e-100, -math.inf, 1500.5]
    for text in ("1_0", "1-100", "1,5", ".", "e5", "12,34.5", "*****"):
        with pytest.raises(ValueError, match="not a number"):
            number(text, ".")


@pytest.mark.parametrize(
    ("content", "message", "remedy", "cost"),
    [
        ("problem;A\nP;1.250\n", "line 2: '1.250' may have", {"decimal": ","}, 1250),
        ("problem\tA\nP\t1,250\n", "line 2: '1,250' may have", {"decimal": ","}, 1.25),
        ("problem,A\nP,0\n", "line 2, column 'A': a cost of 0", {"floor": 0.1}, 0.1),
        ("problem,exit,time\nP,0,2\n", "line 2: is a run with status '0'", {"success": ["0"]}, 2),
        ("problem,time,nfev\nP,1,2\n", "line 1: choose the column", {"cost": "nfev"}, 2),
        ("problem,time,stats\nP,1,2\n", "line 1: .* mean 'status'", {"ignore": ["stats"]}, 1),
        ("P ok 2\n", "line 1: the flag 'ok'", {"success": ["ok"]}, 2),
    ],
)
def test_what_is_ambiguous_needs_an_option(tmp_path, content, message, remedy, cost):
    with pytest.raises(ValueError, match=rf"t\.txt, {message}"):
        cells(tmp_path / "t.txt", content)
    assert list(cells(tmp_path / "t.txt", content, **remedy).values()) == [cost]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("problem,A\nP,1,5\n", "line 2: 3 cells, but the header has 2"),
        ("problem;A\nP;1,5\nQ;1.5\n", "line 3, column 'A': '1.5' is not a number, since"),
        ("problem,A\nP,1\n\nP,2\n", "line 4, column 'A': A on P comes twice"),
        ("problem,A\nP,-1\n", "line 2, column 'A': the cost is -1"),
        ("problem,A\nP,1\nTotal,1\n", "line 3: 'Total' is no problem"),
        ("---\nalgname: A\nsucess: ok\n---\nP c 1\n", "line 3: .* did you mean 'success'"),
        ("---\nalgname: A\n---\nP c 1\nQ d\n", "line 5: a row needs"),
    ],
)
def test_faults_have_their_file_and_line(tmp_path, content, message):
    with pytest.raises(ValueError, match=rf"t\.txt, {message}"):
        cells(tmp_path / "t.txt", content)


def test_limits_refuse_before_reading(dfobench, capsys):
    for size, limit in ((2**28 + 1, files.LARGEST_FILE), (2**31 + 1, files.LARGEST_IMPORT)):
        with open("large.csv", "wb") as sparse:
            sparse.truncate(size)
        assert dfobench("import", "large.csv") == 2
        assert f"the limit is {limit:,}" in capsys.readouterr().err
