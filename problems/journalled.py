"""A user's function behind a journal, which serves only the problem that wrote it.

A *version* is a digest of the function's code, of the values that this reaches and of the files
that it reads. One that the journal has not met must repeat the last values in it to be accepted.
"""

import logging
import re
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import numpy as np

from problems.executable.journal import Journal, digest
from problems.identity import inputs
from problems.identity.contents import Contents
from problems.model import Problem, ProblemError, Vector

_REMEDY = "Give another path, or delete that file"


class Sizes(Protocol):
    known: tuple[int, int] | None

    def expect(self, m: int, p: int) -> bool:
        """Take these for the numbers of constraints, unless others are known or declared."""


class Journalled:
    """What `values` gives, from the journal if it is there. `functions` are the user's own."""

    def __init__(
        self,
        values: Callable[[Vector], Vector],
        functions: object,
        sizes: Sizes,
        path: Path,
        problem: Problem,
    ) -> None:
        self.__setstate__((values, functions, sizes, path, list(map(_spelled, problem.starts))))
        self._claim([problem.name, problem.n])

    def __call__(self, x: Vector) -> Vector:
        point = _spelled(x)
        if not self._edition or point in self._starts:  # Data may have changed between two runs.
            self.check()
        # A failure may be a bug that the next edition mends.
        failed = f"{point} failed in {self._edition}"
        answer = self._journal.recalled(point, failed) or self._journal.recalled(f"{failed}, NaN")
        if answer:
            return np.array(answer)
        with self._calling():
            try:
                values = self._values(x)
            except ProblemError:
                raise
            except Exception:
                self._journal.add(failed, traceback.format_exc())
                raise
            if not self._journal.get("sizes"):
                self._journal.add("sizes", self._sizes.known)
            finite = np.isfinite(values).all()
            self._journal.add(point if finite else f"{failed}, NaN", values.tolist())
            if finite:
                self._accept(self._version)
        return values

    def sizes(self, x0: Vector) -> tuple[int, int]:
        self._expect_sizes()
        if self._sizes.known is None:
            self(x0)
        assert self._sizes.known is not None
        return self._sizes.known

    def check(self) -> None:
        """Raise `ProblemError` unless the journal is that of the function as it is now."""
        self._expect_sizes()
        version = self._version = self._described()
        known = self._journal.get(f"version {version}")
        points = (key for key in self._journal.newest_keys() if re.fullmatch(r"[-+\de. ]+", key))
        if not known and (last := next(points, None)):
            self._edition = ""
            self._verify(last)
            self._edition = version
            self._accept(version)
            self._accept(self._described())
        else:
            self._edition = known[0] if known else version

    def files(self) -> list[Path]:
        """Those that the function has been seen to read."""
        return sorted(map(Path, set(self._journal.get("files"))))

    def __getstate__(self) -> tuple:
        return self._values, self._functions, self._sizes, self._path, self._starts

    def __setstate__(self, state: tuple) -> None:
        self._values: Callable[[Vector], Vector]
        self._sizes: Sizes
        self._values, self._functions, self._sizes, self._path, self._starts = state
        self._journal = Journal(self._path)
        self._version = self._edition = ""  # An edition begins with a version that was verified.
        self._alters_itself = True
        self._spare_seconds = 1.0  # For telling the version after a call.

    def _claim(self, owner: list[object]) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a+b") as file:
                file.seek(0)
                head = file.read(12)
        except OSError as error:
            raise ProblemError(f"the journal {self._path} cannot be written: {error}") from None
        if not self._journal.get("problem"):
            if not re.fullmatch(rb'(\n[\da-f]{0,8}( \[?"?)?)*', head):
                raise ProblemError(f"{self._path} exists, and is no journal: give another path")
            self._journal.add("problem", owner)
        for name, n in self._journal.get("problem")[:1]:
            if [name, n] != owner:
                raise self._refusal(f"it is that of {name!r}, with {n} variables")
        self._expect_sizes()

    def _expect_sizes(self) -> None:
        for m, p in self._journal.get("sizes")[:1]:
            if not self._sizes.expect(m, p):
                raise self._refusal(f"it has {m} inequalities and {p} equalities")

    def _verify(self, point: str) -> None:
        then = np.array(self._journal.recalled(point))
        x = np.array(point.split(), float)
        where = f"at x = {_shown(x)} it holds {_shown(then)}"
        try:
            with self._calling():
                now = self._values(x)
        except Exception as error:
            raise self._refusal(f"{where}, but now: {error!r}") from error
        if not np.allclose(now, then, rtol=1e-12, atol=0):
            raise self._refusal(f"{where}, but the function now gives {_shown(now)}")
        logging.getLogger("dfobench").warning(
            "The function or its data has changed since %s was written. It gives the same values "
            "at the last point there, so that journal is used. Delete it if others have changed.",
            self._path,
        )

    @contextmanager
    def _calling(self) -> Iterator[None]:
        """What a call itself changes, such as a counter, makes no other problem."""
        began, read = time.monotonic(), list[Path]()
        try:
            with inputs.watched() as read:
                yield
        finally:
            ended = time.monotonic()
            for path in (new := {*read} - {*self.files()} if read else ()):
                self._journal.add("files", str(path))
            self._spare_seconds += 0.05 * (ended - began)
            if self._edition and (new or (self._alters_itself and self._spare_seconds > 0)):
                before, self._version = self._version, self._described()
                self._alters_itself = self._version != before
                if self._journal.get(f"version {before}"):
                    self._accept(self._version)
                self._spare_seconds -= time.monotonic() - ended

    def _described(self) -> str:
        return digest([Contents(self._functions).digest, *map(inputs.content, self.files())])

    def _accept(self, version: str) -> None:
        if not self._journal.get(key := f"version {version}"):
            self._journal.add(key, self._edition)

    def _refusal(self, reason: str) -> ProblemError:
        return ProblemError(f"{self._path} is the journal of another problem: {reason}. {_REMEDY}")


def _spelled(x: Vector) -> str:
    return " ".join(map(repr, (x + 0.0).tolist()))


def _shown(numbers: Vector) -> str:
    return np.array2string(numbers, precision=13, threshold=8, max_line_width=200)
