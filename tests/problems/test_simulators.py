"""The papers' simulators. The expected values were printed by the programs, run directly."""

import re
import subprocess

import numpy as np
import pytest

import problems
from problems.model import EvaluationFailed
from problems.simulators import checkouts
from problems.simulators.checkouts import SETTING, SOLAR, WING
from problems.simulators.solar_instances import INSTANCES


def needs(simulator):
    reason = f"{simulator.repository} is not installed: see docs/simulators.md"
    return pytest.mark.skipif(not simulator.is_installed(), reason=reason)


def mock_wing(folder, built=True):
    (folder / "unscaled" / "points").mkdir(parents=True)
    (folder / "unscaled" / "bb.cpp").write_text("// a version\n")
    (folder / "unscaled" / "points" / "x0.txt").write_text("40\n9\n0.4\n1\n1\n3\n0.5\n")
    if built:
        (folder / "unscaled" / "bb.exe").write_text(f"#!/bin/sh\necho -1 2 3 4 # {folder}\n")
        (folder / "unscaled" / "bb.exe").chmod(0o755)


def test_a_suite_gains_its_simulator_or_says_that_it_is_absent(tmp_path, monkeypatch):
    monkeypatch.setenv(SETTING, str(tmp_path))
    assert len(problems.suites.members("global15")) == 14
    assert "MDO" in problems.suites.caveats("global15")[0]
    with pytest.raises(checkouts.NotInstalled, match=r"github\.com/bbopt/simplified_wing"):
        problems.load("global:MDO")
    mock_wing(tmp_path / "simplified_wing-main")
    assert problems.suites.members("global15")[14:] == ["global:MDO"]
    assert "MDO" not in " ".join(problems.suites.caveats("global15"))
    assert problems.load("global:MDO").evaluate([40, 9, 0.4, 1, 1, 3, 0.5]).f == -1


def test_identity_follows_the_source_and_not_the_binary(tmp_path, monkeypatch):
    def identity(name):
        monkeypatch.setenv(SETTING, f"{tmp_path / 'absent'}:{tmp_path / name}")
        return problems.load("simplified_wing").identity

    for name in "abc":
        mock_wing(tmp_path / name)
    (tmp_path / "c" / "unscaled" / "bb.cpp").write_text("// another version\n")
    assert identity("a") == identity("b") != identity("c")


def test_a_checkout_that_is_not_built(tmp_path, monkeypatch):
    mock_wing(tmp_path, built=False)
    monkeypatch.setenv(SETTING, str(tmp_path))
    with pytest.raises(ValueError, match=r"not built.*bb\.exe"):
        problems.load("simplified_wing")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("solar6(fidelity=0.5)", "fidelity 1 only"),
        ("solar6(replications=2)", "deterministic"),
        ("solar10(seed=1)", "deterministic"),
        ("solar2(fidelity=0)", "must be in"),
        ("solar1(seed=0.5)", "integer"),
        ("solar1(starts=1e9)", "integer"),
        ("solar1(fid=1)", "unknown option 'fid'"),
        ("solar1(seed=1", "not of the form"),
        ("solar8", "two objectives"),
        ("solar:6", "did you mean 'solar6'"),
        ("simplified_wing(seed=1)", "no options"),
        ("aircraft_range(seed=1)", "unknown option 'seed'"),
        ("aircraft_range(upstream=2)", "0 or 1"),
    ],
)
def test_mistakes_are_named(name, message):
    with pytest.raises(ValueError, match=message):
        problems.load(name)


@needs(SOLAR)
@pytest.mark.parametrize("number", [k for k in INSTANCES if k != 11])
def test_solar_variables_are_those_of_upstreams_parameter_files(number):
    """These leave out some limits on tubes, and let x9 of instance 1 go down to 0."""
    problem = problems.load(f"solar{number}")
    text = (SOLAR.checkout() / "tests" / INSTANCES[number].folder / "param.txt").read_text()
    types, lower, upper = (
        np.array(re.search(rf"{key}\s*\((.*)\)", text)[1].split())
        for key in ("BB_INPUT_TYPE", "LOWER_BOUND", "UPPER_BOUND")
    )
    assert np.flatnonzero(types == "I").tolist() == [*problem.integers, *problem.categorical]
    assert np.flatnonzero(problem.lower != lower.astype(float)).tolist() == [8] * (number == 1)
    assert problem.upper[upper != "-"].tolist() == upper[upper != "-"].astype(float).tolist()
    assert problem.m == text.count("CSTR")
    screen = subprocess.run([SOLAR.program(), "-h", str(number)], capture_output=True, text=True)
    limits = problem.upper[(upper == "-") & np.isfinite(problem.upper)]
    assert all(str(int(limit)) in screen.stdout.replace(",", "") for limit in limits)


@needs(SOLAR)
def test_solar_values_seeds_and_failures():
    problem = problems.load("solar1")
    expected = [-122505.5978, -10881140.57, -1512631.39776, -134, -4.5, 0]
    assert problem.values(problem.x0) == pytest.approx(expected)
    reseeded = problems.load("solar1", seed=1)
    assert reseeded.name == "solar1(seed=1)"
    assert reseeded.identity != problem.identity
    assert reseeded.evaluate(problem.x0).f == pytest.approx(-116441.966918)
    with pytest.raises(EvaluationFailed, match=r"1e\+20"):
        problem.evaluate([8, 8, 150, 7, 7, 250, 45, 6, 5])
    assert problems.load("solar10(fidelity=0.1)").evaluate([900, 10, 12, 0.2, 0.2]).f == 221.25365
    with pytest.raises(ValueError, match=r"solar11 is unusable.*0 outputs"):
        problems.load("solar11")


@needs(SOLAR)
def test_solar_starts():
    solar6 = problems.load("solar6")
    assert len(solar6.starts) == 30
    assert solar6.x0.tolist() == [814.597, 32.9068, 2.8655, 0.661097, 3.69913]
    assert not solar6.unrelaxable.size
    few, many = problems.load("solar1(starts=3)"), problems.load("solar1(starts=40)")
    assert np.array_equal(few.starts, many.starts[:3])
    assert "2 of the 3 starts are seeded" in few.note
    assert all(x[2] >= 2 * x[0] and x[7] <= x[8] for x in many.starts)


@needs(WING)
def test_wing_starts_as_in_table_1_of_es_mf():
    problem = problems.load("global:MDO")
    assert problem.x0 == pytest.approx((problem.lower + problem.upper) / 2)
    f, g, _ = problem.evaluate(problem.x0)
    assert (f, (np.maximum(g, 0) ** 2).sum()) == pytest.approx((-10.6934, 2.3618e7), rel=1e-5)
