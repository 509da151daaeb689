"""Compiled elementary functions that give the same bits on every processor.

The C library picks its exp, log, pow and cos by processor, and their last bits differ. These use
only operations that IEEE 754 defines exactly, and Numba fuses none of them unless it is asked to.
"""

import hashlib
import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from problems.cache_folder import directory

F = TypeVar("F", bound=Callable[..., Any])

# log 2 in two parts. The first has 32 bits, so that its product with an exponent is exact.
_LOG2_HEAD = 2977044471 / 2**32
_LOG2_TAIL = 1.9082149292705877e-10


def compiled(function: F) -> F:
    """For a function that calls only this module and those beside it. Division by zero is no error.

    Numba's cache would miss an edit to a callee's file, so the folder is named after them all.
    """
    beside = sorted(Path(inspect.getfile(function)).parent.glob("*.py"))
    sources = b"".join(path.read_bytes() for path in (Path(__file__), *beside))
    config: Any = numba.config
    default = config.CACHE_DIR
    config.CACHE_DIR = str(directory() / "compiled" / hashlib.sha256(sources).hexdigest()[:16])
    try:
        return cast(F, numba.njit(function, cache=True, error_model="numpy"))
    except RuntimeError:  # No cache folder can be written.
        return cast(F, numba.njit(function, error_model="numpy"))
    finally:
        config.CACHE_DIR = default


# Taylor coefficients, highest first: of exp r, of atanh(s) / s in s², and of cos a in a².
_EXP = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_EXPM1 = _EXP[:-1]
_ATANH = tuple(1 / k for k in range(21, 0, -2))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(11, -1, -1))


@compiled
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@compiled
def exp(x: float) -> float:
    if not abs(x) < 1000:
        return 0.0 if x < 0 else x * math.inf
    k = math.floor(x / _LOG2_HEAD + 0.5)
    return math.ldexp(_polynomial(_EXP, x - k * _LOG2_HEAD - k * _LOG2_TAIL), k)


@compiled
def log(x: float) -> float:
    if not 0 < x < math.inf:
        return -math.inf if x == 0 else x if x > 0 else math.nan
    mantissa, k = math.frexp(x)
    if mantissa * mantissa < 0.5:
        mantissa, k = 2 * mantissa, k - 1
    s = (mantissa - 1) / (mantissa + 1)
    return k * _LOG2_HEAD + (2 * s * _polynomial(_ATANH, s * s) + k * _LOG2_TAIL)


@compiled
def expm1(x: float) -> float:
    return x * _polynomial(_EXPM1, x) if abs(x) < 0.3 else exp(x) - 1


@compiled
def log1p(x: float) -> float:
    s = x / (2 + x)
    return 2 * s * _polynomial(_ATANH, s * s) if abs(x) < 0.25 else log(1 + x)


@compiled
def power(x: float, y: float) -> float:
    """Good to about 1 + |y log x| units in the last place. NaN for x < 0."""
    return exp(y * log(x))


@compiled
def cos(angle: float) -> float:
    """For angles from -2 to 2, and NaN beyond."""
    return _polynomial(_COS, angle * angle) if abs(angle) <= 2 else math.nan
