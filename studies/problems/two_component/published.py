"""Table 3 of Nadizadeh, Ranjbar and Moubed (2020), beside ours."""

from collections.abc import Iterator

from ....data.loading import load
from ....solvers.operations import evaluate, solve
from .. import PublishedFigure

_AS_PUBLISHED = {"accounting": "published", "soft.published_shock_rate": 1 / 6}
_TOTALS = {1: 648.29, 2: 442.50, 3: 377.96, 4: 359.69, 5: 356.87, 6: 377.96, 7: 401.88}
_BEST, _LAST_THAT_FOLLOWS = 5, 4
_TOLERANCE = 0.03


def figures() -> Iterator[PublishedFigure]:
    """The total of each count and the best count, then the true cost of that count."""
    result = solve(load("substation", _AS_PUBLISHED))
    ours = {row["n"]: row["cost"] for row in result.metrics["by_count"]}
    for count, total in _TOTALS.items():
        yield PublishedFigure(
            name=f"Total cost by the paper's recursion, n = {count}",
            published=total,
            ours=ours[count],
            tolerance=_TOLERANCE,
            reason="The printed total does not follow from the paper's own recursion."
            if count > _LAST_THAT_FOLLOWS
            else None,
        )
    yield PublishedFigure("Best number of inspections", _BEST, len(result.policy["times"]), 0)
    yield PublishedFigure(
        name=f"Expected cost of the process, n = {_BEST}",
        published=_TOTALS[_BEST],
        ours=evaluate("substation", result).objective,
        tolerance=_TOLERANCE,
        reason="The recursion's weights add up to more than 1, so it is not the process's cost.",
    )
