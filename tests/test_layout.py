"""Which folder may import which. docs/architecture.md draws these arrows."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FAMILIES = ("evolution", "mads", "mixed", "pattern", "peers", "restoration", "sqp")
PACKAGES = {
    "problems": set(),
    "profiles": set(),
    "solvers": {"problems"},
    "experiments": {"problems", "solvers", "profiles"},
}
FOLDERS = {
    "experiments.storage": set(),
    "experiments.planning": {"storage"},
    "experiments.execution": {"planning", "storage"},
    "experiments.reporting": {"planning", "storage"},
    "experiments.exchange": {"reporting", "planning", "storage"},
    "solvers.identity": set(),
    "solvers.core": {"identity", "registry"},
    "solvers.parts": {"core"},
    **{f"solvers.{family}": {"core", "parts"} for family in FAMILIES},
    "solvers.wrappers": {"core", "parts"},
    "solvers.scipy_bridge": {"core", "peers"},
}


def imported_by(folder):
    """The full names that the folder's import statements give, as lists of words."""
    for path in ROOT.joinpath(*folder.split(".")).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path}: solvers' digests follow absolute imports only"
                yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_between_packages_go_one_way(package):
    imported = {name[0] for name in imported_by(package)}
    assert imported & PACKAGES.keys() == PACKAGES[package] | {package}


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_only_from_those_below_it(folder):
    package, own = folder.split(".")
    siblings = {name[1] for name in imported_by(folder) if name[0] == package and name[1:]}
    assert siblings - {own} <= FOLDERS[folder]


def test_every_folder_has_its_place():
    found = {
        f"{package}.{path.parent.name}"
        for package in ("experiments", "solvers")
        for path in (ROOT / package).glob("*/__init__.py")
    }
    assert found - {"experiments.benchmarks"} == FOLDERS.keys()
