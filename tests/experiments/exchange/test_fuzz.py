"""Seeded mutations of each kind of file end in a load, or in an error that names the file.

FUZZ_ROUNDS=5000 makes a longer search.
"""

import os
import random
import re
import shutil
from pathlib import Path

import pytest

from experiments.exchange import cost_report, outgoing
from experiments.exchange.costs import CostTable
from experiments.reporting.report import Report
from experiments.storage import store

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 30))
EVALUATIONS = (
    "solver,problem,n,seed,budget,evaluation,f,g1,h1\nA,P,1,0,9,1,10,-1,0\nA,P,1,0,9,4,1.5,0,1e-9\n"
    "B,P,1,0,9,1,10,-1,0\nB,P,1,0,9,2,-5,0.1,0\nA,Q,2,0,9,1,3,2,\nB,Q,2,0,9,1,3,2,\n"
)
HISTORY = "( 1 2 ) 5 -1\n( 0.5 1 ) 1.25 0\n3 3\n"
SAMPLES = {
    "evaluations": {"in/t.csv": EVALUATIONS},
    "summaries": {"in/t.csv": "problem;x1;f;g_max;h_max;l1;l2\nP;0;2,5;0;0;0;0\nP;1;1;1;0;1;1\n"},
    "runs": {"in/t.csv": 'solver,problem,seed,status,time\nA,P,0,ok,1.5\n"B, b",P,0,failed,9\n'},
    "columns": {"in/t.csv": "Times\nproblem\tnvar\tA\tB\nP\t2\t1.5\t3\nQ\t3\t\t4\nR\t4\t2\t1\n"},
    "perprof": {
        "in/t/a.table": "---\nalgname: A\nsuccess: [c, ok]\nmaxtime: 9\ncol_time: 3\n---\nP ok 1\n",
        "in/t/b.table": "#Name B\nP c 2.5 0.1\nQ d 9\n",
    },
    "runnerpost": {
        "in/t/algo_selection.def": "a (A) [STATS_FILE_OUTPUT SOL OBJ CST]\n"
        "b (B) [STATS_FILE_NAME s.txt] [ADD_PBINSTANCE_TO_STATS_FILE yes]\n",
        "in/t/problem_selection.def": "p (P) [N 2] [M 2] [PB_INSTANCE 1 2] [EQUALITIES 0]\n",
        "in/t/a/p/history.txt": HISTORY,
        "in/t/b/p/s.1.txt": "1 5 -1\n7 2 0\n",
    },
    "star": {
        "in/t/post_selection.json": '{"algo_selection": [{"id": "a", "name": "A", "parameters": '
        '{"STATS_FILE_OUTPUT": ["SOL", "OBJ", "CST"]}}], "problem_selection": [{"id": "*"}]}',
        "in/t/a/history.1.txt": "DIM = 2 M = 2\n" + HISTORY,
    },
    "export": {},
}
TOKENS = r"""0 -1 1e20 -1e308 1e999 1e18 4294967296 1e-320 nan inf 1,234 0.5 true null NA * . .. /
[ ] ( ) { } [] {} " ' # --- ; , : | \ $x_ % &a *a é ٣ ² problem solver n f OBJ CST"""
WORDS = [*TOKENS.split(), "", *" \n\t\r\0\ufeff", *(5000 * each for each in "9[ "), "a" * 300]


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.findall(rng.choice([r"[\w.+-]+|.|\n", r"[\w.+-]+|[^\w.+-]+", r".*\n|.+"]), text)
        parts = parts or [""]
        i = rng.randrange(len(parts))
        choices = [rng.choice(WORDS)] * 3 + [rng.choice(parts), 2 * parts[i], ""]
        parts[i] = rng.choice([*choices, parts[i] + rng.choice(WORDS)])
        text = "".join(parts[: i + 1] if rng.random() < 0.05 else parts)
    content = text.encode(rng.choice(["utf-8"] * 9 + ["utf-16"]))
    return content if rng.random() < 0.95 else content[: rng.randrange(len(content) + 1)] + b"\xff"


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_mutated_file_loads_or_is_named(written, imported, kind):
    files, rng = SAMPLES[kind], random.Random(kind)
    if kind == "export":  # With its label.
        written({"e.csv": EVALUATIONS})
        plan, runs = imported("e.csv")
        store.save(Path("e"), list(runs.values()))
        plan.save(Path("e"))
        outgoing.send(Path("e"), "evaluations", Path("in/t.csv"), None, None)
        files = {str(path): path.read_text("utf-8") for path in sorted(Path("in").iterdir())}
        shutil.rmtree("in")
    source, loads = "in/t.csv" if "in/t.csv" in files else "in/t", []
    for round_ in range(ROUNDS):
        name = rng.choice(list(files))
        content = mutated(files[name], rng) if round_ else files[name]
        written(files | {name: content})
        try:
            read = imported(source)
            if isinstance(read, CostTable):
                cost_report._curves(read.matrix())
            else:
                assert Report(*read).profiles["y"].between(0, 1).all()
            loads.append(round_)
        except Exception as error:
            error.add_note(f"Round {round_}, {name}: {content[:2000]!r}")
            if not (isinstance(error, ValueError | OSError) and "in/t" in str(error)):
                raise
    assert loads[0] == 0 and 1 < len(loads) < ROUNDS
