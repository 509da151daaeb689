"""A program as a function of x: its input, its outputs, its failures and its journal."""

import errno
import math
import os
import shlex
import signal
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from problems.executable.journal import RUN, Journal
from problems.executable.sandbox import Reply, Sandbox
from problems.model import EvaluationFailed, ProblemError, Vector

KINDS = ("objective", "inequality", "unrelaxable", "equality", "ignored")
MAX_OUTPUT = 2**20
FAILURE_VALUE = 1e20

_COSTLY_CALL, _COSTLY_MEAN = 0.1, 0.005  # Seconds. Either makes a call worth an entry.
_FROM_OUTSIDE = {-signal.SIGKILL, -signal.SIGTERM, -signal.SIGINT, -signal.SIGHUP}
_HINTS: dict[int | None, str] = {
    errno.ENOEXEC: ". A script needs a first line such as #!/bin/sh",
    errno.ENOENT: ". Check the interpreter on its #! line, and that its lines end in LF alone",
}
_SHOWN = 400  # Characters of each stream, in a message.


@dataclass
class Program:
    """`kinds` has one of KINDS for each field that the program prints.

    `whole` lists the variables to write with no decimal point, and `links` the files that the
    program expects in its current folder.
    """

    command: Sequence[str]
    kinds: Sequence[str]
    whole: Sequence[int] = ()
    links: Sequence[Path] = ()
    time_limit: float = math.inf
    max_output: int = MAX_OUTPUT
    failure_value: float = FAILURE_VALUE
    output_file: bool = False
    deterministic: bool = True
    journal: Journal | None = None
    _idle: list[Sandbox] = field(default_factory=list, init=False)
    _calls: int = field(default=0, init=False)
    _seconds: float = field(default=0.0, init=False)

    def __post_init__(self) -> None:
        inequalities = self._columns("inequality", "unrelaxable")
        equalities = self._columns("equality")
        self._order = self._columns("objective") + inequalities + equalities
        self.sizes = len(inequalities), len(equalities)
        self.unrelaxable = [inequalities.index(j) for j in self._columns("unrelaxable")]

    def __call__(self, x: Vector) -> Vector:
        """f, g and h stacked, from the journal if it has them."""
        point = self._spelled(x)
        fields = self._recalled(point) or self._settled(point, self._run(point))
        values = [number(fields[j]) for j in self._order]
        for j, value in zip(self._order, values, strict=True):
            if not abs(value) < self.failure_value:
                raise EvaluationFailed(f"output {j + 1} is {fields[j]}, which marks a failure")
        return np.array(values)

    def try_start(self, x0: Vector) -> Reply:
        """Run at x0, where outputs that do not match `kinds` are a mistake and not a failure."""
        point = self._spelled(x0)
        reply = self._run(point)
        count = len(reply.output.split())
        timed_out = reply.stopped and reply.seconds >= self.time_limit
        if count != len(self.kinds) and not timed_out:
            ending = _ending(reply)
            what = f"{ending} and " * bool(ending) + f"printed {count} outputs"
            raise ProblemError(
                f"at x0 the program {what}, where {len(self.kinds)} outputs are declared\n"
                f"  command: {shlex.join(self.command)} FILE (in a scratch folder)\n"
                f"  FILE holds: {point}\n"
                f"  exit code: {reply.code}\n"
                f"  output: {_excerpt(reply.output)}\n"
                f"  standard error: {_excerpt(reply.errors)}"
            )
        return reply

    def keep(self, x: Vector, reply: Reply) -> None:
        """Treat `reply` as that of a call at x."""
        with suppress(EvaluationFailed):
            self._settled(self._spelled(x), reply)

    def _columns(self, *kinds: str) -> list[int]:
        return [j for j, kind in enumerate(self.kinds) if kind in kinds]

    def _spelled(self, x: Vector) -> str:
        """The shortest decimals that give x back exactly."""
        numbers = x.tolist()
        for i in self.whole:
            if numbers[i].is_integer():
                numbers[i] = int(numbers[i])
        return " ".join(map(repr, numbers))

    def _run(self, point: str) -> Reply:
        try:
            sandbox = self._idle.pop()  # Each thread gets its own.
        except IndexError:
            sandbox = None
        try:
            if sandbox is None or not sandbox.usable:
                sandbox = Sandbox(self.links)
            reply = sandbox.call(
                self.command, point, self.time_limit, self.max_output, self.output_file
            )
        except OSError as error:  # This says nothing about x, so it must not pass for a failure.
            hint = _HINTS.get(error.errno, "") if os.path.isfile(self.command[0]) else ""
            raise ProblemError(f"cannot run {shlex.join(self.command)}: {error}{hint}") from None
        self._idle.append(sandbox)
        return reply

    def _fault(self, reply: Reply, fields: list[str]) -> str:
        """Why `reply` is no line of numbers, or nothing."""
        if ending := _ending(reply):
            what = ending
        elif len(fields) != len(self.kinds):
            what = f"printed {len(fields)} outputs instead of {len(self.kinds)}"
        else:
            try:
                for j in self._order:
                    number(fields[j])
                return ""
            except ValueError:
                what = f"printed something that is not a number as output {j + 1}"
        streams = {"output": reply.output, "standard error": reply.errors}
        shown = (f"; {name}: {_excerpt(text)}" for name, text in streams.items() if text.strip())
        return f"the program {what}{''.join(shown)}"

    def _recalled(self, point: str) -> list[str] | None:
        if self.journal is None or not (key := self._key(point)):
            return None
        return (self.journal.recalled(key, self._fault_key(key)) or "").split()

    def _settled(self, point: str, reply: Reply) -> list[str]:
        """The fields of a new reply, which is journalled if calls are costly."""
        self._calls += 1
        self._seconds += reply.seconds
        fields = reply.output.split()
        fault = self._fault(reply, fields)
        costly = reply.seconds >= _COSTLY_CALL or self._seconds >= _COSTLY_MEAN * self._calls
        if costly and self.journal and (key := self._key(point)):
            if not fault:
                self.journal.add(key, " ".join(fields))
            elif reply.stopped or reply.code not in _FROM_OUTSIDE:
                self.journal.add(self._fault_key(key), fault)
        if fault:
            raise EvaluationFailed(fault)
        return fields

    def _key(self, point: str) -> str:
        """A noisy program's answers belong to one run. Outside a run, they have no key."""
        if self.deterministic:
            return point
        return RUN.get() and f"{point} in run {RUN.get()}"

    def _fault_key(self, key: str) -> str:
        return f"{key} failed within {self.time_limit} s and {self.max_output} bytes"


def number(text: str) -> float:
    if "_" in text:  # Python alone reads 1_0 as ten.
        raise ValueError(f"{text!r} is not a number")
    try:
        return float(text)
    except ValueError:
        return float(text.lower().replace("d", "e"))  # Fortran's 1.0D+02


def _ending(reply: Reply) -> str:
    """How the program ended, if not well."""
    if reply.stopped or not reply.code:
        return reply.stopped
    if reply.code < 0:
        return f"was ended by signal {-reply.code} ({signal.strsignal(-reply.code)})"
    return f"ended with exit code {reply.code}"


def _excerpt(text: str) -> str:
    text = text.strip()
    if len(text) > _SHOWN:
        text = f"{text[: _SHOWN // 2]} … {text[-_SHOWN // 2 :]}"
    return "".join(c if c.isprintable() or c.isspace() else "?" for c in text) or "(none)"
