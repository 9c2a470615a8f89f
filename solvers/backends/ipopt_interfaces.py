"""The two ways to reach Ipopt: cyipopt, and the copy inside CasADi."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import casadi
import numpy as np
from pyomo.common.tee import capture_output

from ...data.errors import InputError, unknown
from ...data.laws import Array
from ..settings import Clock
from .derivatives import buffered

# Ipopt's return codes, the names CasADi gives them, and what they mean here.
_ENDINGS = {
    0: ("Solve_Succeeded", "solved"),
    1: ("Solved_To_Acceptable_Level", "acceptable"),
    2: ("Infeasible_Problem_Detected", "infeasible"),
    3: ("Search_Direction_Becomes_Too_Small", "stopped"),
    4: ("Diverging_Iterates", "failed"),
    5: ("User_Requested_Stop", "stopped"),
    6: ("Feasible_Point_Found", "solved"),
    -1: ("Maximum_Iterations_Exceeded", "stopped"),
    -2: ("Restoration_Failed", "failed"),
    -3: ("Error_In_Step_Computation", "failed"),
    -4: ("Maximum_CpuTime_Exceeded", "stopped"),
    -5: ("Maximum_WallTime_Exceeded", "stopped"),
    -10: ("Not_Enough_Degrees_Of_Freedom", "failed"),
    -12: ("Invalid_Option", "failed"),
    -13: ("Invalid_Number_Detected", "failed"),
}
_COMMON_OPTIONS = """
    tol max_iter max_wall_time max_cpu_time dual_inf_tol constr_viol_tol compl_inf_tol
    acceptable_tol acceptable_iter acceptable_constr_viol_tol print_level output_file
    nlp_scaling_method obj_scaling_factor nlp_scaling_max_gradient bound_relax_factor
    honor_original_bounds bound_push bound_frac mu_strategy mu_init mu_min mu_max mu_oracle
    warm_start_init_point hessian_approximation linear_solver derivative_test max_soc
    expect_infeasible_problem print_timing_statistics mumps_pivtol mumps_mem_percent
"""


class Limits(NamedTuple):
    """The bounds of the variables and of the constraints."""

    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array


@dataclass(frozen=True)
class Run:
    """Ipopt's last iterate, and why it was the last."""

    x: Array
    multipliers: Array
    iterations: int
    status: str

    @property
    def ending(self) -> str:
        return dict(_ENDINGS.values()).get(self.status, "failed")

    @property
    def message(self) -> str:
        return self.status.replace("_", " ").lower()


class Functions:
    """An objective f(x) and constraints g(x), as CasADi expressions and as fast functions."""

    def __init__(self, x: Any, f: Any, g: Any) -> None:
        self.x, self.f, self.g = x, f, g
        self.objective = buffered(casadi.Function("f", [x], [f]))
        self.constraints = buffered(casadi.Function("g", [x], [g]))
        self.casadi_solvers: dict[str, tuple[Any, _Stopper]] = {}

    @cached_property
    def derivatives(self) -> dict[str, Any]:
        """The gradient, the Jacobian and the Lagrangian's Hessian, under cyipopt's names."""
        x, f, g = self.x, self.f, self.g
        prices, weight = casadi.SX.sym("prices", g.numel()), casadi.SX.sym("weight")
        gradient = casadi.densify(casadi.gradient(f, x))
        jacobian = casadi.jacobian(g, x)
        hessian = casadi.tril(casadi.hessian(weight * f + casadi.dot(prices, g), x)[0])

        def pattern(matrix: Any) -> Any:
            rows, columns = (np.array(part, dtype=int) for part in matrix.sparsity().get_triplet())
            return lambda: (rows, columns)

        return {
            "gradient": buffered(casadi.Function("gradient", [x], [gradient])),
            "jacobian": buffered(casadi.Function("jacobian", [x], [jacobian])),
            "jacobianstructure": pattern(jacobian),
            "hessian": buffered(casadi.Function("hessian", [x, prices, weight], [hessian])),
            "hessianstructure": pattern(hessian),
        }


def _option_error(name: str, value: Any, is_known: bool) -> InputError:
    if is_known:
        return InputError(f"Ipopt refuses the value {value!r} for its option '{name}'")
    return unknown("Ipopt option", name, _COMMON_OPTIONS.split())


