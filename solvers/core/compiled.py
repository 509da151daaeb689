"""Numba compilation for inner loops, cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from problems.cache_folder import directory
from solvers.identity.fingerprint import code_digest

F = TypeVar("F", bound=Callable[..., Any])

_config: Any = numba.config


def compiled(function: F) -> F:
    """Compile on first call, with IEEE arithmetic: a division by zero gives inf or NaN.

    Numba's cache misses an edit to a callee in another file, and would run the old code. So
    the cache folder is named after the digest of the module and all that it imports.
    """
    default = _config.CACHE_DIR
    folder = directory() / "compiled" / code_digest(function.__module__)
    _config.CACHE_DIR = str(folder)
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # No cache folder can be written.
        return cast(F, numba.njit(error_model="numpy")(function))
    finally:
        _config.CACHE_DIR = default
