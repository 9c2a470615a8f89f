"""The commands that work on one case: solve, evaluate, simulate, export and describe."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..data.errors import InputError
from ..data.overrides import parse_assignments
from ..data.result import Result
from ..solvers.settings import Settings
from . import arguments as common
from .console import output_to_stderr, print_json, print_table, progress_bar, say, warn

if TYPE_CHECKING:
    from ..data.schema import Case

Sheet = Annotated[
    str | None, Option(metavar="FILE", help="Also write the policy's table, as .csv or .xlsx.")
]
PolicyFile = Annotated[
    str | None,
    Option(metavar="RESULT.json", help="Take the policy from a result, not from the case."),
]


def solve(
    case: common.CaseName,
    changes: common.Changes = None,
    solver: common.Solver = None,
    formulation: common.Formulation = None,
    time_limit: common.TimeLimit = None,
    gap: common.Gap = None,
    options: common.SolverOptions = None,
    verify: Annotated[
        bool, Option("--verify", help="Fail if the reference, simulator or model disagrees.")
    ] = False,
    log: Annotated[bool, Option("--log", help="Show the solver's log, on stderr.")] = False,
    accelerate: common.Accelerate = True,
    edit: common.EditFile = None,
    jobs: Annotated[
        int | None, Option(help="Processes that price a fleet's units; one per core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Price a fleet's units on this Dask cluster.")
    ] = None,
    report: common.Report = None,
    output: Sheet = None,
    as_json: common.AsJson = False,
) -> None:
    """Find the best policy for a case."""
    loaded = common.load_case(case, changes)
    if report is not None:
        from ..studies.sheets import check_page

        check_page(report)
    _check_sheet(output, loaded)
    from ..solvers import operations

    with output_to_stderr(), progress_bar(enabled=not log, delay=1.0) as progress:
        result = operations.solve(
            loaded,
            solver,
            formulation=formulation,
            time_limit=time_limit,
            gap=gap,
            options=parse_assignments(options or (), "--option"),
            verify=verify,
            log=log,
            progress=progress,
            accelerate=accelerate,
            edit=edit,
            jobs=jobs,
            scheduler=scheduler,
        )
    _show(result, as_json)
    _write_sheet(result, output)
    if report is not None:
        from ..studies.reports import write_report

        write_report(result, report)
        warn(report, "report")
    _finish(result)


def evaluate(
    case: common.CaseName,
    changes: common.Changes = None,
    policy: PolicyFile = None,
    solution: Annotated[
        str | None,
        Option(metavar="FILE", help="Take the policy from a solver's solution of an export."),
    ] = None,
    formulation: common.Formulation = None,
    accelerate: common.Accelerate = True,
    edit: common.EditFile = None,
    output: Sheet = None,
    as_json: common.AsJson = False,
) -> None:
    """Compute the exact cost of a given policy, with no optimiser.

    With --solution, give the --set, --formulation, --edit and --no-accelerate of the export.
    """
    from ..solvers import operations

    if solution is None and (formulation or edit or not accelerate):
        raise InputError("--formulation, --edit and --no-accelerate go with --solution")
    if solution is not None and policy is not None:
        raise InputError("give either --policy or --solution")
    loaded = common.load_case(case, changes, policy)
    _check_sheet(output, loaded)
    if solution is None:
        result = operations.evaluate(loaded)
    else:
        with output_to_stderr():
            settings = Settings(formulation=formulation, accelerate=accelerate)
            model = operations.prepared_model(loaded, settings, edit)
            result = operations.load_solution(model, solution)
    _show(result, as_json)
    _write_sheet(result, output)
    _finish(result)


def simulate(
    case: common.CaseName,
    changes: common.Changes = None,
    policy: PolicyFile = None,
    seed: Annotated[int | None, Option(help="Seed of the random numbers.")] = None,
    runs: Annotated[int | None, Option(help="Number of independent runs.")] = None,
    as_json: common.AsJson = False,
) -> None:
    """Estimate the cost of a given policy by Monte Carlo."""
    from ..solvers import operations

    result = operations.simulate(common.load_case(case, changes, policy), seed=seed, runs=runs)
    _show(result, as_json)
    _finish(result)


def export(
    case: common.CaseName,
    file: Annotated[str, Argument(metavar="FILE", help="Ends in .lp, .mps, .nl or .pomdp.")],
    changes: common.Changes = None,
    formulation: common.Formulation = None,
    accelerate: common.Accelerate = True,
    edit: common.EditFile = None,
    as_json: common.AsJson = False,
) -> None:
    """Write the model of a case as an LP, MPS or NL file."""
    from ..solvers import operations

    loaded = common.load_case(case, changes)
    common.warn_about([loaded])
    with output_to_stderr():
        files = operations.export(
            loaded, file, formulation=formulation, accelerate=accelerate, edit=edit
        )
    if as_json:
        print_json({"files": [str(path) for path in files]})
    else:
        say(f"Wrote {', '.join(map(str, files))}")


def describe(
    case: common.CaseName,
    changes: common.Changes = None,
    formulation: common.Formulation = None,
    edit: common.EditFile = None,
    as_json: common.AsJson = False,
) -> None:
    """List the components of a case's model, with their sizes and meanings."""
    loaded = common.load_case(case, changes)
    common.warn_about([loaded])
    from ..solvers import operations

    with output_to_stderr():
        model = operations.prepared_model(loaded, Settings(formulation=formulation), edit)
    from ..studies.components import components
    from ..studies.problems import Table

    rows = components(model)
    if as_json:
        print_json(rows)
        return
    for kind in dict.fromkeys(row["type"] for row in rows):
        cells = [(r["name"], f"{r['size']:,}", r["doc"] or "") for r in rows if r["type"] == kind]
        print_table(Table("", (kind, "Size", "Meaning"), list(cells)))


def _check_sheet(path: str | None, case: "Case") -> None:
    if path is not None:
        from ..studies.sheets import check_sheet

        check_sheet(path, case)


def _write_sheet(result: Result, path: str | None) -> None:
    if path is not None and result.found:
        from ..studies.sheets import write_result

        warn(", ".join(map(str, write_result(result, path))), "rows")


def _show(result: Result, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
        return
    from ..studies import presentation
    from ..studies.units import Units

    if title := Units.of(result.case).title:
        say(f"{title}\n", "underline")
    if result.found:
        summary = presentation.describe(result)
        say(summary.headline, "bold")
        say(f"{summary.cost_label}: {presentation.total(result, summary)}")
        for line in presentation.own_policy(result, summary):
            say(line)
        for table in (*summary.tables, presentation.cost_table(result, summary)):
            print_table(table)
        for note in (*summary.notes, *filter(None, [result.message])):
            say(f"\n{note[:1].upper()}{note[1:]}{'' if note.endswith('.') else '.'}")
    else:
        say(presentation.verdict(result), "bold")
    say()
    for label, text in presentation.evidence(result):
        say(f"{label + ':':8}{text}")


def _finish(result: Result) -> None:
    for warning in result.warnings:
        warn(warning)
    failed = [each["check"] for each in result.verification if each["passed"] is False]
    if failed:
        warn(f"the result disagrees with {' and '.join(failed)}", "error")
    if failed or not result.found:
        raise Exit(1)
