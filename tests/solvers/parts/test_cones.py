"""Generators of tangent cones, against values by hand and against linear programming."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog, nnls

from solvers.parts.cones import null_space, tangent_generators


def assert_within(generators, normals, equalities):
    assert np.linalg.norm(generators, axis=1) == pytest.approx(1)
    assert (generators @ normals.T <= 1e-9).all()
    assert (np.abs(generators @ equalities.T) <= 1e-9).all()


def assert_generate(generators, normals, equalities, rng):
    """Vertices of the cone cut by a box must be non-negative combinations of the generators."""
    assert_within(generators, normals, equalities)
    for cost in rng.normal(size=(4, normals.shape[1])):
        zeros = np.zeros(len(normals)), np.zeros(len(equalities))
        vertex = linprog(cost, normals, zeros[0], equalities, zeros[1], (-1, 1)).x
        gap = nnls(generators.T, vertex)[1] if len(generators) else np.linalg.norm(vertex)
        assert gap < 1e-7


def as_set(rows):
    return sorted(map(tuple, np.round(rows, 9).tolist()))


def test_no_constraints():
    assert tangent_generators(np.empty((0, 2))).tolist() == [[1, 0], [0, 1], [-1, 0], [0, -1]]


def test_bounds_give_exact_coordinate_directions():
    normals = np.array([[3.0, 0, 0, 0], [0, -1, 0, 0], [0, 0, 1, 0], [0, 0, -2, 0], [1, 0, 0, 0]])
    expected = [[0, 1, 0, 0], [0, 0, 0, 1], [-1, 0, 0, 0], [0, 0, 0, -1]]
    assert tangent_generators(normals).tolist() == expected


def test_pyramid_has_its_four_edges_despite_redundant_rows():
    faces = [[1.0, 0, -1], [-1, 0, -1], [0, 1, -1], [0, -1, -1]]
    normals = np.array([*faces, [0, 0, -1], [2, 0, -2], [1, 1, -2], [0, 0, 0]])
    edges = np.array([[a, b, 1] for a in (1, -1) for b in (1, -1)]) / np.sqrt(3)
    assert as_set(tangent_generators(normals)) == as_set(edges)


def test_opposite_normals_are_an_equality():
    generators = tangent_generators(np.array([[1.0, 1], [-1, -1]]))
    assert as_set(generators * np.sqrt(2)) == [(-1, 1), (1, -1)]


@pytest.mark.parametrize(
    ("normals", "equalities"),
    [([[1, 0], [0, 1], [-1, -1]], [[0, 0]]), ([[1, 2]], [[1, 1], [1, -1]])],
)
def test_cone_that_is_a_point(normals, equalities):
    assert tangent_generators(np.array(normals, float), np.array(equalities, float)).shape == (0, 2)


@pytest.mark.parametrize("seed", range(80))
def test_random_degenerate_cones(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 8)
    normals = rng.integers(-1, 2, (rng.integers(0, 3 * n), n)).astype(float)
    equalities = rng.integers(-1, 2, (rng.integers(0, 3), n)).astype(float)
    if seed % 4:  # Keep one direction feasible, or most cones would be a point.
        normals[normals @ rng.normal(size=n) > 0] *= -1
    if seed % 3 == 0:
        normals = np.concatenate([normals, -normals[:1]])
        equalities = np.concatenate([equalities, equalities.sum(axis=0, keepdims=True)])
    if seed % 2:
        rotation = np.linalg.qr(rng.normal(size=(n, n)))[0]
        normals, equalities = normals @ rotation, equalities @ rotation
    lengths = 10.0 ** rng.integers(-200, 200, (len(normals), 1))
    assert_generate(tangent_generators(lengths * normals, equalities), normals, equalities, rng)


def test_fifty_variables():
    rng = np.random.default_rng(0)
    normals = rng.normal(size=(40, 50))
    normals = np.concatenate([normals, rng.random((30, 40)) @ normals, -normals[:5]])
    equalities = rng.normal(size=(3, 50))
    generators = tangent_generators(normals, equalities)
    assert len(generators) == 35 + 2 * 7
    assert_generate(generators, normals, equalities, rng)


def cone_over_cube(k):
    return np.column_stack([np.concatenate([np.eye(k), -np.eye(k)]), -np.ones(2 * k)])


def test_cone_over_a_cube_has_a_ray_for_each_vertex():
    vertices = np.array([[*signs, 1] for signs in itertools.product((1, -1), repeat=8)])
    assert as_set(tangent_generators(cone_over_cube(8))) == as_set(vertices / 3)


def test_too_many_rays_give_way_to_projected_coordinate_directions():
    normals = cone_over_cube(49)
    generators = tangent_generators(normals)
    assert_within(generators, normals, np.empty((0, 50)))
    expected = np.column_stack([normals[:, :-1], np.ones(98)]) / np.sqrt(2)
    assert as_set(generators) == as_set([*expected, np.eye(50)[-1]])


def test_null_space_ignores_the_lengths_of_rows():
    basis = null_space(np.array([[1e-20, 0, 0], [0, 1e20, 1e20], [0, 2, 2]]))
    assert as_set(basis * np.sign(basis[0, 1]) * np.sqrt(2)) == [(0, 1, -1)]
