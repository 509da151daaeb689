"""The options of MADS. Defaults are the MADS-PIP paper's, or NOMAD 4's where it relies on them."""

import math
from dataclasses import dataclass

from solvers.core.options import choice, number
from solvers.parts.given import Function, PartOptions, function_of_state


@dataclass(frozen=True)
class MadsOptions(PartOptions):
    speculative: bool = True
    mesh: str = choice("nomad", "plain")  # How its first sizes are rounded, and its ties broken.
    anisotropy: float = number(0.1, least=0, most=1)  # 0 makes the mesh isotropic.
    min_frame: float = number(1e-13, above=1e-60)  # Stop when every frame size is below this.
    # The infeasible incumbent is primary if its f is lower by this.
    trigger: float = number(0.1, least=0)
    models: bool = False  # The quadratic model search.
    model_box: float = number(4.0, above=0)  # The side of its box, in frame sizes.
    model_evaluations: int = number(2000, above=1)  # The budget of a surrogate problem.
    model_points: int = number(200, above=1)  # Our choice, for speed: NOMAD fits up to 500.


@dataclass(frozen=True)
class PbOptions(MadsOptions):
    # An equality adds no violation while |h| is below this (Section 5.1).
    epsilon: float = number(1e-8, above=0)
    # A violation below this counts as none, if the inequalities hold. NOMAD's is 1e-13.
    threshold: float = number(0.0, least=0, below=math.inf)


@dataclass(frozen=True)
class PipOptions(MadsOptions):
    """Section 4.2."""

    rho0: float = number(0.1, above=0)  # The first penalty-barrier parameter.
    theta_rho: float = number(1e-2, above=0, below=1)  # Its contraction.
    beta: float = number(1 + 1e-9, above=1)  # Step 3 tests the frame size against b_rho * rho^beta
    b_rho: float = number(10.0, above=0)
    b_c: float = number(1e10, above=0)  # and against b_c * phi_prox^2.
    b_int: float = number(1.0, above=0)  # The weight of the barrier.
    # A row moves to the barrier once g <= -epsilon_ext.
    epsilon_ext: float = number(1e-14, above=0)
    penalty: Function | None = function_of_state()
