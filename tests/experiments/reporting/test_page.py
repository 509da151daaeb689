"""report.html in headless Chromium."""

import re
import shutil
from dataclasses import replace

import pytest

from experiments.planning.definition import Claim, Figure
from experiments.reporting.report import Report
from solvers import Status

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not BROWSER, reason="needs chromium on PATH")
MARKUP = '</script><img src=x onerror="document.title=1">{{ 7 * 7 }}&lt;'
FIGURES = [
    Figure("all", kinds=["feasibility", "data", "performance"], taus=[0.1]),
    Figure("two", kinds=["data"], taus=[0.1], solvers=["slow", "erratic"]),
]


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        launched = playwright.chromium.launch(executable_path=BROWSER, args=quiet)
        yield launched
        launched.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens the report of a plan, which must raise no error and ask for no other file."""
    page, faults = browser.new_page(), []
    address = (tmp_path / "report.html").as_uri()
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    own = (address, "blob:", "data:")
    page.on("request", lambda r: r.url.startswith(own) or faults.append(r.url))

    def opened(plan, runs):
        Report(plan, runs).write(tmp_path)
        page.goto(address)
        page.wait_for_selector("#convergence .plots svg, #nothing:visible")
        return page

    yield opened
    page.close()
    assert not faults


def column(page, table, k):
    return page.locator(f"#{table} tbody td:nth-child({k})").all_text_contents()


def corners(page, section, plot, solver):
    """Those of a solver's line, with x from 0 to 1 and y in pixels above the foot of the axis."""
    line = (
        page.locator(f"#{section} .plots svg").nth(plot).locator(f"[data-solver={solver}] .curve")
    )
    points = [list(map(float, p.split(","))) for p in re.split("[ML]", line.get_attribute("d"))[1:]]
    left, right = points[0][0], points[-1][0]
    return [((x - left) / (right - left), 263 - y) for x, y in points]


def test_convergence_is_to_the_value_that_the_profiles_use(show, invent, trio):
    plan, runs = invent(trio)
    assert "f* = 0 is the best of any run" in show(plan, runs).inner_text("#best")
    page = show(replace(plan, instances=[replace(i, best_known=-9) for i in plan.instances]), runs)
    assert "f* = -9 is the best known value" in page.inner_text("#best")
    assert min(y for _, y in corners(page, "convergence", 0, "quick")) > 0  # It ends 9 above.


def test_switches_sorting_and_plots(show, invent, trio):
    page = show(*invent(trio, figures=FIGURES))
    assert column(page, "places", 2) == ["quick", "slow", "erratic"]
    assert column(page, "places", 4) == ["90.0%", "60.0%", "49.0%"]
    assert column(page, "places", 7) == ["▲▲", "", "·"]
    assert page.locator(".warning:visible").count() == 0
    # Slow solves everything at 40 of 100 evaluations, and the axis is 230 pixels high.
    steps = [(0, 0), (0.4, 0), (0.4, 230), (1, 230), (1, 230)]
    assert corners(page, "profiles", 1, "slow") == [pytest.approx(p, abs=0.003) for p in steps]
    # Its f - f* falls from 1, at the top, to 0.01, a decade above the line for zero.
    x, y = corners(page, "convergence", 0, "slow")[2]
    assert (100**x, y) == (pytest.approx(40, rel=0.08), pytest.approx(230 / 3, abs=0.1))

    assert column(page, "wins", 3) == ["quick", "erratic"] * 4
    page.click("#wins th:has-text('erratic') button")
    assert column(page, "wins", 1) == ["P1", "P3", "P5", "P7", "P0", "P2", "P4", "P6"]
    page.click("#wins th:has-text('erratic') button")
    assert column(page, "wins", 6)[0] == "–"
    page.click("#wins a:text('P3')")
    assert page.input_value("#problem") == "P3"
    assert corners(page, "convergence", 0, "erratic")[-1] == (1, 0)

    page.select_option("#tau", "1e-3")
    assert column(page, "places", 2) == ["quick", "erratic", "slow"]
    assert "not a setting of this figure" in page.inner_text("#ranking .warnings")
    page.select_option("#tolerance", "1e-4")
    assert column(page, "places", 4) == ["96.0%", "80.0%", "49.0%"]

    band = page.locator("#profiles [data-solver=erratic] .band").nth(1)
    assert band.evaluate("node => getComputedStyle(node).opacity") == "0"
    page.check("#bands")
    assert band.evaluate("node => getComputedStyle(node).opacity") != "0"
    page.click("#profiles .legend button:has-text('erratic')")
    assert not band.is_visible()

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth === 360")


