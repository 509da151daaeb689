"""A seed gives the same history whichever instructions the processor offers."""

import os
import platform
import subprocess
import sys

import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__

SCRIPT = """
import hashlib, numpy as np, problems, solvers

def fun(x):
    a, b, c, d, e = x.tolist()
    f = a * b * c + (d - 1) / (2 + e * e) + a * a * a * a + abs(b - e)
    return f, [a * b - 1, 0.3 - c - d * d], [a * a + b * b + c * d * e - 2]

problem, digest = problems.from_function(fun, [1.3, -0.7, 2.1, 0.4, 1], -3, 3), hashlib.sha256()
for name in ("mads-pip", "mads-pb", "mads-pip-qms", "mads-pb-qms"):
    digest.update(solvers.solve(problem, name, 1500, seed=1).history.tobytes())
matrix = np.random.default_rng(0).standard_normal((50, 50))
print(digest.hexdigest(), hashlib.sha256(matrix @ matrix).hexdigest())
"""
OLDEST = {
    "OPENBLAS_CORETYPE": "Nehalem",
    "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    "NUMBA_CPU_NAME": "generic",
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX512F,-AVX2,-FMA,-FMA4,-AVX",
}


def digests(changes):
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.check_output(command, env=os.environ | changes, text=True).split()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the settings are for x86-64")
def test_histories_are_those_of_the_oldest_x86_64():
    (histories, product), (old_histories, old_product) = digests({}), digests(OLDEST)
    assert histories == old_histories
    if product == old_product:
        pytest.skip("the settings do not change this machine's BLAS, so little was tested")
