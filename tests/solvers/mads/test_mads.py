"""MADS's parts against their papers' definitions, and the whole on known solutions."""

import numpy as np
import pytest

import problems
import solvers
from solvers.core.solver import BoundSolver
from solvers.mads import pip
from solvers.mads.barrier import centres, end_iteration, insert, new_barrier
from solvers.mads.mesh import enlarge, first_mesh, refine
from solvers.mads.scoring import Scoring, score
from solvers.mads.trials import poll_trials, speculative_trials
from solvers.parts.merit import Merit, merit_value, penalty_scale
from solvers.parts.start import initial_frame

INF = np.inf
NO_ROWS = np.empty(0, np.intp)
PB = Scoring(Merit(1, np.zeros(1, bool), 0.0, 0.0), True, 1e-8, NO_ROWS)


def continuous_mesh(frame, as_nomad=False):
    return first_mesh(frame, np.zeros(frame.size, bool), as_nomad)


def test_initial_frame():
    x0, lower, upper = np.array([[1, 0, 30], [4, 1, INF], [-7, -INF, -7], [0, -INF, INF]], float).T
    assert initial_frame(x0, lower, upper).tolist() == [3, 0.3, 0.7, 1]
    assert continuous_mesh(np.array([3, 0.4, 0.08, 1])).frame.tolist() == [2, 0.5, 0.1, 1]


def test_the_first_poll_is_as_wide_as_nomads():
    spans = np.array([0.03, 1, 1.1, 4, 9, 10, 14, 30, 40, 80, 99, 1200])
    problem = problems.from_function(lambda x: 0.0, spans / 2, 0, spans)
    ours, theirs = (
        np.abs(_points(problem, solver, 1 + 2 * spans.size) - problem.x0).max(axis=0)
        for solver in ("mads-pb", "nomad-pb")
    )
    assert ours == pytest.approx(theirs)


def _points(problem, solver, budget):
    seen = []
    BoundSolver(solver, {"order": "angle"}).run(problem, budget, 0, watch=seen.append)
    return seen[0].points


def test_a_step_of_just_a_tenth_of_the_frame_enlarges_nothing_however_it_was_rounded():
    mesh = continuous_mesh(np.ones(3), as_nomad=True)
    enlarge(mesh, np.array([0.3 - 0.2, 0.4 - 0.3, 0.11]), 0.1)
    assert mesh.frame.tolist() == [1, 1, 2]


def test_mesh_shrinks_as_the_square_of_the_frame():
    mesh, sizes = continuous_mesh(np.array([1.0])), []
    for _ in range(5):
        refine(mesh)
        sizes.append((mesh.frame[0], mesh.size[0]))
    expected = [(0.5, 0.01), (0.2, 0.01), (0.1, 0.01), (0.05, 1e-4), (0.02, 1e-4)]
    assert np.array(sizes) == pytest.approx(np.array(expected))


def test_granular_sizes_stay_whole_and_stop_at_one():
    mesh, sizes = first_mesh(np.array([200, 0.1]), np.ones(2, bool), True), []
    for _ in range(9):
        sizes.append((mesh.frame[0], mesh.size[0]))
        assert (mesh.frame[1], mesh.size[1]) == (1, 1)
        refine(mesh)
    assert sizes == [(200, 100), (100, 100), *((frame, 1) for frame in (50, 20, 10, 5, 2, 1, 1))]
    enlarge(mesh, np.array([0, 1.0]), 0.1)
    assert mesh.frame.tolist() == [1, 2]


@pytest.mark.parametrize("solver", ["mads-pip", "mads-pb", "mads-pip-qms", "mads-pb-qms"])
@pytest.mark.parametrize(("integers", "optimum"), [([0], 4 + 4.5**2), ([0, 1], 4 + 5**2)])
def test_converges_with_integers_on_an_active_constraint(solver, integers, optimum):
    """PIP's rho must go on falling after the integers' frames have reached 1."""

    def fun(x):
        return (x[0] - 5) ** 2 + (x[1] - 7) ** 2, [x[0] - 3.5, x[1] - 2.5]

    problem = problems.from_function(fun, [9, 9], -20, 20, integers=integers)
    result = solvers.solve(problem, solver, 5000)
    assert (result.status, result.feasible) == (solvers.Status.CONVERGED, True)
    assert result.f == pytest.approx(optimum, abs=1e-4)


