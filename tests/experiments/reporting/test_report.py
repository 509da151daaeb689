"""The ranking, verdicts, claims and other settings."""

from dataclasses import replace
from itertools import combinations

import pandas as pd
import pytest

import solvers
from experiments import figures
from experiments.planning import definition, published, solver_spec
from experiments.planning.definition import Claim, Figure
from experiments.reporting import claims_page
from experiments.reporting.report import Report
from experiments.reporting.styles import BUILT_IN, styles
from experiments.reporting.view import View
from experiments.storage import store
from problems.conditions import Conditions

AHEAD = Claim("Quick solves all.", "profiles", [["quick"]], at_least=1)
SMALL = {"figures": [Figure("profiles", kinds=["data"], taus=[0.1])]}


def verdicts(report):
    table = report.verdicts.query("tau == 0.1")
    return {(row.solver, row.rival): row.verdict for row in table.itertuples()}


def test_ranking(invent, trio):
    table = Report(*invent(trio | {"twin": trio["slow"]})).ranking
    assert table[["tau", "rank", "solver", "solved", "area"]].to_numpy().tolist() == [
        [0.1, 1, "quick", 1, 0.9],
        [0.1, 2, "slow", 1, 0.6],
        [0.1, 2, "twin", 1, 0.6],
        [0.1, 4, "erratic", 0.5, 0.49],
        [0.001, 1, "quick", 1, 0.8],
        [0.001, 2, "erratic", 0.5, 0.49],
        [0.001, 3, "slow", 0, 0],
        [0.001, 3, "twin", 0, 0],
    ]


def test_verdicts(invent, trio):
    found = verdicts(Report(*invent(trio)))
    assert (found["quick", "slow"], found["slow", "quick"]) == ("better", "worse")
    assert found["slow", "erratic"] == found["erratic", "slow"] == "not distinguishable"
    few = Report(*invent(trio, problems=5, seeds=20))
    assert set(verdicts(few).values()) == {"not distinguishable"}


def test_on_one_problem_the_seeds_are_the_evidence(invent, trio):
    report = Report(*invent(trio, problems=1, seeds=8, single_seed=["erratic"]))
    assert set(report.verdicts.units) == {"8 seeds"}
    assert verdicts(report)["quick", "slow"] == "better"
    assert verdicts(report)["quick", "erratic"] == "not distinguishable"


def test_a_problem_under_several_conditions_counts_once(invent, trio):
    noisy = Conditions(noise=0.1)
    names = [f"t:P{k}{suffix}" for k in range(4) for suffix in ("", noisy.suffix)]
    plan, runs = invent(trio, problems=names)
    instances = [
        replace(instance, conditions=noisy if k % 2 else None)
        for k, instance in enumerate(plan.instances)
    ]
    assert set(Report(replace(plan, instances=instances), runs).verdicts.units) == {"4 problems"}


def test_a_problem_under_another_name_counts_once(invent, trio):
    names = ["cutest:KISSING1", "cutest:KISSING2", "cutest:KISSING", "cutest:HS6", "hs:6"]
    assert set(Report(*invent(trio, problems=names)).verdicts.units) == {"3 problems"}


@pytest.mark.parametrize("logarithmic", [False, True])
def test_solving_at_the_last_evaluation_beats_never(invent, logarithmic):
    points = {"never": lambda *_: [], "late": lambda *_: [(100, 0, 0)]}
    report = Report(*invent(points, figures=[Figure("f", taus=[0.1], logarithmic=logarithmic)]))
    places = report.ranking[["rank", "solver", "area"]]
    assert places.to_numpy().tolist() == [[1, "late", 0], [2, "never", 0]]
    assert verdicts(report) == {("never", "late"): "worse", ("late", "never"): "better"}


def test_a_figure_says_what_the_start_alone_solves(invent):
    points = {"a": lambda problem, seed: [(5, 0, 0)] * (problem > 2), "b": lambda *_: [(9, 2, 0)]}
    notes = Report(*invent(points, **SMALL)).figures["profiles"].texts[-1].get_text()
    assert "Of the 8 instances, the start alone solves 3 at τ = 0.1." in " ".join(notes.split())


@pytest.mark.parametrize(
    ("rule", "heading", "share"),
    [("mads-pip", "share of 3 instances", "66.7%"), ("es-mf", "median of 3 seeds", "100.0%")],
)
def test_the_summary_says_whether_seeds_are_pooled(invent, rule, heading, share):
    points = {"a": lambda problem, seed: [(5, 0, 0)] * (seed > 0), "b": lambda *_: [(9, 0, 0)]}
    summary = Report(*invent(points, problems=1, seeds=3, rule=rule, **SMALL)).summary()
    assert heading in summary
    assert ["a", share] in [line.split() for line in summary.splitlines()]


def test_a_newcomer_moves_the_curves_and_not_the_claims(invent, trio):
    deeper = trio | {"new": lambda problem, seed: [(50, -9, 0)]}
    report = Report(*invent(deeper, added=["new"], claims=[AHEAD]))
    assert set(report.ranking.query("solver == 'quick'").solved) == {0}
    assert list(report.claims.verdict) == ["reproduced"]
    assert "Judged without new" in report.claims.ours[0]
    assert "new at tau=0.1 is better than quick, slow, erratic" in report.summary()


