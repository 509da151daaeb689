"""The problem in a NOMAD parameter file. What sets up the solver is named and ignored."""

import logging
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from textwrap import shorten
from typing import TypeVar

from problems.executable.declaration import Declaration, read_points
from problems.executable.nomad_syntax import PART_OF_THE_PROBLEM, READ, is_known, read_lines
from problems.executable.program import number
from problems.model import LIMITS, NO_BOUND, check_limit
from problems.naming import unknown_name

T = TypeVar("T")

_INSTEAD_OF_X0 = ("LH_SEARCH", "LH_EVAL", "CACHE_FILE")
_OUTPUTS = (
    {"OBJ": "objective", "EB": "unrelaxable", "EQPB": "equality"}
    | dict.fromkeys(("PB", "CSTR", "F", "PEB"), "inequality")
    | dict.fromkeys(("CNT_EVAL", "EXTRA_O", "NOTHING", "BBO_UNDEFINED", "-"), "ignored")
    | dict.fromkeys(("STAT_AVG", "STAT_SUM"), "ignored")
)
_INPUTS = {"R": "real", "I": "integer", "B": "binary", "C": "categorical"}
_TRUTH = dict.fromkeys(("YES", "Y", "TRUE", "T", "1"), True)
_TRUTH |= dict.fromkeys(("NO", "N", "FALSE", "F", "0"), False)
_RANGE = re.compile(r"\*|(\d{1,20})(?:-(\d{1,20}))?")


def read(path: Path) -> tuple[Declaration, str]:
    """The declaration, and a note for reports on how it differs from NOMAD's problem."""
    lines = read_lines(path)
    if {"BB_EXE", "SURROGATE_EXE"} & {line.key for line in lines} == {"SURROGATE_EXE"}:
        raise ValueError(f"{path} has only a SURROGATE_EXE: name that program as BB_EXE to run it")
    for needed in ("DIMENSION", "BB_EXE"):
        if all(line.key != needed for line in lines):
            raise ValueError(f"{path} is read as a NOMAD parameter file, but it has no {needed}")
    parameters = _Parameters(path.parent)
    for at, key, tokens in sorted(lines, key=lambda line: line.key != "DIMENSION"):
        try:
            parameters.take(key, tokens)
        except ValueError as error:
            raise ValueError(f"{path}, line {at}: {key}: {error}") from None
    try:
        declaration = parameters.declaration()
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    ignored = list(dict.fromkeys(line.key for line in lines if line.key not in READ))
    log, notes = logging.getLogger("dfobench"), []
    if known := list(filter(is_known, ignored)):
        log.warning("%s: ignoring %s", path, ", ".join(known))
    if changed := [key for key in ignored if key in PART_OF_THE_PROBLEM or not is_known(key)]:
        notes.append(f"{path.name} is run without its {shorten(', '.join(changed), 200)}.")
    if all(line.key != "X0" for line in lines):
        notes.append(f"{path.name} has no X0, and starts from the centre of its bounds.")
        log.warning("%s", notes[-1])
    return declaration, " ".join(notes)


