"""Matrix arithmetic that gives the same bits on every processor.

A BLAS orders its sums to suit the processor, and MADS amplifies the last bit into another run.
Here each entry is summed in the order of its index, and no product is fused with a sum. Speed
comes from working on eight columns at once, so a matrix that is written to, or is the right
factor of a product, has adjacent columns, as many as `padded` gives.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from problems.model import Matrix
from solvers.core.compiled import in_place, inner

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_DEPENDENT = 1e-12  # A column is left out if no more than this share of it is new.


class _Lanes(types.Type):
    """Eight floats. LLVM spreads them over whatever registers the processor has."""


_lanes = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, kind: Any, matrix: Any, *index: Any) -> Any:
    array = context.make_array(kind)(context, builder, matrix)
    first = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, matrix: Any, i: Any, j: Any) -> Any:
    """matrix[i, j : j + 8]"""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, matrix, *values), align=8)

    return _lanes(matrix, types.intp, types.intp), emit


@intrinsic
def store(_: Any, lanes: Any, matrix: Any, i: Any, j: Any) -> Any:
    """matrix[i, j : j + 8] = lanes"""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[0], _address(context, builder, matrix, *values[1:]), align=8)

    return types.void(lanes, matrix, types.intp, types.intp), emit


@intrinsic
def plus(_: Any, total: Any, weight: Any, lanes: Any) -> Any:
    """total + weight * lanes"""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        weights = _VECTOR(None)
        for lane in range(LANES):
            weights = builder.insert_element(weights, values[1], ir.IntType(32)(lane))
        return builder.fadd(values[0], builder.fmul(weights, values[2]))

    return _lanes(total, types.float64, lanes), emit


@intrinsic
def _negated(_: Any, lanes: Any, wanted: Any) -> Any:
    """-lanes if wanted else lanes"""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(values[1], builder.fneg(values[0]), values[0])

    return _lanes(lanes, types.boolean), emit


@in_place
def padded(columns: int) -> int:
    return (columns + LANES - 1) // LANES * LANES


@in_place
def add_product(c: Matrix, a: Matrix, b: Matrix, sign: float) -> None:
    """c += a @ b, or with a negative sign, c -= a @ b.

    Numba compiles it anew for each layout, so callers give a whole matrix as `matrix[:, 0:]`.
    """
    (rows, depth), subtract = a.shape, sign < 0
    for j in range(0, c.shape[1], LANES):
        for block in range(rows // 4):  # Four sums at once keep the adders busy.
            i = 4 * block
            c0, c1, c2, c3 = load(c, i, j), load(c, i + 1, j), load(c, i + 2, j), load(c, i + 3, j)
            for k in range(depth):
                row = _negated(load(b, k, j), subtract)
                c0, c1 = plus(c0, a[i, k], row), plus(c1, a[i + 1, k], row)
                c2, c3 = plus(c2, a[i + 2, k], row), plus(c3, a[i + 3, k], row)
            store(c0, c, i, j)
            store(c1, c, i + 1, j)
            store(c2, c, i + 2, j)
            store(c3, c, i + 3, j)
        for i in range(rows // 4 * 4, rows):
            c0 = load(c, i, j)
            for k in range(depth):
                c0 = plus(c0, sign * a[i, k], load(b, k, j))
            store(c0, c, i, j)


@in_place
def cholesky(system: Matrix) -> bool:
    """Turn [K B] into [U inv(U')B], where K = U'U. False if K is not positive definite.

    Only the upper triangles of K and U mean anything.
    """
    for first in range(0, len(system), LANES):
        end = min(first + LANES, len(system))
        rest = system[:, first:]
        add_product(rest[first:end], rest[:first, : end - first].T, rest[:first], -1.0)
        for i in range(first, end):
            above = rest[first:i]
            add_product(rest[i : i + 1], above[:, i - first : i - first + 1].T, above, -1.0)
            if not system[i, i] > 0:
                return False
            row, scale = system[i, first:], 1 / np.sqrt(system[i, i])
            for j in range(row.size):
                row[j] *= scale
    return True


@in_place
def back_substitute(upper: Matrix, x: Matrix) -> None:
    """Turn x into inv(upper) @ x."""
    count = len(x)
    for end in range(count, 0, -4):
        first = max(end - 4, 0)
        add_product(x[first:end], upper[first:end, end:count], x[end:], -1.0)
        for i in range(end - 1, first - 1, -1):
            add_product(x[i : i + 1], upper[i : i + 1, i + 1 : end], x[i + 1 : end], -1.0)
            for j in range(x.shape[1]):
                x[i, j] /= upper[i, i]


@inner
def least_squares(system: Matrix, n: int) -> Matrix:
    """The X that minimises |AX - B|, for system = [A B] with A padded from n columns.

    B becomes the residual. It is modified Gram-Schmidt, four columns at a time: see Björck,
    "Numerical Methods for Least Squares Problems". A column that depends on those before it gets
    no weight.
    """
    count, width = system.shape
    lengths = np.zeros(n)
    for i in range(count):
        for k in range(n):
            lengths[k] += system[i, k] * system[i, k]
    upper, columns = np.zeros((n, width)), np.empty((4, count))
    for first in range(0, n, 4):
        end, near = min(first + 4, n), first // LANES * LANES
        panel, far = system[:, near : near + LANES], system[:, near + LANES :]
        for k in range(first, end):
            column, row = columns[k - first : k - first + 1, 0:], upper[k : k + 1, near:]
            for i in range(count):
                column[0, i] = system[i, k]
            add_product(row[:, :LANES], column, panel, 1.0)
            length = upper[k, k]
            scale = 1 / np.sqrt(length) if length > _DEPENDENT**2 * lengths[k] else 0.0
            for i in range(count):
                column[0, i] *= scale
            for j in range(LANES):
                row[0, j] *= scale
            add_product(panel, column.T, row[:, :LANES], -1.0)
            upper[k, k] = upper[k, k] if scale else 1.0
        # The other columns get the same four projections, corrected for their overlaps.
        block, rows = columns[: end - first, 0:], upper[first:end, near + LANES :]
        add_product(rows, block, far, 1.0)
        for k in range(1, end - first):
            overlaps = np.zeros((1, k))
            for i in range(count):
                for j in range(k):
                    overlaps[0, j] += columns[k, i] * columns[j, i]
            add_product(rows[k : k + 1], overlaps[:, 0:], rows[:k], -1.0)
        add_product(far, block.T, rows, -1.0)
    solution = upper[:, padded(n) :].copy()
    back_substitute(upper, solution[:, 0:])
    return solution


# Numba supplies the first argument of an intrinsic, which its type hints do not know.
# mypy: disable-error-code="call-arg, var-annotated"
