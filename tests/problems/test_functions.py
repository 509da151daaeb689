from unittest.mock import Mock

import cloudpickle
import numpy as np
import pytest

from problems import ProblemError, from_function

X = np.array([1.0, 2.0])
NAN, INF = np.nan, np.inf


def returning(*results, **keywords):
    """A problem whose function gives these results in turn, and raises those that are errors."""
    return from_function(Mock(side_effect=results), X, **keywords)


@pytest.mark.parametrize(
    ("result", "values", "sizes"),
    [
        (3, [3], (0, 0)),
        (np.array([3.0]), [3], (0, 0)),
        ((3, 4), [3, 4], (1, 0)),
        ((3, [4, 5]), [3, 4, 5], (2, 0)),
        ((3, [], np.array([6, 7])), [3, 6, 7], (0, 2)),
        ((NAN, [INF, 1], [-INF]), [NAN, INF, 1, -INF], (2, 1)),
    ],
)
def test_sizes_come_from_the_first_call_alone(result, values, sizes):
    fun = Mock(return_value=result)
    problem = from_function(fun, X)
    assert fun.call_count == 0
    found = problem.values(X)
    assert found.dtype == float
    np.testing.assert_array_equal(found, values)
    assert (problem.m, problem.p) == sizes
    assert fun.call_count == 1


def test_reading_a_size_early_evaluates_the_projected_start():
    fun = Mock(return_value=(0, [1, 2]))
    assert from_function(fun, X, upper=1.5).m == 2
    assert fun.call_args.args[0].tolist() == [1, 1.5]


def test_no_array_is_shared_with_the_user():
    kept = np.zeros(1)

    def fun(x):
        x += 1
        kept[0] += 1
        return kept, kept

    problem, x = from_function(fun, X), X.copy()
    first = problem.values(x)
    problem.values(x)
    assert (x.tolist(), first.tolist()) == ([1, 2], [1, 1])


def test_later_failures_pass_through():
    problem = returning((0, [1, 2], [3]), KeyError("diverged"), NAN, -INF, (1, INF, NAN))
    problem.values(X)
    with pytest.raises(KeyError):
        problem.values(X)
    for expected in ([NAN] * 4, [NAN] * 4, [1, INF, INF, NAN]):
        np.testing.assert_array_equal(problem.values(X), expected)


@pytest.mark.parametrize(
    ("failure", "declared", "cause"),
    [(KeyError("diverged"), {}, "diverged"), (INF, {"m": 1}, "inf")],
)
def test_a_failed_start_needs_declared_sizes(failure, declared, cause):
    with pytest.raises(ProblemError, match=f"x0.*unknown.*{cause}.*declare both m=.*p="):
        returning(failure, **declared).values(X)


def test_a_bare_nan_at_the_start_is_a_failed_objective():
    problem = returning(NAN, 2.0, (1.0, [0.0]))
    np.testing.assert_array_equal([problem.values(X), problem.values(X)], [[NAN], [2]])
    with pytest.raises(ProblemError, match="length changed"):
        problem.values(X)


def test_a_failed_start_with_declared_sizes():
    problem = returning(KeyError("diverged"), NAN, m=2, p=0)
    with pytest.raises(KeyError):
        problem.values(X)
    assert (problem.m, problem.p) == (2, 0)
    np.testing.assert_array_equal(problem.values(X), [NAN] * 3)


def test_an_interrupt_is_not_a_failure():
    with pytest.raises(KeyboardInterrupt):
        returning(KeyboardInterrupt()).values(X)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (None, "None for f"),
        ((1, None, [2]), "None for g"),
        ((1, [None]), "non-numeric g"),
        ("1.5", "non-numeric f"),
        ((1, [True]), "non-numeric g"),
        (1j, "complex f"),
        ((1, [], np.array([1j])), "complex h"),
        (np.ones(2), r"f of shape \(2,\)"),
        ([1, [2, 3]], "return a tuple"),
        ((1, np.ones((2, 2))), r"g of shape \(2, 2\)"),
        ((1, [2, [3, 4]]), "ragged"),
        ((1, 2, 3, 4), "tuple of 4"),
    ],
)
def test_malformed_outputs(result, message):
    with pytest.raises(ProblemError, match=message):
        returning(result).values(X)


