"""The evolution strategies and DDS-MF, against pycma, known optima and the algorithm boxes."""

import itertools

import cma
import numpy as np
import pytest
from cma.constraints_handler import AugmentedLagrangian
from scipy.optimize import LinearConstraint, minimize

import problems
import solvers
from solvers.core.evaluator import Evaluator
from solvers.evolution.csa_al import CSAALOptions, Lagrangian
from solvers.evolution.distribution import Distribution, Offspring, Rates, initial_step
from solvers.evolution.merit import ConstraintOptions, MeritFunction
from solvers.evolution.projection import Projection
from solvers.evolution.strategy import Strategy

WITH_BARRIER = ["es-mf", "es-eb", "dds-mf"]


def recorded(fun, *arguments, **keywords):
    """A problem, and the list of the points at which it is evaluated."""
    calls = []

    def recording(x):
        calls.append(x)
        return fun(x)

    return problems.from_function(recording, *arguments, **keywords), calls


def on_a_disc(x):
    """The least value is -2, at (1, 1)."""
    return -x.sum(), [x @ x - 2]


@pytest.mark.parametrize(("n", "start"), [(2, 1.0), (5, 1000.0)])  # From afar, p_c stalls.
def test_distribution_follows_pycma_step_by_step(n, start):
    rng = np.random.default_rng(0)
    settings = {"CMA_active": False, "CMA_mirrors": 0, "updatecovwait": 0, "verbose": -9}
    settings |= {"seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape)}
    theirs, ours = cma.CMAEvolutionStrategy(np.full(n, start), 0.5, settings), Distribution(n, 0.5)
    step = theirs.adapt_sigma
    step.initialize(theirs)
    ours.rates = Rates(step.cs, step.damps, theirs.sp.cc, theirs.sp.c1, theirs.sp.cmu)
    assert ours.size == theirs.popsize
    ours.C[:], ours.scales[:] = theirs.sm.C, np.sqrt(np.diag(theirs.sm.C))  # Not quite I there.
    for _ in range(40):
        x, sigma, asked = theirs.mean.copy(), theirs.sigma, theirs.ask()
        directions = (np.array(asked) - x) / sigma
        offspring = Offspring(x, sigma, directions, x + sigma * directions)
        f = offspring.points**2 @ 10.0 ** np.arange(n)
        theirs.tell(asked, f.tolist())
        ours.sigma = sigma
        ours.update(offspring, f.argsort())
        # pycma approximates the expected length of a normal vector otherwise.
        assert ours.sigma == pytest.approx(theirs.sigma, rel=2e-3)
        np.testing.assert_allclose(ours.C, theirs.sm.C, rtol=1e-6)
        np.testing.assert_allclose(ours.recombine(offspring, f.argsort()), theirs.mean, rtol=1e-9)


@pytest.mark.parametrize("n", [2, 20])
def test_learning_rates_are_those_of_the_tutorial_code(n):
    theirs, ours = cma.purecma.CMAESParameters(n), Distribution(n, 1.0).rates
    expected = theirs.cs, theirs.cc, theirs.c1, theirs.cmu
    assert (ours.c_sigma, ours.c_c, ours.c_1, ours.c_mu) == pytest.approx(expected)


def test_samples_have_the_adapted_covariance():
    rng, distribution, x = np.random.default_rng(0), Distribution(3, 1.0), np.ones(3)
    for _ in range(15):
        offspring = distribution.sample(x, 1.0, rng)
        distribution.update(offspring, np.abs(offspring.directions @ [1, 2, 3]).argsort())
    steps = np.vstack([distribution.sample(x, 2.0, rng).points - x for _ in range(2000)]) / 2
    whitened = np.linalg.solve(np.linalg.cholesky(distribution.C), steps.T)
    assert np.linalg.cond(distribution.C) > 5
    np.testing.assert_allclose(np.cov(whitened), np.eye(3), atol=0.05)


def test_refused_steps_shrink_the_step_of_cma_es():
    rng, distribution = np.random.default_rng(0), Distribution(4, 1.0)
    for _ in range(10):
        offspring = distribution.sample(np.zeros(4), 1.0, rng)
        distribution.update(offspring, offspring.points[:, 0].argsort(), accepted=False)
    rates = distribution.rates
    assert distribution.sigma == pytest.approx(np.exp(-10 * rates.c_sigma / rates.d_sigma))


@pytest.mark.parametrize("restoration", ["copy", "shared"])
def test_restoration_hands_back_the_distribution_only_if_it_is_shared(restoration, monkeypatch):
    sample, seen = Strategy.sample, []

    def watched(self, rank_by):
        seen.append((rank_by, self.distribution.sigma, self.distribution.C.tobytes()))
        return sample(self, rank_by)

    monkeypatch.setattr(Strategy, "sample", watched)
    solvers.solve(problems.load("global:G9"), "es-mf", 2000, restoration=restoration)
    main = [(k, state) for k, (rank_by, *state) in enumerate(seen) if rank_by == "merit"]
    kept = [a == b for (i, a), (j, b) in itertools.pairwise(main) if j > i + 1]
    assert set(kept) == {restoration == "copy"}


@pytest.mark.parametrize("paths", ["accepted", "tried"])
def test_a_refused_step_enters_the_paths_only_if_they_sum_those_tried(paths, monkeypatch):
    update, counted = Distribution.update, []

    def watched(self, *arguments, accepted):
        counted.append(accepted)
        update(self, *arguments, accepted=accepted)

    monkeypatch.setattr(Distribution, "update", watched)
    solvers.solve(problems.from_function(lambda x: 0.0, [0, 0]), "es-mf", 50, paths=paths)
    assert set(counted) == {paths == "tried"}


def test_initial_step():
    assert initial_step(np.array([0, -3, 0.0]), np.array([10, 3, np.inf])) == 3
    assert initial_step(np.array([0, -np.inf]), np.array([np.inf, 0])) == 1


def test_lagrangian_follows_pycma():
    """Where the constraints are penalised: elsewhere pycma departs from the paper."""
    rng, n = np.random.default_rng(0), 4
    ours = Lagrangian(n, 2, 0, CSAALOptions())
    theirs = type("Quiet", (AugmentedLagrangian,), {"_init_": lambda self: None})(n)
    theirs.logging = 0
    theirs.set_algorithm(1).set_m(2)
    theirs.lam[:], theirs.mu[:] = ours.gamma, ours.omega
    outputs = rng.uniform(-1, 1, (40, 3)) * [0.1, 1, 1]
    outputs[20:] += [0, 4, -0.2]
    theirs.update(outputs[0, 0], outputs[0, 1:])
    for before, after in itertools.pairwise(outputs):
        ours.update(before, after)
        theirs.update(after[0], after[1:])
        assert ours.gamma == pytest.approx(theirs.lam)
        assert ours.omega == pytest.approx(theirs.mu)
    assert ours(np.array([[1, 2, -1e3]])) == pytest.approx(1 + sum(theirs(np.array([2, -1e3]))))


@pytest.mark.parametrize(("norm", "g"), [(1, 5.5), (2, 15.25)])
def test_merit_function(norm, g):
    problem = problems.from_function(lambda x: (7, [3, -1], [-3, 0.25]), [0])
    options = ConstraintOptions(norm=norm, epsilon=0.5)
    point = MeritFunction(Evaluator(problem, 1), options, delta=10)(np.zeros(1))
    assert (point.g, point.merit) == (g, 7 + 10 * g)


def test_es_mf_keeps_to_the_algorithm_boxes(monkeypatch):
    """Replay a run from its calls alone: x, sigma and the phase decide every next point."""
    steps, sample = [], Strategy.sample

    def spy(es, rank_by):
        steps.append((rank_by, es.current.x, es.sigma, len(calls)))
        return sample(es, rank_by)

    def g(x):
        return max(x @ x - 2, 0) ** 2

    def merit(x):
        return -x.sum() + g(x)

    monkeypatch.setattr(Strategy, "sample", spy)
    problem, calls = recorded(on_a_disc, [3, -2])
    solvers.solve(problem, "es-mf", 1000)
    weights = np.log(3.5) - np.log([1, 2, 3])
    seen = set()
    for (phase, x, sigma, first), (next_phase, next_x, next_sigma, _) in itertools.pairwise(steps):
        *offspring, trial = calls[first : first + 7]
        parents = sorted(offspring, key=merit if phase == "merit" else g)[:3]
        assert trial == pytest.approx(weights @ parents / weights.sum())
        rho = 1e-4 * sigma**2
        reduces = g(trial) < g(x) - rho and g(x) > rho
        if phase == "merit" and reduces and merit(trial) >= merit(x):
            outcome, expected = "enters", ("g", x, sigma)
        elif reduces or (phase == "merit" and merit(trial) < merit(x) - rho):
            outcome, expected = "succeeds", (phase, trial, max(sigma, next_sigma))
        elif phase == "g" and merit(trial) < merit(x):
            outcome, expected = "leaves", ("merit", x, 0.9 * sigma)
        else:
            outcome, expected = "fails", (phase, x, 0.9 * sigma)
        np.testing.assert_equal((next_phase, next_x, next_sigma), expected)
        seen.add((phase, outcome))
    assert len(seen) == 6


@pytest.mark.parametrize(
    ("name", "gap"), [("es-mf", 1e-2), ("es-eb", 1e-5), ("dds-mf", 1e-2), ("csa-al", 1e-6)]
)
def test_active_constraint_from_an_infeasible_start(name, gap):
    result = solvers.solve(problems.from_function(on_a_disc, [3, -2]), name, 3000)
    assert result.feasible
    assert result.f < -2 + gap


@pytest.mark.parametrize("name", ["es-mf", "dds-mf"])
def test_restoration_overcomes_a_weak_penalty(name):
    """The merit function's minimum, near (3, 3), is far from feasible."""
    problem = problems.from_function(lambda x: (np.sum((x - 3) ** 2), [x.sum() + 20]), [4, 4])
    assert solvers.solve(problem, name, 3000, delta=1e-3).violation < 1e-2
    assert solvers.solve(problem, name, 3000, delta=1e-3, C=1e30).violation > 10  # Never entered.


@pytest.mark.parametrize("name", ["es-mf", "es-eb", "csa-al"])
def test_ill_conditioned_quadratic(name):
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((4, 4)))[0]
    problem = problems.from_function(lambda x: (rotation @ x) ** 2 @ [1, 1e2, 1e4, 1e6], [1] * 4)
    assert solvers.solve(problem, name, 3000).f < 1e-10


