"""From a file that declares a program to a problem."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from problems.executable import nomad_file
from problems.executable.declaration import Declaration
from problems.executable.journal import Journal, digest
from problems.executable.locating import absolute_command, dependencies, is_code
from problems.executable.program import Program
from problems.model import Problem, ProblemError, Vector
from problems.reading import read_toml


def build(path: Path) -> Problem:
    """A TOML file by its suffix, or else a NOMAD parameter file."""
    if path.suffix.lower() == ".toml":
        declaration, note = read_toml(path, Declaration), ""
    else:
        declaration, note = nomad_file.read(path)
    try:
        return _problem(str(path), declaration, path.absolute().parent, note)
    except (ValueError, OSError) as error:
        raise ProblemError(f"{path}: {error}") from None


def _problem(name: str, declared: Declaration, folder: Path, note: str) -> Problem:
    x0, *other_starts = declared.starts(folder)
    variables = ["real"] * len(x0) if declared.variables is None else declared.variables
    if len(variables) != len(x0):
        raise ValueError(f"variables has {len(variables)} entries, but x0 has {len(x0)}")
    for missing in (file for file in declared.files if not file or not (folder / file).exists()):
        raise ValueError(f"files lists {missing!r}, which is not in {folder}")
    tops = {Path(os.path.normpath(file)).parts[:1] for file in declared.files}
    program = Program(
        absolute_command(declared.words, folder),
        declared.outputs,
        whole=[i for i, kind in enumerate(variables) if kind != "real"],
        links=[folder.joinpath(*top) for top in tops - {(), (os.sep,), (os.pardir,)}],
        time_limit=declared.time_limit,
        max_output=declared.max_output,
        failure_value=declared.failure_value,
        output_file=declared.output_file,
        deterministic=declared.deterministic,
    )
    problem = Problem(
        name,
        program,
        x0,
        declared.lower,
        declared.upper,
        sizes=program.sizes,
        unrelaxable=program.unrelaxable,
        integers=[i for i, kind in enumerate(variables) if kind == "integer"],
        categorical=[i for i, kind in enumerate(variables) if kind == "categorical"],
        other_starts=other_starts,
        note=note,
    )
    _warn_of_moves(problem, [x0, *other_starts])
    files = dependencies(program.command, [folder / file for file in declared.files])
    version, problem.seconds = _try_once(program, declared, files, problem.x0)
    problem.identity = digest([version, replace(declared, x0=[])])
    return problem


def _warn_of_moves(problem: Problem, declared: list[list[float]]) -> None:
    """A start beyond a bound is projected onto it. In a file, one of the two is a mistake."""
    moves = np.argwhere(np.array(problem.starts) != declared)
    for k, i in moves[:1]:
        given, moved = declared[k][i], problem.starts[k][i]
        side = "lower" if given < moved else "upper"
        limit = "fixed value" if problem.lower[i] == problem.upper[i] else f"{side} bound"
        more = f", and {len(moves) - 1} more values are moved" if len(moves) > 1 else ""
        logging.getLogger("dfobench").warning(
            f"{problem.name}: {f'start {k}' if len(declared) > 1 else 'the start'} gives variable "
            f"{i} the value {given:.15g}, which is moved to its {limit} {moved:.15g}{more}"
        )


def _try_once(
    program: Program, declared: Declaration, files: Sequence[Path], x0: Vector
) -> tuple[str, float]:
    """Give `program` its journal, and run it at x0 unless this version of it has been tried.

    Returns the version and the seconds that the call took. An argument that the call writes
    to, such as a log, is no part of the version.
    """
    words = [declared.words, declared.outputs, declared.output_file, declared.deterministic]
    trials = Journal("trials")
    command = digest(program.command)

    def open_journal() -> str:
        written = trials.get(command)
        version = digest(words, [file for file in files if str(file) not in written])
        program.journal = Journal(version)
        return version

    version = open_journal()
    for seconds, finished in trials.get(version):
        if finished or seconds >= program.time_limit:
            return version, seconds
    paths = set(filter(os.path.isabs, program.command[1:]))
    before = {path: _stamp(path) for path in paths}
    reply = program.try_start(x0)
    for path in paths:
        # Code that changes meanwhile was edited, and must stay in the version.
        if _stamp(path) != before[path] and not is_code(Path(path)):
            trials.add(command, path)
    version = open_journal()
    program.keep(x0, reply)
    trials.add(version, [reply.seconds, not reply.stopped])
    return version, reply.seconds


def _stamp(path: str) -> tuple[int, int] | None:
    if not os.path.isfile(path):
        return None
    status = os.stat(path)
    return status.st_mtime_ns, status.st_size
