import random

import numpy as np
import pytest

import problems
from experiments.planning import definition
from problems import select
from problems.cutest import translated


def test_the_table_has_the_sizes_that_load_gives():
    """Fixed variables, two-sided and repaired rows, suites' sizes, our statements, and a draw."""
    special = ["ALLINITA", "HS118", "HS101", "LUKVLI4", "HS88", "GPP", "ZIGZAG", "ROSENBR"]
    drawn = random.Random(0).sample(select(n=(1, 4), inequalities=(0, 9), equalities=(0, 4)), 8)
    for name in [f"cutest:{name}" for name in special] + drawn:
        p = problems.load(name)
        bounds = np.isfinite([p.lower, p.upper]).sum()
        assert name in select(n=p.n, inequalities=p.m, equalities=p.p, bounds=bounds)


def test_every_problem_is_in_the_table():
    broken = {"LEVYM", "LEVYMONT8C", "ZAMB211"}  # S2MPJ's files do not run.
    assert set(select()) == {f"cutest:{name}" for name in translated.names() - broken}


def test_ranges_include_their_ends_and_truth_values_ask_for_any_or_none():
    hs74 = "cutest:HS74"  # 4 variables, 2 inequalities, 3 equalities
    assert hs74 in select(n=(4, 9), inequalities=True, equalities=(1, 3), bounds=8)
    for other in ({"n": (5, np.inf)}, {"equalities": False}, {"equalities": 1}, {"bounds": False}):
        assert hs74 not in select(**other)


@pytest.mark.parametrize("n", [True, "5", (5, 2), (1, 2, 3), (1, None), -1, np.nan])
def test_a_bad_range_is_named(n):
    with pytest.raises(ValueError, match=r"^n = .* must be a number, or a range"):
        select(n=n)


def test_an_experiment_holds_the_names(tmp_path):
    def read(text):
        (tmp_path / "a.toml").write_text(f'solvers = ["log-ds"]\n{text}')
        return definition.read(str(tmp_path / "a.toml"))

    names = select(n=(2, 3), equalities=True)
    experiment = read('problems = ["hs:74"]\n[select]\nn = [2, 3]\nequalities = true')
    assert (experiment.problems, experiment.select) == (["hs:74", *names], None)
    classes = read('[[classes]]\nname = "a"\nselect = {n = [2, 3], equalities = true}').groups
    assert classes[0].problems == names
    with pytest.raises(ValueError, match="did you mean 'equalities'"):
        read("select = {equality = true}")
    with pytest.raises(ValueError, match="no CUTEst problem matches"):
        read("select = {n = 0}")
