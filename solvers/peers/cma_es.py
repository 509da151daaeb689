"""CMA-ES with an augmented Lagrangian, through pycma.

The loop is that of `cma.fmin_con2`, driven by ask and tell so that no evaluation happens
inside the library.
"""

import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import cma
import numpy as np
from cma.constraints_handler import AugmentedLagrangian
from cma.utilities.math import Mh

from problems.model import Matrix, Vector
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.status import Status
from solvers.parts.discrete import discrete_mask, rounded

_CONVERGENCE_TESTS = {"tolfun", "tolfunhist", "tolx", "tolxstagnation"}
_RESTARTS = 9  # The most that pycma advises.
_LARGEST_OUTPUT = 1e100  # pycma squares the constraints, and fails an assertion on overflow.
_WIDEST_BOX = 1e20  # Bounds this far apart stand for no bounds, and give no scale.


@declare(library="cma", integers=True)
def cma_es(blackbox: Evaluator, rng: np.random.Generator, restarts: bool = False) -> Status:
    """pycma's CMA-ES with its default parameters. `restarts` makes it IPOP-CMA-ES."""
    status, population = _run(blackbox, rng, blackbox.x0, None)
    for _ in range(_RESTARTS * restarts):
        status, population = _run(blackbox, rng, _new_start(blackbox, rng), 2 * population)
    return status


def _run(
    blackbox: Evaluator, rng: np.random.Generator, x0: Vector, population: int | None
) -> tuple[Status, int]:
    """Until one of pycma's stopping tests holds. Also returns the size of the population."""
    whole = discrete_mask(blackbox)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"cma\.")
        with _inside_pycma():
            strategy = _strategy(blackbox, rng, x0, population)
            lagrangian = _Lagrangian(blackbox.n)
            points = strategy.ask()
        while True:
            outputs = np.array([_evaluate(blackbox, x) for x in points])
            succeeded = np.isfinite(outputs[:, 0])
            with _inside_pycma():
                if succeeded.any():  # Otherwise there is nothing to rank: draw again.
                    fitness = np.full(len(points), np.inf)
                    fitness[succeeded] = lagrangian.step(*_split(outputs[succeeded], blackbox.m))
                    with _global_generator_from(rng) if whole.any() else nullcontext():
                        strategy.tell(points, fitness.tolist())
                    if (reasons := set(strategy.stop())) or lagrangian.overflowed:
                        mean = strategy.result.xfavorite
                        break
                points = strategy.ask()
        _evaluate(blackbox, rounded(mean, whole))
    return Status.CONVERGED if reasons & _CONVERGENCE_TESTS else Status.FINISHED, len(points)


def _new_start(blackbox: Evaluator, rng: np.random.Generator) -> Vector:
    """pycma advises a new point for each restart. Ours is uniform, in four initial steps' width."""
    lower, upper, x0 = blackbox.lower, blackbox.upper, blackbox.x0
    reach = np.where(upper - lower < _WIDEST_BOX, np.inf, 2 * np.maximum(1, np.abs(x0)))
    return rng.uniform(np.maximum(lower, x0 - reach), np.minimum(upper, x0 + reach))


def _strategy(
    blackbox: Evaluator, rng: np.random.Generator, x0: Vector, population: int | None
) -> cma.CMAEvolutionStrategy:
    # Half a unit more on each side gives the extreme whole values as wide a share as the others.
    whole = discrete_mask(blackbox)
    lower = np.where(whole, blackbox.lower - 0.5, blackbox.lower)
    upper = np.where(whole, blackbox.upper + 0.5, blackbox.upper)
    # pycma advises a quarter of the width of the region in which the optimum is expected.
    width = upper - lower
    steps = np.where(width < _WIDEST_BOX, width / 4, np.maximum(1, np.abs(blackbox.x0)))
    options = {
        "randn": lambda *shape: rng.standard_normal(shape),
        "seed": np.nan,  # Leaves NumPy's global generator alone.
        "maxiter": np.inf,  # The budget is the only limit.
        "tolstagnation": 0,  # As in `fmin_con2`, since the fitness changes with the multipliers.
        "verbose": -9,
        "signals_filename": "",
    }
    if np.isfinite([lower, upper]).any():
        options["bounds"] = [lower.tolist(), upper.tolist()]
    if population:
        options["popsize"] = population
    if whole.any():
        options["integer_variables"] = np.flatnonzero(whole).tolist()
    if blackbox.n == 1:  # pycma raises when it rescales the only coordinate.
        return cma.CMAEvolutionStrategy(x0, steps[0], {**options, "maxstd": np.inf})
    strategy = cma.CMAEvolutionStrategy(x0, 1.0, {**options, "CMA_stds": steps})
    # From 300 variables on, this self-check draws from the global generator.
    strategy.adapt_sigma.check_consistency = lambda strategy: None
    return strategy


def _evaluate(blackbox: Evaluator, x: Vector) -> Vector:
    return blackbox.values(np.clip(x, blackbox.lower, blackbox.upper))


def _split(outputs: Matrix, m: int) -> tuple[Vector, Matrix]:
    """f and the inequalities. As pycma advises, h = 0 becomes h <= 0 and -h <= 0."""
    outputs = outputs.clip(-_LARGEST_OUTPUT, _LARGEST_OUTPUT)
    return outputs[:, 0], np.hstack([outputs[:, 1:], -outputs[:, 1 + m :]])


class _Lagrangian(AugmentedLagrangian):
    def _init_(self) -> None:
        """Replaces the creation of loggers, which makes a folder even if they stay unused."""
        self.logging = 0

    def step(self, f: Vector, g: Matrix) -> Vector:
        """The fitness of a generation. Then adapt the coefficients to its best point."""
        if not g.size:
            return f
        # Not in pycma, which scales the first penalties by the spread of f. With a constant
        # objective they would be zero and the run would end at once, so take a unit spread.
        flat = not self.is_initialized and Mh.iqr(f) == 0
        if flat:
            self.set_coefficients(np.linspace(0, 2, len(f)), g)
        fitness = f + [sum(self(row)) for row in g]
        fitness[~np.isfinite(fitness)] = np.inf
        if not (flat or self.is_initialized):
            self.set_coefficients(f, g)
        best = fitness.argmin()
        self.update(f[best], g[best])
        return fitness

    @property
    def overflowed(self) -> bool:
        """The penalty on a constraint that is never met grows without limit."""
        return self.lam is not None and not np.isfinite([self.lam, self.mu]).all()


@contextmanager
def _global_generator_from(rng: np.random.Generator) -> Iterator[None]:
    """pycma's integer centering draws from NumPy's global generator: seed it, then restore it."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


@contextmanager
def _inside_pycma() -> Iterator[None]:
    """Silence NumPy, and hold Ctrl-C back, as pycma's bare `except` clauses would swallow it."""
    handler = signal.getsignal(signal.SIGINT)
    hold = callable(handler) and threading.current_thread() is threading.main_thread()
    held: list[int] = []
    if hold:
        signal.signal(signal.SIGINT, lambda number, frame: held.append(number))
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        if hold:
            signal.signal(signal.SIGINT, handler)
        if held:
            signal.raise_signal(signal.SIGINT)