@pytest.mark.parametrize("name", [*WITH_BARRIER, "csa-al"])
def test_flat_and_unbounded_problems_keep_the_arithmetic_finite(name):
    corner = problems.from_function(lambda x: x.sum(), [0.5, 0.5], 0, 1)
    result = solvers.solve(corner, name, 10_000)
    assert (result.status, result.f) == (solvers.Status.CONVERGED, 0)
    assert solvers.solve(problems.from_function(lambda x: x[0], [0]), name, 4000).f < -1e3


def test_es_eb_reports_an_empty_feasible_set():
    problem = problems.from_function(lambda x: (0, [x @ x + 1]), [1, 1])
    assert solvers.solve(problem, "es-eb", 10_000).status == solvers.Status.INFEASIBLE


@pytest.mark.parametrize("name", WITH_BARRIER)
def test_unrelaxable_constraint_hides_the_values_beyond_it(name):
    def points(beyond, **declared):
        def fun(x):
            return (beyond if x[0] > 1 else -x.sum()), [x[1] - 1, x[0] - 1]

        problem, calls = recorded(fun, [0, 2], **declared)
        assert solvers.solve(problem, name, 400).feasible or not declared
        return np.array(calls).tolist()

    assert points(-1e6, unrelaxable=[1]) == points(1e6, unrelaxable=[1])
    assert name == "es-eb" or points(-1e6) != points(1e6)