def test_the_address_keeps_the_controls_and_no_row_hides_unannounced(show, invent, trio):
    chosen = [FIGURES[0], replace(FIGURES[1], solvers=["slow", "twin", "erratic"])]
    page = show(*invent(trio | {"twin": trio["slow"]}, problems=20, figures=chosen))
    assert column(page, "places", 1) == ["1", "2", "2", "4"]
    assert page.locator("#places th span").all_text_contents() == column(page, "places", 2)
    assert (len(column(page, "wins", 1)), page.inner_text("#rows span")) == (
        15,
        "15 of 20 problems.",
    )
    for control, value in {
        "figure": "two",
        "tau": "1e-3",
        "tolerance": "1e-4",
        "problem": "P7",
    }.items():
        page.select_option(f"#{control}", value)
    for target in (
        "#bands",
        "#rows button",
        "#wins th:has-text('erratic') button",
        ".legend button",
    ):
        page.dispatch_event(target, "click")
    before = page.inner_html("#results")
    page.reload()
    page.wait_for_selector("#convergence .plots svg")
    assert page.inner_text("#rows span") == "20 of 20 problems."
    assert (page.input_value("#problem"), page.is_checked("#bands")) == ("P7", True)
    assert (column(page, "wins", 1)[:2], page.locator(".off").count()) == (["P1", "P3"], 3)
    assert re.sub(r' class="[^"]*"', "", page.inner_html("#results")) == re.sub(
        r' class="[^"]*"', "", before
    )

    page.goto(page.url.partition("?")[0] + "?figure=gone&tau=x&sort=99&problem=gone&hide=gone")
    page.wait_for_selector("#convergence .plots svg")
    assert (page.input_value("#figure"), page.input_value("#tau")) == ("all", "0.1")


def test_only_tolerances_that_the_histories_support_are_offered(show, invent, trio):
    plan, runs = invent(trio, figures=FIGURES)
    thinned = {"quick": [("h_max", 1e-8), ("h_max", 1e-3), ("l1", 1e-4)]}
    runs = {k: replace(run, exact_for=thinned.get(k.solver_digest)) for k, run in runs.items()}
    page = show(plan, runs)
    assert page.locator("#tolerance option").all_text_contents() == ["1e-3", "1e-8"]
    assert "--no-published" in page.inner_text("#notes")
    page.select_option("#figure", "two")
    assert page.locator("#tolerance option").count() == 4


def test_text_stays_text_and_failures_show(show, invent, trio):
    name = MARKUP.replace("/", "")
    plan, runs = invent(
        {MARKUP: trio["quick"], "__proto__": trio["slow"]},
        problems=[f"t:{name}", "t:P1"],
        title=MARKUP,
        notes=[MARKUP],
        figures=[Figure("f", MARKUP, ["data"], [0.1])],
        claims=[Claim(MARKUP, "f", [[MARKUP]])],
    )
    first, *_, last = runs
    runs[first] = replace(runs[first], status=Status.ERROR, message=f"Traceback\n{MARKUP}")
    del runs[last]
    page = show(replace(plan, command=MARKUP), runs)
    assert (page.title(), page.locator("img").count()) == (MARKUP, 0)
    for place in ("h1", ".title", ".legend", "#notes", "#places", "#wins", "#claims", "#reproduce"):
        assert MARKUP in page.inner_text(place)
    assert page.input_value("#problem") == name
    assert page.inner_text("#failures pre") == f"Traceback\n{MARKUP}"
    for section in ("header", "#profiles", "#ranking", "#problems", "#convergence"):
        assert "PARTIAL" in page.inner_text(section)


def test_runs_with_no_feasible_point_or_none_at_all(show, invent, trio):
    plan, runs = invent(trio, problems=1, figures=FIGURES[:1])
    page = show(plan, {key: replace(run, history=run.history[:0]) for key, run in runs.items()})
    assert column(page, "wins", 3) == ["nobody"]
    assert "No run was feasible" in page.inner_text("#best")
    assert show(plan, {}).is_visible("#nothing")
