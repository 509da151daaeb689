"""Runs on disk. The format is described in docs/experiments.md."""

import hashlib
import io
import json
import logging
import os
import uuid
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import NamedTuple

import numpy as np

from profiles.rules import Feasibility
from solvers.core.history import FIELDS, ROW, History
from solvers.core.status import Status

FORMAT = 2
_SINCE_FORMAT_2 = ("points", "caveat")  # Runs that have neither are written in format 1.
_DAMAGE = (OSError, EOFError, KeyError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error)
_LOOSE = "[0-9a-f]" * 24 + ".npz"  # A file that is named after its runs' keys.
_MOST_LOOSE = 2000  # So many are gathered into bundles, which are far quicker to read.
_BUNDLE = 250
IMPORTED = "imported"  # In place of the commit that made a run.
FAILED = (Status.ERROR, Status.CRASHED)
CUT_SHORT = (Status.TIME_LIMIT, *FAILED)


class Key(NamedTuple):
    """All that determines a history."""

    problem: str
    problem_digest: str
    start: int
    seed: int
    budget: int
    solver_digest: str


@dataclass(frozen=True, eq=False)
class Run:
    key: Key
    status: Status
    evaluations: int
    seconds: float
    history: History = field(repr=False)
    message: str = ""  # A traceback, or why the problem is unsupported.
    constraint_evaluations: int = 0
    commit: str = ""  # The version of dfobench that made it.
    # The (measure, tolerance) pairs for which a published history is exact. None means all.
    exact_for: Sequence[tuple[str, float]] | None = None
    # (evaluation, x) for the best point under each of some feasibility tests.
    points: Sequence[tuple[int, list[float]]] = field(default=(), repr=False)
    caveat: str = ""  # Why a fresh run with this key might differ, as in "made with scipy 1.17.1".

    def is_exact(self, test: Feasibility) -> bool:
        return self.exact_for is None or (test.measure, test.tolerance) in self.exact_for


class NewerFormat(ValueError):
    """Unlike damage, this stops a command: it would repeat runs that are there."""


Warn = Callable[[str], object]
_LOGGED: Warn = logging.getLogger("dfobench").warning


def load(*folders: Path, warn: Warn = _LOGGED) -> dict[Key, Run]:
    """The runs stored under `folders`. A damaged file is named and passed over."""
    runs: list[Run] = []
    seen: set[Path] = set()
    # A command may gather files while we read. Their bundle is there before they vanish.
    while paths := [path for folder in folders for path in files(folder) if path not in seen]:
        runs += read(paths, warn)
        if all(map(os.path.lexists, paths)):
            break
        seen.update(paths)
    return by_key(runs)


def files(folder: Path) -> list[Path]:
    return sorted((folder / "store").glob("*.npz"), key=str)


def read(paths: Iterable[Path], warn: Warn = _LOGGED) -> list[Run]:
    runs = []
    for path in paths:
        try:
            runs += _read(path)
        except NewerFormat:
            raise
        except FileNotFoundError:
            continue
        except _DAMAGE as error:
            warn(f"{path} is damaged and is ignored: {error!r}")
    return runs


def by_key(runs: Iterable[Run]) -> dict[Key, Run]:
    best: dict[Key, Run] = {}
    for run in runs:
        best[run.key] = max(run, best[run.key], key=_worth) if run.key in best else run
    return best


def find(folder: Path, key: Key) -> Run | None:
    """The run with this key, if it has a file to itself."""
    return next(iter(read([folder / "store" / f"{_name([key])}.npz"], lambda _: None)), None)


def save(folder: Path, runs: Sequence[Run], name: str | None = None) -> None:
    """Write `runs` as one file. It is named after their keys, or else `name` and packed tighter."""
    path = folder / "store" / f"{name or _name([run.key for run in runs])}.npz"
    write_atomically(path, _encoded(runs, 6 if name else 1))