@pytest.mark.parametrize(
    ("view", "areas"),
    [
        (View(taus=[0.02]), {"quick": 0.8, "slow": 0.6, "erratic": 0.49}),
        (View(tolerance=1e-4), {"quick": 0.9, "slow": 0.96, "erratic": 0.49}),
        (View(rule="log-ds"), {"quick": 0.9, "slow": 0.96, "erratic": 0.49}),
        (View(solvers=["slow"]), {"slow": 0.6}),
    ],
)
def test_other_settings_are_labelled_and_judge_no_claim(invent, trio, view, areas):
    report = Report(*invent(trio, claims=[AHEAD], **SMALL), view=view)
    assert dict(zip(report.ranking.solver, report.ranking.area, strict=True)) == areas
    assert list(report.claims.verdict) == ["not tested with these settings"]
    assert report.ranking["size"].str.contains("NOT THE EXPERIMENT'S SETTINGS").all()
    assert "NOT THE EXPERIMENT'S" in report.figures["profiles"].texts[-1].get_text()


def test_the_experiments_own_settings_are_no_change(invent, trio):
    view = View([0.1], 1e-8, "mads-pip", list(trio))
    report = Report(*invent(trio, claims=[AHEAD], **SMALL), view=view)
    assert list(report.claims.verdict) == ["reproduced"]


@pytest.mark.parametrize(("count", "bands", "drawn"), [(2, None, 2), (3, None, 0), (3, True, 3)])
def test_bands_are_drawn_where_legible_or_asked_for(invent, trio, count, bands, drawn):
    report = Report(*invent(dict([*trio.items()][:count]), **SMALL), view=View(bands=bands))
    assert len(report.figures["profiles"].axes[0].patches) == drawn


def test_a_small_run_says_so_in_every_table_and_leaves_nothing_stale(invent, trio, tmp_path):
    plan, runs = invent(trio, claims=[AHEAD], resized=["8 of 9 problems"], **SMALL)
    Report(plan, runs).write(tmp_path)
    tables = ["claims.csv", "ranking.csv", "verdicts.csv", "report.html"]
    tables += [f"tables/{name}.tex" for name in ("claims", "profiles_ranking", "profiles_verdicts")]
    for name in tables:
        assert "NOT THE FULL EXPERIMENT: 8 of 9 problems" in (tmp_path / name).read_text("utf-8")
    Report(plan, {}).write(tmp_path)
    assert not list(tmp_path.glob("*/profiles*"))
    assert "PARTIAL" in (tmp_path / "report.html").read_text("utf-8")


def test_the_command(invent, trio, tmp_path, monkeypatch, capsys):
    plan, runs = invent(trio, **SMALL)
    folder = tmp_path / "cutest_eq"
    plan.save(folder)
    thinned = {"quick": [("h_max", 1e-8)]}
    store.save(
        folder, [replace(r, exact_for=thinned.get(k.solver_digest)) for k, r in runs.items()]
    )

    for arguments, message in [
        (["--tolerance", "1e-4"], "published histories of quick were thinned"),
        (["--rule", "log-ds"], "published histories of quick were thinned"),
        (["--rule", "logds"], "did you mean 'log-ds'"),
        (["--solvers", "slo"], "did you mean 'slow'"),
        (["--tau", "1"], "in [0, 1)"),
        (["--tolerance", "nan"], "must be at least 0"),
    ]:
        assert figures.main([str(folder), *arguments]) == 2
        assert message in capsys.readouterr().err
    assert figures.main([str(folder), "--tolerance=1e-4", "--solvers=slow", "--tau=.5,.2"]) == 0
    assert list(pd.read_csv(folder / "custom/ranking.csv").tau) == [0.5, 0.2]
    assert not (folder / "ranking.csv").exists()

    monkeypatch.setattr(published, "folder", lambda name: tmp_path / name)
    assert figures.main(["all", "--out", str(tmp_path / "out")]) == 0
    assert [path.parent.name for path in tmp_path.glob("out/*/report.html")] == ["cutest_eq"]


def test_built_in_solvers_differ_in_two_of_colour_dash_and_marker():
    assert set(solvers.names()) <= BUILT_IN.keys()
    for a, b in combinations([BUILT_IN[name] for name in solvers.names()], 2):
        assert (a.colour != b.colour) + (a.dash != b.dash) + (a.marker != b.marker) >= 2


@pytest.mark.parametrize("name", definition.built_in())
def test_solvers_that_share_a_figure_can_be_told_apart(invent, name):
    experiment = definition.read(name)
    label = {spec: solver_spec.label(spec) for spec in experiment.everyone}
    drawn = [[label[s] for s in f.solvers or label] for f in experiment.figures]
    figures = [Figure(f"f{k}", solvers=names) for k, names in enumerate(drawn)]
    chosen = styles(invent(dict.fromkeys(label.values(), lambda *_: []), figures=figures)[0])
    for names in drawn:
        assert len({chosen[name][:2] for name in names}) == len(names)
        assert len(names) > 7 or len({chosen[name].colour for name in names}) == len(names)


def test_a_users_solver_keeps_its_style_in_any_company(invent):
    def style(*company):
        return styles(invent(dict.fromkeys([*company, "own:walk"], lambda *_: []))[0])["own:walk"]

    assert style() == style("log-ds", "es-mf(C=2)") == style(*BUILT_IN)
    assert style("own:run").colour != "black" == style().colour


def test_the_page_of_claims_is_current():
    """If this fails, publish any experiment again."""
    page = claims_page.PAGE.read_text(encoding="utf-8")
    assert page == claims_page.text()
    tables = published.folder("").glob("*/claims.csv")
    assert page.count("| **") == sum(len(pd.read_csv(table)) for table in tables)
