"""What `fit` and `fit_states` return."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...data.files import PathLike
from ...data.records.lifetimes import Lifetimes
from ...data.result import FORMAT, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ...data.laws import Law

CONFIDENCE = 0.95


@dataclass(frozen=True, kw_only=True)
class LifetimeFit:
    """A law fitted to records of lives."""

    law: "Law"
    """The law, which a case accepts as it is."""
    intervals: dict[str, tuple[float, float]]
    """The 95% interval of each of its parameters, and of `mean_life`."""
    ranking: list[dict[str, Any]]
    """Each law that could be fitted, best first: its keys, `mean_life`, `log_likelihood`, `aic`."""
    records: dict[str, int]
    """The number of `lives`, of `failures`, and of `late_entries`."""
    warnings: list[str]
    _lives: Lifetimes = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The fit as `--json` prints it. An open end of an interval is None."""
        chosen = next(row for row in self.ranking if row["law"] == self.law.law)
        rest = {key: getattr(self, key) for key in ("intervals", "ranking", "records", "warnings")}
        return plain({"format": FORMAT, **chosen, **rest})

    def to_frame(self) -> "pd.DataFrame":
        """The ranking, with a row for each law."""
        import pandas as pd

        parameters = ["shape", "scale", "log_mean", "log_sd", "mean"]
        columns = ["law", *parameters, "mean_life", "log_likelihood", "aic"]
        return pd.DataFrame(self.ranking, columns=columns)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw the laws against the records, and save that if given a .png, .svg or .pdf path."""
        from .pictures import draw_lives, render

        return render(draw_lives, self, path)


@dataclass(frozen=True, kw_only=True)
class StateFit:
    """The rates of a Markov chain, fitted to findings of inspections."""

    rates: list[list[float]]
    """The rate matrix, as `machine.rates` of an inspection-plan case."""
    rates_per: float
    """The time that the rates are per, as `machine.rates_per`."""
    states: list[str]
    """What the records call each state, from new to failed."""
    transitions: list[dict[str, Any]]
    """Each move allowed: `from`, `to`, `rate`, and the `low` and `high` of its 95% interval."""
    log_likelihood: float
    aic: float
    records: dict[str, int]
    """The number of `units`, of `spells` between inspections, and of `changes` of state."""
    warnings: list[str]
    _dated: bool = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The fit as `--json` prints it. An open end of an interval is None."""
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return plain({"format": FORMAT, **public})

    def to_frame(self) -> "pd.DataFrame":
        """The transitions, with a row for each."""
        import pandas as pd

        return pd.DataFrame(self.transitions)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw the wear and the rates, and save that if given a .png, .svg or .pdf path."""
        from .pictures import draw_states, render

        return render(draw_states, self, path)
