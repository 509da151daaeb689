"""NOMAD 4, through PyNomad.

PyNomad swallows the callback's exceptions, takes over Ctrl-C, keeps state between runs and
ends the interpreter on some inputs. So each run has a child process that only proposes points.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from typing import IO

import numpy as np

from problems.model import Vector
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.options import Options, choice
from solvers.core.status import Status
from solvers.parts.discrete import discrete_mask, rounded
from solvers.peers import nomad_process

_SEEDS = 10**6  # NOMAD seeds its generator by drawing SEED numbers, so a large seed is slow.
_RUN_FLAGS = {1: Status.CONVERGED, -1: Status.CONVERGED, -3: Status.START_FAILED}


@dataclass(frozen=True)
class PaperOptions(Options):
    models: bool = False  # The quadratic model search.
    order: str = choice("model", "angle")  # Of the poll. NOMAD's default is by model.


@declare(library="pynomadbbo", unrelaxable=True, integers=True)
def nomad(blackbox: Evaluator, rng: np.random.Generator) -> Status:
    """NOMAD with its defaults."""
    return _run(blackbox, rng, _defaults(blackbox))


@declare(library="pynomadbbo", unrelaxable=True, integers=True)
def nomad_vns(blackbox: Evaluator, rng: np.random.Generator) -> Status:
    """NOMAD with its defaults and the variable neighbourhood search."""
    return _run(blackbox, rng, [*_defaults(blackbox), "VNS_MADS_SEARCH yes"])


@declare(library="pynomadbbo", unrelaxable=True, integers=True)
def nomad_pb(blackbox: Evaluator, rng: np.random.Generator, options: PaperOptions) -> Status:
    """MADS-PB as in Section 5.1 of the MADS-PIP paper."""
    return _run(blackbox, rng, _paper_settings(options))


@declare(library="pynomadbbo", integers=True)
def nomad_pip(blackbox: Evaluator, rng: np.random.Generator, options: PaperOptions) -> Status:
    """The authors' own MADS-PIP."""
    return _run(blackbox, rng, [*_paper_settings(options), "MADSPIP_OPTIMIZATION yes"])


def _defaults(blackbox: Evaluator) -> list[str]:
    # NOMAD's default poll, Ortho n+1, crashes on one variable. There 2n is the same set.
    return ["DIRECTION_TYPE ORTHO 2N"] if blackbox.n == 1 else []


def _paper_settings(options: PaperOptions) -> list[str]:
    search = f"QUAD_MODEL_SEARCH {'yes' if options.models else 'no'}"
    order = ["EVAL_QUEUE_SORT DIR_LAST_SUCCESS"] if options.order == "angle" else []
    return ["DIRECTION_TYPE ORTHO 2N", "NM_SEARCH no", search, *order]


def _run(blackbox: Evaluator, rng: np.random.Generator, settings: list[str]) -> Status:
    inequalities = ["EB" if row in blackbox.unrelaxable else "PB" for row in range(blackbox.m)]
    parameters = [
        " ".join(["BB_OUTPUT_TYPE OBJ", *inequalities, *["EQPB"] * blackbox.p]),
        f"LOWER_BOUND {_bounds(blackbox.lower)}",
        f"UPPER_BOUND {_bounds(blackbox.upper)}",
        f"SEED {rng.integers(_SEEDS)}",
        "DISPLAY_DEGREE 0",
        *settings,
    ]
    if (whole := discrete_mask(blackbox)).any():  # NOMAD 4 has no categorical type.
        parameters.append(f"BB_INPUT_TYPE ( {' '.join(np.where(whole, 'I', 'R'))} )")
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            [sys.executable, "-P", nomad_process.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            bufsize=0,
        ) as child,
    ):
        assert child.stdin and child.stdout
        try:
            child.stdin.write(json.dumps([blackbox.x0.tolist(), parameters]).encode() + b"\n")
            with open(child.stdout.fileno(), "rb", closefd=False) as requests:
                if (status := _serve(blackbox, requests, child.stdin)) is not None:
                    return status
            code = child.wait()
        finally:
            child.kill()
        log.seek(0)
        output = log.read()[-2000:].decode(errors="replace")
    raise RuntimeError(f"NOMAD ended with exit code {code}:\n{output}")


def _serve(blackbox: Evaluator, requests: IO[bytes], replies: IO[bytes]) -> Status | None:
    """Evaluate the points that NOMAD asks for. None means that it died."""
    whole = discrete_mask(blackbox)
    for line in requests:
        words = line.split()
        if words[0] == b"end":
            return _RUN_FLAGS.get(int(words[1]), Status.FINISHED)
        x = np.array([float(word) for word in words])
        outputs = ""
        if np.isfinite(x).all():
            # NOMAD compares to within 1e-13, so it may overstep a bound, or miss a whole value.
            values = blackbox.values(rounded(x, whole).clip(blackbox.lower, blackbox.upper))
            if np.isfinite(values[0]):
                outputs = " ".join(map(repr, values.tolist()))
        if blackbox.evaluations == blackbox.budget:
            return Status.BUDGET_SPENT
        replies.write(outputs.encode() + b"\n")
    return None


def _bounds(bounds: Vector) -> str:
    return "( " + " ".join(repr(b) if np.isfinite(b) else "-" for b in bounds.tolist()) + " )"
