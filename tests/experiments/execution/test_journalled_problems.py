"""A Python problem with a journal, in an experiment."""

import os

import pytest

import experiments
from problems import from_function


def test_no_call_is_paid_twice_and_changed_data_are_refused(tmp_path):
    log, table = tmp_path / "paid", tmp_path / "table"
    table.write_text("1")
    os.utime(table, (0, 0))

    def costly(x):
        with log.open("a") as file:
            print(*x, file=file)
        return (x[0] - float(table.read_text())) ** 2, [x[0] - 9]

    def stride(blackbox, rng):
        while True:
            blackbox([blackbox.evaluations])

    def paid(budget):
        problem = from_function(costly, [0], journal=tmp_path / "calls.log")
        experiments.compare(solvers=stride, problems=problem, budget=budget, jobs=1, out=tmp_path)
        return log.read_text().split()

    assert len(paid(4)) == 4 + 2  # Two points near the start tell the problem from others.
    assert paid(6)[6:] == ["4.0", "5.0"]
    table.write_text("2")
    with pytest.raises(ValueError, match="journal of another problem"):
        paid(6)
