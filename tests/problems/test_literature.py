"""The literature sets at their published optima and starts, and problems with several starts."""

import numpy as np
import pytest
from scipy.optimize import minimize

import problems
from problems.literature.catalog import GLOBAL, LITERATURE

G2_BEST = """
    3.162461 3.128331 3.094792 3.061451 3.027929 2.993826 2.958669 2.921842 0.494825 0.488357
    0.482316 0.476645 0.471296 0.466231 0.46142 0.456837 0.452459 0.448268 0.444247 0.440383
"""
G7_BEST = (
    "2.171996 2.363683 8.773926 5.095984 0.990655 1.430574 1.321644 9.828726 8.280091 8.375926"
)
G10_BEST = "579.3067 1359.971 5109.971 182.0177 295.6012 217.9823 286.4165 395.6012"
G210_BEST = "3.12389 3.069155 3.014282 2.957588 1.466041 .368059 .363482 .359121 .354954 .350967"

# name: m, p, the best value, and its point
OPTIMA = {
    "global:G1": (9, 0, -15, "1 " * 9 + "3 3 3 1"),
    "global:G2": (2, 0, -0.8036191041, G2_BEST),
    "global:G3": (0, 1, -1, f"{20**-0.5} " * 20),
    "global:G4": (6, 0, -30665.53867, "78 33 29.99526 45 36.77581"),
    "global:G6": (2, 0, -6961.813876, "14.095 0.8429608"),
    "global:G7": (8, 0, 24.30620907, G7_BEST),
    "global:G8": (2, 0, -0.09582504142, "1.227971 4.245373"),
    "global:G9": (
        4,
        0,
        680.6300574,
        "2.330499 1.951372 -.477541 4.365726 -.624486 1.038131 1.594227",
    ),
    "global:G10": (6, 0, 7049.248021, G10_BEST),
    "global:G11": (0, 1, 0.75, f"{0.5**0.5} 0.5"),
    "global:G12": (1, 0, -1, "5 5 5"),
    "global:G13": (0, 3, 0.05394984777, "-1.717144 1.59571 1.827246 -0.7636431 -0.7636431"),
    "global:TCS": (4, 0, 0.01266523279, "0.05168906 0.3567177 11.28897"),
    "global:WBD": (6, 0, 2.218150862, "0.2057296 7.092414 9.036624 0.2057296"),
    "literature:CRESCENT": (2, 0, -9, "1 " * 9 + "-9"),
    "literature:DISK": (1, 0, -17.32050808, f"{-(3**0.5)} " * 10),
    "literature:G210": (2, 0, -0.7473103615, G210_BEST),
    "literature:MAD6": (7, 0, 0.10183089, "0.4 0.81983907 1.21983907 1.69398531 2.09398531"),
    "literature:PENTAGON": (15, 0, -1.8596186, "-.8494318 -.5321591 .243625 .9723037 1 -.7265425"),
    "literature:SNAKE": (2, 0, 0.08097672507, "20.02887 0.9243436"),
}
STAND_INS = {
    "CHENWANG_F2": "G10",
    "CHENWANG_F3": "G7",
    "MEZMONTES": "G8",
    "SPRING": "TCS",
    "TAOWANG_F2": "G9",
    "ZHAOWANG_F5": "G1",
}
for ours, classical in (STAND_INS | {"OPTENG_RBF": "TCS"}).items():
    OPTIMA[f"literature:{ours}"] = OPTIMA[f"global:{classical}"]

# name: f and the sum of squared violations at the start
AT_THE_START = {
    "global:G1": (-148, 38796.75),
    "global:G2": (-0.00178712991, 0),
    "global:G3": (-9765625, 16),
    "global:G4": (-27784.3371, 0.238231262),
    "global:G6": (127544.625, 20182017.2),
    "global:G7": (1352, 591044),
    "global:G8": (0, 441),
    "global:G9": (1183, 0),
    "global:G10": (16050, 2.39453125),
    "global:G11": (1, 0),
    "global:G13": (1, 101),
    "global:TCS": (8.54946094, 1.03990013),
    "global:WBD": (166.351097, 443.377581),
    "literature:CRESCENT": (0, 0),
    "literature:DISK": (0, 0),
    "literature:G210": (-0.00174604097, 0),
    "literature:MAD6": (0.220519865, 0),
    "literature:OPTENG_RBF": (8.54946094, 1.03990013),
    "literature:PENTAGON": (0, 0),
    "literature:SNAKE": (22.8254244, 9.9**2),
}

