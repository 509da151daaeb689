"""The checks behind the causes in docs/results.md."""

import numpy as np

import problems
import solvers
from experiments.benchmarks import causes


def test_the_run_that_sets_the_pace_of_rho_is_the_plain_run():
    problem = problems.load("cutest:HS74")
    plain, paced = causes._paced(problem, 600, seed=1)
    expected = solvers.solve(problem, "mads-pip", 600, seed=1).history
    np.testing.assert_array_equal(plain, expected)
    assert not np.array_equal(paced, solvers.solve(problem, "mads-pip-qms", 600, seed=1).history)


def test_one_stand_in_decides_the_first_claim_on_the_literature_set(capsys):
    assert causes.main(["literature"]) == 0
    alone, others = capsys.readouterr().out.split("no stand-in")[0].split("all the others")
    assert "(no)" in alone
    assert others.count("p = ") == 6
    assert "(no)" not in others
