"""MADS's own arithmetic against NumPy's, and its models against their definitions."""

import math

import numpy as np
import pytest

import problems
import solvers
from solvers.mads import surrogate
from solvers.mads.mesh import new_mesh, refine
from solvers.mads.models import fit, predict, sample
from solvers.mads.scoring import Scoring, logarithm, score
from solvers.parts.directions import householder_directions
from solvers.parts.merit import Merit, merit_value


def fitted(steps, outputs, constant):
    return fit(steps, outputs, np.arange(len(steps)), constant, np.zeros(steps.shape[1]))


def monomials(steps):
    """Scaled so that the coefficients' norm is the Hessian's Frobenius norm."""
    i, j = np.triu_indices(steps.shape[1])
    return steps[:, i] * steps[:, j] * np.where(i == j, 1, math.sqrt(2))


@pytest.mark.parametrize(
    ("n", "count"), [(1, 2), (3, 3), (3, 6), (3, 9), (3, 18), (9, 30), (11, 90)]
)
def test_models_have_least_norm_or_least_squares(n, count):
    rng = np.random.default_rng(count)
    steps, others = rng.uniform(-2, 2, (count, n)), rng.uniform(-2, 2, (7, n))
    outputs, constant = rng.standard_normal((count, 10)), rng.standard_normal(10)
    square, changes = monomials(steps), outputs - constant
    if count >= n * (n + 3) // 2:
        solution = np.linalg.lstsq(np.hstack([square, steps]), changes)[0]
    else:
        kkt = np.block([[square @ square.T, steps], [steps.T, np.zeros((n, n))]])
        dual = np.linalg.solve(kkt, np.vstack([changes, np.zeros((n, 10))]))
        solution = np.vstack([square.T @ dual[:count], dual[count:]])
    expected = constant + np.hstack([monomials(others), others]) @ solution
    found = predict(fitted(steps, outputs, constant), others)[:, :10]
    assert found == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())


def test_a_plane_gets_no_curvature_even_from_points_that_span_too_little():
    steps = np.random.default_rng(0).standard_normal((12, 4))
    steps[:, 3] = steps[:, 0]
    outputs = np.column_stack([5 + steps @ [1, 2, 3, 0], 1 + steps[:, 1] ** 2])
    models = fitted(steps, outputs, np.array([5.0, 1.0]))
    assert models.curved.tolist() == [1]
    assert predict(models, steps)[:, :2] == pytest.approx(outputs, abs=1e-4)


def test_the_samples_box_doubles_and_the_nearest_are_kept():
    points = np.array([[0.0], [1], [-3], [3.5], [9], [0.5]])
    outputs = np.array([[0.0], [1], [1], [1], [1], [np.inf]])

    def rows(most):
        return sorted(sample(points, outputs, np.zeros(1), np.ones(1), 2.0, most)[1])

    assert (rows(9), rows(2)) == ([1, 2, 3], [1, 2])


@pytest.mark.parametrize("refinements", [0, 2, 9])
def test_the_surrogates_poll_is_ortho_2n_and_its_shortcut_gives_the_models_values(refinements):
    n, rng = 5, np.random.default_rng(refinements)
    models = fitted(rng.standard_normal((14, n)), rng.standard_normal((14, 3)), np.ones(3))
    mesh = new_mesh(np.ones(n), np.zeros(n, bool), 1.0)
    for _ in range(refinements):
        refine(mesh)
    box, v = np.outer([-1.0, 1], np.ones(n)), rng.standard_normal(n)
    centre = np.array([1, -1, 0.9999, 0.3, 0])
    trials, terms = np.zeros((2 * n, 2 * n)), surrogate.new_terms(2 * n, n)
    expansion = surrogate.expand(models)
    surrogate.poll(trials, terms, expansion, centre, v, mesh, box)
    steps = householder_directions(v)
    steps *= mesh.frame / np.abs(steps).max(axis=1, keepdims=True)
    points = trials[:, :n].copy()
    assert points == pytest.approx((centre + steps).clip(*box), abs=0.51 * mesh.size[0])
    found = surrogate.evaluate(expansion, terms, trials)
    assert found[:, :3] == pytest.approx(predict(models, points)[:, :3], abs=1e-9)


@pytest.mark.parametrize("solver", ["mads-pip", "mads-pb"])
def test_the_poll_begins_with_what_the_models_predict_to_be_best(solver):
    """On a plane, that is the steepest of the 2n directions, so each step is a success."""
    problem = problems.from_function(lambda x: x @ np.arange(1.0, 7), np.zeros(6))
    f = solvers.solve(problem, solver, 40, speculative=False).history["f"]
    assert (np.diff(f[15:]) < 0).all()


def test_logarithm():
    for x in [*10 ** np.random.default_rng(0).uniform(-300, 0, 300), 5e-324, 0.7, 1 - 1e-15, 1.0]:
        assert logarithm(x) == pytest.approx(math.log(x), rel=5e-16, abs=0)


def test_the_merit_is_that_of_the_other_methods():
    rng = np.random.default_rng(0)
    for _ in range(100):
        merit = Merit(40, rng.random(40) < 0.7, 0.1, 10.0, ceiling=1.0)
        values = 10 ** rng.uniform(-12, 1, 44) * np.where(rng.random(44) < 0.03, 1, -1)
        found = score(Scoring(merit, False, 0.0, np.empty(0, np.intp)), values)
        assert found == (pytest.approx(merit_value(merit, values), rel=1e-13), 0)
