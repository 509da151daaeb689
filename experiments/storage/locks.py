"""How commands share a folder: by locks on single bytes of one file, which end with their process.

Byte 0 is shared by all who work there. Each run in flight holds a byte of its own.
"""

import errno
import fcntl
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from experiments.storage.store import Key

_BUSY = (errno.EACCES, errno.EAGAIN)


class Locks:
    """On a file system without locks, commands repeat each other's runs, and lose none."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._file = os.open(folder / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
        with suppress(OSError):
            fcntl.lockf(self._file, fcntl.LOCK_SH, 1)
        with self.alone() as alone:
            # The file is one byte long from when work starts until it is finished.
            self.after_a_stop = alone and os.fstat(self._file).st_size > 0
            os.ftruncate(self._file, 1)

    def claim(self, key: Key) -> bool:
        """False while another command has this run in flight."""
        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, _byte(key))
        except OSError as error:
            return error.errno not in _BUSY
        return True

    def release(self, key: Key) -> None:
        with suppress(OSError):
            fcntl.lockf(self._file, fcntl.LOCK_UN, 1, _byte(key))

    @contextmanager
    def alone(self) -> Iterator[bool]:
        """Whether no other command is known to be here. If so, none enters during the block."""
        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1)
        except OSError:
            alone = False
        else:
            alone = True
        try:
            yield alone
        finally:
            if alone:
                fcntl.lockf(self._file, fcntl.LOCK_SH, 1)

    def finish(self) -> None:
        os.ftruncate(self._file, 0)

    def close(self) -> None:
        os.close(self._file)


def _byte(key: Key) -> int:
    """Two runs that share a byte merely wait for each other."""
    return 1 + zlib.crc32(repr(key).encode()) // 4