# name: n, m, f(x0), and the best value known
CUTEST40 = {
    "CANTILVR": (5, 1, 0.312, 1.3399595938),
    "CB2": (3, 3, 1, 1.9522245),
    "CHACONN1": (3, 3, 0, 1.95222),
    "DEMYMALO": (3, 3, 0, -3.0),
    "HIMMELP5": (2, 3, 13.56856348, -59.01312394),
    "HS10": (2, 1, -20, -1.0),
    "HS11": (2, 1, -24.98, -8.49846),
    "HS12": (2, 1, 0, -30.0),
    "HS15": (2, 2, 909, 306.5),
    "HS18": (2, 2, 4.04, 5.0),
    "HS19": (2, 2, -1808.858296, -6961.81381),
    "HS22": (2, 2, 1, 1.0),
    "HS23": (2, 5, 10, 2.0),
    "HS29": (3, 1, -1, -22.6274169),
    "HS30": (3, 1, 3, 1.0),
    "HS31": (3, 1, 19, 6.0),
    "HS33": (3, 2, -3, -4.5857864),
    "HS34": (3, 2, 0, -0.83403245),
    "HS43": (4, 3, 0, -44.0),
    "HS57": (2, 1, 0.03079860169, 0.02845966),
    "HS64": (3, 1, 266035, 6299.842428),
    "HS72": (4, 2, 5, 727.67936),
    "HS83": (5, 6, -32217.43104, -30665.53867),
    "HS84": (5, 6, -2351243.483, -5280335.1),
    "HS93": (6, 2, 137.0664372, 135.075961),
    "HS95": (6, 4, 0, 0.015619514),
    "HS97": (6, 4, 0, 3.1358091),
    "HS100": (7, 4, 714, 680.6300573),
    "HS101": (7, 6, 2205.86837, 1809.76476),  # With the limit that S2MPJ drops.
    "HS104": (8, 6, 3.657365698, 3.9511634396),
    "HS106": (8, 6, 15000, 7049.330923),
    "HS108": (9, 13, 0, -0.8660254),
    "KIWCRESC": (3, 2, 0, 0.0),
    "MADSEN": (3, 6, 1, 0.61643244),
    "MIFFLIN1": (3, 2, 0, -1.0),
    "POLAK6": (5, 4, 0, -44.0),
    "SNAKE": (2, 2, 1, 0.0),
    "SPIRAL": (3, 2, 1, 0.0),
    "TWOBARS": (2, 2, 1.414213562, 1.5086379655),
    "WOMFLET": (3, 3, 7.5, 0.0),
}


def local_minimum(problem, x):
    """f at the end of SLSQP from x, or inf if that point is not feasible."""
    m, scale = problem.m, max(1, abs(problem.values(x)[0]))
    rows = [("ineq", slice(m)), ("eq", slice(m, None))]
    constraints = [
        {
            "type": kind,
            "fun": lambda x, part=part: -problem.constraints(x)[part],
            "jac": lambda x, part=part: -problem.jacobian(x)[part],
        }
        for kind, part in rows
    ]
    x = minimize(
        lambda x: problem.values(x)[0] / scale,
        x,
        method="SLSQP",
        jac="3-point",
        bounds=list(zip(problem.lower, problem.upper, strict=True)),
        constraints=constraints,
        options={"ftol": 1e-13, "maxiter": 400},
    ).x
    f, g, h = problem.evaluate(x)
    return f if max([0, *g, *np.abs(h)]) < 1e-6 else np.inf


