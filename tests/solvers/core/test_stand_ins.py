"""A huge number in place of no bound, and a truth value in place of a constraint."""

import sys

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, minimize

import solvers
from problems import ProblemError, from_function


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] + 2) ** 2


@pytest.mark.parametrize("solver", ["filter-mvps", "es-mf", "mads-pip"])
def test_a_run_under_huge_bounds_is_the_run_under_none(solver):
    free, huge = (
        solvers.solve(from_function(bowl, [4, 3], -bound, bound), solver, budget=200)
        for bound in (np.inf, sys.float_info.max)
    )
    assert huge.history.tobytes() == free.history.tobytes()
    assert huge.f < 1e-3


def test_scipys_huge_limits_make_no_row():
    seen = []

    def look(blackbox, rng):
        seen.append((blackbox.outputs[0, 1:].tolist(), blackbox.upper.tolist()))

    rows = NonlinearConstraint(lambda x: [x[0], x[1], 1e21], [-1e20, 1, 0], [9, 1e30, 4e21])
    method = solvers.scipy_method(look)
    minimize(bowl, [4, 3], method=method, bounds=[(0, 1e20)] * 2, constraints=rows)
    assert seen == [([-5, -2, -1e21, -3e21], [np.inf] * 2)]


@pytest.mark.parametrize("start", [5, 0], ids=["at the start", "later"])
def test_scipys_constraints_may_hold_no_truth_value(start):
    rows = {"type": "ineq", "fun": lambda x: [x[0] >= 3 if x[0] else 1.0, 10 - x[0]]}
    method = solvers.scipy_method(lambda blackbox, rng: blackbox([2.0]))
    with pytest.raises(ProblemError, match="a truth value"):
        minimize(lambda x: x[0] ** 2, [start], method=method, constraints=rows)
