"""A clock that stands still while Numba compiles or loads a function, which is no solver's work."""

import time
from collections.abc import Callable

from numba.core import event


class _Clock(event.Listener):
    def __init__(self) -> None:
        self.watchers: list[Callable[[bool], None]] = []  # Told True as it stops, and then False.
        self._depth, self._stopped_at, self._lost = 0, 0.0, 0.0

    def now(self) -> float:
        return time.monotonic() - self._lost

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._stopped_at = time.monotonic()
            self._tell(True)

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._lost += time.monotonic() - self._stopped_at
            self._tell(False)

    def _tell(self, stopped: bool) -> None:
        for watcher in self.watchers:
            watcher(stopped)


clock = _Clock()
event.register("numba:compiler_lock", clock)
