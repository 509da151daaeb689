"""Reading the files that users write: text in any usual encoding, and TOML into dataclasses."""

import codecs
import logging
import os
import re
import reprlib
import tomllib
import types
import unicodedata
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from problems.naming import unknown_name

T = TypeVar("T")

LARGEST_SETTINGS = 2**20  # Bytes, for a TOML or parameter file.
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # zip or xlsx, xls, gzip
_WINDOWS_1252 = {0xDC00 + k: bytes([k]).decode("cp1252", "replace") for k in range(128, 256)}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What TOML reads as it stands, and then what a word processor or a web page puts in its place.
_TYPESET = re.compile(
    r"""(?P<kept>"{3}(?s:.*?)"{3}|[']{3}(?s:.*?)[']{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#.*)
    |["“”„](?P<double>[^"“”\n]*)["“”]|['‘’‚](?P<single>[^'‘’\n]*)['‘’]
    |(?P<blank>[^\S\n\t ]|[\u200b-\u200f\u2060])|[−–](?=[\d.i])""",
    re.VERBOSE,
)
_HINTS = {  # By what stands where TOML gave up.
    r"(?i:true|false)\b": "write true and false in small letters",
    r"[-+]?\.\d|\.(?!\w)": "a number needs a digit on each side of its point",
    r",\d": "write a decimal point, not a comma, and put a list in [ ]",
    r":": "write KEY = VALUE",
    r"```": "remove the lines of backticks",
}


class _KeyFault(ValueError):
    """An error that the line of `key` can locate."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def read_text(path: Path, largest: int = LARGEST_SETTINGS) -> str:
    """The text of a file of at most `largest` bytes, with "\\n" ending lines.

    It is UTF-8, UTF-16 or UTF-32. Other bytes are read as Windows-1252, with a warning: the
    code pages in use agree on ASCII, so only accented names and comments can come out wrong.
    """
    if not os.path.isfile(path):
        raise ValueError(f"there is no file {path}")
    if (size := path.stat().st_size) > largest:
        raise ValueError(f"{path} has {size:,} bytes, and the limit is {largest:,}")
    content = path.read_bytes()
    if content.startswith(_PACKED):
        raise ValueError(f"{path} is a workbook or an archive: save its content as text or CSV")
    encoding = _encoding(content)
    try:
        text, doubt = content.decode(encoding), None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
        if encoding != "utf-8-sig" or content.startswith(codecs.BOM_UTF8):
            raise ValueError(f"{path}, line {line}: the text is damaged here") from None
        text = content.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
        doubt = f"{path}, line {line}: this is not UTF-8, and is read as Windows-1252"
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (zero := text.find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise ValueError(f"{path}, line {line}: a zero byte, so this is not text or is damaged")
    if doubt:
        logging.getLogger("dfobench").warning("%s. If a name is wrong, save it as UTF-8.", doubt)
    return text.replace("\ufeff", "").removesuffix("\x1a")  # Joined files keep their marks.


def read_toml(path: Path, kind: type[T], **fixed: Any) -> T:
    """The dataclass `kind`, filled from a TOML file and then from `fixed`."""
    text = read_text(path)
    try:
        return build(kind, _parsed(text) | fixed)
    except _KeyFault as fault:
        places = re.finditer(rf"(?m)^[ \t\[]*{re.escape(fault.key)}[ \t]*[=\]]", text)
        lines = [text.count("\n", 0, place.start()) + 1 for place in places]
        where = f", line {lines[0]}" if len(lines) == 1 else ""
        raise ValueError(f"{path}{where}: {fault}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def build(kind: type[T], table: dict[str, Any]) -> T:
    """Fill a dataclass from plain data, refusing unknown keys and wrong types."""
    known = {entry.name: entry for entry in fields(kind)}  # type: ignore[arg-type]
    for key in table:
        if key not in known:
            raise _KeyFault(key, unknown_name("key", key, known))
    for key, entry in known.items():
        if key not in table and entry.default is MISSING and entry.default_factory is MISSING:
            raise ValueError(f"the key {key!r} is missing")
    return kind(**{key: _typed(key, value, known[key].type) for key, value in table.items()})


def _parsed(text: str) -> dict[str, Any]:
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            text = _TYPESET.sub(_as_typed, text)
            return tomllib.loads(text)
    except RecursionError:
        raise ValueError("its lists or tables are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{error}{_at_fault(str(error), text)}") from None


def _as_typed(found: re.Match[str]) -> str:
    forms = {"kept": "{}", "double": '"{}"', "single": "'{}'", "blank": " "}
    return forms[found.lastgroup].format(found[found.lastgroup]) if found.lastgroup else "-"


def _at_fault(message: str, text: str) -> str:
    """The line that TOML's message points at, and the likely cause."""
    place = re.search(r"line (\d+), column (\d+)", message)
    if not place:
        return ": is a quote or a bracket left open?"
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    rest = line[column:]
    hints = [hint for form, hint in _HINTS.items() if re.match(form, rest)]
    if not rest[:1].isascii():
        hints.append(f"{rest[0]!r} is {unicodedata.name(rest[0], 'no letter')}: type it again")
    if "\\" in line:
        hints.append("write a path with /, or within single quotes")
    if message.startswith("Invalid value") and rest[:1].isalpha():
        hints.append("text needs quotes")
    return f", in {line[max(column - 60, 0) : column + 40].strip()!r}" + "".join(
        f"; {hint}" for hint in hints[:1]
    )


def _typed(key: str, value: Any, annotation: Any, is_item: bool = False) -> Any:
    """1e2 is a whole number, and a key that takes a list also takes one item alone."""
    options = get_args(annotation) if isinstance(annotation, types.UnionType) else [annotation]
    for option in options:
        if get_origin(option) is list:
            if isinstance(value, list):
                return [_typed(key, item, get_args(option)[0], True) for item in value]
        elif is_dataclass(option) and isinstance(option, type) and isinstance(value, dict):
            return build(option, value)
        elif type(value) is option or (option is float and type(value) is int):
            if type(value) is int and abs(value) > 1e300:
                raise _KeyFault(key, f"{key} holds a number of over 300 digits")
            return value
    for option in options:
        if option is int and type(value) is float and value.is_integer():
            return int(value)
        if get_origin(option) is list and not is_item and value is not None:
            return [_typed(key, value, get_args(option)[0], True)]
    wanted = " or ".join(option.__name__ for option in options if option is not type(None))
    fault = f"{key} holds {reprlib.repr(value)}, where {wanted} is expected"
    is_quoted = isinstance(value, str) and re.fullmatch(r"[-+]?\d[-+\d.e]*|true|false", value)
    raise _KeyFault(key, f"{fault}; remove the quotes" if is_quoted else fault)


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if b"\0" in content[:2]:  # UTF-16 without a mark: its first character is ASCII.
        return "utf-16-le" if content[0] else "utf-16-be"
    return "utf-8-sig"
