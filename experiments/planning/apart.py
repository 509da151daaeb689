"""Users' files are loaded in a process of their own, so that what they change ends with it."""

import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable
from typing import IO, Any, TypeVar, cast

T = TypeVar("T")


def call(what: str, function: Callable[..., T], *arguments: Any, seconds: float | None = None) -> T:
    """`function(*arguments)` in a new process. `what` names the work in an error."""
    command = [sys.executable, "-P", "-c", f"from {__name__} import _answer; _answer()"]
    asked = pickle.dumps((function, arguments))
    try:
        done = subprocess.run(
            command, input=asked, stdout=subprocess.PIPE, env=environment(), timeout=seconds
        )
    except subprocess.TimeoutExpired:
        raise ValueError(f"{what} takes longer than the time limit allows") from None
    if not done.stdout:
        raise ValueError(f"{what} ended its process, with exit code {done.returncode}")
    fault, answer = pickle.loads(done.stdout)
    if fault:
        raise fault(answer)
    return cast(T, answer)


def environment() -> dict[str, str]:
    """For a child: our import path, and not the current folder, which might hide our packages."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


def pipes() -> tuple[IO[bytes], IO[bytes]]:
    """In a child: those from and to its parent. What a user's code reads or prints misses them."""
    ends = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    os.register_at_fork(after_in_child=ends[1].close)  # A fork would hide this process's end.
    return ends


def _answer() -> None:
    asked, answers = pipes()
    function, arguments = pickle.load(asked)
    outcome: tuple[type[Exception] | None, object]
    try:
        outcome = None, function(*arguments)
    except (ValueError, ImportError) as error:
        outcome = ValueError if isinstance(error, ValueError) else ImportError, str(error)
    except Exception:
        outcome = ValueError, traceback.format_exc()
    except KeyboardInterrupt:  # The parent reports it.
        return
    answers.write(pickle.dumps(outcome))
    for stream in (answers, sys.stdout, sys.stderr):
        stream.flush()
    os._exit(0)  # A thread that the user's file started must not keep us.
