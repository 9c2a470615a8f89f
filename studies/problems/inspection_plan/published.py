"""The figures of Nouri, Sadegheih and Lotfi (2020), beside ours."""

import csv
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from ....data.loading import load
from ....solvers.operations import evaluate, solve
from .. import PublishedFigure

_TO_THE_EURO = 1.0
_EXAMPLES: tuple[tuple[str, dict[str, Any], int], ...] = (
    ("Model 2", {}, 81_403),
    ("Model 2 from state 1", {"initial_state": 1}, 92_835),
    ("Model 1", {"demand": None, "initial_demand": None}, 101_987),
)
_TABLE_10 = (23_635, 27_135, 58_635, 413_635, 464_035)
_UNSOUND = "It disagrees with the rest of the paper's own table."


def _figure(
    name: str, changes: dict[str, Any], printed: float, every: bool = False, sound: bool = True
) -> PublishedFigure:
    case = load("wind-turbine", changes)
    result = evaluate(case, {"inspections": [1, 2, 3, 4, 5, 6]}) if every else solve(case)
    reason = None if sound else _UNSOUND
    return PublishedFigure(name, printed, result.objective, _TO_THE_EURO, reason)


def figures() -> Iterator[PublishedFigure]:
    """The worked examples, Table 10 and every cell of Table 11."""
    for name, changes, printed in _EXAMPLES:
        yield _figure(name, changes, printed)
    free = {"inspection": {"cost": 0, "duration": 0}, "maintenance.duration": None}
    for state, printed in enumerate(_TABLE_10):
        yield _figure(f"Table 10: state {state}", free | {"initial_state": state}, printed)

    table = files("maintopt.data") / "published" / "inspection-plan-table-11.csv"
    for row in csv.DictReader(table.read_text("utf-8").splitlines()):
        demand = row["initial_demand"]
        changes = {
            "inspection.cost": float(row["inspection_cost"]),
            "inspection.duration": float(row["inspection_duration"]),
            "initial_state": int(row["initial_state"]),
        } | ({"initial_demand": float(demand)} if demand else _EXAMPLES[2][1])
        name = (
            f"Table 11: {row['strategy']}, inspection cost {row['inspection_cost']}, "
            f"state {row['initial_state']}, " + (f"demand {demand}" if demand else "model 1")
        )
        every, sound = row["strategy"] == "every-period", row["reproducible"] == "true"
        yield _figure(name, changes, float(row["printed"]), every, sound)
