"""Kills, a full disk, two commands on one folder, and a cluster that loses a worker."""

import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from experiments import run
from experiments.execution import runner
from experiments.planning import definition, plan
from experiments.storage import store
from solvers import Status

ROOT = Path(__file__).parents[3]
EXPERIMENT = """
problems = ["global:G6"]
solvers = ["own.py:walk"]
seeds = 8
budget = 40
figures = [{ name = "one", kinds = ["feasibility"] }]
"""
# While the file `gate` exists, the fourth run that begins anywhere waits, with its id on show.
SOLVER = """
import ctypes, os, time
from pathlib import Path
from steps import step

def walk(blackbox, rng):
    signs = Path(os.environ["SIGNS"])
    with open(signs / "begun", "a") as log:
        print(os.getpid(), __file__, file=log)
    for _ in range(5):
        blackbox(step(blackbox, rng))
    if len((signs / "begun").read_text().splitlines()) >= 4 and (signs / "gate").exists():
        try:
            (signs / "waiting").symlink_to(str(os.getpid()))
        except FileExistsError:
            pass
        else:
            if (signs / "gate").read_text() == "native":
                ctypes.PyDLL(None).sleep(600)  # No other thread of this process can run.
            while (signs / "gate").exists():
                time.sleep(0.02)
    while True:
        blackbox(step(blackbox, rng))
"""
STEPS = "def step(blackbox, rng):\n    return rng.uniform(blackbox.lower, blackbox.upper)\n"
ARGUMENTS = ["mine.toml", "--out", "out"]


@pytest.fixture(scope="module")
def unbroken():
    return {}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, unbroken):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SIGNS", str(tmp_path))
    for name, text in {"mine.toml": EXPERIMENT, "own.py": SOLVER, "steps.py": STEPS}.items():
        Path(name).write_text(text)
    Path("temporary").mkdir()
    if not unbroken:
        unbroken.update(histories(complete("unbroken").runs))
        Path("begun").unlink()


@pytest.fixture
def start(tmp_path):
    started = []

    def launch(*arguments, **keywords):
        environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(tmp_path / "temporary")}
        process = subprocess.Popen(
            [sys.executable, "-m", *arguments],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
            **keywords,
        )
        started.append(process)
        return process

    yield launch
    for process in started:
        process.kill()
        process.wait()


def complete(out="out"):
    experiment = definition.read("mine.toml")
    resolved = plan.make(experiment, experiment.solvers, definition.Size(), "s2mpj")
    return runner.complete(resolved, Path(out), {}, runner.Terms(jobs=1))


def histories(runs):
    return {key.seed: (stored.status, stored.history.tobytes()) for key, stored in runs.items()}


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def waiting():
    until(Path("waiting").is_symlink)
    return psutil.Process(int(os.readlink("waiting")))


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def begun():
    return Path("begun").read_text().splitlines()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_runner_leaves_nothing_behind_and_resumes(stop, start, unbroken):
    Path("gate").write_text("native")
    process = start("experiments.run", *ARGUMENTS, "--jobs", "1")
    waiting()
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(stop)
    printed = process.communicate(timeout=60)[0]
    until(lambda: all(map(is_gone, family)))
    assert not list(Path("temporary").iterdir())
    if stop == signal.SIGINT:
        assert process.returncode == 130
        assert "Interrupted" in printed
        assert "Traceback" not in printed
    outcome = complete()
    assert outcome.incidents == ["An earlier command was stopped, with 3 runs stored."]
    assert len(outcome.fresh) == 5
    assert histories(outcome.runs) == unbroken
    assert complete().incidents == []


def test_a_killed_worker_costs_its_run_which_is_tried_again(start, unbroken):
    Path("gate").touch()
    process = start("experiments.run", *ARGUMENTS, "--jobs", "1")
    waiting().kill()
    assert "seed 3: crashed (the process ended by signal 9" in process.communicate(timeout=120)[0]
    assert process.returncode == 1
    crashed = [r for r in store.load(Path("out")).values() if r.status == Status.CRASHED]
    assert [r.evaluations for r in crashed] == [6]
    outcome = complete()
    assert (outcome.fresh, histories(outcome.runs)) == ({crashed[0].key}, unbroken)


def test_a_full_disk_loses_no_stored_run(monkeypatch, capsys, unbroken):
    write = Path.write_bytes

    def filling(path, content):
        if len(store.files(Path("out"))) < 3:
            return write(path, content)
        write(path, content[:50])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = set(psutil.Process().children())
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", filling)
        assert run.main([*ARGUMENTS, "--jobs", "1"]) == 2
    assert "No space left on device. The 3 runs stored" in capsys.readouterr().err
    assert set(psutil.Process().children()) <= before
    assert len(list(Path("out/store").iterdir())) == 3
    outcome = complete()
    assert (len(outcome.fresh), histories(outcome.runs)) == (5, unbroken)


def test_two_runners_divide_the_runs(start, unbroken, monkeypatch):
    Path("gate").touch()
    first = start("experiments.run", *ARGUMENTS, "--jobs", "1")
    waiting()
    save = store.save

    def opening(folder, runs):  # The first goes on once the second is at work.
        save(folder, runs)
        Path("gate").unlink(missing_ok=True)

    monkeypatch.setattr(store, "save", opening)
    second = complete()
    first_printed = first.communicate(timeout=120)[0]
    assert (first.returncode, len(begun())) == (0, 8)
    assert histories(second.runs) == histories(store.load(Path("out"))) == unbroken
    assert f"Another command in this folder did {len(second.fresh)} of the runs" in first_printed
    assert second.incidents == [
        f"Another command in this folder did {5 - len(second.fresh)} of the runs."
    ]


def test_dask_gives_the_same_histories_though_a_worker_is_killed(start, unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    Path("gate").touch()
    Path("elsewhere").mkdir()
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    options["scheduler_kwargs"] = {"dashboard": False}
    with distributed.LocalCluster(n_workers=0, protocol="tcp", **options) as cluster:
        address = cluster.scheduler_address
        flags = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        flags += ["--dashboard-address", "127.0.0.1:0"]
        hosts = [
            start("distributed.cli.dask_worker", address, *flags, cwd="elsewhere") for _ in "ab"
        ]
        until(lambda: len(cluster.scheduler.workers) == 2)
        command = start("experiments.run", *ARGUMENTS, "--scheduler", address)
        victim = waiting()
        assert victim.ppid() in [host.pid for host in hosts]
        for name in ("own.py", "steps.py"):
            Path(name).unlink()
        victim.parent().kill()
        printed = command.communicate(timeout=120)[0]
        assert command.returncode == 0, printed
        until(lambda: is_gone(victim))
        assert histories(store.load(Path("out"))) == unbroken
        assert len(begun()) > 8
        assert all(str(tmp_path / "temporary") in line for line in begun())

        # A run whose command is killed does not go on holding the cluster.
        for name, text in {"own.py": SOLVER, "steps.py": STEPS}.items():
            Path(name).write_text(text)
        Path("waiting").unlink()
        command = start("experiments.run", "mine.toml", "--out", "other", "--scheduler", address)
        victim = waiting()
        command.kill()
        until(lambda: is_gone(victim))