def _word(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value


class Cyipopt:
    """Ipopt through cyipopt."""

    name = "cyipopt"

    def version(self) -> str:
        import cyipopt

        return ".".join(map(str, cyipopt.IPOPT_VERSION))

    def solve(
        self, nlp: Functions, start: Array, limits: Limits, options: Mapping[str, Any], clock: Clock
    ) -> Run:
        import cyipopt

        iterations = 0

        def intermediate(_mode: int, count: int, *_: float) -> bool:
            nonlocal iterations
            iterations = count
            return not clock.expired

        callbacks = SimpleNamespace(
            objective=lambda x: nlp.objective(x)[0],
            constraints=nlp.constraints,
            intermediate=intermediate,
            **nlp.derivatives,
        )
        problem = cyipopt.Problem(len(start), len(limits.row_lower), callbacks, *limits)
        with capture_output(capture_fd=True) as complaints:
            refused = [
                (name, value)
                for name, value in options.items()
                if not self._set(problem, name, _word(value))
            ]
        if refused:
            raise _option_error(*refused[0], "not a valid option" not in complaints.getvalue())
        x, info = problem.solve(start)
        status = _ENDINGS.get(info["status"], (f"error {info['status']}",))[0]
        return Run(x, info["mult_g"], iterations, status)

    @staticmethod
    def _set(problem: Any, name: str, value: Any) -> bool:
        # Ipopt tells 1 from 1.0, which a user need not.
        for spelling in (value, float(value)) if isinstance(value, int) else (value,):
            try:
                problem.add_option(name, spelling)
            except (TypeError, OverflowError):
                continue
            return True
        return False


class _Stopper(casadi.Callback):
    """CasADi calls this after each iteration, and stops if it returns 1."""

    def __init__(self) -> None:
        super().__init__()
        self.clock = Clock()
        self.construct("stopper", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, _position: int) -> Any:
        return casadi.Sparsity(0, 0)

    def eval(self, _arguments: Any) -> list[int]:
        return [int(self.clock.expired)]


class Casadi:
    """The Ipopt that CasADi's wheel carries."""

    name = "casadi"

    def version(self) -> str:
        header = Path(casadi.__file__).parent / "include" / "coin-or" / "IpoptConfig.h"
        text = header.read_text() if header.is_file() else ""
        found = re.search(r'IPOPT_VERSION "(.+)"', text)
        return found[1] if found else f"of CasADi {casadi.__version__}"

    def solve(
        self, nlp: Functions, start: Array, limits: Limits, options: Mapping[str, Any], clock: Clock
    ) -> Run:
        key = repr(options)
        if key not in nlp.casadi_solvers:
            stopper = _Stopper()
            nlp.casadi_solvers[key] = self._solver(nlp, options, stopper), stopper
        solver, stopper = nlp.casadi_solvers[key]
        stopper.clock = clock
        found = solver(x0=start, **dict(zip(("lbx", "ubx", "lbg", "ubg"), limits, strict=True)))
        stats = solver.stats()
        x, multipliers = (found[name].full().ravel() for name in ("x", "lam_g"))
        return Run(x, multipliers, stats.get("iter_count", 0), stats["return_status"])

    def _solver(self, nlp: Functions, options: Mapping[str, Any], stopper: _Stopper) -> Any:
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        words = {name: _word(value) for name, value in options.items()}
        problem = {"x": nlp.x, "f": nlp.f, "g": nlp.g}
        extras = {"iteration_callback": stopper, "ipopt": words}
        for earlier, _ in nlp.casadi_solvers.values():
            # Deriving takes longer than most solves, so other options reuse the derivatives.
            extras["cache"] = {name: earlier.get_function(name) for name in earlier.get_function()}
        try:
            with capture_output(capture_fd=True):
                return casadi.nlpsol("nlp", "ipopt", problem, quiet | extras)
        except RuntimeError:
            for name, value in words.items():
                self._check_option(name, value)
            raise

    @staticmethod
    def _check_option(name: str, value: Any) -> None:
        x = casadi.SX.sym("x")
        try:
            with capture_output(capture_fd=True):
                casadi.nlpsol("trial", "ipopt", {"x": x, "f": x * x}, {"ipopt": {name: value}})
        except RuntimeError as error:
            raise _option_error(name, value, "No such IPOPT option" not in str(error)) from None


@cache
def has_cyipopt() -> bool:
    """Whether cyipopt imports."""
    try:
        import cyipopt  # noqa: F401
    except ImportError:
        return False
    return True


def interface_for(solver: str | None) -> Cyipopt | Casadi:
    """The interface that a solver's name asks for: cyipopt where there is a choice."""
    if solver != "ipopt-casadi" and has_cyipopt():
        return Cyipopt()
    if solver == "ipopt-cyipopt":
        raise InputError("the solver ipopt-cyipopt is not installed; install the cyipopt extra")
    return Casadi()
