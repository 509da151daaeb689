"""Sizes that are too large or not allowed, and bounds that stand for none."""

import sys

import numpy as np
import pytest

import problems
from problems import ProblemError, from_function


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("GPP(N=100000)", "GPP with N=100000 has over 10,000 variables"),
        ("GPP(N=1e15)", "over 10,000 variables"),
        ("GPP(N=2000)", "over 300,000 terms"),
        ("LUKVLI1(N=9000)", "over 10,000,000 entries in its Jacobian"),
        ("POWELLSG(N=6)", "POWELLSG does not allow N=6. Its default, N=12, works.* N = 4, 8, 16"),
        ("POWELLSG(N=0)", "does not allow N=0"),
        ("GPP(N=-3)", "does not allow N=-3. Its default, N=30, works"),
    ],
)
def test_a_size_of_cutests_is_refused_with_the_reason(name, message):
    with pytest.raises(ProblemError, match=message):
        problems.load(f"cutest:{name}")


def test_a_size_within_the_limits_loads():
    assert problems.load("cutest:POWELLSG(N=8)").n == 8


def test_a_function_has_the_same_limits():
    assert from_function(sum, np.zeros(10_000)).n == 10_000
    with pytest.raises(ProblemError, match="over 10,000 variables"):
        from_function(sum, np.zeros(50_000))
    with pytest.raises(ProblemError, match="over 100,000 constraints"):
        from_function(sum, [0], m=60_000, p=60_000)
    with pytest.raises(ProblemError, match="over 100,000 constraints"):
        from_function(lambda x: (0, np.zeros(100_001)), [0]).evaluate([0])
    with pytest.raises(ProblemError, match="over 10,000 levels"):
        from_function(sum, [0], 0, 1e12, categorical=[0])._neighbours_of(np.zeros(1))


@pytest.mark.parametrize("bound", [1e19, 1e20, 1e30, sys.float_info.max])
def test_a_huge_bound_is_none(bound):
    problem = from_function(
        sum, [4, 3], [-bound, 0], bound, integers=[0], bounds_at=lambda x: (-bound, [9, bound])
    )
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-np.inf, 0], [np.inf] * 2)
    assert [side.tolist() for side in problem._box_at(problem.x0)] == [[-np.inf, 0], [9, np.inf]]


def test_a_variable_of_that_size_keeps_its_bounds():
    """As a density of carriers would, or its opposite."""
    lower, upper = [1e15, -1e22, 1e20], [1e21, -1e20, 1e22]
    problem = from_function(sum, [1e17, -1e21, 1e21], lower, upper)
    assert (problem.lower.tolist(), problem.upper.tolist()) == (lower, upper)
