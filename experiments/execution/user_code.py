"""Users' code, packed so that it reaches a worker that shares no disk with us."""

import io
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from problems.identity.contents import texts
from problems.identity.sources import Sources
from solvers.identity.contents import Contents


@dataclass(frozen=True)
class UserCode:
    """A live object with the files that it imports when called, or else a solver's files."""

    files: Sources = field(default_factory=dict)
    pickled: bytes | None = None

    def is_on_disk(self) -> bool:
        """Whether the files are still where, and as, they were."""
        return all(
            path.is_file() and path.read_bytes() == text for path, text in self.files.values()
        )

    def unpacked(self) -> Path:
        """A temporary folder with the files. A worker's are removed when it ends."""
        return _written(tuple(texts(self.files)))

    def opened(self) -> Any:
        """A new copy of the object, so that no run inherits the state that another left."""
        assert self.pickled is not None
        if self.files and str(self.unpacked()) not in sys.path:
            sys.path.insert(0, str(self.unpacked()))
        return pickle.loads(self.pickled)


def pack(name: str, value: object) -> UserCode:
    """The user's own modules go by value: as they are now, which is what the digest describes."""
    contents = Contents(value)
    already = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as undo:
        for module in (contents.modules - already) & sys.modules.keys():
            cloudpickle.register_pickle_by_value(sys.modules[module])
            undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[module])
        try:
            _Pickler(pickled := io.BytesIO()).dump(value)
            return UserCode(contents.sources, pickled.getvalue())
        except Exception as error:
            raise ValueError(
                f"{name} cannot be sent to a worker process ({error}): "
                "create that inside the function that uses it. A solver may instead be given as "
                "FILE.py:NAME, and an executable by the path of its file"
            ) from None


class _Pickler(cloudpickle.Pickler):
    """Cloudpickle drops the name of the code's file, which an error in a worker should give."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return _code_in_file, (value.co_filename, *self.dispatch_table[CodeType](value))
        return super().reducer_override(value)


def _code_in_file(file: str, build: Callable[..., CodeType], arguments: tuple) -> CodeType:
    return build(*arguments).replace(co_filename=file)


@cache
def _written(files: tuple[tuple[str, bytes], ...]) -> Path:
    folder = Path(tempfile.mkdtemp())
    for name, content in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder
