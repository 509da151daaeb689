"""IPOPT on finite differences, through CasADi.

CasADi prints and swallows what a callback raises, Ctrl-C and the end of the budget too. So IPOPT
runs in a thread that only asks, and the caller's thread evaluates.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

import casadi as ca
import numpy as np

from problems.model import Vector
from solvers.core.contract import declare
from solvers.core.evaluator import Evaluator
from solvers.core.options import number
from solvers.core.status import Status
from solvers.peers.gradients import DifferenceOptions, Differences, NoDerivative
from solvers.peers.scipy_solvers import _projected

_EXITS = {
    "Solve_Succeeded": Status.CONVERGED,
    "Solved_To_Acceptable_Level": Status.CONVERGED,
    "Feasible_Point_Found": Status.CONVERGED,
    "Infeasible_Problem_Detected": Status.INFEASIBLE,
    "Restoration_Failed": Status.RESTORATION_FAILED,
    "Not_Enough_Degrees_Of_Freedom": Status.DEPENDENT_CONSTRAINTS,
}

_Answer = Callable[[Vector], np.ndarray]


@dataclass(frozen=True)
class IpoptOptions(DifferenceOptions):
    accuracy: float = number(1e-8, above=0)  # IPOPT's `tol`, with its default.
    memory: int = number(6, least=1, below=10**4, whole=True)  # Pairs in L-BFGS. IPOPT's default.


@declare(library="casadi")
def ipopt_fd(blackbox: Evaluator, rng: np.random.Generator, options: IpoptOptions) -> Status:
    """Wächter and Biegler's interior-point filter method, with L-BFGS and one-sided differences."""
    if np.isinf(blackbox.values(blackbox.x0)[0]):
        return Status.START_FAILED
    values, line = _projected(blackbox), _Line()
    derivative = Differences(blackbox, values, options)
    with np.errstate(all="ignore"), ThreadPoolExecutor(1) as thread:
        try:
            run = thread.submit(_optimize, blackbox, options, line, values, derivative)
            run.add_done_callback(lambda run: line.questions.put(None))
            while question := line.questions.get():
                function, x = question
                line.answers.put(function(x))
        except NoDerivative:
            return Status.FINISHED
        finally:
            line.close()
    return _EXITS.get(run.result(), Status.FINISHED)


class _Line:
    """Between the two threads. Once it is closed, every answer is NaN, and IPOPT ends."""

    def __init__(self) -> None:
        self.questions: SimpleQueue[tuple[_Answer, Vector] | None] = SimpleQueue()
        self.answers: SimpleQueue[np.ndarray | float] = SimpleQueue()
        self._closed = False

    def ask(self, function: _Answer, x: Vector) -> np.ndarray | float:
        if self._closed:
            return np.nan
        self.questions.put((function, x))
        return self.answers.get()

    def close(self) -> None:
        self._closed = True
        self.answers.put(np.nan)


class _Asking(ca.Callback):
    """A dense function of x for CasADi."""

    def __init__(self, line: _Line, function: _Answer, n: int, shape: tuple[int, int]) -> None:
        super().__init__()
        self._line, self._function, self._n, self._shape = line, function, n, shape
        self.construct("asking", {})

    def get_sparsity_in(self, i: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._n)

    def get_sparsity_out(self, i: int) -> ca.Sparsity:
        return ca.Sparsity.dense(*self._shape)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        answer = self._line.ask(self._function, np.frombuffer(arguments[0]).copy())
        np.frombuffer(results[0])[:] = np.ravel(answer, order="F")
        return 0


def _optimize(
    blackbox: Evaluator, options: IpoptOptions, line: _Line, values: _Answer, derivative: _Answer
) -> str:
    """Run IPOPT, and return how it ended."""
    n, rows = blackbox.n, 1 + blackbox.m + blackbox.p
    asking = _Asking(line, values, n, (rows, 1)), _Asking(line, derivative, n, (rows, n))
    x, p = ca.MX.sym("x", n), ca.MX.sym("p", 0)
    outputs, jacobian = (function(x) for function in asking)
    f, c = outputs[0], outputs[1:, 0]
    settings: dict[str, Any] = {
        "grad_f": ca.Function("grad_f", [x, p], [f, jacobian[0, :].T]),
        "jac_g": ca.Function("jac_g", [x, p], [c, jacobian[1:, :]]),
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "print_time": False,
        "show_eval_warnings": False,
        "inputs_check": False,  # It prints a warning of more equalities than variables.
        "ipopt": {
            "hessian_approximation": "limited-memory",
            "limited_memory_max_history": int(options.memory),
            "tol": float(options.accuracy),
            "bound_relax_factor": 0.0,  # By default, bounds and inequalities give way by 1e-8.
            # The budget ends first, unless IPOPT keeps returning to points that it knows.
            "max_iter": min(blackbox.budget // n + 100, 10**8),
            "option_file_name": "",
            "print_level": 0,
            "sb": "yes",
        },
    }
    problem: dict[str, Any] = {"x": x, "f": f, "g": c}
    solver = ca.nlpsol("ipopt", "ipopt", problem, settings)
    least = [-np.inf] * blackbox.m + [0.0] * blackbox.p
    solver(x0=blackbox.x0, lbx=blackbox.lower, ubx=blackbox.upper, lbg=least, ubg=0)
    return str(solver.stats()["return_status"])
