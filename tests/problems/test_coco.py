"""COCO's bbob-constrained, against what its library itself counts as solved."""

import os
import sys

import cloudpickle
import numpy as np
import pytest

import problems
import solvers
from experiments.planning import definition, plan
from experiments.reporting.charts import chart
from experiments.storage.store import Run
from problems import coco
from profiles.thinning import thin

cocoex = pytest.importorskip("cocoex")


def test_every_function_is_cocos_with_a_feasible_start_above_its_optimum(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = np.random.default_rng(0).uniform(-5, 5, 5)
    natives = cocoex.Suite("bbob-constrained", "instances: 4", "dimensions: 5")
    for k, native in enumerate(natives):
        problem = problems.load(f"coco:f{k + 1}", dimension=5, instance=4)
        assert list(problem.values(x)) == [native(x), *native.constraint(x)]
        assert (problem.m, problem.p) == ((1, 3, 9, 12, 16, 31)[k % 6], 0)
        f, g, _ = problem.evaluate(problem.x0)
        assert (problem.x0 == native.initial_solution).all()
        assert g.max() <= 0 and f > problem.best_known
    assert k == 53 and os.getcwd() == str(tmp_path) and not os.listdir()


def test_the_best_known_value_is_where_coco_says_that_its_target_is_hit():
    problem = problems.load("coco:f1(dimension=2,instance=9)")
    result = solvers.solve(problem, "cobyqa", budget=200)
    assert result.f == pytest.approx(problem.best_known, abs=1e-4)
    native = cocoex.Suite("bbob-constrained", "instances: 9", "dimensions: 2")[0]
    inside = [result.x + t * (problem.x0 - result.x) for t in np.geomspace(1, 1e-14, 99)]
    for x in (x for x in inside if native.constraint(x).max() <= 0):
        assert (native(x) <= problem.best_known + 1e-8) == native.final_target_hit


def test_names_suites_and_pickling():
    problem = cloudpickle.loads(
        cloudpickle.dumps(problems.load("coco:f7(instance=3, dimension=10)"))
    )
    assert problem.name == "coco:f7(dimension=10,instance=3)" and problem.n == 10
    development, held_out = (
        set(problems.suites.members(f"coco_{half}")) for half in ("development", "held_out")
    )
    assert len(development) == len(held_out) == 486 and not development & held_out
    assert problem.name in development & set(problems.suites.members("coco_development_10"))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("coco:f55", "f1 to coco:f54"),
        ("coco:f1(dimension=4)", "2, 3, 5, 10, 20 or 40"),
        ("coco:f1(instance=0)", "from 1 to"),
        ("coco:f1(instance=1.5)", "an integer"),
        ("coco:f1(dim=2)", "unknown parameter 'dim'"),
        ("coco:f1(dimension=2", "not of the form"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ValueError, match=message):
        problems.load(name)


def test_without_the_package_the_error_names_it(monkeypatch):
    coco._native.cache_clear()
    monkeypatch.setitem(sys.modules, "cocoex", None)
    with pytest.raises(ValueError, match="pip install coco-experiment"):
        problems.load("coco:f1")


def planned(names, best_known):
    figures = [definition.Figure("f", taus=[1e-4])]
    experiment = definition.Experiment(
        "e", ["log-ds"], problems=names, rule="absolute", best_known=best_known, figures=figures
    )
    made = plan.make(experiment, experiment.solvers, definition.Size(), "s2mpj")
    return plan.from_table(made.as_table())


@pytest.mark.parametrize(("best_known", "share"), [(False, 1), (True, 0)])
def test_a_lone_solver_that_stays_at_the_start_fails_against_the_optimum(best_known, share):
    made, runs = planned(["coco:f1(instance=1)", "coco:f1(instance=2)", "coco:f2"], best_known), {}
    for _, instance, key in made.runs():
        result = solvers.solve(problems.load(instance.source), lambda blackbox, rng: None)
        runs[key] = Run(key, result.status, 1, 0.0, thin(result.history), "")
    drawn = chart(made, made.experiment.figures[0], runs)
    assert drawn.panel("data", 1e-4).curves["log-ds"].y[-1] == share
    assert drawn.units == "2 problems"
    assert ("best known values" in drawn.notes[0]) == best_known


def test_a_problem_without_a_best_value_cannot_be_scored_against_it():
    with pytest.raises(ValueError, match="cutest:HS12 declares no best known value"):
        planned(["cutest:HS12"], True)
