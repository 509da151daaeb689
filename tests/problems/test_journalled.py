"""A function's journal: what is paid for once, and which journals are refused."""

import os
import pickle

import cloudpickle
import numpy as np
import pytest

import solvers
from problems import ProblemError, from_function
from problems.model import EvaluationFailed


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "new folder" / "calls.log"


def walk(blackbox, rng):
    while True:
        blackbox(rng.normal(size=blackbox.n))


def bowl(centre, rows=1):
    return lambda x: (np.sum((x - centre * x[::-1]) ** 2), [x[0]] * rows)


@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("anew", [False, True], ids=["same object", "new object"])
def test_an_interrupted_run_goes_on_without_repeating_a_call(journal, apart, anew, caplog):
    calls = []

    def fun(x):
        calls.append(x)
        if len(calls) == 31:
            raise KeyboardInterrupt
        return x @ x if apart else (x @ x, [1 - x[0]])

    def problem(**more):
        return from_function(
            fun, [2, 2], constraints=(lambda x: [1 - x[0]]) if apart else None, **more
        )

    first = problem(journal=journal)
    with pytest.raises(KeyboardInterrupt):
        solvers.solve(first, walk, budget=60)
    resumed = solvers.solve(problem(journal=journal) if anew else first, walk, budget=60)
    assert len(calls) == 61
    assert (problem(journal=journal).m, len(calls)) == (1, 61)
    assert "has changed" not in caplog.text
    assert resumed.history.tobytes() == solvers.solve(problem(), walk, 60).history.tobytes()


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ({"x0": [0, 0, 0]}, "with 2 variables"),
        ({"name": "wing"}, "that of 'function'"),
        ({"m": 2}, "1 inequalities and 0 equalities"),
        ({"fun": bowl(3, rows=2)}, "g of length 2"),
        ({"fun": bowl(4)}, r"holds \[26\. +1\.\], but the function now gives \[53\. +1\.\]"),
        ({"fun": lambda x: 1 / 0}, "ZeroDivisionError"),
    ],
)
def test_a_journal_of_another_problem_is_refused_and_kept(journal, other, reason):
    own = {"fun": bowl(3), "x0": [0, 0], "journal": journal}
    for x in ([0, 0], [1, 2]):  # At the start, the two bowls agree.
        from_function(**own).evaluate(x)
    before = journal.read_bytes()
    for _ in range(2):
        with pytest.raises(ProblemError, match=f"journal of another problem.*{reason}"):
            solvers.solve(from_function(**own | other), walk, budget=5)
    assert journal.read_bytes() == before


def test_a_change_of_data_between_two_runs_is_seen(journal, tmp_path):
    (table := tmp_path / "table").write_text("1")
    os.utime(table, (0, 0))
    scale = {"by": 1}
    problem = from_function(
        lambda x: scale["by"] * x[0] + float(table.read_text()), [5], journal=journal
    )
    assert solvers.solve(problem, walk, budget=1).f == 6
    scale["by"] = 2
    with pytest.raises(ProblemError, match=r"now gives \[11"):
        solvers.solve(problem, walk, budget=1)
    scale["by"] = 1
    table.write_text("3")
    with pytest.raises(ProblemError, match=r"now gives \[8"):
        solvers.solve(problem, walk, budget=1)


def test_an_edit_costs_one_call_and_gives_failures_a_new_try(journal, capsys, caplog):
    def faulty(x):
        print(x[0])
        return np.nan if x[0] == 1 else 1 / float(x[0] - 2)

    def mended(x):
        print(x[0])
        return 7 if x[0] in (1, 2) else 1 / float(x[0] - 2)

    def paid(fun):
        problem = from_function(fun, [0], journal=journal)
        solvers.solve(problem, lambda blackbox, rng: [blackbox([k]) for k in (1, 2, 3)])
        return list(map(float, capsys.readouterr().out.split()))

    assert [paid(faulty) for _ in range(3)] == [[0, 1, 2, 3], [2], []]
    with pytest.raises(EvaluationFailed, match="ZeroDivisionError"):
        from_function(faulty, [0], journal=journal).evaluate([2])
    assert [paid(mended) for _ in range(2)] == [[3, 1, 2], []]
    assert caplog.text.count("has changed") == 1


def test_a_copy_in_a_worker_shares_the_journal(journal, capsys):
    problem = from_function(lambda x: print("paid") or x[0] / 3, [1], journal=journal)
    problem.evaluate([2])
    assert pickle.loads(cloudpickle.dumps(problem)).evaluate([2]).f == 2 / 3
    assert capsys.readouterr().out == "paid\n"


def test_a_journal_cut_anywhere_still_opens(journal):
    from_function(sum, [1], journal=journal).evaluate([2])
    whole = journal.read_bytes()
    for at in range(len(whole)):
        journal.write_bytes(whole[:at])
        assert from_function(sum, [1], journal=journal).evaluate([2]).f == 2


def test_a_path_that_is_no_journal_is_left_alone(tmp_path):
    (notes := tmp_path / "notes").write_text("\nmine")
    for path, reason in {notes: "is no journal", tmp_path: "cannot be written", 1: "path"}.items():
        with pytest.raises(ProblemError, match=reason):
            from_function(sum, [1], journal=path)
    assert notes.read_text() == "\nmine"
