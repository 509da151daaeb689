"""Programs as problems: the call, its failures, and what it leaves behind."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import problems
import solvers
from problems.executable.journal import RUN, Journal
from problems.model import EvaluationFailed

ROOT = str(Path(__file__).parents[2])
# At x0 it prints two outputs. Anywhere else it does what a test says.
AWAY = 'if [ "$a" = 0.0 ]; then echo 1 2; exit; fi\n'
SLOW = 'echo "$a" >> "$HERE/calls"; sleep 0.01\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DFOBENCH_CACHE", str(tmp_path / "cache"))
    (path := tmp_path / "my plant; $HOME's").mkdir()
    return path


def declare(folder, script, **keys):
    """A shell script that has x in $a and $b, and a TOML file for it."""
    program = folder / "black box.sh"
    program.write_text(
        f'#!/bin/sh\nHERE=$(dirname "$0")\nfor x; do :; done; read a b < "$x"\n{script}\n'
    )
    program.chmod(0o755)
    keys = {"command": [program.name], "x0": [0, 0], "outputs": ["objective", "inequality"]} | keys
    path = folder / "plant.toml"
    path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return path


def calls(folder):
    return (folder / "calls").read_text().split()


def soon(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def is_gone(pid):
    try:
        os.kill(int(pid), 0)
        return Path(f"/proc/{int(pid)}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except ProcessLookupError:
        return True
    except FileNotFoundError:
        return False


def test_any_double_goes_in_and_comes_back_exactly(folder):
    problem = problems.load(declare(folder, 'echo "$a $b"', failure_value=1e308))
    rng = np.random.default_rng(0)
    for x in rng.standard_normal((40, 2)) * 10.0 ** rng.integers(-300, 300, (40, 2)):
        assert problem.values(x).tolist() == x.tolist()


def test_outputs_are_sorted_by_kind_and_integers_have_no_decimal_point(folder):
    kinds = ["equality", "ignored", "inequality", "objective", "unrelaxable"]
    path = declare(
        folder,
        "echo 1.5D+01 done -2 $((b * 2)) $a",
        outputs=kinds,
        variables=["real", "integer"],
        x0=[[0.5, 3], [9, 4]],
        upper=5,
    )
    problem = problems.load(str(path))
    f, g, h = problem.evaluate(problem.x0)
    assert (f, g.tolist(), h.tolist()) == (6, [-2, 0.5], [15])
    assert (problem.unrelaxable.tolist(), problem.integers.tolist()) == ([1], [1])
    assert problem.starts[1].tolist() == [5, 4]


def test_arguments_reach_the_program_untouched(folder):
    path = declare(folder, 'echo "${#1} $#"', command=["black box.sh", "$HOME; *"])
    assert problems.load(path).values(np.zeros(2)).tolist() == [8, 2]


def test_each_call_starts_in_an_empty_private_folder_with_its_files(folder):
    (folder / "data").write_text("7")
    script = (
        'pwd > "$HERE/where"; echo $(cat data) $(ls | wc -l); mkdir -p a/b; rm data; touch data'
    )
    problem = problems.load(declare(folder, script, files=["data"]))
    assert [problem.values(np.full(2, k)).tolist() for k in (1.0, 2.0)] == [[7, 2]] * 2
    scratch = Path((folder / "where").read_text().strip())
    assert scratch.stat().st_mode & 0o077 == 0
    del problem
    assert not scratch.exists()


def test_threads_do_not_share_an_input_file(folder):
    problem = problems.load(declare(folder, 'sleep 0.01; cat "$x"'))
    points = np.arange(24.0).reshape(12, 2)
    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(list(pool.map(problem.values, points)), points)


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("echo 1 2; echo no licence >&2; exit 3", "exit code 3.*no licence"),
        ("kill -SEGV $$", "signal 11"),
        ("echo 1", "1 outputs instead of 2"),
        ("echo 1 oops", "not a number as output 2.*oops"),
        ("printf '\\377\\376 1'", "not a number as output 1"),
        ("echo 1 -nan", "output 2 is -nan"),
        ("echo 100000000000000000000.000 1", "output 1 is 1000.*failure"),
        ("yes", "more than the limit of 1,048,576 bytes"),
    ],
)
def test_a_failure_counts_and_keeps_its_reason(folder, script, reason):
    problem = problems.load(declare(folder, AWAY + script))
    with pytest.raises(EvaluationFailed, match=reason):
        problem.evaluate([1, 1])
    result = solvers.solve(problem, lambda blackbox, rng: blackbox([2, 2]), budget=5)
    assert (result.evaluations, result.f) == (2, 1)
    assert np.isnan(result.history["f"][1])
    assert "output" in result.first_failure or "signal" in result.first_failure


@pytest.mark.parametrize("before", ["", "exec >&- 2>&-", "yes >&2 &"])
def test_a_hang_is_ended_with_its_children(folder, before):
    script = f'{AWAY}{before}\nsleep 60 & echo $! $$ > "$HERE/pids"; wait'
    problem = problems.load(declare(folder, script, time_limit=0.5))
    with pytest.raises(EvaluationFailed, match=r"time limit of 0\.5 s"):
        problem.evaluate([1, 1])
    assert soon(lambda: all(map(is_gone, (folder / "pids").read_text().split())))
    assert problem.evaluate([0, 1]).f == 1


def test_a_child_that_holds_the_pipes_does_not_hold_the_call(folder):
    problem = problems.load(declare(folder, f'{AWAY}sleep 60 & echo $! > "$HERE/pid"; echo 3 4'))
    assert problem.evaluate([1, 1]).f == 3
    assert soon(lambda: is_gone((folder / "pid").read_text()))


def test_a_killed_run_leaves_nothing_running_and_pays_nothing_twice(folder):
    leaver = "setsid " if sys.platform == "linux" else ""
    hang = f'{leaver}sleep 60 & pwd > "$HERE/where"; echo $! $$ > p; mv p "$HERE/pids"'
    script = f'{SLOW}if [ $a = 3.0 ] && [ ! -e "$HERE/pids" ]; then {hang}; wait; fi; echo $a $b'
    path = declare(folder, script)
    code = "import problems, sys\nfor a in range(5): problems.load(sys.argv[1]).evaluate([a, 0])"
    with subprocess.Popen([sys.executable, "-c", code, path], cwd=ROOT, process_group=0) as run:
        started = soon((folder / "pids").exists)
        os.killpg(run.pid, signal.SIGKILL)
    assert started
    assert soon(lambda: all(map(is_gone, (folder / "pids").read_text().split())))
    assert soon(lambda: not Path((folder / "where").read_text().strip()).exists())
    problem = problems.load(path)
    assert [problem.evaluate([a, 0]).f for a in range(5)] == [0, 1, 2, 3, 4]
    assert calls(folder) == ["0.0", "1.0", "2.0", "3.0", "3.0", "4.0"]


def test_solvers_share_evaluations_which_still_count(folder):
    path = declare(folder, SLOW + "echo $a -1")

    def walk(blackbox, rng, steps):
        for a in steps:
            blackbox([a, 0])

    first, second = problems.load(path), problems.load(path)
    assert solvers.solve(first, walk, budget=9, steps=[1, 2]).evaluations == 3
    assert solvers.solve(second, walk, budget=9, steps=[2, -1, 1]).evaluations == 4
    assert calls(folder) == ["0.0", "1.0", "2.0", "-1.0"]


def test_a_noisy_program_is_replayed_to_its_own_run_alone(folder):
    path = declare(folder, SLOW + 'echo $(wc -l < "$HERE/calls") 0', deterministic=False)

    def seen(run):
        token = RUN.set(run)
        try:
            return problems.load(path).evaluate([1, 1]).f
        finally:
            RUN.reset(token)

    assert list(map(seen, ["a", "b", "a", "", ""])) == [2, 3, 2, 4, 5]


@pytest.mark.parametrize(("script", "paid"), [("echo nan 1", 1), ("exit 1", 2), ("kill -9 $$", 4)])
def test_a_failure_is_believed_as_far_as_it_is_the_programs_own(folder, script, paid):
    problem = problems.load(declare(folder, SLOW + AWAY + script))
    for _ in range(4):
        with pytest.raises(EvaluationFailed):
            problem.evaluate([1, 1])
    assert calls(folder).count("1.0") == paid


def test_cheap_calls_are_not_journalled(folder, monkeypatch):
    problem = problems.load(declare(folder, 'echo "$a" >> "$HERE/calls"; echo 1 2'))
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    for a in range(300):  # The first call's real time soon weighs little in the mean.
        problem.evaluate([a, 1])
    problem.evaluate([299, 1])
    assert calls(folder).count("299.0") == 2


def test_a_journal_cut_or_damaged_anywhere_gives_no_wrong_entry(folder):
    journal = Journal("whole")
    for key in "abc":
        journal.add(key, f"{key} 1.25")
    whole = journal.path.read_bytes()
    for at in range(len(whole)):
        for content in (whole[:at], whole[:at] + b"7" + whole[at + 1 :]):
            journal.path.write_bytes(content)
            Journal("whole").add("d", "d 1.25")
            reader = Journal("whole")
            assert all(reader.get(key) in ([], [f"{key} 1.25"]) for key in "abc")
            assert reader.get("d") == ["d 1.25"]
            assert at < len(whole) / 3 or reader.get("a")


def test_an_unwritable_journal_costs_no_evaluation(folder, monkeypatch, caplog):
    path = declare(folder, SLOW + "echo $a 0")
    monkeypatch.setenv("DFOBENCH_CACHE", str(path))
    assert problems.load(path).evaluate([4, 0]).f == 4
    assert "not journalled" in caplog.text


def test_identity_follows_the_code_and_the_declaration_and_not_the_place(folder):
    def identity(**keys):
        command = ["black box.sh", "table", str(folder / "log")]
        script = 'echo . >> "$2"; "$HERE/bin/solve"'
        return problems.load(declare(folder, script, command=command, **keys)).identity

    (folder / "bin").mkdir()
    (solve := folder / "bin" / "solve").write_text("#!/bin/sh\necho 1 2")
    solve.chmod(0o755)
    (folder / "table").write_text("1")
    seen = [identity()]
    assert identity() == seen[0]
    seen.append(identity(time_limit=50))
    (folder / "table").write_text("2")
    seen.append(identity())
    solve.write_text("#!/bin/sh\necho 3 4")
    seen.append(identity())
    assert len(set(seen)) == 4
    assert problems.load(folder / "plant.toml").evaluate([0, 0]).f == 3

    before = problems.load(declare(folder, "echo 1 2")).identity
    assert problems.load(folder.rename(folder.with_name("moved")) / "plant.toml").identity == before


def test_identity_follows_a_scripts_modules(folder):
    (folder / "main.py").write_text("import model\nprint(model.f, 0)")
    seen = set()
    for f in (1, 22):
        (folder / "model.py").write_text(f"f = {f}")
        problem = problems.load(declare(folder, "", command=[sys.executable, "-S", "main.py"]))
        assert problem.evaluate([0, 0]).f == f
        seen.add(problem.identity)
    assert len(seen) == 2


def test_a_wrong_count_at_x0_shows_the_command_and_what_it_gave(folder):
    path = declare(folder, "echo 1 2 3; echo oh dear >&2; exit 4")
    shown = r"(?s)3 outputs, where 2.*black box\.sh.*exit code: 4.*1 2 3.*oh dear"
    for _ in range(2):
        with pytest.raises(problems.ProblemError, match=shown):
            problems.load(path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": "absent --fast"}, "(?s)no program absent.*command: absent --fast"),
        ({"command": "plant.toml"}, "not executable"),
        ({"command": []}, "must name a program"),
        ({"command": "'open"}, "No closing quotation"),
        ({"outputs": ["objective", "inequalty"]}, "did you mean 'inequality'"),
        ({"outputs": ["inequality"]}, "one objective, not 0"),
        ({"variables": ["real"]}, "variables has 1 entries, but x0 has 2"),
        ({"lower": [0, 0, 0]}, "lower has shape"),
        ({"x0": [1, [2]]}, "x0 must be"),
        ({"x0": "absent.txt"}, "no file"),
        ({"time_limit": 0}, "above 0"),
        ({"timelimit": 1}, "did you mean 'time_limit'"),
        ({"files": ["absent"]}, "files lists 'absent'"),
    ],
)
def test_mistakes_are_named(folder, keys, message):
    with pytest.raises(ValueError, match=message) as caught:
        problems.load(declare(folder, "echo 1 2", **keys))
    assert "plant.toml" in str(caught.value)


@pytest.mark.parametrize(
    ("script", "ending"),
    [("exit 3", "ended with exit code 3"), ("kill -ABRT $$", "was ended by signal 6")],
)
def test_a_crash_at_x0_is_the_first_thing_said(folder, script, ending):
    with pytest.raises(problems.ProblemError, match="no mesh") as caught:
        problems.load(declare(folder, f"ulimit -c 0; echo no mesh >&2; {script}"))
    assert f"at x0 the program {ending}" in str(caught.value).splitlines()[0]


def test_a_start_beyond_its_bound_is_named(folder, caplog):
    problem = problems.load(declare(folder, "echo 1 2", x0=[[0, 0], [1, -9]], lower=-6, upper=1e30))
    assert (problem.starts[1].tolist(), problem.upper.tolist()) == ([1, -6], [np.inf] * 2)
    assert (
        "start 1 gives variable 1 the value -9, which is moved to its lower bound -6" in caplog.text
    )


def test_a_toml_files_starts_keep_to_their_lines(folder):
    (folder / "x0.txt").write_text("1 2 3\n4 5 6\n")
    with pytest.raises(ValueError, match="line 1: 3 numbers, but a point has 2"):
        problems.load(declare(folder, "echo 1 2", x0="x0.txt", lower=[0, 0]))
