"""The domain X of the Filter-MVPS paper, with its mesh and poll sets (Sections 3.1 and 3.3)."""

from functools import lru_cache

import numpy as np

from problems.model import AffineRows, Matrix, Vector
from solvers.core.evaluator import Evaluator
from solvers.mixed.directions import Category, Directions, spanning_set
from solvers.parts.cones import tangent_generators
from solvers.parts.discrete import discrete_mask, rounded
from solvers.parts.projection import faces, project, tightened
from solvers.parts.region import Region
from solvers.parts.start import initial_frame

_NEAR = 1e-3  # The least epsilon of Definition 3.1, in units of the scales.
_GRAIN = 2.0**-48  # Directions are multiples of this, which clears the noise from 0 and 1.
_REMEMBERED = 256  # Slices in a domain, and direction sets in a slice.


class Domain:
    """The bounds and, if `linear`, the declared linear constraints. Nothing else is evaluated."""

    def __init__(
        self, blackbox: Evaluator, linear: bool, directions: Directions = "coordinates"
    ) -> None:
        self._blackbox, self._directions = blackbox, directions
        self.discrete = discrete_mask(blackbox)
        none = AffineRows.none(blackbox.n)
        self.linear_g = blackbox.linear_g if linear else none
        self.linear_h = blackbox.linear_h if linear else none
        self._slice_between = lru_cache(_REMEMBERED)(self._new_slice)

    def poll_set(self, x: Vector, delta: float) -> Matrix:
        """P_k(x) of equation (3.3), without x."""
        part = self._slice(x)
        directions, inward = part.directions(x, max(delta, _NEAR))
        points = x + delta * directions
        points = points[part.region.holds(points)]
        if self.linear_g.rows.size:
            points = self._off_the_faces(points, x, inward).clip(
                part.region.lower, part.region.upper
            )
        return points

    def category(self, x: Vector) -> Category:
        return tuple(map(round, x[self.discrete].tolist()))

    def scale(self, x: Vector) -> Vector:
        """Each variable's unit of length at x. It is 0 for what a poll leaves alone."""
        return self._slice(x).scale

    def on_mesh(self, points: list[Vector], centre: Vector, delta: float) -> Matrix:
        """The points, rounded to the lattice at `centre`, and projected where that leaves X."""
        placed = []
        for point in points:
            x = self._whole(point)
            self._slice(x).round(x, centre, delta)
            if (y := self.nearest(x)) is not None:
                placed.append(y)
        return np.reshape(placed, (-1, centre.size))

    def nearest(self, x: Vector) -> Vector | None:
        """The nearest point of X that has x's discrete values, or None if there is none."""
        x = self._whole(x)
        for _ in range(self.discrete.sum() + 1):  # A category may switch another one off.
            lower, upper = self._blackbox.bounds_at(x)
            before, x = x, x.clip(lower, upper)
            if (x == before)[self.discrete].all():
                return self._projected(x, lower, upper)
        return None

    def _off_the_faces(self, points: Matrix, x: Vector, inward: Vector) -> Matrix:
        """Not in the paper: a point on a linear face moves a hair inside, or rounding would make
        it infeasible as often as not, and stop the slide along that face."""
        A, b = tightened(self.linear_g, x)
        excess, slopes = points @ A.T - b, -A @ inward
        rows = slopes > 1e-6 * np.abs(A) @ np.abs(inward)
        on_face = excess > (self.linear_g.b - b) / 2
        lengths = (np.where(on_face, excess, 0)[:, rows] / slopes[rows]).max(axis=1, initial=0)
        return points + np.outer(lengths, inward)

    def _projected(self, x: Vector, lower: Vector, upper: Vector) -> Vector | None:
        if not self.linear_g.rows.size + self.linear_h.rows.size:
            return x
        free = ~self.discrete & (lower < upper)
        g, h = (
            AffineRows(rows.rows, rows.A[:, free], rows.b - rows.A[:, ~free] @ x[~free])
            for rows in (self.linear_g, self.linear_h)
        )
        if not free.any():
            return x if (g.b >= -1e-12).all() and (np.abs(h.b) <= 1e-12).all() else None
        if (inside := project(x[free], lower[free], upper[free], g, h)) is None:
            return None
        x[free] = inside
        return x

    def _whole(self, x: Vector) -> Vector:
        return rounded(x, self.discrete).clip(self._blackbox.lower, self._blackbox.upper)

    def _slice(self, x: Vector) -> "_Slice":
        box = np.array(self._blackbox.bounds_at(x)).tobytes()
        return self._slice_between(box, self.category(x) if callable(self._directions) else ())

    def _new_slice(self, box: bytes, category: Category) -> "_Slice":
        lower, upper = np.frombuffer(box).reshape(2, -1)
        frame = initial_frame(self._blackbox.x0.clip(lower, upper), lower, upper)
        # With powers of two, a step and its reverse cancel exactly, and the cache sees that.
        scale = 2.0 ** np.rint(np.log2(frame)).clip(max=200)
        scale[self.discrete | (lower == upper)] = 0
        n = np.count_nonzero(scale)
        # The conforming directions are the coordinates already, wherever no face is near.
        other = n > 0 and self._directions != "coordinates"
        spanning = spanning_set(self._directions, category, int(n)) if other else None
        return _Slice(Region(lower, upper, self.linear_g), self.linear_h.A, scale, spanning)


