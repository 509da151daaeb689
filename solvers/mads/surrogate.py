"""MADS on the models: isotropic, with a complete poll, as in NOMAD.

A quadratic in n variables costs n^2 a point, and that would be nearly all of a run's time. But a
Householder direction is a multiple of one vector v, except in one coordinate. So a trial is
written as a few terms, in a basis that has, beside the coordinates, the poll's centre, v and -v.
"""

from typing import NamedTuple

import numpy as np

from problems.model import Indices, Matrix, Vector
from solvers.core.compiled import compiled, in_place, inner
from solvers.mads.algebra import LANES, add_product, load, plus, store
from solvers.mads.barrier import (
    ABSENT,
    INFEASIBLE,
    TRIAL,
    Barrier,
    F,
    H,
    admit,
    centres,
    end_iteration,
    new_barrier,
)
from solvers.mads.mesh import Mesh, new_mesh
from solvers.mads.models import Models
from solvers.mads.scoring import Scoring, scores
from solvers.mads.trials import place, speculative_trials

_EXTRA = 4  # Vectors of the basis after the coordinates: the centre, v, -v and 0.
_FINE = 99  # From this ratio of frame to mesh size, a poll's steps are not rounded to the mesh.


class Expansion(NamedTuple):
    """The models in the basis. Row r of `linear` is for vector r, and its last is the constant.
    Row r * size + s of `quadratic`, for s <= r, is the Hessians' product with vectors r and s."""

    linear: Matrix
    quadratic: Matrix
    curved: Indices
    width: int  # The number of outputs.


class Terms(NamedTuple):
    """A row a trial: the first `count` of its vectors of the basis, rising, and their weights."""

    count: Indices  # type: ignore[assignment]
    vectors: np.ndarray
    weights: Matrix


@compiled
def solve(
    models: Models,
    scoring: Scoring,
    box: Matrix,
    start: Vector,
    frames: tuple[float, float],
    trigger: float,
    budget: int,
    normals: Matrix,
) -> Matrix:
    """The last incumbents. `frames` are the first and last size. Polls use rows of `normals`."""
    n, expansion = start.size, expand(models)
    mesh = new_mesh(np.full(n, frames[0]), np.zeros(n, np.bool_), 1.0)
    trials, terms, polls = np.zeros((2 * n + 2, 2 * n)), new_terms(2 * n + 2, n), 0
    for j in range(n):
        trials[0, j] = start[j]
    _in_coordinates(terms, trials[:1], 0)
    first = scores(scoring, evaluate(expansion, terms, trials[:1]), expansion.width)
    barrier = new_barrier(first[0, F], first[0, H], start)
    while budget > 0 and mesh.frame[0] >= frames[1]:
        guesses = speculative_trials(barrier, mesh, box)
        budget -= len(guesses)
        _in_coordinates(terms, guesses, 0)
        if not (len(guesses) and _try(guesses, terms, expansion, barrier, scoring)):
            (primary, secondary), v = centres(barrier.incumbents, trigger), normals[polls]
            poll(trials, terms, expansion, barrier.incumbents[primary, TRIAL:], v, mesh, box)
            count = 2 * n
            if secondary != ABSENT:
                _opposites(trials[count:], barrier.incumbents[secondary, TRIAL:], v, mesh, box)
                _in_coordinates(terms, trials, count)
                count += 2
            _try(trials[:count], terms, expansion, barrier, scoring)
            budget, polls = budget - count, polls + 1
        end_iteration(barrier, mesh, 0.0)
    return barrier.incumbents


@in_place
def _opposites(trials: Matrix, centre: Vector, v: Vector, mesh: Mesh, box: Matrix) -> None:
    """The two trials of the secondary centre."""
    n, largest = v.size, 0.0
    for j in range(n):
        largest = max(largest, abs(v[j]))
    for i in range(2):
        step = trials[i, n:]
        for j in range(n):
            step[j] = v[j] * ((1 - 2 * i) * mesh.frame[0] / largest)
        place(trials[i], centre, step, mesh, box)


@inner
def _try(
    trials: Matrix, terms: Terms, expansion: Expansion, barrier: Barrier, scoring: Scoring
) -> bool:
    """Whether any of the trials dominates an incumbent."""
    pairs = scores(scoring, evaluate(expansion, terms, trials), expansion.width)
    dominating, h_max = False, barrier.incumbents[INFEASIBLE, H]
    for i in range(len(trials)):
        f, h = pairs[i, F], pairs[i, H]
        if f < barrier.front[0, F] if h == 0 else h <= h_max:  # Most need no call.
            dominating |= admit(barrier, f, h, trials[i])
    return dominating


