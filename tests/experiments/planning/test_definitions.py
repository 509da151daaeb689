"""Experiment files, and the results that are published for the built-in ones."""

import ast

import pandas as pd
import pytest

from experiments import figures, run
from experiments.planning import definition, plan, published, solver_spec
from experiments.reporting import page, report
from experiments.storage import store
from problems.simulators.checkouts import NotInstalled
from solvers.identity.fingerprint import _shape

PUBLISHED = [name for name in definition.built_in() if plan.is_saved_in(published.folder(name))]
MINIMAL = 'suite = "cutest_eq"\nsolvers = ["mads-pip"]\ntitle = "τ"\n'


def planned(experiment, solvers, size):
    try:
        return plan.make(experiment, solvers, size, "s2mpj")
    except NotInstalled as reason:
        pytest.skip(str(reason))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("seed = 3", "unknown key 'seed'; did you mean 'seeds'"),
        ('seeds = "3"', "seeds holds '3', where int is expected"),
        ('rule = "logds"', "did you mean 'log-ds'"),
        ("budget = 5n\n", "line 4"),
        ('[[figures]]\nname = "../up"', "figure name"),
        ('[[figures]]\nname = "a"\ntaus = [2]', r"in \[0, 1\)"),
        ('[[figures]]\nname = "a"\nkinds = ["dta"]', "did you mean 'data'"),
        ('[[claims]]\ntext = "t"\nfigure = "profiles"\npairs = [["nomad"]]', "unknown solver"),
        ('[[claims]]\ntext = "t"\nfigure = "profiles"', "'pairs' is missing"),
    ],
)
def test_mistakes_are_named(tmp_path, extra, message):
    (tmp_path / "e.toml").write_text(MINIMAL + extra, encoding="utf-8")
    with pytest.raises(ValueError, match=rf"e.toml(, line \d)?: .*{message}"):
        definition.read(str(tmp_path / "e.toml"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "e.toml").write_text(MINIMAL, encoding=encoding, newline="\r\n")
    assert definition.read(str(tmp_path / "e.toml")).title == "τ"


def test_budgets():
    given = [2000, "2000", "1e4", "200n", "500(n+1)", "500 * (n + 1)"]
    assert [definition.evaluations(b, 4) for b in given] == [2000, 2000, 10000, 800, 2500, 2500]


def test_a_digest_sees_code_and_not_prose():
    def shape(source):
        return _shape(ast.parse(source))

    assert shape('def f(x):\n "Doc."\n return (x+0)  # Why.') == shape("def f(x): return x + 0")
    assert len({shape(f"y = {value}") for value in ("0", "0.0", "False", "None", "''", "[]")}) == 6


def test_list(capsys):
    assert run.main(["--list"]) == 0
    assert {*definition.built_in(), "mads-pip", "hs105"} <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize("name", definition.built_in())
def test_quick_is_a_labelled_part_of_the_experiment(name):
    experiment = definition.read(name)
    quick = planned(experiment, experiment.everyone, experiment.quick)
    assert "NOT THE FULL EXPERIMENT" in quick.size_notes()[0]


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_histories_give_the_published_tables(name, tmp_path, monkeypatch):
    if name != "cutest_eq":  # Drawing takes most of the time, and only the tables are compared.
        monkeypatch.setattr(report.Report, "figures", {})
        monkeypatch.setattr(page, "render", lambda *_: b"")
    folder = published.folder(name)
    assert figures.main([str(folder), "--out", str(tmp_path)]) == 0
    assert (folder / "ranking.csv").exists()
    for table in folder.glob("*.csv"):
        ours, shipped = pd.read_csv(tmp_path / table.name), pd.read_csv(table)
        # Another processor may round a share's sixth decimal the other way.
        pd.testing.assert_frame_equal(ours, shipped, atol=1.5e-6)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_runs_are_those_of_todays_code(name):
    """If this fails, run the experiment and publish it, or else see experiments.unchanged."""
    saved, experiment = plan.load(published.folder(name)), definition.read(name)
    assert saved.experiment == experiment
    digests = {c.spec: c.digest for c in saved.solvers if c.spec in experiment.solvers}
    own = [s for s in experiment.solvers if not solver_spec.bound(s).declaration.library]
    assert all(digests[solver] == solver_spec.bound(solver).digest() for solver in own)
    size = definition.Size(budget=saved.budget, starts=1 + max(c.start for c in saved.instances))
    today = planned(experiment, experiment.solvers, size if saved.resized else definition.Size())
    wanted = {key for *_, key in today.runs() if key.problem != "global:MDO"}  # Too slow.
    assert wanted <= store.load(published.folder(name)).keys()


def test_every_experiment_is_published_within_30_mb_or_says_why_not(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reasons = {name: definition.read(name).unpublished for name in definition.built_in()}
    assert [name for name, why in reasons.items() if not why] == PUBLISHED
    for name in reasons.keys() - PUBLISHED:
        assert figures.main([name]) == 2
        assert reasons[name] in capsys.readouterr().err
    assert sum(path.stat().st_size for path in published.folder("").rglob("*.*")) < 30e6


def test_nothing_is_published_that_redrawing_would_give_and_the_manual_does_not_show():
    top = published.folder("")
    pages = [top.parents[1] / "README.md", *top.parents[1].glob("docs/**/*.md")]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    for path in top.glob("*/**/*.*"):
        assert path.suffix in (".npz", ".json", ".csv", ".png"), path
        assert path.suffix != ".png" or f"published/{path.relative_to(top)}" in manual
        assert path.name not in ("runs.csv", "profiles.csv")


def test_a_file_as_people_type_it(tmp_path):
    text = 'suite\xa0= "hs105"\nsolvers = "mads-pip(rho0\xa0=\xa01)"\nnotes = "text"\nbudget = 1e2'
    (path := tmp_path / "typed.toml").write_text(text, encoding="utf-8")
    typed = definition.read(str(path))
    assert (typed.notes, typed.budget) == (["text"], 100)
    assert solver_spec.bound(typed.solvers[0]).options == {"rho0": 1}
    assert definition.evaluations("20\xa0(n+1)", 2) == 60
