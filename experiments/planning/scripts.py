"""A user's Python file, which holds solvers or problems: FILE.py:NAME."""

import importlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType

from problems.identity import sources


def split(text: str) -> tuple[Path | None, str]:
    """The file, if `text` names one, and the rest."""
    stem, colon, rest = text.partition(".py:")
    return (Path(f"{stem}.py"), rest) if colon else (None, text)


def files(path: Path) -> sources.Sources:
    """Its text, and that of the local modules that it imports. Nothing is run."""
    if not path.is_file():
        raise ValueError(f"there is no file {path.absolute()}")
    return sources.of_file(path.absolute())


def load(path: Path) -> "Script":
    return _script(path.name, tuple(files(path).items()))


def forget() -> None:
    """Have files run again when next named: what they read as they load may have changed."""
    _script.cache_clear()
    importlib.invalidate_caches()


class Script:
    """A user's file, loaded. It has modules of its own, as two folders may each hold a utils.py."""

    def __init__(self, name: str, files: sources.Sources) -> None:
        self.files, self._path = files, files[name].path
        self.module = ModuleType(f"_dfobench_added_{self._path.stem}")
        self.module.__file__ = str(self._path)
        python = (Path(other) for other in files if other != name and other.endswith(".py"))
        tops = {path.with_suffix("").parts[0] for path in python}
        self._tops = {*tops, self.module.__name__}
        self.names = vars(self.module)
        self._modules = {self.module.__name__: self.module}
        try:
            with self.visible():
                # From the source: Python's bytecode cache can miss an edit within one second.
                exec(compile(files[name].content, self._path, "exec"), self.names)
        except (Exception, SystemExit) as error:
            told = traceback.format_exception(error)
            lines = "".join(part for part in told[1:] if __file__ not in part).rstrip()
            raise ValueError(f"{self._path} cannot be loaded:\n{lines}") from None

    @contextmanager
    def visible(self) -> Iterator[None]:
        """Our packages are imported already, so its neighbours cannot hide them."""
        others, writes = self._swap(self._modules), sys.dont_write_bytecode
        sys.path.insert(0, folder := str(self._path.parent))
        sys.dont_write_bytecode = True
        try:
            yield
        finally:
            sys.dont_write_bytecode = writes
            if folder in sys.path:
                sys.path.remove(folder)
            self._modules = self._swap(others)

    def _swap(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        names = [name for name in list(sys.modules) if name.partition(".")[0] in self._tops]
        removed = {name: sys.modules.pop(name) for name in names}
        sys.modules.update(modules)
        return removed


@cache
def _script(name: str, files: tuple[tuple[str, sources.Source], ...]) -> Script:
    return Script(name, dict(files))
