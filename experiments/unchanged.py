"""For maintainers: keep the stored runs of solvers whose code was edited to no effect.

Each edited solver does short seeded runs, with today's code and with that of an earlier commit.
If the histories agree, solvers/identity/unchanged.json records that its runs keep their keys.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from experiments import errors
from experiments.storage import provenance
from problems.cache_folder import directory
from problems.naming import unknown_name
from solvers.identity import lineage
from solvers.registry import BUILT_IN, WRAPPERS

_MODULES = {name: target.partition(":")[0] for name, (target, _) in BUILT_IN.items()}
_MODULES |= {name: target.partition(":")[0] for name, target in WRAPPERS.items()}
_MODULES["from_scipy"] = "solvers.scipy_bridge.as_solver"
# These run in a process of their own, on either version of the code.
_DIGESTS = """
from solvers.identity.lineage import stored_digest
answer = {module: stored_digest(module) for module in asked}
"""
_HISTORIES = """
import hashlib, problems, solvers
made_from = {"from_scipy": "SLSQP", "restarted": "slsqp-fd", "scaled": "slsqp-fd"}
def history(name, problem):
    solver = getattr(solvers, name)(made_from[name]) if name in made_from else name
    budget = 60 if name.startswith(("nomad", "coby")) else 1000
    try:
        result = solvers.solve(problems.load(problem), solver, budget, seed=3)
    except solvers.Unsupported:
        return None
    return [result.status, hashlib.sha256(result.history.tobytes()).hexdigest()]
tried = ["cutest:HS35", "cutest:HS43", "cutest:HS74", "cutest:HS114", "mixed:VESSEL"]
known = [*solvers.names(), *(name for name in made_from if hasattr(solvers, name))]
answer = {name: [history(name, p) for p in tried] for name in asked if name in known}
"""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m experiments.unchanged", description=__doc__)
    parser.add_argument(
        "solvers", nargs="*", metavar="SOLVER", help="default: all that were edited"
    )
    parser.add_argument("--since", default="HEAD", metavar="COMMIT", help="default: HEAD")
    options = parser.parse_args(arguments)

    def everything() -> int:
        vouch(options.solvers or _MODULES, checkout(options.since))
        return 0

    return errors.guarded(everything)


def vouch(names: Iterable[str], earlier: Path) -> None:
    """Record each edited module of these solvers whose runs are those of the code in `earlier`."""
    modules = set()
    for name in names:
        if name not in _MODULES:
            raise ValueError(unknown_name("built-in solver", name, _MODULES))
        modules.add(_MODULES[name])
    before = _ask(earlier, _DIGESTS, modules)
    edited = sorted(module for module in modules if before[module] != lineage.stored_digest(module))
    affected = [name for name, module in _MODULES.items() if module in edited]
    then, now = (_ask(tree, _HISTORIES, affected) for tree in (earlier, provenance.ROOT))
    changed = [name for name in then if then[name] != now[name]]
    for module in sorted({_MODULES[name] for name in then} - {_MODULES[name] for name in changed}):
        lineage.record(module, before[module])
        print(f"{module} keeps its runs.")
    if changed:
        raise ValueError(f"the histories of {', '.join(changed)} have changed: run them again")


def checkout(revision: str) -> Path:
    """The source at a commit. It is kept, so that it compiles only once."""
    try:
        commit = provenance.git("rev-parse", "--verify", f"{revision}^{{commit}}")
    except subprocess.CalledProcessError:
        raise ValueError(f"this checkout has no commit {revision!r}") from None
    folder = directory() / "commits" / commit
    if not (folder / "solvers").is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        provenance.git("archive", f"--output={folder}.tar", commit, "problems", "solvers")
        subprocess.run(["tar", "-xf", f"{folder}.tar", "-C", folder], check=True)
        os.unlink(f"{folder}.tar")
    return folder


def _ask(tree: Path, script: str, asked: Iterable[str]) -> dict[str, Any]:
    whole = f"import json\nasked = {sorted(asked)!r}\n{script}\nprint(json.dumps(answer))"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", whole]
    done = subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise ValueError(f"the code in {tree} failed:\n{done.stderr}")
    return dict(json.loads(done.stdout.splitlines()[-1]))


if __name__ == "__main__":
    sys.exit(main())
