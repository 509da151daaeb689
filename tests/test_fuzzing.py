"""Seeded mutations of the files that users write. Each loads, or gets an error that names it.

DFOBENCH_FUZZ=20000 tries so many of each kind.
"""

import os
import random
import re
import signal
from pathlib import Path

import pytest

import problems
from experiments.planning import definition, plan
from problems.executable import building

TRIALS = int(os.environ.get("DFOBENCH_FUZZ", "150"))
PROBLEM = """command = "echo 1 'a b'"  # Never run.
x0 = [[1, 2.5, 0], [2, 3e-1, 1]]
outputs = ["objective", "inequality", "unrelaxable", "equality", "ignored"]
lower = [-5, -inf, 0]
upper = 9
variables = ["integer", "real", "categorical"]
time_limit = 60
max_output = 1000
failure_value = 1e20
deterministic = false
files = ["starts.txt"]
"""
PARAMETERS = """DIMENSION 3
BB_EXE "$echo starts.txt"  # Never run.
BB_OUTPUT_TYPE OBJ PB EB CNT_EVAL
BB_INPUT_TYPE ( I R B )
BB_REDIRECTION yes
X0 ( 1 2.5 0 )
X0 1 * 1
X0 starts.txt
LOWER_BOUND 0-1 -5
UPPER_BOUND ( 9 9 - )
FIXED_VARIABLE 2
LH_SEARCH 3 0
GRANULARITY * 0.1
"""
STARTS = "1 2.5 0  # The first.\n2 3e-1 1\n"
EXPERIMENT = """title = "Trial"
problems = ["global:G6", "global:G8"]
solvers = ["log-ds", "es-mf(sigma0=0.5)"]
baselines = ["mads-pip"]
seeds = 2
budget = "20(n+1)"
rule = "log-ds"
tolerance = 1e-4
tolerances = [1e-6]
notes = ["A note."]
quick = { problems = ["G6"], seeds = 1, budget = 10, starts = 1 }
conditions = { noise = 1e-3, digits = 4 }
classes = [{ name = "a" }, { name = "b", problems = ["global:G9"], conditions = {} }]
grids = [{ solver = "mads-pip", options = { rho0 = [0.1, 1.0] } }]
[[figures]]
name = "all"
kinds = ["data"]
taus = [0.1]
problems = ["G6"]
classes = ["a"]
[[claims]]
text = "One is ahead."
figure = "all"
pairs = [["log-ds", "mads-pip"]]
at = 10
at_least = 0.0
"""
NAMES = "hs:35 cutest:POWELLSG(N=8) global:G6 aircraft_range(upstream=0) nonsmooth:HS35_L1"
NUMBERS = ["9" * 5000, "9" * 11, "0", "-1", "1.5", "1e6", "1e20", "-1e308", "1e400", "-inf", "nan"]
TEXTS = [f'"{t}"' for t in ("x" * 5000, "", r"\u0000", "0", ".", "~x/y", "(", "a(=)", "a.py:", "/")]
LISTS = ["[]", "[[]]", "[{}]", "[nan]", "[1,'a']", "[true]", "{}", "{a=1}"]
ODD = [*NUMBERS, *TEXTS, *LISTS, *"*-²٣()[],=#$\\\"'é\n\xa0\t", "1979-05-27", "0-9", "[" * 3000]


def mutated(text, rng):
    for _ in range(rng.choice((1, 1, 2, 3))):
        if rng.random() < 0.6:
            text = revalued(text, rng)
            continue
        unit = rng.choice((r"(?m)(?<== ).*$", r'"[^"]*"|[-\w.]+', r"[\w.]+", r".*\n", r"(?s)."))
        spans = [found.span() for found in re.finditer(unit, text)] or [(0, 0)]
        (a, b), (c, d) = rng.choice(spans), rng.choice(spans)
        new = rng.choice((rng.choice(ODD), rng.choice(ODD), "", text[c:d], text[a:b] * 2))
        text = text[:a] + new + text[b:]
    return text


def revalued(text, rng):
    """A number or a text is replaced by another, so that the syntax holds."""
    form, others = rng.choice(
        [
            (r"(?<![\w.:])-?\d[\d.]*(e-?\d+)?", NUMBERS),
            (r'"[^"]*"', TEXTS),
            (r"\[[^\[\]]*\]", LISTS),
        ]
    )
    found = list(re.finditer(form, text))
    if not found:
        return text
    old, other = rng.choice(found), rng.choice([*others, *(each[0] for each in found)])
    return text[: old.start()] + other + text[old.end() :]


def saved(text, rng):
    content = text.encode(rng.choice(["utf-8"] * 12 + ["utf-16", "cp1252"]), "replace")
    at = rng.randrange(len(content) + 1)
    return rng.choice([content] * 12 + [content[:at], content[:at] + rng.randbytes(2)])


def planned(name):
    experiment = definition.read(name)
    try:
        for size in (experiment.quick, definition.Size()):
            plan.make(experiment, experiment.everyone, size, "s2mpj")
    except ValueError as error:  # It names the solver, the problem or the value.
        raise ValueError(f"{name}: {error}") from error


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    def hang(*_):
        pytest.fail("it hangs")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(building, "_try_once", lambda *_: ("", 0.0))
    monkeypatch.setattr(plan, "provenance", dict)
    Path("starts.txt").write_text(STARTS)
    Path("listed.toml").write_text('command = "echo"\nx0 = "starts.txt"\noutputs = "objective"')
    before = signal.signal(signal.SIGVTALRM, hang)
    yield
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    signal.signal(signal.SIGVTALRM, before)


def outcome(read, given):
    """The error's message, or nothing."""
    signal.setitimer(signal.ITIMER_VIRTUAL, 60)  # Of CPU time, which load cannot trip.
    try:
        read(given)
    except ValueError as error:
        return str(error)
    return ""


@pytest.mark.parametrize(
    ("file", "sample", "read", "entry"),
    [
        ("box.toml", PROBLEM, problems.load, "box.toml"),
        ("param.txt", PARAMETERS, problems.load, "param.txt"),
        ("starts.txt", STARTS, problems.load, "listed.toml"),
        ("trial.toml", EXPERIMENT, planned, "trial.toml"),
    ],
    ids=["problem", "parameters", "starts", "experiment"],
)
def test_a_mutated_file_loads_or_is_refused_by_name(file, sample, read, entry):
    Path(file).write_text(sample)
    assert outcome(read, entry) == ""
    refusals = 0
    for seed in range(TRIALS):
        rng = random.Random(seed)
        Path(file).write_bytes(saved(mutated(sample, rng), rng))
        message = outcome(read, entry)
        assert not message or entry in message, seed
        refusals += bool(message)
    assert 0 < refusals < TRIALS


def test_a_mutated_name_loads_or_is_refused():
    rng = random.Random(0)
    assert not any(outcome(problems.load, name) for name in NAMES.split())
    names = (mutated(rng.choice(NAMES.split()), rng) for _ in range(TRIALS // 3))
    assert sum(bool(outcome(problems.load, name)) for name in names) > TRIALS / 6
