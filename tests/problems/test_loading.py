import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import problems


def test_size_parameters_are_spelled_in_a_name_that_loads_again():
    problem = problems.load("cutest:BLOCKQP1", N=20)
    assert (problem.name, problem.n) == ("cutest:BLOCKQP1(N=20,B=5)", 45)
    again = problems.load(problem.name)
    assert (again.name, again.n) == (problem.name, 45)
    assert problems.load("cutest:BLOCKQP1(N=15)").name == "cutest:BLOCKQP1"


def test_a_real_parameter_changes_the_values():
    usual, other = problems.load("cutest:MOSARQP1"), problems.load("cutest:MOSARQP1", COND=1.5)
    assert other.name == "cutest:MOSARQP1(N=36,M=10,COND=1.5)"
    assert other.evaluate(other.x0).f != usual.evaluate(usual.x0).f


def test_a_problem_outside_the_suites():
    problem = problems.load("cutest:ROSENBR")
    assert problem.evaluate(problem.x0).f == pytest.approx(24.2)
    assert (problem.m, problem.p) == (0, 0)
    assert problem.constraints(problem.x0).shape == (0,)
    assert problem.jacobian(problem.x0).shape == (0, 2)


def test_the_repair_of_lukvli2_follows_its_size():
    assert problems.load("cutest:LUKVLI2", N=40).m == 19  # as Fortran CUTEst has it


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("cutest:ANTWREP", {}, "did you mean 'cutest:ANTWERP'"),
        ("HS74", {}, "did you mean 'cutest:HS74'"),
        ("cutest:hs74", {}, "did you mean 'cutest:HS74'"),
        ("cutst:HS74", {}, "did you mean 'cutest:HS74'"),
        ("hs:82", {}, "unknown problem 'hs:82'"),
        ("hs:6", {"backend": "pycutst"}, "did you mean 'pycutest'"),
        ("cutest:GPP", {"n": 10}, "did you mean 'N'"),
        ("cutest:HS74", {"N": 10}, "has none"),
        ("cutest:GPP", {"N": 10.5}, "must be an integer"),
        ("cutest:GPP", {"N": "10"}, "must be an integer"),
        ("cutest:GPP(N=10)", {"N": 12}, "given twice"),
        ("cutest:GPP(10)", {}, "NAME=NUMBER"),
        ("cutest:GPP", {"N": -1}, "GPP does not allow N=-1"),
        ("cutest:EG3", {"N": 10}, "N=30 only"),
    ],
)
def test_bad_requests_name_their_cause(name, keywords, message):
    with pytest.raises(ValueError, match=message):
        problems.load(name, **keywords)


def test_unknown_suite():
    with pytest.raises(ValueError, match="did you mean 'cutest_eq'"):
        problems.suite("cutest-eq")


@pytest.mark.parametrize("name", ["cutest:HS74", "hs:67"])
def test_problems_survive_pickling(name):
    problem = problems.load(name)
    values, jacobian = problem.values(problem.x0), problem.jacobian(problem.x0)
    copy = cloudpickle.loads(cloudpickle.dumps(problem))
    assert np.array_equal(copy.values(copy.x0), values)
    assert np.array_equal(copy.jacobian(copy.x0), jacobian)
    assert (copy.m, copy.p) == (problem.m, problem.p)


def test_results_are_not_overwritten_by_later_calls_or_other_threads():
    problem = problems.load("cutest:HS105")
    points = list(problem.x0 + np.linspace(0, 0.01, 400)[:, None])
    alone = [problem.values(x) for x in points]
    assert len({values[0] for values in alone}) == len(points)
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(problem.values, points)), alone)


def test_heavy_packages_are_imported_late_or_never():
    script = (
        "import sys, problems; problems.suites.members('cutest96'); "
        "assert not {'casadi', 'scipy', 'pycutest'} & set(sys.modules); "
        "problems.load('hs:6'); assert 'optiprofiler' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
