"""Workers that need the same Numba function compile it once: one does, and the others load it."""

import errno
import fcntl
import gc
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

_PATIENCE = 120.0  # Seconds. The process that compiles may have been suspended.


def take_turns(announce: Callable[[], None]) -> None:
    """From now on in this process, for every function with a cache on disk.

    `announce` is called whenever any function has to be compiled. Numba has no hook between its
    search of the cache and its compiling, so we stand in for the cache meanwhile.
    """
    event.register("numba:compile", _Herald(announce))
    alone = Dispatcher.compile

    def in_turn(dispatcher: Any, signature: Any) -> Any:
        cache = dispatcher._cache
        with global_compiler_lock, ExitStack() as turn:  # A run's clock stops in the first.
            if gc.isenabled():  # Numba makes so many objects that collecting takes a tenth of it.
                gc.disable()
                turn.callback(gc.enable)
            if cache.cache_path:
                lock = Path(cache.cache_path, f"{dispatcher.__name__}.lock")
                dispatcher._cache = _Shared(cache, lambda: turn.enter_context(_held(lock)))
                turn.callback(setattr, dispatcher, "_cache", cache)
            return alone(dispatcher, signature)

    Dispatcher.compile = in_turn  # type: ignore[method-assign, assignment]


class _Shared:
    """A cache that waits for its turn when it lacks something, and then looks again."""

    def __init__(self, cache: Any, wait: Callable[[], object]) -> None:
        self._cache, self._wait = cache, wait

    def load_overload(self, *arguments: Any) -> Any:
        if found := self._cache.load_overload(*arguments):
            return found
        self._wait()
        return self._cache.load_overload(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)


@contextmanager
def _held(path: Path) -> Iterator[None]:
    """A lock that ends with its process. Where none can be had, the block runs without."""
    with ExitStack() as opened:
        with suppress(OSError):
            file, end = opened.enter_context(path.open("ab")), time.monotonic() + _PATIENCE
            while _is_taken(file.fileno()) and time.monotonic() < end:
                time.sleep(0.02)
        yield


def _is_taken(descriptor: int) -> bool:
    """If not, it is now ours."""
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EAGAIN)
    return False


class _Herald(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce

    def on_start(self, _: object) -> None:
        self._announce()

    def on_end(self, _: object) -> None:
        pass
