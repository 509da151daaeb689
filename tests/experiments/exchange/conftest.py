from pathlib import Path

import pytest

from experiments.exchange import incoming


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def written():
    def write(files):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())

    return write


@pytest.fixture
def imported():
    """The plan and the runs of some histories, or else a cost table."""

    def read(*sources, **given):
        options, paths = incoming.Options(**given), list(map(Path, sources))
        forms = [incoming._detect(path, options) for path in paths]
        if forms[0] in ("costs", "perprof"):
            return incoming.read_costs(paths, forms, options)
        return incoming._histories(paths, forms, options, "t")

    return read
