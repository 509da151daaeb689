"""A digest of a live object, in which the code of any solver of ours that it uses counts too."""

from problems.identity import contents
from solvers.identity.lineage import stored_digest, stored_name


class Contents(contents.Contents):
    def _versions(self, modules: set[str]) -> list[str]:
        return sorted(stored_digest(m) for m in modules if m.startswith("solvers."))

    def _name(self, module: str) -> str:
        return stored_name(module)
