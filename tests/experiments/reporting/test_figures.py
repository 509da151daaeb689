"""Figures for a journal, their pgfplots code, and sweeps."""

import io
import re
import shutil
import subprocess
import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

from experiments import figures
from experiments.planning import definition
from experiments.planning.definition import Claim, Figure, Grid
from experiments.reporting import fonts, pictures
from experiments.reporting.report import Report
from experiments.reporting.view import View
from experiments.storage import store
from profiles.curves import KINDS
from solvers import Status

ONE = [Figure("f", "Quick against slow", ["data"], [0.1])]
AWKWARD = r"Ours, with $\rho$ = 50% & [a_b] #1 {~^ --"


def solving_at(evaluation):
    return lambda *_: [(evaluation, 0, 0)]


def legend(figure):
    return [" ".join(text.get_text().split()) for text in figure.legends[0].get_texts()]


def boxes(figure):
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    assert min(text.get_size() for text in texts) >= 8
    return [(text.get_text(), text.get_window_extent(renderer)) for text in texts]


@pytest.mark.parametrize(
    ("width", "kinds", "taus", "count"),
    [(3.4, KINDS, 3, 3), (3.4, KINDS[1:2], 1, 21), (2, KINDS[1:], 1, 2), (None, KINDS[:2], 4, 8)],
)
def test_nothing_is_clipped_and_no_texts_overlap(invent, width, kinds, taus, count):
    names = ["W" * 60, "mine:solve(" + "long_option=0.001, " * 4 + ")", *map(str, range(count - 2))]
    figure = Figure("f", "A title " * 12, list(kinds), [10.0**-k for k in range(1, taus + 1)])
    points = {name: solving_at(3 + 4 * k) for k, name in enumerate(names)}
    report = Report(*invent(points, figures=[figure], notes=["A note. " * 30]))
    drawn = report.styled(width=width).figures["f"]
    assert drawn.get_figwidth() == (width or 7)
    found = boxes(drawn)
    for text, box in found:
        assert drawn.bbox.padded(0.5).count_contains(box.corners()) == 4, text
    for (a, first), (b, second) in combinations(found, 2):
        assert not first.padded(-0.5).overlaps(second), (a, b)
    ends = {round(axes.get_position().y0, 6): axes.get_position().x1 for axes in drawn.axes}
    assert np.ptp([*ends.values()]) < 1e-9  # No row has an empty place.


def test_a_crowd_shows_the_best_few_and_the_users_own(invent):
    crowd = ["es-mf", "es-eb", "cobyqa", "slsqp-fd", "cobyla", "nomad", "log-ds", "cma-es"]
    points = {name: solving_at(90 - 10 * k) for k, name in enumerate(["mine:solve", *crowd])}
    drawn = Report(*invent(points, figures=ONE)).figures["f"]
    assert legend(drawn) == [*crowd[:2:-1], "mine:solve", "3 others"]
    colours = {line.get_label(): line.get_color() for line in drawn.axes[0].get_lines()}
    assert len({colours[name] for name in crowd[:3]}) == 1
    assert len(set(colours.values())) == 7
    assert drawn.texts[-1].get_text().replace("\n", " ").endswith("cobyqa; es-eb; es-mf.")


def test_grey_lines_differ_without_colour(invent):
    names = ["mads-pip", "log-ds", "es-mf", "sqp-ds", "nomad", "mvps", "a:b", "cobyla"]
    report = Report(*invent({name: solving_at(9) for name in names}, figures=ONE))
    drawn = report.styled(grey=True, bands=True).figures["f"]
    lines = drawn.axes[0].get_lines()
    assert len({line.get_marker() for line in lines}) == 8
    assert len({(line.get_color(), str(line._unscaled_dash_pattern)) for line in lines}) == 8
    pixels = np.array(Image.open(io.BytesIO(pictures.images(drawn)["png"])).convert("RGB"))
    assert not np.ptp(pixels, axis=2).any()


@pytest.mark.parametrize(("label", "small"), [("ρ ≤ 10⁻³", True), ("Ελληνικά и ł", False)])
def test_a_pdf_embeds_every_letter(invent, trio, caplog, label, small):
    drawn = Report(*invent(trio, figures=ONE)).styled(labels={"slow": label}).figures["f"]
    assert bool(fonts.settings(drawn)) == small
    with warnings.catch_warnings(action="error"):  # matplotlib warns of a missing letter,
        pdf = pictures.images(drawn)["pdf"]
    assert not [record for record in caplog.records if record.levelname == "WARNING"]  # or font.
    assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)


def test_a_title_names_no_solver_that_is_left_out(invent, trio):
    made = invent(trio, figures=ONE)
    assert Report(*made).figures["f"].get_suptitle() == "Quick against slow"
    assert Report(*made, view=View(solvers=["quick"])).figures["f"].get_suptitle() == "invented, f"