class _Slice:
    """X^c(x^d). `scale` is 0 for a variable that stays put.

    `spanning` holds G and Z of (3.1), with G in units of `scale`. None means ± the coordinates.
    """

    def __init__(
        self,
        region: Region,
        equalities: Matrix,
        scale: Vector,
        spanning: tuple[Matrix, Matrix] | None,
    ) -> None:
        self.region, self.scale, self._spanning = region, scale, spanning
        self._free = scale > 0
        linear = region.linear
        self._normals, self._offsets = faces(region.lower, region.upper, (linear.A, linear.b))
        self._scaled_normals = (self._normals * scale)[:, self._free]
        self._lengths = np.linalg.norm(self._scaled_normals, axis=1)
        self._equalities = (equalities * scale)[:, self._free]
        self._conforming_to = lru_cache(_REMEMBERED)(self._conforming)

    def round(self, x: Vector, centre: Vector, delta: float) -> None:
        """Move x onto the lattice at `centre` that the columns of delta G generate."""
        size = delta * self.scale
        if self._spanning is None:
            moved = (size > 0) & (x != centre)
            x[moved] = centre[moved] + np.rint((x - centre)[moved] / size[moved]) * size[moved]
        else:
            free, G = size > 0, self._spanning[0]
            z = np.rint(np.linalg.solve(G, (x - centre)[free] / size[free]))
            x[free] = centre[free] + G @ z * size[free]

    def directions(self, x: Vector, epsilon: float) -> tuple[Matrix, Vector]:
        """D_k(x), which conforms to the faces within epsilon of x, and a way off those faces."""
        near = self._offsets - self._normals @ x < epsilon * self._lengths
        return self._conforming_to(near.tobytes())

    def _conforming(self, near: bytes) -> tuple[Matrix, Vector]:
        if not self._free.any():
            return np.empty((0, self.scale.size)), self.scale
        normals = self._scaled_normals[np.frombuffer(near, bool)]
        cone = tangent_generators(normals, self._equalities)
        plane = tangent_generators(normals[:0], self._equalities)
        # With their opposites, the generators also serve every subset of independent faces.
        # Dependent faces, such as both bounds of a variable, may leave too few to span.
        spans = len(cone) and np.linalg.matrix_rank(cone) == np.linalg.matrix_rank(plane)
        rows = np.concatenate([cone, -cone] if spans else [cone, -cone, plane])
        rows = np.rint(rows / np.abs(rows).max(axis=1, keepdims=True) / _GRAIN) * _GRAIN + 0.0
        if self._spanning is not None:  # The generators join it only where X needs them.
            G, Z = self._spanning
            chosen = Z @ G.T + 0.0
            drift = np.abs(chosen @ self._equalities.T)
            along = (drift <= 1e-14 * np.abs(chosen) @ np.abs(self._equalities.T)).all(axis=1)
            rows = chosen if along.all() and not len(normals) else np.vstack([chosen[along], rows])
        first = np.sort(np.unique(rows, axis=0, return_index=True)[1])
        embedding = np.diag(self.scale)[self._free]
        return rows[first] @ embedding, cone.sum(axis=0) @ embedding
