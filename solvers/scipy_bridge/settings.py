"""The options of `minimize`, under any of SciPy's names for them, as those of a run."""

import dataclasses
import inspect
import math
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any

from scipy.optimize import OptimizeWarning

from solvers.core.solver import BoundSolver, SolverFunction

_LIMITS = ("maxfev", "maxiter", "budget")  # As in SciPy's COBYLA, `maxiter` counts evaluations.
# Each of these stands for the first of its options that the solver has.
_STOPPING = (
    "tol",
    "min_frame",
    "alpha_min",
    "sigma_min",
    "step_tolerance",
    "delta_min",
    "final_radius",
    "accuracy",
)
_FIRST_STEP = ("radius", "initial_radius", "alpha0", "sigma0")
_MEANINGS = {
    **dict.fromkeys(("tol", "ftol", "final_tr_radius"), _STOPPING),
    **dict.fromkeys(("rhobeg", "initial_tr_radius"), _FIRST_STEP),
}
_TOLERANCES = ("catol", "feasibility_tol")


@dataclasses.dataclass(frozen=True)
class Settings:
    options: dict[str, Any]  # The solver's own.
    budget: int | None = None
    seed: int = 0
    tolerance: float | None = None
    f_target: float = -math.inf
    disp: bool = False


def settled(solver: str | SolverFunction, *layers: Mapping[str, Any]) -> Settings:
    """A later layer wins over an earlier one, whichever names the two use."""
    bound = BoundSolver(solver, {})
    parameters = list(inspect.signature(bound.function).parameters.values())[2:]
    own = {parameter.name for parameter in parameters}
    if parameters and dataclasses.is_dataclass(kind := parameters[0].annotation):
        own = {field.name for field in dataclasses.fields(kind)}
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    # `minimize` is a local search, and its callers trust only a run that ends by its own test.
    options: dict[str, Any] = {}
    if bound.name == "sqp-ds" and "restarts" not in bound.options:
        options["restarts"] = False
    ours: dict[str, Any] = {}
    for layer in map(dict, layers):
        limits = [limit for name in _LIMITS if (limit := layer.pop(name, None)) is not None]
        ours |= {"budget": min(limits)} if limits else {}
        foreign = [*_MEANINGS, *_TOLERANCES, "f_target"] * (not takes_any)
        for name in [*(name for name in foreign if name not in own), "tol"]:
            if (value := layer.pop(name, None)) is None:
                continue
            if name not in _MEANINGS:
                ours["tolerance" if name in _TOLERANCES else name] = value
            elif meant := [option for option in _MEANINGS[name] if option in own]:
                options[meant[0]] = value
            else:
                message = f"{bound.name} has no option of that meaning, so {name} is ignored"
                warnings.warn(message, OptimizeWarning, stacklevel=4)
        ours |= {name: layer.pop(name) for name in ("seed", "tolerance", "disp") if name in layer}
        options |= layer
    if not isinstance(ours.get("f_target", 0), Real):
        raise ValueError(f"f_target = {ours['f_target']!r} must be a number")
    return Settings(options, **ours)
