"""What a Python problem depends on beside its code: told by its values, and the files it reads.

This runs in a process of its own, as an audit hook cannot be removed.
"""

import hashlib
import os
import random
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import FrameType

import numpy as np

from experiments.execution.user_code import UserCode
from experiments.planning.instances import near_the_start
from problems.model import Problem, Vector
from solvers.identity.sources import is_local

_LARGEST_READ = 2**30  # Bytes. A larger file is known by its size and its date.
_NOT_DATA = {"site-packages", "dist-packages", "__pycache__"}


def findings(problems: Mapping[str, UserCode]) -> dict[str, tuple[str, bool]]:
    """For each problem, from three calls: a digest, and whether its values repeat."""
    opened: dict[Path, bool] = {}  # True for a file that was only read.

    def note(event: str, arguments: tuple) -> None:
        if event == "open" and not isinstance(arguments[0], int) and _is_users(sys._getframe(1)):
            path = Path(os.fsdecode(arguments[0])).absolute()
            opened[path] = opened.get(path, True) and not arguments[2] & (os.O_WRONLY | os.O_RDWR)

    sys.addaudithook(note)
    found = {}
    for name, code in problems.items():
        problem = code.opened()
        opened.clear()
        began = time.time()
        _, first, second = near_the_start(problem)
        *values, again = (_values(problem, x) for x in (first, second, first))
        repeats = again == values[0]
        files = sorted(filter(None, (_content(p, began) for p, read in [*opened.items()] if read)))
        told = repr((values if repeats else None, files))
        found[name] = hashlib.sha256(told.encode()).hexdigest()[:12], repeats
    return found


def _values(problem: Problem, x: Vector) -> list[str]:
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    try:
        return [f"{value:.13g}" for value in problem.values(x)]
    except Exception as error:
        return [type(error).__name__]


def _is_users(frame: FrameType | None) -> bool:
    """Whether the user's code opens this file, perhaps through a library. An import is not that."""
    while frame is not None:
        module = frame.f_globals.get("__name__") or "__main__"
        if module.startswith(("importlib._", "_frozen_importlib", "problems.", "experiments.")):
            return False
        if is_local(module, frame.f_code.co_filename):
            return True
        frame = frame.f_back
    return True  # In a thread that the function started.


def _content(path: Path, began: float) -> str | None:
    """None for what is no input: a library's file, a device, or a file that the calls wrote."""
    if _NOT_DATA & {*path.parts} or path.parts[1:2] in [("proc",), ("sys",)]:
        return None
    with suppress(OSError):
        status = path.stat()
        if path.is_file() and not began - 0.02 < status.st_mtime <= time.time():
            if status.st_size > _LARGEST_READ:
                return f"{status.st_size} {status.st_mtime}"
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
