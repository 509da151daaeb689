"""Users' text stays text in spreadsheets and in LaTeX."""

import csv
import io
import shutil
import subprocess

import pandas as pd
import pytest

from experiments.planning.definition import Claim
from experiments.reporting import latex
from experiments.reporting.report import Report
from experiments.reporting.tables import as_csv


def test_formulas_are_disarmed_and_nothing_else_changes():
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "\t1"]
    ordinary = ["mads-pip(rho0=1)", "-1.5", "-2e-08", "-inf", "-", 'it\'s, a "b"', "τ"]
    table = pd.DataFrame({"=head": [*formulas, *ordinary, "a\r=1", None], "f": -1.5})
    rows = list(csv.reader(io.StringIO(as_csv(table).decode(), newline="")))
    expected = ["'=head", *(f"'{cell}" for cell in formulas), *ordinary, "a\n=1", ""]
    assert [row[0] for row in rows] == expected
    assert {row[1] for row in rows[1:]} == {"-1.5"}


def test_escapes():
    assert latex.escaped(r"50% of \a_b") == r"50\% of \textbackslash{}a\_b"
    assert (
        latex.escaped("τ ≤ Δ\n\nCustódio 漢 --x") == r"$\tau$ $\le$ $\Delta$ Custódio U+6F22 -{}-x"
    )


def test_ranking(invent, trio):
    text = latex.ranking(Report(*invent(trio)).ranking)
    assert r"slow & 2 & 100.0 & 60.0 & 3 & 0.0 & 0.0 \\" in text


def test_verdicts(invent, trio):
    text = latex.verdicts(Report(*invent(trio)).verdicts)
    assert r"0.1 & 1 & quick &  & + & $\cdot$ \\" in text
    assert r" & 2 & slow & $-$ &  & $\cdot$ \\" in text


def test_a_wide_table_is_cut_into_parts_that_name_their_rows():
    table = pd.DataFrame({"problem": ["HS6"], **{letter * 30: [-0.5] for letter in "abc"}})
    rows = [line for line in latex.plain(table, []).splitlines() if line.startswith("HS6")]
    assert rows == [r"HS6 & -0.5 & -0.5 \\", r"HS6 & -0.5 \\"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile(invent, trio, tmp_path):
    names = [r"[x]\undefined{", "*a_b^c~#$%&}"]
    letters = "".join(map(chr, [*range(1, 0x500), *range(0x2000, 0x2300)]))
    claim = Claim(letters, "profiles", [names])
    report = Report(*invent(dict(zip(names, trio.values(), strict=False)), claims=[claim]))
    tables = [
        latex.ranking(report.ranking),
        latex.verdicts(report.verdicts),
        latex.claims(report.claims, names),
        latex.plain(pd.concat([report.runs] * 4), names),
    ]
    preamble = r"\documentclass{article}\usepackage{longtable}\begin{document}"
    (tmp_path / "t.tex").write_text("\n".join([preamble, *tables, r"\end{document}"]), "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
