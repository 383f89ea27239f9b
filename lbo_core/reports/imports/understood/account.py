"""What was understood of one kind of file, before it is put into words."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple, TypeAlias

Step: TypeAlias = Literal["hour", "day", "month", "year", "hour_of_day"]


class Phrase(NamedTuple):
    """A part of a sentence: a message under `understood`, and its values."""

    key: str
    values: dict[str, Any]


def phrase(key: str, /, **values: object) -> Phrase:
    return Phrase(key, values)


@dataclass(frozen=True)
class Chart:
    """One quantity over even steps. None is a step with no figure, which is not a zero."""

    field: str
    unit: str
    step: Step
    starts: tuple[datetime, ...]
    values: tuple[float | None, ...]
    is_mean: bool = False


@dataclass(frozen=True)
class Understood:
    kind: str
    phrases: tuple[Phrase, ...]
    chart: Chart | None = None
