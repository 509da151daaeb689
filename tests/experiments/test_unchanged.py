"""A built-in solver keeps its runs through an edit only if the edit changes no history."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
DIGEST = "from solvers.core.solver import BoundSolver; print(BoundSolver('slsqp-fd', {}).digest())"
VOUCH = f"import pathlib, experiments.unchanged as u; u.vouch(['slsqp-fd'], pathlib.Path('{ROOT}'))"


def test_runs_outlive_only_an_edit_that_changes_nothing(tmp_path):
    for package in ("problems", "solvers", "profiles", "experiments"):
        shutil.copytree(ROOT / package, tmp_path / package)
    module = tmp_path / "solvers/peers/scipy_solvers.py"

    def python(code):
        command = [sys.executable, "-c", code]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    released = python(DIGEST).stdout
    module.write_text(module.read_text() + "UNUSED = 1\n")
    assert python(DIGEST).stdout != released
    assert "keeps its runs" in python(VOUCH).stdout
    assert python(DIGEST).stdout == released

    module.write_text(module.read_text().replace("number(1e-12,", "number(1e-2,"))
    assert "the histories of slsqp-fd have changed" in python(VOUCH).stderr
    assert python(DIGEST).stdout not in (released, "")
