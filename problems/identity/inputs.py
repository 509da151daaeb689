"""The files that a user's function reads, but for those that a subprocess or native code does."""

import hashlib
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FrameType

from problems.identity.sources import is_local

_LARGEST_READ = 2**30  # Bytes. A larger file is known by its size and its date.
_NOT_DATA = {"site-packages", "dist-packages", "__pycache__"}
_watches: dict[object, dict[Path, bool]] = {}  # True for a file that was only read.


@contextmanager
def watched() -> Iterator[list[Path]]:
    """A list that holds, once the block has ended, the files that it read and did not write."""
    _install_hook()
    inputs: list[Path] = []
    began, token = time.time(), object()
    _watches[token] = {}
    try:
        yield inputs
    finally:
        opened = _watches.pop(token)
        inputs += [path for path, read in [*opened.items()] if read and _is_input(path, began)]


def content(path: Path) -> str:
    """A digest of the file. Empty if it cannot be read."""
    with suppress(OSError):
        if (status := path.stat()).st_size > _LARGEST_READ:
            return f"{status.st_size} {status.st_mtime}"
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


@cache
def _install_hook() -> None:
    """An audit hook cannot be removed, so this one does nothing between watches."""

    def note(event: str, arguments: tuple) -> None:
        is_open = _watches and event == "open" and not isinstance(arguments[0], int)
        if is_open and _is_users(sys._getframe(1)):
            path = Path(os.fsdecode(arguments[0])).absolute()
            writes = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            for opened in [*_watches.values()]:
                opened[path] = opened.get(path, True) and not writes

    sys.addaudithook(note)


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


def _is_input(path: Path, began: float) -> bool:
    """A library's file is not, nor a device, nor a file that the calls wrote."""
    if _NOT_DATA & {*path.parts} or path.parts[1:2] in [("proc",), ("sys",)]:
        return False
    with suppress(OSError):
        return path.is_file() and not began - 0.02 < path.stat().st_mtime <= time.time()
    return False