@pytest.mark.parametrize(
    ("name", "x0", "reason"),
    [*((name, [3, 3], r"g\[0\] = 16") for name in WITH_BARRIER), ("csa-al", [0, 0], "would relax")],
)
def test_unrelaxable_constraint_that_cannot_be_honoured(name, x0, reason):
    with pytest.raises(solvers.Unsupported, match=reason):
        solvers.solve(problems.from_function(on_a_disc, x0, unrelaxable=[0]), name)


@pytest.mark.parametrize("name", WITH_BARRIER)
@pytest.mark.parametrize("way", ["projection", "barrier"])
def test_only_projection_lands_on_a_bound(name, way):
    problem, calls = recorded(lambda x: x[0] + x[1] ** 2, [0.7, 0.7], [0, -1], 1)
    assert solvers.solve(problem, name, 300, unrelaxable=way).f < 0.2
    assert any(x[0] == 0 for x in calls) == (way == "projection")


def test_projection_onto_unrelaxable_linear_rows():
    A, b = np.array([[1.0, 2, 0], [-1, 1, 3], [1, 0, 0]]), np.array([2.0, 1, -5])
    problem = problems.Problem(
        "polytope",
        lambda x: np.append(0.0, A @ x - b),
        [0, 0, 0],
        lower=[-1, -np.inf, 0],
        sizes=(3, 0),
        linear_g=problems.AffineRows(np.arange(3), A, b),
        unrelaxable=[0, 1],
    )
    points = 3 * np.random.default_rng(0).standard_normal((20, 3))
    projected = points.copy()
    Projection(Evaluator(problem, 1))(projected)
    assert (projected @ A[:2].T <= b[:2]).all()
    for y, found in zip(points, projected, strict=True):
        nearest = minimize(
            lambda x, y=y: (x - y) @ (x - y),
            problem.x0,
            bounds=zip(problem.lower, problem.upper, strict=True),
            constraints=LinearConstraint(A[:2], ub=b[:2]),
            tol=1e-12,
        )
        assert found == pytest.approx(nearest.x, abs=1e-5)


def test_dds_mf_polls_n_plus_one_points_then_halves_the_step():
    problem, calls = recorded(lambda x: x @ x, [0, 0, 0])
    solvers.solve(problem, "dds-mf", 13)
    assert np.linalg.norm(calls[1:], axis=1) == pytest.approx(np.repeat([1, 0.5, 0.25], 4))


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("es-mf", "delta", 0),
        ("es-mf", "C", -1),
        ("es-mf", "norm", 3),
        ("es-mf", "unrelaxable", "clip"),
        ("es-eb", "beta", 1),
        ("es-eb", "sigma0", 0),
        ("dds-mf", "delta", np.nan),
        ("dds-mf", "epsilon", -1),
        ("csa-al", "chi", 1),
    ],
)
def test_bad_option(name, option, value):
    with pytest.raises(ValueError, match=f"option {option} = "):
        solvers.solve(problems.from_function(on_a_disc, [0, 0]), name, **{option: value})
