from steps import nudged

import solvers
from solvers import Status, Unsupported


def walk(blackbox, rng, size=0.3):
    x, best = blackbox.x0, blackbox(blackbox.x0).f
    while True:
        y = nudged(blackbox, rng, x, size)
        f, g, _ = blackbox(y)
        if f < best and (g <= 0).all():
            x, best = y, f


@solvers.declare(equalities=False)
def brief(blackbox, rng):
    if blackbox.n > 50:
        raise Unsupported("too large")
    for _ in range(20):
        blackbox(nudged(blackbox, rng, blackbox.x0, 0.5))
    return Status.CONVERGED


slsqp = solvers.from_scipy("SLSQP")