class _Parameters:
    """Vectors are kept as values by index, since later lines may set a part of them."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._n = 0
        self._given: set[str] = set()
        self._command: list[str] = []
        self._outputs = ["objective"]
        self._output_file = False
        self._types: dict[int, str] = {}
        self._bounds: dict[str, dict[int, float]] = {"LOWER_BOUND": {}, "UPPER_BOUND": {}}
        self._fixed: dict[int, float | None] = {}
        self._starts: dict[int, dict[int, float]] = {}
        self._bare_triple = False  # "X0 1 0 7" sets one variable, but may be meant as a point.

    def take(self, key: str, tokens: list[str]) -> None:
        if key in READ and not tokens:
            raise ValueError("it has no value")
        if key in self._given and key in ("DIMENSION", "BB_EXE", "BB_OUTPUT_TYPE"):
            raise ValueError("it is given twice")
        self._given.add(key)
        text = " ".join(tokens)
        match key:
            case "DIMENSION":
                if not text.isdecimal() or not 1 <= float(text) <= LIMITS["variables"]:
                    raise ValueError(f"{text!r} is no integer from 1 to {LIMITS['variables']:,}")
                self._n = int(text)
            case "BB_EXE":
                self._command = [word for token in tokens for word in self._words(token)]
            case "BB_OUTPUT_TYPE":
                # "-R" only marks an output for DiscoMads.
                kinds = (re.sub("(?<=.)-[Rr]$", "", t) for t in tokens if t not in "()[]")
                self._outputs = [_chosen(_OUTPUTS, kind) for kind in kinds]
            case "BB_REDIRECTION":
                self._output_file = not _chosen(_TRUTH, text)
            case "BB_INPUT_TYPE":
                tokens = ["*", text[1:]] if re.fullmatch(r"\*\w", text) else tokens
                self._types |= self._vector(tokens, lambda token: _chosen(_INPUTS, token))
            case "LOWER_BOUND" | "UPPER_BOUND" if self._is_file(tokens):
                self._bounds[key] |= _defined(enumerate(self._points(text)[0]))
            case "LOWER_BOUND" | "UPPER_BOUND":
                self._bounds[key] |= self._numbers(tokens)
            case "FIXED_VARIABLE" if _RANGE.fullmatch(text):
                self._fixed |= dict.fromkeys(self._indices(text))
            case "FIXED_VARIABLE" if self._is_file(tokens):
                self._fixed |= _defined(enumerate(self._points(text)[0]))
            case "FIXED_VARIABLE":
                self._fixed |= self._numbers(tokens)
            case "X0":
                self._take_start(tokens)
                check_limit("it", "numbers in its starts", len(self._starts) * self._n)

    def declaration(self) -> Declaration:
        every = range(self._n)
        lower = [self._bounds["LOWER_BOUND"].get(i, -math.inf) for i in every]
        upper = [self._bounds["UPPER_BOUND"].get(i, math.inf) for i in every]
        types = [self._types.get(i, "real") for i in every]
        for i in every:
            if types[i] == "binary":
                types[i] = "integer"
                if lower[i] > 0 or upper[i] < 1:  # NOMAD sets a binary variable's bounds aside.
                    lower[i], upper[i] = 0, 1
                lower[i], upper[i] = max(lower[i], 0), min(upper[i], 1)
        starts = [start for _, start in sorted(self._starts.items())]
        starts = starts or [self._centre(lower, upper, types)]
        for k, i in ((k, i) for k, start in enumerate(starts) for i in every if i not in start):
            which = f" of start {sorted(self._starts)[k]}" * (len(starts) > 1)
            hint = "; put a point's three coordinates in parentheses" * self._bare_triple
            raise ValueError(f"X0 gives no value for variable {i}{which}{hint}")
        for i, given in self._fixed.items():
            value = starts[0][i] if given is None else given
            if not lower[i] <= value <= upper[i]:
                side, bound = ("LOWER", lower[i]) if value < lower[i] else ("UPPER", upper[i])
                raise ValueError(
                    f"FIXED_VARIABLE fixes variable {i} at {value:.15g}, "
                    f"beyond its {side}_BOUND {bound:.15g}"
                )
            lower[i] = upper[i] = value
        x0: list[float | list[float]] = [[start[i] for i in every] for start in starts]
        return Declaration(
            self._command, x0, self._outputs, lower, upper, types, output_file=self._output_file
        )

    def _centre(self, lower: list[float], upper: list[float], types: list[str]) -> dict[int, float]:
        """A start in place of the Latin hypercube that NOMAD would draw within the bounds."""
        source = next((key for key in _INSTEAD_OF_X0 if key in self._given), None)
        if source is None:
            raise ValueError("it has no X0")
        if source == "CACHE_FILE":
            raise ValueError("it has no X0, and we take no start from a CACHE_FILE: give an X0")
        centre = {}
        for i, (low, high) in enumerate(zip(lower, upper, strict=True)):
            if (fixed := self._fixed.get(i)) is not None:
                centre[i] = fixed
            elif i in self._fixed or not max(abs(low), abs(high)) < NO_BOUND:
                fault = "is fixed at its value there" if i in self._fixed else "lacks a bound"
                raise ValueError(f"{source} stands in for X0, but variable {i} {fault}: give an X0")
            else:
                centre[i] = (low + high) / 2 if types[i] == "real" else round((low + high) / 2)
        return centre

    def _take_start(self, tokens: list[str]) -> None:
        if self._is_file(tokens):
            first = max(self._starts, default=-1) + 1
            for index, point in enumerate(self._points(tokens[0]), first):
                self._starts[index] = _defined(enumerate(point))
            return
        index, vector = 0, tokens[:1] in (["("], ["["])
        numbered = re.fullmatch(r"\d{1,20}", tokens[0])
        if len(tokens) > 2 and numbered and (tokens[1] in "([" or len(tokens) == 3):
            index, tokens = int(tokens[0]), tokens[1:]
            self._bare_triple |= self._n == 3 and not self._starts and tokens[0].isdecimal()
        elif vector and len(self._starts.get(0, ())) == self._n:  # One more start, unnumbered.
            index = max(self._starts) + 1
        self._starts.setdefault(index, {}).update(self._numbers(tokens))

    def _numbers(self, tokens: list[str]) -> dict[int, float]:
        return _defined(self._vector(tokens, _value).items())

    def _vector(self, tokens: list[str], convert: Callable[[str], T]) -> dict[int, T]:
        """From "( a - c )", "* a", "1 a" or "0-2 a". A dash leaves its variable unset."""
        if len(tokens) == 2 and _RANGE.fullmatch(tokens[0]):
            pairs = [(i, tokens[1]) for i in self._indices(tokens[0])]
        elif tokens and tokens[0] + tokens[-1] in ("()", "[]"):
            pairs = list(enumerate(tokens[1:-1]))
            if len(pairs) != self._n:
                raise ValueError(f"{len(pairs)} values, but DIMENSION is {self._n}")
        else:
            raise ValueError("expected ( v0 v1 … ), or * or a range of indices and then a value")
        return {i: convert(token) for i, token in pairs if token != "-"}

    def _indices(self, text: str) -> range:
        if text == "*":
            return range(self._n)
        first, _, last = text.partition("-")
        if not int(first) <= int(last or first) < self._n:
            raise ValueError(f"{text} is no range of indices within 0-{self._n - 1}")
        return range(int(first), int(last or first) + 1)

    def _is_file(self, tokens: list[str]) -> bool:
        return len(tokens) == 1 and not re.fullmatch(r"[-+.\d*]+", tokens[0])

    def _points(self, name: str) -> list[list[float]]:
        return read_points(self._folder / name.strip("'\""), self._n, as_nomad=True)

    def _words(self, token: str) -> Iterator[str]:
        """Quotes hold a whole command, or a path with spaces. "$" marks a word as no path."""
        words = (token[1:-1] if token[0] in "'\"" else token).split()
        while words:
            sizes = range(min(len(words), 20), 1, -1)
            size = next((k for k in sizes if os.path.isfile(self._path(words[:k]))), 1)
            yield _unmarked(" ".join(words[:size]))
            del words[:size]

    def _path(self, words: list[str]) -> Path:
        return self._folder / _unmarked(" ".join(words))


def _defined(values: Iterable[tuple[int, float]]) -> dict[int, float]:
    """To NOMAD, NaN is the same as a dash."""
    return {i: value for i, value in values if not math.isnan(value)}


def _unmarked(word: str) -> str:
    in_a_variable = re.match(r"\$\{?\w+\}?/", word)
    return (os.path.expandvars(word) if in_a_variable else word).removeprefix("$")


def _chosen(table: dict[str, T], token: str) -> T:
    if token.upper() not in table:
        raise ValueError(unknown_name("value", token, table))
    return table[token.upper()]


def _value(token: str) -> float:
    try:
        return number(re.sub("(?i)NOMAD::", "", token))
    except ValueError:
        raise ValueError(f"{token!r} is not a number") from None
