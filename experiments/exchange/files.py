"""What the formats share: limits, names that any tool takes, and the label beside an export."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from experiments.planning.plan import Plan, from_table
from experiments.storage import store
from problems.naming import unknown_name
from problems.reading import build, read_text
from solvers.core.status import Status

LARGEST_FILE = 2**28  # Bytes.
LARGEST_IMPORT = 2**31
_ABOUT = "dfobench.json"


@dataclass(frozen=True)
class Outcome:
    """What a stored run has beside its history."""

    solver: str
    problem: str
    start: int
    seed: int
    status: str
    evaluations: int
    seconds: float | None
    exact_for: list[list[str | float]] | None

    def __post_init__(self) -> None:
        if self.status not in (known := list(map(str, Status))):
            raise ValueError(unknown_name("status", self.status, known))
        for test in self.exact_for or ():
            if len(test) != 2 or isinstance(test[1], str):
                raise ValueError(f"exact_for holds {test}, and not a measure and a tolerance")


@dataclass(frozen=True)
class About:
    """What an export's own format has no place for. Other tools can ignore it."""

    holds: str  # For people.
    plan: Plan | None = None
    outcomes: list[Outcome] = field(default_factory=list)
    unit: str = ""  # Of a cost table, as are the notes.
    notes: list[str] = field(default_factory=list)

    def content(self) -> bytes:
        table = asdict(self) | {"plan": self.plan and self.plan.as_table()}
        return json.dumps({"format": store.FORMAT} | table, ensure_ascii=False).encode()


def about_path(export: Path, is_folder: bool) -> Path:
    return export / _ABOUT if is_folder else export.with_name(f"{export.stem}.{_ABOUT}")


def read_about(export: Path) -> About | None:
    path = about_path(export, export.is_dir())
    if not path.is_file():
        return None
    table = read_json(path)
    with located(path):
        store.check_format(table.pop("format", None) if isinstance(table, dict) else None, path)
        plan = table.pop("plan", None)
        return replace(
            build(About, table), plan=from_table(plan) if isinstance(plan, dict) else None
        )


def read_json(path: Path) -> Any:
    text = read_text(path, LARGEST_FILE)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: this is not JSON: {error}") from None


def check_size(paths: Iterable[Path]) -> None:
    """Before any of them is read."""
    if (total := sum(path.stat().st_size for path in paths if path.is_file())) > LARGEST_IMPORT:
        raise ValueError(f"the files have {total:,} bytes, and the limit is {LARGEST_IMPORT:,}")


@contextmanager
def located(place: object) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def token(name: str) -> str:
    """`name` as one word that is safe in a path, in RunnerPost's files and in perprof-py's."""
    return re.sub(r"(?:[^\w=+.]|_)+", "-", name).strip("-.")[:100] or "x"


def tokens(names: Iterable[str]) -> dict[str, str]:
    """Distinct even where a file system ignores case."""
    found: dict[str, str] = {}
    for name in names:
        if (other := found.setdefault(token(name).casefold(), name)) != name:
            raise ValueError(f"{other!r} and {name!r} would both be written as {token(name)!r}")
    return {name: token(name) for name in found.values()}
