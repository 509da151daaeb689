"""A table with a header row, as people and spreadsheets save it."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from pathlib import Path

from experiments.exchange.files import LARGEST_FILE
from experiments.exchange.numbers import decimal_mark
from problems.naming import unknown_name
from problems.reading import read_text

# The columns that say which run a row belongs to, under each of their names.
IDENTITY = {
    "solver": "solver algorithm algo algname method optimizer",
    "problem": "problem name pb problem_name function",
    "start": "start instance",
    "seed": "seed run rep repetition replicate trial",
    "n": "n dim dimension ndim nvar nvars n_var n_vars num_vars variables",
}
_TITLE_LINES = 50
_ASIDE = re.compile(r"(unnamed:_0|(remark|comment|note)s?|description|date)?")  # Or row numbers.


class NoHeader(ValueError):
    pass


def plain(heading: str) -> str:
    """A column's name without its case, spacing or a unit in brackets."""
    return re.sub(
        r"[\s-]+", "_", re.sub(r"[(\[][^\d(\[]*[)\]]$", "", heading).strip("# ").casefold()
    )


def as_name(cell: str) -> str:
    """Alike for texts that look alike, and without the apostrophe that guards a spreadsheet."""
    cell = re.sub(r"\x1b\[[\d;]*m|\x00", "", cell)  # A terminal's colours, and padding.
    return unicodedata.normalize("NFC", " ".join(re.sub(r"^'(?=[=+\-@])", "", cell).split()))


def roles(spellings: Mapping[str, str]) -> dict[str, str]:
    return {name: role for role, names in spellings.items() for name in names.split()}


class Sheet:
    """The header is the first row that has a column for the problem. Rows above it are titles."""

    def __init__(self, path: Path, decimal: str | None = None, ignored: Collection[str] = ()):
        self.path, self._decimal = path, decimal
        self._text = read_text(path, LARGEST_FILE)
        self._delimiter, self.header_line, self._header = self._find_header()
        skipped = {plain(name) for name in ignored}
        self.columns = {
            i: heading
            for i, heading in enumerate(self._header)
            if plain(heading) not in skipped and not _ASIDE.fullmatch(plain(heading))
        }

    def place(self, line: int | None = None, column: int | None = None) -> str:
        named = "" if column is None else f", column {self._header[column]!r}"
        return f"{self.path}, line {line or self.header_line}{named}"

    def find(self, known: Mapping[str, str]) -> dict[str, int]:
        """The column of each role that is present. `known` maps plain names to roles."""
        found: dict[str, int] = {}
        for i, heading in self.columns.items():
            role = known.get(plain(heading))
            if role and (first := found.setdefault(role, i)) != i:
                raise ValueError(
                    f"{self.place()}: {self.columns[first]!r} and {heading!r} could both be the "
                    f"{role}; leave one out with --ignore"
                )
        return found

    def refuse_others(self, used: Collection[int], known: Collection[str]) -> None:
        """A column that is silently passed over could be a constraint, or a failure's flag."""
        for i in sorted(self.columns.keys() - used):
            fault = unknown_name("column", self.columns[i], known)
            raise ValueError(f"{self.place()}: {fault} (--ignore leaves a column out)")

    def mark(self, numeric: Collection[int]) -> str:
        """The decimal mark of these columns."""
        cells = ((self.place(line), row[i]) for line, row in self.rows() for i in numeric)
        return self._decimal or decimal_mark(cells, "," if self._delimiter == ";" else ".")

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each with its line. Blank rows, comments and repeats of the header are left out."""
        width, empty = len(self._header), True
        nameless = [i for i, heading in enumerate(self._header) if i and not heading]
        for line, row in self._split(self._delimiter, self.header_line):
            if not any(row) or (row[0].startswith(("#", "```")) and sum(map(bool, row)) < width):
                continue
            if row[:width] == self._header:
                continue
            if len(row) < width or any(row[width:]):
                commas = len(row) > width and self._delimiter == ","
                raise ValueError(
                    f"{self.place(line)}: {len(row)} cells, but the header has {width}"
                    + "; with decimal commas, separate the cells by semicolons" * commas
                )
            for i in nameless:
                if row[i]:
                    raise ValueError(f"{self.place(line)}: {row[i]!r} is in a column with no name")
            empty = False
            yield line, row
        if empty:
            raise ValueError(f"{self.place()}: no row follows the header")

    def name(self, line: int, row: list[str], column: int) -> str:
        if not row[column]:
            raise ValueError(f"{self.place(line, column)}: the cell is empty")
        return as_name(row[column])

    def _find_header(self) -> tuple[str, int, list[str]]:
        names = IDENTITY["problem"].split()
        for delimiters in (",;\t|", " "):
            top = islice(io.StringIO(self._text[: 2**20]), _TITLE_LINES)
            for line, text in enumerate(top, 1):
                for delimiter in delimiters:
                    row = _cells(text, delimiter)
                    if sum(map(bool, row)) > 1 and any(plain(cell) in names for cell in row):
                        while not row[-1]:
                            row.pop()
                        return delimiter, line, row
        raise NoHeader(
            f"{self.path}, lines 1 to {_TITLE_LINES}: no header row has a column named 'problem'"
        )

    def _split(self, delimiter: str, after: int) -> Iterator[tuple[int, list[str]]]:
        lines = islice(re.finditer(r".*\n|.+", self._text), after, None)
        for line, match in enumerate(lines, after + 1):
            if match[0].count('"') % 2 and not match[0].startswith("#"):
                raise ValueError(f"{self.place(line)}: a quotation mark is not closed")
            yield line, _cells(match[0], delimiter)


def _cells(text: str, delimiter: str) -> list[str]:
    if '"' not in text:
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        try:
            text = text.strip() if delimiter == " " else text
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # A cell of more than 128 kB. What holds it is refused for its width.
            cells = [text]
    return [cell.strip() for cell in cells]