@pytest.mark.parametrize("name", [*GLOBAL, *LITERATURE])
def test_published_optimum_is_feasible_and_locally_best(name):
    problem = problems.load(name)
    m, p, best, digits = OPTIMA[name]
    x = np.array(digits.split(), dtype=float)
    assert (problem.name, problem.n, problem.m, problem.p) == (name, x.size, m, p)
    assert ((problem.lower <= x) & (x <= problem.upper)).all()
    f, g, h = problem.evaluate(x)
    assert f == pytest.approx(best, rel=2e-5)
    rounding = np.abs(problem.jacobian(x)) @ (1e-6 * np.maximum(np.abs(x), 0.5))
    assert (np.append(g, np.abs(h)) <= rounding).all()
    assert local_minimum(problem, x) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("name", AT_THE_START)
def test_values_at_the_start(name):
    problem = problems.load(name)
    f, g, h = problem.evaluate(problem.x0)
    violation = np.sum(np.maximum(g, 0) ** 2) + h @ h
    assert (f, violation) == pytest.approx(AT_THE_START[name], rel=1e-8, abs=1e-12)


@pytest.mark.parametrize(
    ("ours", "twin"), [("G4", 83), ("G6", 19), ("G7", 113), ("G9", 100), ("G10", 106), ("G13", 80)]
)
def test_agrees_with_its_cutest_twin(ours, twin):
    """This also checks the constraints that are inactive at the optimum."""
    problem, other = problems.load(f"global:{ours}"), problems.load(f"hs:{twin}")
    for x in np.random.default_rng(0).uniform(problem.lower, problem.upper, (3, problem.n)):
        assert np.sort(problem.values(x)) == pytest.approx(np.sort(other.values(x)), rel=1e-7)


def test_g12_is_feasible_in_separate_balls_only():
    problem = problems.load("global:G12")
    points = [1, 9, 4.2], [1, 9, 4.3], [0, 5, 5], [5, 10, 5]
    assert [problem.evaluate(x).g[0] <= 0 for x in points] == [True, False, False, False]
    assert problem.evaluate(problem.x0).f > -0.99
    assert "seeded point" in problem.note


def test_cutest40_members():
    assert problems.suites.members("cutest40") == [f"cutest:{name}" for name in CUTEST40]


@pytest.mark.parametrize("name", CUTEST40)
def test_cutest40_at_its_start_and_optimum(name):
    problem = problems.load(f"cutest:{name}")
    n, m, f0, best = CUTEST40[name]
    assert (problem.n, problem.m, problem.p) == (n, m, 0)
    assert problem.evaluate(problem.x0).f == pytest.approx(f0, rel=1e-8)
    shifts = np.random.default_rng(0).standard_normal((12, n)) * (1 + np.abs(problem.x0))
    starts = [problem.x0, *np.clip(problem.x0 + shifts, problem.lower, problem.upper)]
    assert any(local_minimum(problem, x) == pytest.approx(best, 1e-4, 1e-6) for x in starts)


def test_literature_starts_are_as_many_as_in_the_paper_and_fixed():
    suite = [problems.load(name) for name in LITERATURE]
    assert [len(problem.starts) for problem in suite] == [11, 10, 1, 1, 1, 10] + [1] * 4 + [10] * 3
    for problem in suite:
        assert len({start.tobytes() for start in problem.starts}) == len(problem.starts)
        assert all(np.isfinite(problem.values(start)).all() for start in problem.starts)
    assert sum(np.sum(problem.starts) for problem in suite) == pytest.approx(
        206786.9935004, abs=1e-6
    )


def test_what_is_ours_is_named():
    for name, classical in STAND_INS.items():
        assert f"stand-in: {classical}," in problems.load(f"literature:{name}").note
        assert name in " ".join(problems.suites.caveats("literature"))
    assert "dfobench's" in problems.suites.caveats("cutest40")[0]
    assert problems.suites.caveats("hs105") == []
    with pytest.raises(ValueError, match="did you mean 'global15'"):
        problems.suites.caveats("global")


def test_started_at():
    problem = problems.load("literature:SPRING")
    moved = problem.started_at(3)
    np.testing.assert_equal(moved.starts, [problem.starts[3]])
    np.testing.assert_equal(moved.values(moved.x0), problem.values(problem.starts[3]))
    assert problem.x0 is problem.starts[0]
    assert (moved.name, moved.note) == (problem.name, problem.note)
    for k in (10, -1, 1.0):
        with pytest.raises(ValueError, match="choose from 0 to 9"):
            problem.started_at(k)


