"""The options of LOG-DS and SID-PSM. Defaults are those of Section 4.2 of the LOG-DS paper."""

from dataclasses import dataclass

from solvers.core.options import number
from solvers.parts.given import Function, PartOptions, function_of_state


@dataclass(frozen=True)
class PatternOptions(PartOptions):
    alpha0: float = number(1.0, above=0)
    alpha_min: float = number(1e-8, above=0)  # The stopping test of Section 5.
    theta_alpha: float = number(0.5, above=0, below=1)  # Step contraction.
    phi: float = number(1.0, least=1)  # Step expansion.
    models: bool = True  # The search step.
    # Our choice: models use the points within this many step sizes.
    model_radius: float = number(100.0, least=1)


@dataclass(frozen=True)
class LogDsOptions(PatternOptions):
    gamma: float = number(1e-3, above=0)  # Sufficient decrease is gamma * alpha^2.
    rho0: float = number(0.1, above=0)
    theta_rho: float = number(1e-2, above=0, below=1)  # The contraction of rho.
    nu: float = number(2.0, above=1, most=2)  # The exponent of the exterior penalty.
    beta: float = number(1 + 1e-9, above=1)  # Step 3 tests alpha against c_rho * rho^beta
    c_rho: float = number(1e2, above=0)
    c_g: float = number(1e10, above=0)  # and against c_g * g_min^2.
    penalty: Function | None = function_of_state()


@dataclass(frozen=True)
class ConformingOptions(LogDsOptions):
    # A linear constraint within this distance shapes the poll.
    epsilon: float = number(1e-5, above=0)
