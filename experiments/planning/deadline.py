"""A time limit on loading a problem."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Seconds beyond the limit, in which a small problem is translated on first use.
_GRACE = 10.0


class _Late(BaseException):
    """A loader's `except Exception` does not catch it."""


def allowed(time_limit: float | None) -> float | None:
    return time_limit and time_limit + _GRACE


@contextmanager
def loading(problem: str, time_limit: float | None) -> Iterator[None]:
    """Only the main thread can be interrupted: in another, this does nothing."""
    seconds = allowed(time_limit)
    if not seconds or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: object) -> None:
        raise _Late

    handler = signal.signal(signal.SIGALRM, interrupt)
    timer = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    except _Late:
        raise ValueError(f"loading {problem} takes longer than the time limit allows") from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)
