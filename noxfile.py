"""`nox` runs lint, types, docs and tests; `nox -s bench` the benchmarks. They use the current
Python, which needs `pip install -e ".[dev]"`."""

import sys

import nox

nox.options.sessions = ["lint", "types", "docs", "tests"]
nox.options.default_venv_backend = "none"

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@nox.session
def lint(session: nox.Session) -> None:
    session.run(sys.executable, "-m", "ruff", "check", ".")
    session.run(sys.executable, "-m", "ruff", "format", "--check", ".")


@nox.session
def types(session: nox.Session) -> None:
    session.run(sys.executable, "-m", "mypy")


@nox.session
def docs(session: nox.Session) -> None:
    """Build the manual into build/site, or with `-- serve` show it. A broken link fails."""
    command = session.posargs or ["build"]
    session.run(sys.executable, "-m", "mkdocs", *command, "-f", "docs/site/mkdocs.yml")


@nox.session
def tests(session: nox.Session) -> None:
    # The tests start many processes, and PYTHONDONTWRITEBYTECODE would have each parse all this.
    packages = ("problems", "solvers", "profiles", "experiments")
    session.run(sys.executable, "-m", "compileall", "-q", *packages)
    two = ("-n", "2", "--dist", "loadfile")  # By file, or both would compile the same solvers.
    session.run(sys.executable, "-m", "pytest", "-q", *two, *session.posargs, env=_ONE_THREAD)


@nox.session
def bench(session: nox.Session) -> None:
    session.run(sys.executable, "-m", "experiments.benchmarks", *session.posargs, env=_ONE_THREAD)
