"""A run in progress: as its built-in parts see it, and as a user's parts do."""

from abc import ABC, abstractmethod
from reprlib import repr as brief

import numpy as np
from numpy.typing import ArrayLike

from problems.model import Matrix, Vector
from solvers.core.evaluator import Evaluator

FAR = 1e150  # Stands for a missing bound, so that points stay finite.

# A merit value, or else a violation and an objective. Either way, less is better.
Score = float | tuple[float, float]


class Method(ABC):
    """What a method with parts keeps between its steps. Each part is a function of it."""

    def __init__(self, blackbox: Evaluator, rng: np.random.Generator) -> None:
        self.blackbox, self.rng = blackbox, rng
        self.iteration = -1  # The first is 0.
        self.rho: float | None = None

    @property
    @abstractmethod
    def x(self) -> Vector: ...

    @property
    @abstractmethod
    def step(self) -> Vector: ...

    @abstractmethod
    def snap(self, y: Vector) -> Vector:
        """The point to try for a finite y, or x if there is none. It leaves its own results be."""

    @abstractmethod
    def merit(self, point: Vector) -> Score: ...


class State:
    """The argument of a user's part. Nothing that it gives can be used to change the run."""

    __slots__ = ("_method",)
    _method: Method

    def __init__(self, method: Method) -> None:
        object.__setattr__(self, "_method", method)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"state is read-only, so state.{name} cannot be set")

    @property
    def x(self) -> Vector:
        return read_only(self._method.x.copy())

    @property
    def step(self) -> Vector:
        return read_only(self._method.step.copy())

    @property
    def rho(self) -> float | None:
        return self._method.rho

    @property
    def iteration(self) -> int:
        return self._method.iteration

    @property
    def rng(self) -> np.random.Generator:
        return self._method.rng

    @property
    def lower(self) -> Vector:
        return read_only(self._method.blackbox.lower)

    @property
    def upper(self) -> Vector:
        return read_only(self._method.blackbox.upper)

    @property
    def points(self) -> Matrix:
        return read_only(self._method.blackbox.points)

    @property
    def outputs(self) -> Matrix:
        return read_only(self._method.blackbox.outputs)

    def snap(self, y: ArrayLike) -> Vector:
        """The point that the method would try for y. Nothing is evaluated."""
        n = self._method.blackbox.n
        if (point := as_vector(y, n)) is None:
            raise ValueError(f"{brief(y)} is not a point of {n} numbers without NaN")
        return self._method.snap(point).copy()

    def merit(self, y: ArrayLike) -> Score:
        """The method's score of `snap(y)`: one evaluation, unless that is among `points`."""
        return self._method.merit(self.snap(y))


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def as_vector(given: object, n: int) -> Vector | None:
    """A finite copy of n real numbers, of which none is NaN. None for anything else."""
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        return None
    if array.shape != (n,) or array.dtype.kind not in "biuf" or np.isnan(array).any():
        return None
    return np.minimum(np.maximum(array, -FAR, dtype=float), FAR) + 0.0
