"""The format of stored runs."""

import json
import struct
from dataclasses import replace

import numpy as np
import pytest

from experiments.storage import store
from solvers import Status
from solvers.core.history import ROW

KEY = store.Key("hs:6", "problem", 0, 1, 100, "solver")
HISTORY = np.array([(1, 0.1, 0, 5e-324, 1e308, np.inf), (7, -0.0, 1, 2, 3, np.nan)], ROW)
RUN = store.Run(KEY, Status.CONVERGED, 9, 0.5, HISTORY, "ρ\n", 3, "abc")


def test_runs_come_back_bit_for_bit(tmp_path):
    empty = replace(RUN, key=KEY._replace(seed=0), history=HISTORY[:0], exact_for=[("l1", 1e-4)])
    store.save(tmp_path, [empty, RUN])
    for saved, loaded in zip([empty, RUN], store.load(tmp_path).values(), strict=True):
        assert repr(loaded) == repr(saved)
        assert loaded.history.tobytes() == saved.history.tobytes()


@pytest.mark.parametrize("names", ["ab", "ba"])
@pytest.mark.parametrize(
    ("status", "whole_wins"), [(Status.CRASHED, False), (Status.STALLED, True)]
)
def test_which_of_two_runs_with_one_key_is_read(tmp_path, names, status, whole_wins):
    store.save(tmp_path, [replace(RUN, status=status)], names[0])
    store.save(tmp_path, [replace(RUN, exact_for=[("l1", 1e-4)])], names[1])
    assert (store.load(tmp_path)[KEY].exact_for is None) == whole_wins


def test_no_damaged_byte_gives_a_wrong_run(tmp_path):
    store.save(tmp_path, [RUN], "run")
    path = tmp_path / "store" / "run.npz"
    content = path.read_bytes()
    for i in range(len(content)):
        path.write_bytes(content[:i] + bytes([content[i] ^ 0x55]) + content[i + 1 :])
        for run in store.load(tmp_path).values():
            assert (repr(run), run.history.tobytes()) == (repr(RUN), HISTORY.tobytes())


def test_numpy_reads_the_format(tmp_path):
    store.save(tmp_path, [RUN], "run")
    with np.load(tmp_path / "store" / "run.npz") as archive:
        assert json.loads(archive["header"].tobytes())["runs"][0]["history"] == 2
        assert archive["planes"][1, :, 0].tobytes() == struct.pack("<d", 0.1)


@pytest.fixture
def crowded(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_MOST_LOOSE", 10)
    monkeypatch.setattr(store, "_BUNDLE", 6)
    for seed in range(12):
        status = Status.TIME_LIMIT if seed == 3 else RUN.status
        store.save(tmp_path, [replace(RUN, key=KEY._replace(seed=seed), status=status)])
    return sorted(map(repr, store.load(tmp_path).values()))


def test_gathering_keeps_every_run_and_leaves_a_retry_its_file(tmp_path, crowded):
    (tmp_path / "store" / ".left.partial").touch()
    store.tidy(tmp_path)
    assert len(list((tmp_path / "store").iterdir())) == 3
    assert sorted(map(repr, store.load(tmp_path).values())) == crowded
    assert store.find(tmp_path, KEY._replace(seed=3)).status == Status.TIME_LIMIT


def test_a_reader_misses_nothing_that_is_gathered_under_it(tmp_path, crowded, monkeypatch):
    listings, files = [store.files(tmp_path)], store.files
    store.tidy(tmp_path)
    monkeypatch.setattr(
        store, "files", lambda folder: listings.pop() if listings else files(folder)
    )
    assert sorted(map(repr, store.load(tmp_path).values())) == crowded


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store, "FORMAT", 99)
        store.save(tmp_path, [replace(RUN, caveat="new")])
    with pytest.raises(ValueError, match="format 99"):
        store.load(tmp_path)