def test_only_variables_that_moved_are_enlarged():
    mesh = continuous_mesh(np.array([5.0, 5.0]))
    enlarge(mesh, np.array([-5, 0.4]), 0.1)
    assert (mesh.frame.tolist(), mesh.size.tolist()) == ([10, 5], [1, 1])


def test_merit_by_hand():
    merit = Merit(3, np.array([True, True, False]), 0.1, 10.0, ceiling=1.0)
    values = np.array([2, -0.5, -30, 0.2, -0.3])
    assert merit_value(merit, values) == pytest.approx(2 + 0.1 * np.log(2) + 10 * (0.04 + 0.09))
    assert merit_value(merit, values * [1, 0, 1, 1, 1]) == INF
    many = Merit(90, np.ones(90, bool), 1.0, 1.0)
    assert merit_value(many, np.full(91, -1e-10)) == pytest.approx(900 * np.log(10))
    assert [penalty_scale(f) for f in (0, 0.02, -999, 1000)] == [1, 1, 100, 1000]


def test_violation_relaxes_equalities_only():
    assert score(PB, np.array([1, -1, 9e-9])) == (1, 0)
    assert score(PB, np.array([1, 3, -4.0])) == (1, 25)
    assert score(PB, np.array([1, 1e-200, 0]))[1] > 0


def test_nomads_threshold_forgives_small_equalities_and_no_inequality():
    lenient = PB._replace(threshold=1e-13)
    assert score(PB, np.array([1, -1, 3e-7]))[1] > 0
    assert score(lenient, np.array([1, -1, 3e-7])) == (1, 0)
    assert score(lenient, np.array([1, -1, 4e-7]))[1] == pytest.approx(1.6e-13, rel=1e-9, abs=0)
    assert score(lenient, np.array([1, 1e-9, 0])) == (1, 1e-13)


@pytest.mark.parametrize("seed", range(10))
def test_barrier_against_its_definition(seed):
    """The incumbents and the kind of each iteration, worked out from all points seen."""
    rng = np.random.default_rng(seed)
    seen = [(20, 30)]  # f, and the root of h.
    barrier, mesh = (
        new_barrier(*score(PB, np.array(seen[0], float)), np.zeros(1)),
        continuous_mesh(np.ones(1)),
    )
    infeasible, feasible = seen[0], INF
    for _ in range(25):
        new = [(rng.integers(40), rng.integers(infeasible[1] + 5)) for _ in range(rng.integers(9))]
        seen += new
        dominates = [
            f < feasible
            if h == 0
            else f <= infeasible[0] and h <= infeasible[1] and (f, h) != infeasible
            for f, h in new
        ]
        told = [insert(barrier, PB, np.ones(2), np.array(point, float)) for point in new]
        assert any(told) == any(dominates)
        lower = [h for _, h in seen if 0 < h < infeasible[1]]
        h_max = max(lower) if lower and not any(dominates) else infeasible[1]
        infeasible = min(point for point in seen if 0 < point[1] <= h_max)
        feasible = min((f for f, h in seen if h == 0), default=INF)
        level = mesh.level[0]
        assert end_iteration(barrier, mesh, 0.0) == bool(any(dominates) or lower)
        assert mesh.level[0] - level == (1 if any(dominates) else 0 if lower else -1)
        assert barrier.incumbents[0, 0] == feasible
        assert barrier.incumbents[1, :2].tolist() == [infeasible[0], infeasible[1] ** 2]


