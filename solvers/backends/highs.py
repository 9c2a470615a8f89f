"""HiGHS, through highspy. The program goes over as arrays, which is the fastest way."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from ...data.errors import InputError, unknown
from ..settings import Settings
from .program import Answer, LinearProgram, ObjectiveOptions, Request, refused_value

NAME = "HiGHS"
OBJECTIVE_OPTIONS = ObjectiveOptions("mip_abs_gap", "objective_bound", "objective_target")

_Status = highspy.HighsModelStatus
_OK = highspy.HighsStatus.kOk
_ENDINGS: dict[Any, Any] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kUnboundedOrInfeasible: "unbounded",
}
_LIMITS = {
    _Status.kTimeLimit: ["time_limit"],
    _Status.kIterationLimit: [f"{each}_iteration_limit" for each in ("simplex", "ipm", "pdlp")],
    _Status.kSolutionLimit: [
        f"mip_max_{each}" for each in ("nodes", "leaves", "stall_nodes", "improving_sols")
    ],
    _Status.kObjectiveBound: ["objective_bound"],
    _Status.kObjectiveTarget: ["objective_target"],
    _Status.kInterrupt: [],
}
_STALLED = (_Status.kUnknown, _Status.kSolveError, _Status.kNotset)
_MANY_ENTRIES = 200_000
"""From here on, the interior point method solves the first relaxation sooner than simplex."""
_BRIEF_WORK = 100_000
"""Nodes times nonzeros, of a brief search."""
_FOR_TINY_ENTRIES = {"presolve": "off", "mip_feasibility_tolerance": 1e-8}
_CAREFUL = {
    "presolve": "off",
    "random_seed": 1,
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


def check(options: Mapping[str, Any]) -> str:
    """Refuse options that the solver does not take, and return its version."""
    return str(_configured(options).version())


def solve(program: LinearProgram, request: Request) -> Answer:
    """Solve a linear program."""
    settings, entries = request.settings, len(program.values)
    options = {
        "mip_rel_gap": request.gap,
        "mip_abs_gap": 0.0,
        "small_matrix_value": 1e-12,
        **(_FOR_TINY_ENTRIES if program.has_tiny_entries else {}),
        **({"mip_lp_solver": "ipm"} if entries > _MANY_ENTRIES else {}),
        **({"mip_max_nodes": 1 + _BRIEF_WORK // (1 + entries)} if request.brief else {}),
        **request.tuning,
        **(_CAREFUL if request.careful else {}),
        "log_to_console": settings.log or bool(settings.options.get("output_flag")),
        "output_flag": settings.log or "log_file" in settings.options,
        **settings.options,
    }
    highs = _configured(options)
    _pass_program(highs, program)
    if request.start is not None:
        columns, values = request.known_start
        highs.setSolution(len(columns), np.array(columns, dtype=np.int32), np.array(values))
    if request.basic:
        _set_basis(highs, program, request.basic)
    if request.report:
        _report_progress(highs, request.report)
    run(highs, settings)

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    limits = [name for name in _LIMITS.get(status, ()) if name in options]
    cause = highs.modelStatusToString(status).lower()
    found = status == _Status.kOptimal or info.primal_solution_status == 2
    searched = program.is_discrete and info.mip_node_count >= 0
    return Answer(
        ending=_ENDINGS.get(status, "stopped" if status in _LIMITS else "failed"),
        cause=f"it reached its {' or '.join(limits)}" if limits else cause,
        values=np.array(solution.col_value) if found else None,
        duals=np.array(solution.row_dual) if request.wants_duals and solution.dual_valid else None,
        bound=info.mip_dual_bound if searched else None,
        nodes=info.mip_node_count if searched else None,
        iterations=max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0),
    )


def _configured(options: Mapping[str, Any]) -> highspy.Highs:
    """A new solver with the options set. HiGHS itself would ignore a misspelt one."""
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    for name, value in options.items():
        known, kind = highs.getOptionType(name)
        if known != _OK:
            raise unknown("HiGHS option", name, _option_names(highs))
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if kind == highspy.HighsOptionType.kInt and isinstance(value, float):
            text = text.removesuffix(".0")
        if highs.setOptionValue(name, text) != _OK or not _is_taken(highs, name, value):
            raise refused_value(NAME, name, value)
    return highs


def _is_taken(highs: highspy.Highs, name: str, value: Any) -> bool:
    """HiGHS reads any text as a number, so a word given for one would pass as 0."""
    taken = highs.getOptionValue(name)[1]
    if isinstance(taken, bool | str):
        return True
    try:
        return float(value) == taken
    except (TypeError, ValueError):
        return False


def _option_names(highs: highspy.Highs) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "options.txt")
        highs.writeOptions(str(path))
        lines = path.read_text("utf-8").splitlines()
    return [line.split("=")[0].strip() for line in lines if "=" in line and line[0] != "#"]


def _pass_program(highs: highspy.Highs, program: LinearProgram) -> None:
    count = len(program.constraints)
    status = highs.passModel(
        len(program.variables),
        count,
        len(program.values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        np.searchsorted(program.rows, np.arange(count + 1)).astype(np.int32),
        program.columns.astype(np.int32),
        program.values,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS refuses the model: a bound or a coefficient is out of its range")


def _set_basis(highs: highspy.Highs, program: LinearProgram, basic: frozenset[int]) -> None:
    """The slacks of inequalities are basic too. HiGHS mends a set that is no basis."""
    basis, kinds = highspy.HighsBasis(), highspy.HighsBasisStatus
    is_slack = (program.row_lower < program.row_upper).tolist()
    basis.col_status = [
        kinds.kBasic if j in basic else kinds.kNonbasic for j in range(len(program.cost))
    ]
    basis.row_status = [kinds.kBasic if each else kinds.kNonbasic for each in is_slack]
    basis.alien = True
    highs.setBasis(basis)


def _report_progress(highs: highspy.Highs, report: Callable[[Answer], None]) -> None:
    best, reported_at = Answer(ending="stopped"), -np.inf

    def improved(event: Any) -> None:
        nonlocal best
        report(best := replace(best, values=np.array(event.data_out.mip_solution)))

    def advanced(event: Any) -> None:
        nonlocal best, reported_at
        now = event.data_out
        if now.mip_dual_bound != best.bound and now.running_time > reported_at + 0.1:
            reported_at = now.running_time
            report(best := replace(best, bound=now.mip_dual_bound, nodes=now.mip_node_count))

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(advanced)


def run(highs: highspy.Highs, settings: Settings) -> None:
    """Run until the solver is done, or the clock expires."""
    clock = settings.clock

    def stop_if_asked(event: Any) -> None:
        # Python handles Ctrl-C only when it has control, which this callback gives it.
        if clock.interrupted:
            event.interrupt()

    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(stop_if_asked)
    highs.setOptionValue("time_limit", min(highs.getOptionValue("time_limit")[1], clock.remaining))
    # HiGHS keeps one thread pool for the process, and fails if asked for another size.
    resize = "threads" in settings.options
    if resize:
        highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
        stalled = highs.getModelStatus() in _STALLED
        if stalled and "solver" not in settings.options and not clock.expired:
            # Simplex can stall on tiny probabilities, where the interior point method does not.
            highs.clearSolver()
            highs.setOptionValue("solver", "ipm")
            highs.run()
    finally:
        highs.clearCallbacks()
        if resize:
            highspy.Highs.resetGlobalScheduler(True)
