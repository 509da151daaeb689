"""The options of Filter-MVPS. The paper suggests `xi_share`; the other defaults are ours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from solvers.core.options import choice, number
from solvers.parts.given import Function, PartOptions, listed, part, takes


@dataclass(frozen=True)
class MvpsOptions(PartOptions):
    delta0: float = number(1.0, above=0)  # The first mesh size, in units of each variable's scale.
    delta_min: float = number(1e-9, above=0)  # Stop below this.
    # The mesh size is multiplied by tau^m_plus or tau^m_minus: (3.5), (3.6).
    tau: float = number(2.0, above=1, below=100)
    m_plus: int = number(1, least=0, most=10, whole=True)
    m_minus: int = number(-1, least=-10, most=-1, whole=True)
    h_max: float = number(math.inf, least=0)  # 0 leaves the filter empty, which gives MVPS.
    epsilon: float = number(1e-8, above=0)  # An equality adds no violation while |h| is below this.
    centre: str = choice("both", "feasible", "infeasible")  # The incumbent to poll around.
    extended_poll: bool = True
    xi_f: float = number(0.01, above=0)  # The least extended poll triggers, for f and for h.
    xi_h: float = number(0.01, above=0)
    # A trigger is at least this share of the incumbent's value.
    xi_share: float = number(0.05, least=0, most=1e100)
    samples: int = number(0, least=0, whole=True)  # Random points in each search step.
    search: Function | Sequence[Function] | None = part(
        "a function of (state), a list of them, or a function of (blackbox, rng, centre)",
        lambda value: takes(value, 3) or all(takes(search, 1) for search in listed(value)),
    )
