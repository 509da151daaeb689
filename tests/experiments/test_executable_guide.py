"""The guide to executables, typed as it stands; and the command that shows what is installed."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from experiments import doctor
from problems.cache_folder import directory

ROOT = Path(__file__).parents[2]


def test_the_guide_leads_from_a_program_to_a_comparison(tmp_path):
    text = (ROOT / "docs" / "executables.md").read_text(encoding="utf-8")
    commands = "".join(re.findall(r"^```sh\n(.*?)^```", text, re.S | re.M))
    (compiled := directory().absolute() / "compiled").mkdir(parents=True, exist_ok=True)
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / "compiled").symlink_to(compiled)  # A new journal, but no recompiling.
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(ROOT),
        "DFOBENCH_CACHE": str(tmp_path / "cache"),
    }
    done = subprocess.run(
        ["sh", "-ec", commands], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    least = 3 * (2 * math.pi * 330**2) ** (1 / 3)  # The height equals the diameter.
    assert f"{least:.2f}" in text
    assert float(re.search(r"area (\S+)", done.stdout)[1]) == pytest.approx(least, rel=1e-2)
    runs = pd.read_csv(tmp_path / "compared" / "runs.csv")
    assert (len(runs), runs["feasible"].all()) == (6, True)
    assert runs["f"].min() == pytest.approx(least, rel=1e-3)
    assert list((tmp_path / "compared" / "figures").glob("*.png"))


def test_doctor_links_to_what_is_missing(tmp_path, monkeypatch, capsys):
    folder = tmp_path / "aircraft_range" / "blackboxes" / "FixedPoint"
    folder.mkdir(parents=True)
    (folder / "bb.cpp").touch()
    for k in range(1, 11):
        (folder / f"x0{k}.txt").write_text("1 " * 10)
    (folder / "bb.exe").write_text("#!/bin/sh\necho" + " 1" * 12)
    (folder / "bb.exe").chmod(0o755)
    monkeypatch.setenv("DFOBENCH_SIMULATORS", str(tmp_path))
    assert doctor.main([]) == 0
    shown = capsys.readouterr().out
    assert re.search(r"^found +s2mpj", shown, re.M)
    assert re.search(r"^(found +COCO +f1 gives|missing +COCO .*coco-experiment)", shown, re.M)
    assert re.search(r"^found +literature:MDO\(upstream=1\) .*bb\.exe", shown, re.M)
    assert re.search(r"^missing +solar .*https://github\.com/bbopt/solar", shown, re.M)
