"""A bar for a `solve` that takes long, where someone is watching."""

import sys
import time
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from problems.executable.journal import RUN

if TYPE_CHECKING:
    from solvers.core.evaluator import Evaluator

_PATIENCE, _BETWEEN = 2.0, 0.2  # Seconds before the bar appears, and between two drawings.
_LAYOUT = "{n}/{total} evaluations |{bar}| {desc}, {elapsed} gone, at most {remaining} left"
_WATCHING: ContextVar[bool] = ContextVar("watching", default=False)


def is_interactive() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class Watch:
    """Keeps the evaluator of a run. A run within another run shows no bar."""

    def __init__(self) -> None:
        self.blackbox: Evaluator | None = None
        self._bar: Any = None
        self._shows = is_interactive() and not (_WATCHING.get() or RUN.get())
        self._began = time.time()  # As tqdm tells the time.
        self._next = self._began + _PATIENCE

    def __enter__(self) -> "Watch":
        self._token = _WATCHING.set(True)
        return self

    def __call__(self, blackbox: "Evaluator") -> None:
        self.blackbox = blackbox
        if self._shows:
            blackbox._after_each = self._evaluated
            self._evaluated()

    def __exit__(self, *_: object) -> None:
        _WATCHING.reset(self._token)
        if self._bar is not None:
            self._draw()
            self._bar.close()

    def _evaluated(self) -> None:
        if (now := time.time()) >= self._next:
            self._next = now + _BETWEEN
            self._draw()

    def _draw(self) -> None:
        from tqdm import tqdm

        assert self.blackbox is not None
        excess, f, violation = self.blackbox._recorder.best
        best = f"least violation {violation:.3g}" if excess else f"best f = {f:.8g}"
        if self._bar is None:
            self._bar = tqdm(total=self.blackbox.budget, bar_format=_LAYOUT, desc=best, smoothing=0)
            self._bar.start_t = self._began
        self._bar.n = self.blackbox.evaluations
        self._bar.set_description_str(best)
