"""A process that does runs, so that a native crash or a hang costs one run and no more."""

import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from experiments.execution.task import Reply, Sign, Task, salvaged
from experiments.planning import apart
from solvers import Status

_GRACE = 1.0  # Seconds past the time limit for the evaluator to stop a run, before it is killed.
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
_BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)
# Waits until its input closes, as it does however we end. A thread of the worker would not do:
# native code can keep it from running.
_GUARD = 'read -r _; kill -s KILL -- "-$1"; rm -rf "$2"'


class Worker:
    """The parent's handle. The process starts when needed: at first, after it dies, and
    for another tenant."""

    def __init__(self) -> None:
        self._process: _Process | None = None
        self.closed = False
        self._lock = threading.Lock()

    def run(self, task: Task, compiling: Callable[[], None] = lambda: None) -> Reply:
        for _ in range(2):  # One that died while it was idle or loading has cost nothing.
            with self._lock:
                if self.closed:
                    break
                if self._process and self._process.tenant not in ("", task.tenant):
                    self._process.end()
                    self._process = None
                process = self._process = self._process or _Process()
            reply = process.run(task, compiling)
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
        self.ending = self.tenant = ""
        self._lock = threading.RLock()
        scratch = tempfile.mkdtemp(prefix="dfobench-")
        self._journal = Path(scratch, "journal")
        environment = apart.environment() | {f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS}
        environment |= {"VECLIB_MAXIMUM_THREADS": "1", "TMPDIR": scratch}
        self._child = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                "from experiments.execution.serving import serve; serve()",
            ],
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

    def run(self, task: Task, compiling: Callable[[], None]) -> Reply | None:
        """None if the process ended before the run began."""
        assert self._child.stdin
        self.tenant = task.tenant
        allowed = (task.time_limit or math.inf) + _GRACE
        seconds, begun = 0.0, False
        message: Reply | Sign = Sign.PAUSED
        try:
            self._journal.unlink(missing_ok=True)
            pickle.dump((task, self._journal), self._child.stdin)
            self._child.stdin.flush()
            while isinstance(message, Sign):
                if message is Sign.COMPILING:
                    compiling()
                running, since = message is Sign.RUNNING, time.perf_counter()
                begun |= running
                try:
                    message = self._next(allowed - seconds if running else math.inf)
                finally:
                    seconds += (time.perf_counter() - since) * running
            return message
        except _BROKEN:
            with self._lock:
                self._kill()
                run = (
                    salvaged(task.key, self._journal, Status.TIME_LIMIT, seconds, "")
                    if begun
                    else None
                )
                self.end()
            if run is None or seconds >= allowed:
                return run
            return replace(run, status=Status.CRASHED, message=self.ending)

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

    def _next(self, seconds: float) -> Reply | Sign:
        """The process is killed if it says nothing for so long."""
        assert self._child.stdout
        watchdog = threading.Timer(seconds, self._kill)
        if seconds < math.inf:
            watchdog.start()
        try:
            message: Reply | Sign = pickle.load(self._child.stdout)
            return message
        finally:
            if seconds < math.inf:
                watchdog.cancel()
                watchdog.join()

    def _kill(self) -> None:
        """End the worker and the processes that it started."""
        with self._lock, contextlib.suppress(ProcessLookupError, PermissionError):
            if not self.ending:
                os.killpg(self._child.pid, signal.SIGKILL)