def tidy(folder: Path) -> None:
    """Remove what a kill left, and gather many small files. No other command may be writing."""
    for partial in (folder / "store").glob(".*.partial"):
        partial.unlink(missing_ok=True)
    loose = sorted((folder / "store").glob(_LOOSE), key=str)
    if len(loose) < _MOST_LOOSE:
        return
    with suppress(OSError):  # On a full disk, the small files serve as well.
        for start in range(0, len(loose), _BUNDLE):
            _gather(loose[start : start + _BUNDLE])


def _gather(paths: Sequence[Path]) -> None:
    """A run that may be tried again stays apart, for the next attempt to overwrite."""
    held = {path: read([path], lambda _: None) for path in paths}
    held = {p: runs for p, runs in held.items() if runs and all(all(_worth(r)[:3]) for r in runs)}
    if runs := [run for bundle in held.values() for run in bundle]:
        target = paths[0].with_name(f"bundle-{_name([run.key for run in runs])}.npz")
        write_atomically(target, _encoded(runs, 1), durably=True)
        for path in held:
            path.unlink()


def _name(keys: list[Key]) -> str:
    return hashlib.sha256(repr(keys).encode()).hexdigest()[:24]


def _encoded(runs: Sequence[Run], compression: int) -> bytes:
    is_new = any(getattr(run, name) for run in runs for name in _SINCE_FORMAT_2)
    names = [f.name for f in fields(Run) if is_new or f.name not in _SINCE_FORMAT_2]
    records = [
        {name: getattr(run, name) for name in names} | {"history": len(run.history)} for run in runs
    ]
    rows = np.concatenate([run.history for run in runs])
    # Bytes of like significance side by side compress far better than whole numbers do.
    columns = np.array([rows[name] for name in FIELDS], "<f8")
    planes = columns.view(np.uint8).reshape(len(FIELDS), len(rows), 8).transpose(0, 2, 1)
    header = json.dumps({"format": FORMAT if is_new else 1, "runs": records}).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in {"header": np.frombuffer(header, np.uint8), "planes": planes}.items():
            member = io.BytesIO()
            np.save(member, np.ascontiguousarray(array))
            undated = zipfile.ZipInfo(f"{name}.npy")
            archive.writestr(undated, member.getvalue(), zipfile.ZIP_DEFLATED, compression)
    return buffer.getvalue()


def write_atomically(path: Path, content: bytes, durably: bool = False) -> None:
    """A reader, or a later run after a kill, sees the whole file or none of it."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        if durably:
            _flush(partial)
        os.replace(partial, path)
        if durably:
            _flush(path.parent)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def check_format(version: object, path: Path) -> None:
    if version not in range(1, FORMAT + 1):
        raise NewerFormat(f"{path} has format {version}, and this dfobench reads {FORMAT}: upgrade")


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _worth(run: Run) -> tuple[bool, bool, bool, int]:
    """Of two runs with one key, a finished one wins, then one with no caveat, then the fuller."""
    finished = run.status not in CUT_SHORT
    return finished, not run.caveat, run.exact_for is None, len(run.exact_for or ())


def _read(path: Path) -> list[Run]:
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
        header = json.loads(_bytes(archive, "header"))
        check_format(header["format"], path)
        planes = np.frombuffer(_bytes(archive, "planes"), np.uint8)
    planes = planes.reshape(len(FIELDS), 8, sum(record["history"] for record in header["runs"]))
    table = planes.transpose(2, 0, 1).copy().view("<f8").astype(float, copy=False)
    rows = table.reshape(-1).view(ROW)
    runs, end = [], 0
    for record in header["runs"]:
        start, end = end, end + record["history"]
        typed: dict[str, object] = {"key": Key(*record["key"]), "status": Status(record["status"])}
        if record["exact_for"] is not None:
            typed["exact_for"] = [tuple(pair) for pair in record["exact_for"]]
        runs.append(Run(**record | typed | {"history": rows[start:end]}))
    return runs


def _bytes(archive: zipfile.ZipFile, name: str) -> bytes:
    """An array of bytes, checksum verified. `np.load` would spend longer on its header alone."""
    member = archive.read(f"{name}.npy")
    return member[10 + int.from_bytes(member[8:10], "little") :]
