"""What a definition resolves to: classes, selections, grids, files, keys and the time."""

from pathlib import Path

import numpy as np
import pytest

from experiments.execution import estimate
from experiments.execution.own_problems import OwnProblems
from experiments.planning import definition, instances, plan, solver_spec
from experiments.planning.definition import Size
from experiments.storage import store
from solvers import Status
from solvers.core.history import ROW

CLASSES = """
problems = ["global:G6", "global:G8"]
solvers = ["log-ds"]
conditions = { noise = 1e-3, constraint_digits = 4 }
classes = [
    { name = "noisy" },
    { name = "failing", conditions = { failures = 0.1 } },
    { name = "plain", problems = ["global:G6", "hs:35"], conditions = {} },
]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(text, size=None, path="e.toml"):
    Path(path).write_text(text)
    experiment = definition.read(path)
    return plan.make(experiment, experiment.everyone, size or Size(), "s2mpj")


def shown(resolved, figure):
    return [instances.bare(instance.problem) for instance in resolved.instances_of(figure)]


def test_each_class_has_its_own_figure_keys_and_note():
    resolved = planned(CLASSES)
    noisy = "[noise=0.001 constraint_digits=4]"
    assert {f.name: shown(resolved, f) for f in resolved.experiment.figures} == {
        "noisy": [f"G6{noisy}", f"G8{noisy}"],
        "failing": ["G6[failures=0.1]", "G8[failures=0.1]"],
        "plain": ["G6", "HS35"],
    }
    assert len({instance.digest for instance in resolved.instances}) == 6
    assert "constraints rounded to 4 digits" in resolved.instances[0].note
    assert "Conditions" not in resolved.instances[-1].note
    resolved.save(Path("out"))
    assert plan.load(Path("out")) == resolved


def test_a_figure_chooses_a_class_and_a_part_of_it():
    figures = """figures = [
        { name = "a", classes = ["plain"], suite = "global15" },
        { name = "b", classes = ["failing", "plain"], problems = ["g8", "hs:35"] },
    ]"""
    resolved = planned(CLASSES + figures)
    a, b = resolved.experiment.figures
    assert (shown(resolved, a), shown(resolved, b)) == (["G6"], ["G8[failures=0.1]", "HS35"])
    assert shown(planned(CLASSES + figures, Size(problems=["G6"])), b) == []


def test_fewer_starts_are_labelled():
    text = 'suite = "literature"\nsolvers = ["log-ds"]'
    resolved = planned(text, Size(problems=["MAD6"], starts=3))
    assert [instance.start for instance in resolved.instances] == [0, 1, 2]
    assert resolved.resized[-1] == "3 of 10 starts"
    assert len(planned(text, Size(problems=["MAD6"], starts=10)).resized) == 1


def test_a_grid_is_every_combination():
    text = 'problems = ["global:G6"]\n[[grids]]\nsolver = "mads-pip"\n'
    resolved = planned(text + "options = { rho0 = [0.1, 1.0], models = [false, true] }")
    labels = [solver.label for solver in resolved.solvers]
    assert labels[1:3] == ["mads-pip(rho0=0.1, models=True)", "mads-pip(rho0=1.0, models=False)"]
    assert len({solver.digest for solver in resolved.solvers}) == 4
    assert solver_spec.split(",".join([*labels, "f(a=1, b=(2, 3))"])) == [
        *labels,
        "f(a=1, b=(2, 3))",
    ]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("conditions = { nois = 1 }", "did you mean 'noise'"),
        ("conditions = { failures = 10 }", r"failures = 10 must be a number in \[0, 1\)"),
        ("conditions = { noise = nan }", "noise = nan"),
        ('conditions = { perturbation = 1 }\nsingle_seed = ["log-ds"]', "drop single_seed"),
        ('classes = [{ name = "a", suite = "hs105" }]', "unused"),
        ('figures = [{ name = "a", classes = ["b"] }]', "unknown class 'b'"),
        ('figures = [{ name = "a", problems = ["G7"] }]', "unknown problem"),
        ('grids = [{ solver = "log-ds", options = { phi = [] } }]', "values to try"),
        (
            'grids = [{ solver = "log-ds", options = { a = R, b = R, c = R, d = R, e = R } }]',
            "10,000,000,000 variants, and the limit is 1,000",
        ),
    ],
)
def test_mistakes_are_named(extra, message):
    extra = extra.replace("R", str(list(range(100))))
    with pytest.raises(ValueError, match=message):
        planned(f'problems = ["global:G6"]\nsolvers = ["log-ds"]\n{extra}')


def test_files_are_found_from_the_experiment_and_keys_outlive_a_move():
    Path("a").mkdir()
    Path("a/own.py").write_text("def solve(blackbox, rng): pass")
    Path("a/box.sh").write_text("#!/bin/sh\necho 1\n")
    Path("a/box.sh").chmod(0o755)
    Path("a/box.txt").write_text("DIMENSION 1\nBB_EXE box.sh\nBB_OUTPUT_TYPE OBJ\nX0 ( 0 )\n")
    text = 'problems = ["box.txt"]\nsolvers = ["own.py:solve"]\nsingle_seed = ["own.py:solve"]'
    first = planned(text, Size(problems=["box"], seeds=2), "a/e.toml")
    ((solver, instance, key),) = first.runs()
    assert (solver.label, instances.bare(instance.problem), instance.source) == (
        "own:solve",
        "box",
        "a/box.txt",
    )
    Path("a").rename("b")
    assert [key for *_, key in planned(text, path="b/e.toml").runs()] == [key]


def test_bare_names():
    names = ["hs:6[digits=3]", "solar:1(fidelity=0.5)", "cutest:10FOLDTR", "a/my.toml", "solar6"]
    bare = ["HS6[digits=3]", "solar1(fidelity=0.5)", "10FOLDTR", "my", "solar6"]
    assert list(map(instances.bare, names)) == bare


def test_the_estimate_adds_the_solvers_time_to_the_problems():
    slow = plan.Instance("solar:6", 0, "", 5, 1000, "", [], seconds=3.0)
    noisy = plan.Instance("hs:6[digits=3]", 0, "", 2, 1000, "", [])
    key = store.Key("hs:6", "", 0, 0, 100, "nomad")
    known = store.Run(key, Status.BUDGET_SPENT, 100, 2.0, np.empty(0, ROW))
    estimator = estimate.Estimator([known], [slow, noisy])
    assert estimator.seconds(noisy, key) == pytest.approx(20)
    assert estimator.seconds(slow, key) == pytest.approx(3020)
    assert estimator.seconds(slow, key._replace(solver_digest="new")) == 3000
    assert "about 12 hours for 30 runs, 2 at a time" in estimate.announcement([2880.0] * 30, 2)
    assert estimate.announcement([1.0] * 100, 2) is None


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("hs:35", "cutest:HS35"),
        ("cutest:GPP", "cutest:GPP(N=30)"),
        ("cutest:POWELLSG(N=8)", "cutest:POWELLSG( N = 8.0 )"),
        ("literature:MDO", "aircraft_range_fixed_point"),
        ("box.toml", "link.toml"),
    ],
)
def test_a_problem_that_is_named_in_two_ways_counts_once(one, other, caplog):
    Path("box.toml").write_text('command = "echo 1"\nx0 = [0]\noutputs = ["objective", "ignored"]')
    Path("link.toml").symlink_to("box.toml")
    Path("twice.toml").write_text(
        f'solvers = ["log-ds"]\nfigures = [{{ name = "f", problems = ["{other}"] }}]\n'
        f'classes = [{{ name = "a", problems = {[one, other]} }}, '
        f'{{ name = "b", problems = {[other, "global:G6"]} }}]'
    )
    made = plan.make(definition.read("twice.toml"), ["log-ds"], Size(starts=1), "s2mpj")
    assert [(i.source, i.classes) for i in made.instances] == [
        (one, ["a", "b"]),
        ("global:G6", ["b"]),
    ]
    assert made.instances_of(made.experiment.figures[0]) == made.instances[:1]
    assert f"{other} is {one} again" in caplog.text


def test_a_python_problem_in_a_list_and_alone_counts_once():
    Path("mine.py").write_text(
        "import problems\na, b = (problems.from_function(sum, [0]) for _ in 'ab')\nboth = [b, a]"
    )
    first, *listed = OwnProblems("s2mpj", None).names(["mine.py:a", "mine.py:both"])
    assert (first, listed) == ("python:a", ["python:both", "python:a"])