def test_other_starts_are_checked_and_projected():
    def make(start):
        return problems.Problem("p", np.copy, [0], 0, 1, sizes=(0, 0), other_starts=[start])

    assert make([5]).starts[1] == 1
    with pytest.raises(problems.ProblemError, match="2 entries"):
        make([0, 0])


@pytest.mark.parametrize(
    ("name", "message"),
    [("G1", "did you mean 'global:G1'"), ("global:G2(N=5)", "no size parameters")],
)
def test_bad_name(name, message):
    with pytest.raises(ValueError, match=message):
        problems.load(name)


@pytest.mark.parametrize("rows", [[-1], [0.5], [True, False], 0, "0", None])
def test_unrelaxable_must_list_indices(rows):
    with pytest.raises(problems.ProblemError, match="must list indices"):
        problems.from_function(lambda x: (0, [1, 2]), [0], unrelaxable=rows)


def test_unrelaxable_must_be_rows_of_g():
    def make(rows, **sizes):
        return problems.from_function(lambda x: (0, [1, 2], [3]), [0], unrelaxable=rows, **sizes)

    assert make(np.array([1, 0])).unrelaxable.tolist() == [0, 1]
    assert make([1]).m == 2
    with pytest.raises(problems.ProblemError, match=r"g\[2\], but g has length 2"):
        make([2], m=2)
    with pytest.raises(problems.ProblemError, match=r"g\[2\], but g has length 2"):
        make([2]).evaluate([0])


# The ES-MF paper's Table 1. Each start was fitted to f(x0) alone, so g(x0) is the check.
@pytest.mark.parametrize(
    ("name", "f", "g"),
    [
        ("G1", -228.028, 93357.8),
        ("G2", -0.0641952, 0),
        ("G3", -5.53267e-07, 0.582395),
        ("G4", -24703.8, 4.58618),
        ("G6", 777287, 1.78677e08),
        ("G7", 1154.69, 410492),
        ("G8", -6.40052e-09, 4322.48),
        ("G9", 156193, 3.67173e06),
        ("G10", 20711.3, 6.01742),
        ("G11", 4.97537, 3.95049),
        ("G12", -0.532992, 0),
        ("G13", 7.97186, 71.9042),
        ("WBD", 278.59, 1150.36),
    ],
)
def test_recovered_starts_give_the_printed_violation_with_epsilon_1e_4(name, f, g):
    problem = problems.load(f"recovered:{name}")
    at_x0 = problem.evaluate(problem.x0)

    def violation(epsilon):
        return (np.maximum([*at_x0.g, *np.abs(at_x0.h) - epsilon], 0) ** 2).sum()

    assert (at_x0.f, violation(1e-4)) == pytest.approx((f, g), rel=4e-5, abs=0)
    assert problem.p == 0 or abs(violation(1e-5) - g) > 5 * abs(violation(1e-4) - g)


@pytest.mark.parametrize(("name", "printed"), [("G1", -15.0003), ("G7", 24.3037), ("WBD", 2.21258)])
def test_table_3_prints_the_minimum_of_the_merit_function_with_delta_1000(name, printed):
    problem, best = problems.load(f"global:{name}"), OPTIMA[f"global:{name}"][3]
    n, m = problem.n, problem.m

    def f_at_the_minimum(delta):
        """With a slack s / sqrt(delta) for each violation, the problem is smooth."""
        z = minimize(
            lambda z: problem.evaluate(z[:n]).f + z[n:] @ z[n:],
            np.append(np.array(best.split(), float), np.zeros(m)),
            method="SLSQP",
            bounds=[*zip(problem.lower, problem.upper, strict=True)] + [(0, None)] * m,
            constraints={
                "type": "ineq",
                "fun": lambda z: z[n:] / delta**0.5 - problem.evaluate(z[:n]).g,
            },
            options={"ftol": 1e-12, "maxiter": 300},
        ).x
        return problem.evaluate(z[:n]).f

    matches = [d for d in (1, 100, 1e3, 1e4) if f_at_the_minimum(d) == pytest.approx(printed, 1e-5)]
    assert matches == [1e3]
