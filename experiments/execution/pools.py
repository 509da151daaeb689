"""Where tasks run: on this machine through joblib, or on a Dask cluster.

Either way a run happens in a worker process of ours, which can be killed. The threads of joblib
and of Dask only wait for it.
"""

import queue
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, Protocol

import joblib

from experiments.execution.task import Reply, Task
from experiments.execution.worker import Worker

_CONNECTING = 10  # Seconds to wait for a scheduler.
_BATCH = 32  # Tasks that are sent to a scheduler together.
_LINGERING = 10.0  # Seconds for which an idle process on the cluster waits for another task.


class Pool(Protocol):
    jobs: int

    def perform(
        self, tasks: Iterator[Task], compiling: Callable[[], None]
    ) -> Iterator[tuple[Task, Reply]]:
        """Replies as they come. A task is drawn only shortly before it can start.

        `compiling` is called when a worker on this machine has to compile.
        """

    def close(self) -> None: ...


class Local:
    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._workers = [Worker() for _ in range(jobs)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)

    def perform(
        self, tasks: Iterator[Task], compiling: Callable[[], None]
    ) -> Iterator[tuple[Task, Reply]]:
        parallel = joblib.Parallel(self.jobs, backend="threading", return_as="generator_unordered")
        yield from parallel(joblib.delayed(self._run)(task, compiling) for task in tasks)

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def _run(self, task: Task, compiling: Callable[[], None]) -> tuple[Task, Reply]:
        worker = self._idle.get()
        try:
            return task, worker.run(task, compiling)
        finally:
            self._idle.put(worker)


class Cluster:
    """Dask gives the tasks of a worker that dies to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ImportError("--scheduler needs Dask: pip install distributed") from None
        try:
            self._client = Client(address, timeout=_CONNECTING, set_as_default=False)
        except OSError as error:
            raise OSError(f"no Dask scheduler answers at {address}: {error}") from None
        if not self._client.nthreads():
            print(f"The scheduler at {address} has no workers yet: waiting.", file=sys.stderr)
        self.jobs = self._threads()

    def perform(
        self, tasks: Iterator[Task], compiling: Callable[[], None]
    ) -> Iterator[tuple[Task, Reply]]:
        from distributed import as_completed

        sent: dict[Any, Task] = {}
        finished = as_completed(loop=self._client.loop)
        least = 0  # A queue for each thread, and some for workers that have yet to join.
        while True:
            if len(sent) <= least:  # Many at once, as Dask's cost is mostly for each message.
                least = 2 * self._threads() + _BATCH
                drawn = list(islice(tasks, max(0, least + _BATCH - len(sent))))
                sealed = [_Sealed(replace(task, same_disk=False)) for task in drawn]
                futures = self._client.map(_on_cluster, sealed, pure=False) if drawn else []
                sent.update(zip(futures, drawn, strict=True))
                finished.update(futures)
            if not sent:
                return
            batch = finished.next_batch()
            yield from zip(map(sent.pop, batch), self._replies(batch), strict=True)

    def close(self) -> None:
        self._client.close()

    def _replies(self, futures: list[Any]) -> Iterator[Reply]:
        if self._client.status != "running":
            raise OSError("the Dask scheduler is gone: repeat the command to go on")
        try:
            replies = self._client.gather(futures)
        except Exception as error:
            if len(futures) == 1:
                replies = [f"Dask reports {type(error).__name__}: {error}"]
            else:
                replies = (reply for future in futures for reply in self._replies([future]))
        yield from replies

    def _threads(self) -> int:
        return max(1, sum(self._client.nthreads().values()))


class _Sealed:
    """Dask would search a dataclass for futures, and rebuild it."""

    def __init__(self, task: Task) -> None:
        self.task = task


_spare: dict[Worker, threading.Timer] = {}  # In a Dask worker: our idle processes.
_spare_lock = threading.Lock()


def _on_cluster(sealed: _Sealed) -> Reply:
    from distributed import get_worker

    host = get_worker()
    state = host.state.tasks[host.get_current_task()]
    with _spare_lock:
        worker, timer = _spare.popitem() if _spare else (Worker(), None)
    if timer:
        timer.cancel()
    over = threading.Event()

    def stop_if_unwanted() -> None:
        """Dask cannot stop a thread. It marks the task when its client is gone."""
        while state.state != "cancelled":
            if over.wait(0.2):
                return
        worker.close()

    watcher = threading.Thread(target=stop_if_unwanted, daemon=True)
    watcher.start()
    try:
        return worker.run(sealed.task)
    finally:
        over.set()
        watcher.join()
        _keep(worker)


def _keep(worker: Worker) -> None:
    def retire() -> None:
        with _spare_lock:
            if _spare.get(worker) is timer:
                del _spare[worker]
                worker.close()

    timer = threading.Timer(_LINGERING, retire)
    timer.daemon = True
    if not worker.closed:
        with _spare_lock:
            _spare[worker] = timer
        timer.start()
