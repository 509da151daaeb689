"""Quadratic models, against the textbook's linear algebra."""

import numpy as np
import pytest

from solvers.parts.quadratic import fit, interpolation_points, predict
from solvers.parts.sample import Sample


def basis(y):
    """Scaled so that the coefficients' norm is the Hessian's Frobenius norm."""
    i, j = np.triu_indices(y.shape[1])
    return y[:, i] * y[:, j] * np.where(i == j, 0.5, 0.5**0.5)


@pytest.mark.parametrize("count", [5, 9, 14, 25])
def test_least_norm_interpolation_and_regression(count):
    rng = np.random.default_rng(count)
    y, elsewhere, change = (
        rng.normal(size=(count, 4)),
        rng.normal(size=(6, 4)),
        rng.normal(size=count),
    )
    if count <= interpolation_points(4):
        system = np.block([[basis(y) @ basis(y).T, y], [y.T, np.zeros((4, 4))]])
        solution = np.linalg.solve(system, np.concatenate([change, np.zeros(4)]))
        coefficients = np.concatenate([solution[count:], basis(y).T @ solution[:count]])
    else:
        coefficients = np.linalg.lstsq(np.hstack([y, basis(y)]), change)[0]
    expected = 7 + np.hstack([elsewhere, basis(elsewhere)]) @ coefficients
    models = fit(
        y, np.column_stack([7 + change, y @ [1, 2, 3, 4]]), np.array([7.0, 0.0]), np.ones(4)
    )
    assert predict(models, elsewhere)[:, 0] == pytest.approx(expected, abs=1e-3)
    assert predict(models, elsewhere)[:, 1] == pytest.approx(elsewhere @ [1, 2, 3, 4], abs=1e-6)
    assert models.curved.tolist() == [0]


@pytest.mark.parametrize("bend", [1, 1e-2, 1e-5])
def test_slight_curvature_is_kept_on_a_symmetric_poll(bend):
    y = np.vstack([np.eye(4), -np.eye(4)])
    models = fit(y, (y.sum(axis=1) + bend)[:, None], np.zeros(1), np.ones(4))
    assert predict(models, np.array([[1.0, -1, 0, 0]]))[0, 0] == pytest.approx(2 * bend, rel=1e-3)


def test_duplicate_collinear_failed_and_huge_points():
    t = np.array([1, 1, 1, -1, 0.5, 0.25, 0, 0.3, 0.7])
    points, outputs = np.outer(t, [1.0, 2, 0]), (t**2 + t)[:, None]
    outputs[-2:, 0] = np.inf, 1e300
    sample = Sample(points, outputs, np.zeros(3), np.ones(3), box=True)
    steps, near = sample.nearest(len(points))
    assert steps.tolist() == points[[5, 4, 0, 1, 2, 3]].tolist()
    assert [sample.within(radius) for radius in (0.4, 0.5, 1, 1.9, 2)] == [0, 1, 2, 2, 6]
    models = fit(steps, near, np.zeros(1), np.ones(3))
    # Right along the line, and flat where the points say nothing.
    assert predict(models, np.array([[2.0, 4, 0], [0, 0, 1]]))[:, 0] == pytest.approx(
        [6, 0], abs=1e-4
    )
