"""Building blocks of the case schemas: frozen sections that refuse unknown keys."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

from .errors import nearest

if TYPE_CHECKING:
    from .result import Result

LARGEST_NUMBER = 1e30


class InvalidKeyError(ValueError):
    """Raised by a validator to blame one key, dotted and relative to the validator's section."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    if isinstance(value, int | float) and LARGEST_NUMBER < abs(value) < float("inf"):
        raise ValueError(f"must be at most {LARGEST_NUMBER:g} in size")
    return value


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Probability = Annotated[float, Field(ge=0, le=1), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_number)]
PositiveCount = Annotated[int, Field(ge=1), BeforeValidator(_number)]


def check_distribution(key: str, probabilities: Sequence[float]) -> None:
    """Refuse probabilities that do not add up to 1."""
    if abs(sum(probabilities) - 1) > 1e-6:
        raise InvalidKeyError(key, f"must sum to 1, but the sum is {sum(probabilities):.9g}")


def check_length(key: str, values: Sequence[object], other: str, length: int) -> None:
    """Refuse a list that is not as long as the list `other`."""
    if len(values) != length:
        raise InvalidKeyError(
            key, f"has {len(values)} entries, but {other} has {length}; the lengths must be equal"
        )


class Section(BaseModel):
    """A table of a case. Every field has a description, which the key reference prints."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise InvalidKeyError(
                        str(key), f"unknown key. {nearest(key, cls.model_fields)}"
                    )
        return data

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, as plain data that `load` accepts."""
        return self.model_dump(mode="json", exclude_unset=True)


class Case(Section):
    """One instance of a problem. Each problem adds its keys, and a `policy` to evaluate."""

    format: Literal[1] = Field(1, description="Version of the case format.")
    problem: str = Field(description="The problem that the case is an instance of.")

    _source: str = PrivateAttr("case")

    @property
    def source(self) -> str:
        """The file or example that the case came from, for messages and titles."""
        return self._source

    def __eq__(self, other: object) -> bool:
        # Where a case came from is no part of what it says.
        return type(other) is type(self) and other.__dict__ == self.__dict__

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    def _policy_rows(self, result: "Result") -> list[dict[str, Any]]:
        """The policy of `result` as the rows of `Result.to_frame`."""
        raise NotImplementedError
