"""The order in which runs are handed to the workers."""

from types import SimpleNamespace

from experiments.execution.runner import _in_order


def test_each_family_starts_with_its_longest_run_and_a_users_solver_comes_last():
    runs = {
        "a": ("mine.py:solve", "mine", 99),
        "b": ("mads-pb", "", 8),
        "c": ("mads-pip-qms", "", 9),
        "d": ("mads-pip", "", 7),
        "e": ("cma-es", "", 1),
        "f": ("cma-es", "", 2),
    }
    tasks = [SimpleNamespace(key=k, spec=spec, tenant=who) for k, (spec, who, _) in runs.items()]
    size = {key: seconds for key, (*_, seconds) in runs.items()}
    assert "".join(task.key for task in _in_order(tasks, size)) == "cfbdea"
