"""Numba compilation for inner loops, cached on disk."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar, cast

import numba

from problems.cache_folder import directory
from solvers.identity.fingerprint import code_digest

F = TypeVar("F", bound=Callable[..., Any])

_config: Any = numba.config
_jit: Any = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True)


def compiled(function: F) -> F:
    """Compile on first call, with IEEE arithmetic: a division by zero gives inf or NaN.

    Numba's cache misses an edit to a callee in another file, and would run the old code. So
    the cache folder is named after the digest of the module and all that it imports.
    """
    default = _config.CACHE_DIR
    folder = directory() / "compiled" / code_digest(function.__module__)
    _config.CACHE_DIR = str(folder)
    try:
        return cast(F, _jit(function, cache=True))
    except RuntimeError:  # No cache folder can be written.
        return cast(F, _jit(function))
    finally:
        _config.CACHE_DIR = default


def inner(function: F) -> F:
    """`compiled`, for a function that compiled code calls. It is much quicker to compile, as
    the entry for Python is left until Python needs it."""
    return cast(F, _Inner(function))


def in_place(function: F) -> F:
    """`inner`, for a function that makes no array and returns none. It counts no references."""
    return cast(F, _Inner(function, _nrt=False))


class _Inner:
    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self._function = function
        self._bare = _jit(function, no_cpython_wrapper=True, **options)
        self._numba_type_ = numba.typeof(self._bare)

    def __call__(self, *arguments: Any) -> Any:
        return self._entry(*arguments)

    @cached_property
    def _entry(self) -> Callable[..., Any]:
        return compiled(self._function)


def same_types(kernel: F) -> F:
    """A `compiled` function, for a caller whose arguments always have the types of its first call.

    Numba takes longer to tell the type of a named tuple than most kernels take to run. This asks
    only once, and so an array of another dtype or layout would be misread.
    """

    def first(*arguments: Any) -> Any:
        entry = cast(Any, kernel).compile(tuple(map(numba.typeof, arguments)))
        call.__setstate__((entry, (), None, None))  # From now on, with no Python frame between.
        return entry(*arguments)

    call: Any = partial(first)
    return kernel if _config.DISABLE_JIT else cast(F, call)
