"""A checkout of solar, mocked with the three layouts of its logs and made-up numbers."""

import csv
import importlib

import pytest

from experiments.exchange import solar_logs

main = importlib.import_module("experiments.import").main

X = "900 10 12 0.2 0.2"
FILES = {
    "NOMAD391/from_30_LHS_points/results/nomad02.txt": f"""NOMAD - version 3.9.1
\tBBE\tSOL\tBBO\tOBJ
\t1\t{X} 5.0e+01 3 -1 -1 -1 -1 -1 1.0 inf
\t2\t{X} {"1.0e+20 " * 7} 0.0 inf
\t3\t{X} 7.0e+01 0 -1 -1 -1 -1 -1 1.0 70
blackbox evaluations : 3
""",
    "NOMAD431/from_30_LHS_points/results/nomad02.txt": f"""Version 4.3.1
1 {X} 50 3 -1 -1 -1 -1 -1 1 50

bbe sol bbo obj
2 {X} 60 0 -1 -1 -1 -1 -1 1 60
""",
    "CMAES/outputs/cmaes_02.txt": """bbe sol bbo obj
1   [900, 10, 12, 0.2, 0.2]   [0.0, -1, -1, -1, -1, 2]   40
2   [900, 10, 12, 0.2, 0.2]   [0.0, -1, -1, -1, -1, -2]   80""",
}


@pytest.fixture
def logs(tmp_path):
    folder = tmp_path / "solar/tests/6_MINCOST_TS/v1"
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(text)
    return folder


def test_a_checkout_imports_with_one_command(logs, tmp_path, capsys):
    assert main([str(tmp_path / "solar"), "--tau", "0.1", "--out", str(tmp_path / "out")]) == 0
    assert "on the real program" in capsys.readouterr().out
    with (tmp_path / "out/runs.csv").open() as file:
        runs = {r["solver"]: (r["start"], float(r["f"])) for r in csv.DictReader(file)}
    assert runs == {"NOMAD 3.9.1": ("1", 70), "NOMAD 4.3.1": ("1", 60), "CMA-ES": ("1", 80)}


def test_a_folder_of_the_checkout_gives_its_own_logs_and_a_failure_is_counted(logs):
    (record,) = solar_logs.read(logs / "NOMAD391", [])
    assert record.history["evaluation"].tolist() == [1, 3]
    assert not solar_logs.is_layout(logs.parents[2] / "src")


@pytest.mark.parametrize("line", [f"4 {X} 60 0 -1 -1 -1 -1 -1", "3 900 10", f"3 {X} a b c d e f g"])
def test_a_damaged_log_is_named(logs, line):
    with (logs / "NOMAD431/from_30_LHS_points/results/nomad02.txt").open("a") as file:
        file.write(line)
    with pytest.raises(ValueError, match=r"nomad02\.txt, line 6: expected evaluation 3"):
        solar_logs.logs(logs)
