"""The commands of docs/your-solver.md, on the wheel as pip installs it."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parent.parent.parent
SMALL = ["--problems", "HS74,SYNTHES2", "--seeds", "1", "--jobs", "1"]


def test_from_a_solver_to_a_figure(tmp_path):
    site, work = tmp_path / "site-packages", tmp_path / "work"
    install = ["install", "-q", "--no-deps", "--no-build-isolation", "--no-index", "--no-compile"]
    subprocess.run([sys.executable, "-m", "pip", *install, "--target", site, ROOT], check=True)
    guide = (ROOT / "docs" / "your-solver.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```(python|sh)\n(.*?)^```", guide, re.S | re.M)
    work.mkdir()
    (work / "my_solver.py").write_text(blocks[0][1])
    environment = os.environ | {"PYTHONPATH": str(site)}

    def call(*command):
        return subprocess.run(command, cwd=work, env=environment, check=True, capture_output=True)

    where = call(sys.executable, "-c", "import experiments; print(experiments.__file__)").stdout
    assert where.decode().startswith(str(site))
    for line in (line for kind, text in blocks if kind == "sh" for line in text.splitlines()):
        program, *arguments = shlex.split(line, comments=True)
        call(site / "bin" / program, *arguments, *(SMALL if arguments[0] == "run" else []))

    for path in re.findall(r"`((?:results|paper)/[\w/]+\.\w+)`", guide):
        assert (work / path).stat().st_size, path
    assert (work / "paper/figures/figure3.pdf").read_bytes().startswith(b"%PDF")
    curves = pd.read_csv(work / "paper/profiles.csv")
    assert set(curves.solver) == {"my_solver:solve", "mads-pip", "nomad-pip(order='angle')"}
    runs = pd.read_csv(work / "results/runs/cutest_eq/runs.csv")
    origins = {solver: set(rows.origin) for solver, rows in runs.groupby("solver")}
    assert origins.pop("my_solver:solve") == {"cached"}
    assert origins.pop("my_solver:solve(step=0.1)") == {"fresh"}
    assert origins == {solver: {"published"} for solver in origins} != {}