@pytest.mark.parametrize("later", [(0, [1], [2, 3]), (0, [1, 2]), 0.0])
def test_an_output_whose_length_changes(later):
    problem = returning((0, [1, 2], [3]), later)
    problem.values(X)
    with pytest.raises(ProblemError, match="length changed"):
        problem.values(X)


def test_an_output_that_belies_its_declared_length():
    with pytest.raises(ProblemError, match="length 1, but m=2 was declared"):
        returning((0, [1]), m=2).values(X)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fun": 3}, "fun must be a function"),
        ({"constraints": [{"type": "eq"}]}, "constraints must be a function"),
        ({"jacobian": np.ones_like}, "constraints=, which is not given"),
        ({"m": -1}, "m must be an integer"),
        ({"p": 1.5}, "p must be an integer"),
        ({"x0": [NAN, 0]}, "NaN"),
        ({"lower": [0, 3], "upper": 2}, r"lower\[1\] = 3 is greater"),
        ({"lower": [0, 0, 0]}, "lower has shape"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ProblemError, match=message):
        from_function(**{"fun": np.sum, "x0": X} | arguments)


def test_separate_constraints_never_call_fun():
    fun = Mock(return_value=5)
    problem = from_function(
        fun,
        X,
        constraints=lambda x: (x - 3, x @ x),
        jacobian=lambda x: (np.eye(2), 2 * x),
    )
    assert (problem.m, problem.p) == (2, 1)
    assert problem.constraints(X).tolist() == [-2, -1, 5]
    assert problem.jacobian(X).tolist() == [[1, 0], [0, 1], [2, 4]]
    assert fun.call_count == 0
    assert problem.values(X).tolist() == [5, -2, -1, 5]


def test_what_is_not_given_is_none():
    assert from_function(np.sum, X).constraints is None
    assert from_function(np.sum, X, constraints=np.sin).jacobian is None


def test_with_separate_constraints_fun_may_fail_at_the_start():
    problem = returning(KeyError("diverged"), constraints=np.sin)
    with pytest.raises(KeyError):
        problem.values(X)
    assert (problem.m, problem.p) == (2, 0)


def test_malformed_separate_outputs():
    with pytest.raises(ProblemError, match="f alone"):
        returning((1, [2]), constraints=np.sin).values(X)
    with pytest.raises(ProblemError, match=r"Jg of shape \(2, 1\), not \(1, 2\)"):
        returning(constraints=np.sum, jacobian=lambda x: np.ones((2, 1))).jacobian(X)
    with pytest.raises(ProblemError, match="Jh of shape"):
        returning(constraints=lambda x: (x, x), jacobian=np.diag).jacobian(X)


def test_pickling():
    problem = cloudpickle.loads(cloudpickle.dumps(from_function(lambda x: (x[0], x), X, name="a")))
    assert (problem.name, problem.m, problem.values(X).tolist()) == ("a", 2, [1, 1, 2])


@pytest.mark.parametrize("form", [list, tuple, np.array, lambda rows: list(map(np.array, rows))])
def test_each_row_of_x0_is_a_start(form):
    problem = from_function(sum, form([[1, 2], [3, 9], [0, 0]]), upper=4)
    assert [x.tolist() for x in problem.starts] == [[1, 2], [3, 4], [0, 0]]
    assert problem.started_at(1).x0.tolist() == [3, 4]


def test_starts_that_may_be_a_mistake_are_refused():
    assert len(from_function(sum, [[1], [2]]).starts) == 2
    with pytest.raises(ProblemError, match=r"x0.ravel\(\) for one start"):
        from_function(sum, np.ones((3, 1)))
    with pytest.raises(ProblemError, match="another start has 1 entries, but x0 has 2"):
        from_function(sum, [[1, 2], [3]])


@pytest.mark.parametrize(
    "rows",
    [[True, -5.0], (-5, np.False_), [np.array(True), 1.5], np.array([1.5, True], object), True],
)
def test_a_truth_value_among_numbers_is_refused(rows):
    for problem in (
        returning((0, rows)),
        returning((0, [], rows)),
        returning(0, constraints=lambda x: (rows, [])),
    ):
        with pytest.raises(ProblemError, match="a truth value"):
            problem.values(X)
    with pytest.raises(ProblemError, match="a truth value"):
        returning(0, constraints=lambda x: 0, jacobian=lambda x: [[1.0, x[0] > 0]]).jacobian(X)