@inner
def poll(
    trials: Matrix,
    terms: Terms,
    expansion: Expansion,
    centre: Vector,
    v: Vector,
    mesh: Mesh,
    box: Matrix,
) -> None:
    """Fill in the 2n trials of an Ortho 2N poll, their terms, and the basis that these are in."""
    n, frame, size = v.size, mesh.frame[0], mesh.size[0]
    basis, length, top, second = np.zeros((_EXTRA, n)), 0.0, 0.0, 0.0
    for j in range(n):
        basis[0, j] = centre[j]
        for side in range(2):  # A bound on which the centre lies stops every multiple alike.
            along = -v[j] if side else v[j]
            basis[1 + side, j] = 0.0 if centre[j] == box[int(along > 0), j] else along
        length += v[j] * v[j]
        top, second = max(top, abs(v[j])), max(second, min(top, abs(v[j])))
    _rebase(expansion, basis)
    coarse, (counts, vectors, weights) = frame < _FINE * size, terms
    for row in range(2 * n):
        i, sign = row // 2, 1 - 2 * (row % 2)
        share = 2 * v[i] / length
        others = abs(share) * (second if abs(v[i]) == top else top)
        own = sign * frame / max(abs(1 - share * v[i]), others)
        multiple = -own * share
        side, weight, count = int(multiple < 0), 0.0 if coarse else abs(multiple), 0
        for j in range(n):
            step = multiple * v[j] + (own if j == i else 0.0)
            step = np.rint(step / size) * size if coarse else step
            x = min(max(centre[j] + step, box[0, j]), box[1, j])
            step = step if x == centre[j] + step else x - centre[j]
            trials[row, j], trials[row, n + j] = x, step
            vectors[row, count], weights[row, count] = j, step - weight * basis[1 + side, j]
            count += step != weight * basis[1 + side, j]
        vectors[row, count], weights[row, count] = n, 1.0
        vectors[row, count + 1], weights[row, count + 1] = n + 1 + side, weight
        counts[row] = count + 2


@inner
def new_terms(rows: int, n: int) -> Terms:
    return Terms(np.empty(rows, np.intp), np.empty((rows, n + 2), np.intp), np.empty((rows, n + 2)))


@in_place
def _in_coordinates(terms: Terms, trials: Matrix, first: int) -> None:
    n = trials.shape[1] // 2
    for row in range(first, len(trials)):
        terms.count[row] = n
        for j in range(n):
            terms.vectors[row, j], terms.weights[row, j] = j, trials[row, j]


@inner
def expand(models: Models) -> Expansion:
    n, (count, bends) = len(models.linear), models.multipliers.shape
    size, directions, multipliers = n + _EXTRA, models.directions, models.multipliers
    linear = np.zeros((size + 1, models.linear.shape[1]))
    for k in range(models.constant.size):
        linear[size, k] = models.constant[k]
        for i in range(n):
            linear[i, k] = models.linear[i, k]
    quadratic, scaled = np.zeros((size * size, bends)), np.empty((count, bends))
    zero = np.zeros((1, LANES))
    for i in range(n if bends else 0):
        for z in range(count):
            for k in range(0, bends, LANES):
                store(
                    plus(load(zero, 0, 0), 2 * directions[i, z], load(multipliers, z, k)),
                    scaled,
                    z,
                    k,
                )
        rows = min(i // 4 * 4 + 4, n)  # The lower triangle, in fours.
        triangle = quadratic[i * size : i * size + rows, 0:]
        add_product(triangle, directions[:rows, :count], scaled[:, 0:], 1.0)
    for i in range(n):
        for j in range(i):
            for k in range(0, bends, LANES):
                store(load(quadratic, i * size + j, k), quadratic, j * size + i, k)
    return Expansion(linear, quadratic, models.curved, models.constant.size)


@inner
def _rebase(expansion: Expansion, basis: Matrix) -> None:
    """Put these vectors after the coordinates."""
    n, linear, quadratic = basis.shape[1], expansion.linear, expansion.quadratic
    size, bends = n + _EXTRA, quadratic.shape[1]
    linear[n:size] = 0.0
    add_product(linear[n:size, 0:], basis[:, 0:], linear[:n, 0:], 1.0)
    if bends:
        quadratic[n * size :] = 0.0
        rows = quadratic.reshape(size, size * bends)
        add_product(rows[n:, : n * bends], basis[:, 0:], rows[:n, : n * bends], 1.0)
        for r in range(n, size - 1):
            products = quadratic[r * size : (r + 1) * size, 0:]
            add_product(products[n:], basis[:, 0:], products[:n], 1.0)


@inner
def evaluate(expansion: Expansion, terms: Terms, trials: Matrix) -> Matrix:
    """The models' outputs, padded, for the trials that the first rows of `terms` stand for."""
    linear, quadratic, curved, _ = expansion
    (counts, vectors, weights), size, rows = terms, len(linear) - 1, len(trials)
    outputs, bend = np.empty((rows, linear.shape[1])), np.zeros((2, quadratic.shape[1]))
    for row in range(rows):
        for k in range(0, linear.shape[1], LANES):
            total = load(linear, size, k)
            for t in range(counts[row]):
                total = plus(total, weights[row, t], load(linear, vectors[row, t], k))
            store(total, outputs, row, k)
        for k in range(0, quadratic.shape[1], LANES):
            total = zero = load(bend, 1, k)
            for t in range(counts[row]):
                first = vectors[row, t] * size
                slope = plus(zero, weights[row, t] / 2, load(quadratic, first + vectors[row, t], k))
                for s in range(t):
                    slope = plus(
                        slope, weights[row, s], load(quadratic, first + vectors[row, s], k)
                    )
                total = plus(total, weights[row, t], slope)
            store(total, bend, 0, k)
        for k in range(curved.size):
            outputs[row, curved[k]] += bend[0, k]
    return outputs


# Numba supplies the first argument of an intrinsic, which its type hints do not know.
# mypy: disable-error-code="call-arg, var-annotated"
