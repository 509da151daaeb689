"""What someone who waits for `solve` sees, and keeps on Ctrl-C."""

import sys

import pytest

import solvers
from problems import from_function
from solvers.core import progress, recorder


def downhill(blackbox, rng):
    for k in range(1, 100):
        blackbox([10.0 - k])


def pressed_at(point):
    def fun(x):
        if x[0] == point:
            raise KeyboardInterrupt
        return x[0], [7 - x[0]]

    return from_function(fun, [10])


def test_ctrl_c_interrupts_and_carries_the_best_point(caplog):
    with pytest.raises(KeyboardInterrupt) as caught:
        solvers.solve(pressed_at(4), downhill)
    best = caught.value.result
    assert (best.x.tolist(), best.f, best.evaluations, len(best.history)) == ([7], 7, 6, 6)
    assert best.status == "interrupted"
    assert "after 6 evaluations" in caplog.text
    assert "x = [7.0]" in caplog.text


def test_ctrl_c_in_the_first_call_has_no_result():
    with pytest.raises(KeyboardInterrupt) as caught:
        solvers.solve(pressed_at(10), downhill)
    assert caught.value.result is None


@pytest.mark.parametrize(
    ("terminal", "patience", "shown"), [(True, 0, True), (True, 1e9, False), (False, 0, False)]
)
def test_a_long_run_shows_progress_in_a_terminal(terminal, patience, shown, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(progress, "_PATIENCE", patience)

    def nesting(blackbox, rng):
        solvers.solve(pressed_at(None), downhill, budget=3)
        downhill(blackbox, rng)

    solvers.solve(pressed_at(None), nesting, budget=8)
    text = capsys.readouterr().err
    assert ("8/8 evaluations" in text, "best f = 7" in text, bool(text)) == (shown,) * 3
    assert "/3" not in text


def test_running_out_of_memory_names_the_solver_and_the_sizes():
    def greedy(blackbox, rng):
        return bytearray(2**62)

    with pytest.raises(MemoryError, match=r"greedy ran out of memory.* 1 variables and 1 con"):
        solvers.solve(pressed_at(None), greedy)


def test_ctrl_c_just_after_a_point_is_scored_keeps_x_with_its_f(monkeypatch):
    summarise = recorder._summarise

    def then_pressed(values, *rest):
        improved = summarise(values, *rest)
        if values[0] == 8:
            raise KeyboardInterrupt
        return improved

    monkeypatch.setattr(recorder, "_summarise", then_pressed)
    with pytest.raises(KeyboardInterrupt) as caught:
        solvers.solve(pressed_at(None), downhill)
    best = caught.value.result
    assert (best.x.tolist(), best.f, best.evaluations) == ([8], 8, 3)
