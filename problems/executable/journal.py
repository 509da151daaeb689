"""A file of finished calls, which many processes append to and read.

An entry is one line with a checksum, written in one piece. A torn line costs that entry alone.
"""

import hashlib
import json
import logging
import os
import threading
import zlib
from collections.abc import Iterable
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from problems.cache_folder import directory
from problems.model import EvaluationFailed

# The run in progress, by a name that a repeat of it will have too. Whoever starts runs sets it.
RUN: ContextVar[str] = ContextVar("RUN", default="")


def digest(words: Iterable[object], files: Iterable[Path] = ()) -> str:
    """Changes with the words or the files' contents, but not with where the files are."""
    parts = list(words)
    for path in files:
        with path.open("rb") as file:
            parts.append(hashlib.file_digest(file, "sha256").hexdigest())
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


class Journal:
    """Lists of JSON values by key, oldest first. With only a name, it is in the cache folder."""

    def __init__(self, name: str | Path) -> None:
        cached = directory().absolute() / "evaluations" / f"{name}.journal"
        self.path = name if isinstance(name, Path) else cached
        self._entries: dict[str, list[Any]] = {}
        self._read_to = 0
        self._warned = False
        self._lock = threading.Lock()

    def get(self, key: str) -> list[Any]:
        with self._lock:
            self._catch_up()
            return list(self._entries.get(key, ()))

    def recalled(self, key: str, fault_key: str = "") -> Any:
        """A call's answer, or None. A fault may be the machine's: the second one is believed."""
        if answers := self.get(key):
            return answers[0]
        if fault_key and len(faults := self.get(fault_key)) >= 2:
            raise EvaluationFailed(faults[-1])
        return None

    def newest_keys(self) -> list[str]:
        with self._lock:
            self._catch_up()
            return list(reversed(self._entries))

    def add(self, key: str, value: Any) -> None:
        entry = json.dumps([key, value]).encode()
        line = b"\n%08x %b\n" % (zlib.crc32(entry), entry)  # The first "\n" ends a torn line.
        try:
            if not os.path.exists(self.path):
                self.path.parent.mkdir(parents=True, exist_ok=True)
            with self._lock, open(self.path, "ab", buffering=0) as file:
                file.write(line)
                if file.tell() == self._read_to + len(line):  # No one else has written.
                    self._entries.setdefault(key, []).append(value)
                    self._read_to += len(line)
        except OSError as error:
            if not self._warned:
                logging.getLogger("dfobench").warning("Evaluations are not journalled: %s", error)
            self._warned = True

    def _catch_up(self) -> None:
        try:
            size = os.stat(self.path).st_size
            if size < self._read_to:  # The user has deleted it, and it has begun again.
                self._entries, self._read_to = {}, 0
            if size == self._read_to:
                return
            with self.path.open("rb") as file:
                file.seek(self._read_to)
                for line in file:
                    if not line.endswith(b"\n"):  # Its writer may not have finished.
                        break
                    self._read_to += len(line)
                    if line[:8] == b"%08x" % zlib.crc32(line[9:-1]):
                        key, value = json.loads(line[9:])
                        self._entries.setdefault(key, []).append(value)
        except OSError:
            self._entries, self._read_to = {}, 0
