"""The options of SQP-DS. Each switch removes one part, for the ablation in docs/sqp-ds.md."""

from dataclasses import dataclass

from solvers.core.options import Options, number


@dataclass(frozen=True)
class SqpOptions(Options):
    # The first trust radius, in units of the variables' scale.
    radius: float = number(1.0, above=0)
    # A descent ends at a feasible point whose step is shorter than this, in the same units.
    step_tolerance: float = number(0.0, least=0)
    units: bool = True  # Find each variable's unit from the outputs.
    curvature: bool = True  # Learn a Hessian for each output.
    corrections: bool = True  # Follow a step by moves back to the constraints.
    reuse: bool = True  # Step again with no poll while the models predict well.
    noise: bool = True  # Measure the noise, and keep the poll's radius above it.
    cuts: bool = True  # Model an output with kinks by cutting planes.
    secant: bool = True  # Take turns with a descent that has one Hessian, for the Lagrangian.
    search: bool = True  # Now and then, restart where the trend of a wide sample leads.
    restarts: bool = True  # Spend what is left of the budget on other starts.
