"""The code, libraries and machine behind a result."""

import os
import platform
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).parents[2]
_PACKAGES = ("problems", "solvers", "profiles", "experiments")
_LIBRARIES = ("numpy", "scipy", "numba", "casadi", "optiprofiler", "pynomadbbo", "cma")


@cache
def commit() -> str:
    """The checkout's commit, with "+" if its source was edited; else the installed version."""
    try:
        if (ROOT / ".git").exists():
            edited = git("status", "--porcelain", "--", *_PACKAGES)
            return git("rev-parse", "--short=12", "HEAD") + "+" * bool(edited)
    except (OSError, subprocess.CalledProcessError):
        pass
    return f"version {_version('dfobench')}"


def provenance() -> dict[str, str]:
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    own = {"dfobench": commit(), "machine": machine, "python": platform.python_version()}
    return own | {library: _version(library) for library in _LIBRARIES}


def git(*arguments: str) -> str:
    command = ["git", "-C", str(ROOT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def _version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "unknown"
