"""The compiled thinning against its definition."""

import numpy as np
import pytest

from profiles.thinning import thin
from solvers.core.history import ROW


def history(violation, f):
    rows = np.zeros(len(f), ROW)
    rows["evaluation"], rows["f"] = np.arange(1, len(f) + 1), f
    rows["h_max"] = rows["l1"] = rows["l2"] = violation
    return rows


def needed(violation, f):
    def dominated(i, f):
        return ((violation[:i] <= violation[i]) & (f[:i] <= f[i])).any()

    return [i + 1 for i in range(len(f)) if not (dominated(i, f) and dominated(i, -f))]


@pytest.mark.parametrize("levels", [3, 30, 3000])
def test_just_the_undominated_rows_are_kept(levels):
    violation, noise = np.random.default_rng(levels).integers(levels, size=(2, 600))
    f = noise // 5 - violation
    assert list(thin(history(violation, f))["evaluation"]) == needed(violation, f)


def test_a_front_too_long_to_hold_loses_no_row():
    violation, noise = np.random.default_rng(0).integers(3000, size=(2, 3000))
    f = noise // 1000 - violation
    assert set(thin(history(violation, f))["evaluation"]) >= set(needed(violation, f))
