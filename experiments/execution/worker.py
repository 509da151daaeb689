"""A process that does runs, so that a native crash or a hang costs one run and no more."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

from experiments.execution.task import Reply, Task, salvaged
from solvers import Status

_GRACE = 1.0  # Seconds past the time limit for the evaluator to stop a run, before it is killed.
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
_BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)
# Waits until its input closes, as it does however we end. A thread of the worker would not do:
# native code can keep it from running.
_GUARD = 'read -r _; kill -s KILL -- "-$1"; rm -rf "$2"'


class Worker:
    """The parent's handle. The process starts when first needed, and again after it dies."""

    def __init__(self) -> None:
        self._process: _Process | None = None
        self.closed = False
        self._lock = threading.Lock()

    def run(self, task: Task) -> Reply:
        for _ in range(2):  # One that died while it was idle or loading has cost nothing.
            with self._lock:
                if self.closed:
                    break
                process = self._process = self._process or _Process()
            reply = process.run(task)
            if process.ending:
                self._process = None
            if reply is not None and not self.closed:
                return reply
        return "it was stopped" if self.closed else f"{process.ending} before the run began"

    def close(self) -> None:
        """End the process. Another thread may do so during a run."""
        with self._lock:
            self.closed = True
            if process := self._process:
                process.end()


class _Process:
    """A worker in a process group and a temporary folder of its own, which end with it."""

    def __init__(self) -> None:
        self.ending = ""
        self._lock = threading.RLock()
        scratch = tempfile.mkdtemp(prefix="dfobench-")
        self._journal = Path(scratch, "journal")
        environment = os.environ | {f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS}
        environment |= {"VECLIB_MAXIMUM_THREADS": "1", "TMPDIR": scratch}
        # The parent's path, and not the current folder, which might hide our packages.
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", "from experiments.execution.task import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C reaches the parent alone.
        )
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, "dfobench-guard", str(self._child.pid), scratch],
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={"PATH": os.pathsep.join([os.defpath, *os.get_exec_path()])},
            start_new_session=True,
        )

    def run(self, task: Task) -> Reply | None:
        """None if the process ended before the run began."""
        assert self._child.stdin and self._child.stdout
        try:
            self._journal.unlink(missing_ok=True)
            pickle.dump((task, self._journal), self._child.stdin)
            self._child.stdin.flush()
            refusal: str | None = pickle.load(self._child.stdout)
        except _BROKEN:
            self.end()
            return None
        return self._awaited(task) if refusal is None else refusal

    def end(self) -> None:
        with self._lock:
            if self.ending:
                return
            self._kill()
            self._guard.communicate()  # Before the worker is reaped, and its id can be reused.
            code = self._child.wait()
            for pipe in filter(None, (self._child.stdin, self._child.stdout)):
                with contextlib.suppress(OSError):
                    pipe.close()
            cause = f"by signal {-code}, {signal.strsignal(-code)}" if code < 0 else ""
            self.ending = f"the process ended {cause or f'with exit code {code}'}"

    def _awaited(self, task: Task) -> Reply:
        """Loading and compiling are over: the clock starts."""
        assert self._child.stdout
        began, allowed = time.perf_counter(), (task.time_limit or float("inf")) + _GRACE
        watchdog = threading.Timer(allowed, self._kill)
        if task.time_limit:
            watchdog.start()
        try:
            reply: Reply = pickle.load(self._child.stdout)
            return reply
        except _BROKEN:
            seconds = time.perf_counter() - began
            with self._lock:
                self._kill()
                run = salvaged(task.key, self._journal, Status.TIME_LIMIT, seconds, "")
                self.end()
            late = seconds >= allowed
            return run if late else replace(run, status=Status.CRASHED, message=self.ending)
        finally:
            if task.time_limit:
                watchdog.cancel()
                watchdog.join()

    def _kill(self) -> None:
        """End the worker and the processes that it started."""
        with self._lock, contextlib.suppress(ProcessLookupError, PermissionError):
            if not self.ending:
                os.killpg(self._child.pid, signal.SIGKILL)