def test_the_command_loses_no_caveat_and_keeps_labels_as_text(invent, trio, tmp_path, capsys):
    points = {"q(a=1, b=2)": trio["quick"], "slow": trio["slow"]}
    claim = Claim("Ahead.", "f", [list(points)], at="area")
    plan, runs = invent(points, figures=ONE, claims=[claim], resized=["8 of 9 problems"])
    first = next(iter(runs))
    plan.save(tmp_path)
    store.save(tmp_path, (runs | {first: replace(runs[first], status=Status.ERROR)}).values())
    for arguments, message in [
        (["--width", "86"], "in inches"),
        (["--label", "slo=S"], "did you mean 'slow'"),
        (["--label", "slow= "], "must be some text"),
        (["--label", "q(a=1, b=2)=slow"], "both be labelled"),
    ]:
        assert figures.main([str(tmp_path), *arguments]) == 2
        assert message in capsys.readouterr().err
    look = ["--width", "3.4", "--bare", "--grey", "--label", f"q(a=1, b=2)={AWKWARD}"]
    assert figures.main([str(tmp_path), *look]) == 0
    folder = tmp_path / "custom"
    caption = (folder / "figures/f.caption.txt").read_text("utf-8")
    for said in ("Quick against slow.", "8 of 9 problems", f"{AWKWARD}: 1 error", "Bands"):
        assert said in caption
    assert "8 of 9" not in (folder / "figures/f.tex").read_text()
    assert "8 of 9" in (folder / "figures/sensitivity.caption.txt").read_text("utf-8")
    assert {Image.open(path).width for path in folder.glob("figures/*.png")} == {680}
    assert "Ours, with" in (folder / "tables/f_verdicts.tex").read_text()
    assert "Ours, with" not in (folder / "ranking.csv").read_text()

    if shutil.which("pdflatex"):
        (folder / "t.tex").write_text(
            r"\documentclass{article}\usepackage{pgfplots}\begin{document}\begin{figure}"
            r"\sbox0{\input{figures/f.tex}}\typeout{WIDTH \the\wd0}\usebox0"
            r"\input{figures/f.caption.tex}\end{figure}\end{document}"
        )
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "t.tex"]
        said = subprocess.run(command, cwd=folder, capture_output=True, errors="replace").stdout
        if "pgfplots.sty' not found" not in said:
            assert "Fatal error" not in said, said[-1500:]
            assert float(re.search(r"WIDTH ([\d.]+)", said)[1]) == pytest.approx(3.4 * 72.27, 0.01)


def test_pgfplots_has_the_steps_of_each_curve(invent, trio, tmp_path):
    Report(*invent(trio, figures=ONE)).write(tmp_path)
    code = (tmp_path / "figures/f.tex").read_text()
    line = re.search(r"% erratic\n.*const plot\] coordinates \{([^}]*)\}", code)[1]
    x, y = np.array(re.findall(r"\((.*?),(.*?)\)", line), float).T
    assert (x[y == 0].max(), x[y == 0.5].min(), x[-1], y[-1]) == (0, 1, 50, 0.5)


def test_a_file_sets_the_look_and_python_overrides_it(invent, trio, tmp_path):
    path = tmp_path / "e.toml"
    text = 'problems = ["t:P"]\nsolvers = ["a/mine.py:go"]\nwidth = 5\nbare = true\nlabels = '
    path.write_text(text + '{"a/mine.py:go" = "A, b"}\n[[figures]]\nname = "f"\nwidth = 3')
    plan, runs = invent({"mine:go": trio["quick"]})
    plan = replace(plan, experiment=definition.read(str(path)))
    drawn = Report(plan, runs).figures["f"]
    assert (drawn.get_figwidth(), legend(drawn), drawn.texts) == (3, ["A, b"], [])
    drawn = Report(plan, runs).styled(width=4, bare=False, labels={"mine:go": "C"}).figures["f"]
    assert (drawn.get_figwidth(), legend(drawn), len(drawn.texts)) == (4, ["C"], 2)
    path.write_text(text + '{"mine:og" = "A"}')
    with pytest.raises(ValueError, match="did you mean 'mine:go'"):
        definition.read(str(path))


def swept(invent, **options):
    grid = Grid("s", options)
    points = {spec: solving_at(10 * k) for k, spec in enumerate(grid.variants(), 1)}
    return Report(*invent(points, grids=[grid], figures=ONE))


def test_a_sweep_plots_the_area_against_each_option(invent, trio, tmp_path):
    report = swept(invent, rho=[10, 0.1, 1], on=[False, True], fixed=3)
    assert list(report.figures) == ["f", "f.sweep-rho", "f.sweep-on"]
    axes = report.figures["f.sweep-rho"].axes[0]
    line = next(line for line in axes.get_lines() if line.get_label() == "s(on=True, fixed=3)")
    assert line.get_xydata() == pytest.approx(np.array([[0.1, 0.6], [1, 0.4], [10, 0.8]]))
    assert (axes.get_xscale(), len(axes.patches)) == ("log", 2)
    named = report.styled(labels={"s": "S"}).figures
    assert legend(named["f"])[0] == "S (rho=10, on=False, fixed=3)"
    assert legend(named["f.sweep-rho"])[0] == "S (on=False, fixed=3)"
    table = report.sweeps
    assert ((table.low < table.area) & (table.area < table.high)).all()
    assert sorted(table.query("option == 'rho'").area) == pytest.approx(sorted(report.ranking.area))
    swept(invent, rho=[1, 2]).write(tmp_path)
    assert (tmp_path / "figures/f.sweep-rho.pdf").is_file()
    Report(*invent(trio, figures=ONE)).write(tmp_path)
    assert not list(tmp_path.rglob("*sweep*"))


@pytest.mark.parametrize(
    ("values", "ticks"),
    [
        ([3, 1, 2], {1: "1", 2: "2", 3: "3"}),
        ([1e-4, 0, 1], {1: "0", 2: "10⁻⁴", 3: "1"}),
        ([1, True], {1: "1", 2: "True"}),
        (["$a", "b"], {1: "$a", 2: "b"}),
        (["a long word", "another"], {1: "1", 2: "2"}),
    ],
)
def test_the_axis_of_a_sweep(invent, values, ticks):
    axes = swept(invent, option=values).figures["f.sweep-option"].axes[0]
    assert {t.get_position()[0]: t.get_text() for t in axes.get_xticklabels()} == ticks
