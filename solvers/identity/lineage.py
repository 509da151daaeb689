"""The names and digests under which our modules' runs are stored, which outlive a harmless edit.

`unchanged.json` says, for a module, that the code with one digest gives the same histories as the
code with an earlier one. Any other edit matches no entry, and so reruns the solver.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from solvers.identity.fingerprint import code_digest, is_harness

RECORD = Path(__file__).with_name("unchanged.json")
# A user's solver that touches one of our public names has that name's module in its digest.
# These are the names and digests that such modules have there.
_NO_CODE = "4f53cda18c2baa0c"
_STORED_NAMES = {
    "solvers.core.contract": "solvers.contract",
    "solvers.core.plugins": "solvers.plugins",
    "solvers.core.result": "solvers.result",
    "solvers.core.solver": "solvers.method",
    "solvers.core.status": "solvers.status",
    "solvers.scipy_bridge.as_solver": "solvers.scipy_bridge.competitor",
}
_HARNESS_DIGESTS = {
    "solvers.core.plugins": "2c04786ca83a99fb",
    "solvers.core.result": "77d01d0839ca4899",
    "solvers.core.solver": "90ac07702562e3cd",
}


def stored_name(module: str) -> str:
    return _STORED_NAMES.get(module, module)


def stored_digest(module: str) -> str:
    if is_harness(module):
        return _HARNESS_DIGESTS.get(module, _NO_CODE)
    code, earlier = _recorded().get(module, (None, ""))
    return earlier if code == code_digest(module) else code_digest(module)


def stored_options(function: object, options: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Where a default has changed, runs that are stored without that option had the old one."""
    stored = dict(options)
    origin = getattr(function, "__module__", ""), getattr(function, "__name__", "")
    if origin in (("solvers.peers.nomad", "nomad_pb"), ("solvers.peers.nomad", "nomad_pip")):
        order = stored.pop("order", "model")
        if order != ("model" if stored.get("models") else "angle"):
            stored["order"] = order
    return sorted(stored.items())


def record(module: str, earlier: str) -> None:
    """Vouch that the module, as it is now, gives the runs that are stored under `earlier`."""
    entries = _recorded() | {module: [code_digest(module), earlier]}
    lines = (f" {json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries))
    RECORD.write_text("{\n" + ",\n\n".join(lines) + "\n}\n")  # Spaced, so that edits merge.
    _recorded.cache_clear()


@cache
def _recorded() -> dict[str, list[str]]:
    return dict(json.loads(RECORD.read_bytes()))