def test_poll_and_speculation():
    n, mesh = 3, continuous_mesh(np.ones(3))
    box = np.array([[-9.0] * n, [9.0] * n])
    barrier = new_barrier(0.0, 1.0, np.zeros(n))
    step = np.array([0, -1.0, 0])
    insert(barrier, PB, np.concatenate([step, step]), np.array([0.05, -1]))
    end_iteration(barrier, mesh, 0.0)
    assert speculative_trials(barrier, mesh, box)[:, :n].tolist() == [[0, -4, 0]]
    assert [centres(barrier.incumbents, trigger) for trigger in (0.1, 0.01)] == [(0, 1), (1, 0)]
    for _ in range(10):
        refine(mesh)
    trials = poll_trials(barrier, mesh, box, np.array([1.0, 2, 3]), 0.1)
    primary, secondary = trials[: 2 * n, :n] - step, trials[2 * n :, :n]
    assert np.abs(trials[:, n:]).max(axis=1) == pytest.approx(mesh.frame[0])
    assert primary / mesh.size == pytest.approx(np.round(primary / mesh.size), abs=1e-6)
    unit = primary / np.linalg.norm(primary, axis=1, keepdims=True)
    assert np.sort(unit @ unit.T) == pytest.approx(np.tile([-1, 0, 0, 0, 0, 1], (6, 1)), abs=5e-3)
    assert (np.diff(unit @ step) <= 0).all()
    assert secondary / mesh.frame == pytest.approx(np.outer([1, -1], [1 / 3, 2 / 3, 1]), abs=1e-3)


def test_pip_switches_rows_and_reduces_rho_by_the_papers_rule(monkeypatch):
    restarts, restart = [], pip.Mads.restart

    def spy(self, scoring, x):
        blackbox = self.blackbox
        least = min(merit_value(scoring.merit, values) for values in blackbox.outputs)
        assert merit_value(scoring.merit, blackbox.values(x)) == least
        restarts.append((scoring.merit, self.frame_size))
        restart(self, scoring, x)

    monkeypatch.setattr(pip.Mads, "restart", spy)
    problem = problems.from_function(lambda x: (250 + x @ x, [x[0] - 9, 2 - x[0]]), [1.0, 1.0])
    assert solvers.solve(problem, "mads-pip").f == pytest.approx(254, abs=1e-2)
    first = restarts[0][0]
    assert (first.interior.tolist(), first.barrier_weight, first.penalty_weight) == (
        [1, 0],
        0.1,
        1000,
    )
    assert restarts[-1][0].interior.all()
    rhos = [merit.barrier_weight for merit, _ in restarts]
    assert sorted(set(rhos), reverse=True)[:4] == pytest.approx([1e-1, 1e-3, 1e-5, 1e-7])
    for before, after, (_, frame) in zip(rhos, rhos[1:], restarts[1:], strict=False):
        assert after == before or frame <= 10 * before


@pytest.mark.parametrize(
    ("solver", "error"),
    [("mads-pip", 2e-2), ("mads-pb", 2e-2), ("mads-pip-qms", 1e-5), ("mads-pb-qms", 1e-5)],
)
@pytest.mark.parametrize(("name", "optimum"), [("HS12", -30), ("HS22", 1), ("HS43", -44)])
def test_hock_schittkowski_optima(solver, error, name, optimum):
    result = solvers.solve(problems.load(f"cutest:{name}"), solver)
    assert result.feasible
    assert result.f == pytest.approx(optimum, rel=error)


@pytest.mark.parametrize("solver", ["mads-pip", "mads-pb-qms", "log-ds", "log-ds-conforming"])
def test_goes_on_from_a_failed_start(solver):
    problem = problems.from_function(lambda x: x @ x if x[0] < 0.9 else np.nan, [1.0, 1.0])
    assert solvers.solve(problem, solver, 400).f < 1e-6


@pytest.mark.parametrize("solver", ["mads-pip-qms", "mads-pb"])
@pytest.mark.parametrize("odd", [lambda v: np.repeat(v, 2)[::2], lambda v: v.astype(np.int64)])
def test_outputs_of_another_layout_or_type_are_read_rightly(solver, odd):
    """The kernels look at their arguments' types only once."""

    def values(x):
        return np.rint([1e3 * (x @ x), 1e3 * (1 - x.sum())])

    plain, other = (
        solvers.solve(problems.Problem("p", f, [2, 3], -9, 9, sizes=(1, 0)), solver, 80).history
        for f in (values, lambda x: odd(values(x)))
    )
    assert other.tobytes() == plain.tobytes()
