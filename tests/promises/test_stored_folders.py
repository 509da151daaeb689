"""Results that a release stored open whole, and their runs are not repeated.

format1/ holds a user's files, and what 581ef5c stored for `small.toml` and for `call.py`.
"""

import json
import os
import platform
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

from experiments import figures, run

HERE = Path(__file__).parent
MADE_WITH = json.loads((HERE / "format1/stored/experiment.json").read_text())["provenance"]
same_bytecode = pytest.mark.skipif(
    platform.python_version_tuple()[:2] != tuple(MADE_WITH["python"].split(".")[:2]),
    reason="a user's solver is known by its bytecode, which differs between Python versions",
)


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "format1", tmp_path / "work"))


def assert_as_stored(folder, name):
    for table in ("profiles.csv", "runs.csv"):
        then = pd.read_csv(HERE / "format1" / name / table).drop(columns="origin", errors="ignore")
        now = pd.read_csv(Path(folder, table))[then.columns]
        pd.testing.assert_frame_equal(now, then)


@pytest.mark.parametrize("name", ["stored", "called"])
def test_it_redraws_to_the_same_curves(name):
    assert figures.main([name, "--out", "redrawn"]) == 0
    assert_as_stored("redrawn", name)


@same_bytecode
def test_the_command_resumes_without_a_run():
    assert run.main(["small.toml", "--out", "stored", "--jobs", "1"]) == 0
    runs = pd.read_csv("stored/runs.csv")
    repeated = set(runs["solver"][runs["origin"] != "cached"])
    if metadata.version("scipy") == MADE_WITH["scipy"]:
        assert repeated == set()
        assert_as_stored("stored", "stored")
    else:
        assert repeated == {"mine:slsqp"}


@same_bytecode
def test_the_call_resumes_without_a_run():
    environment = os.environ | {"PYTHONPATH": str(HERE.parent.parent)}
    subprocess.run([sys.executable, "call.py"], env=environment, check=True)
    assert set(pd.read_csv("called/runs.csv")["origin"]) == {"cached"}
    assert_as_stored("called", "called")
