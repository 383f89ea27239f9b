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
    """The data of a small chart: one quantity over even steps. None is a step with no figure, not a zero."""

    field: str
    unit: str
    step: Step
    starts: tuple[datetime, ...]
    values: tuple[float | None, ...]
    is_mean: bool = False


@dataclass(frozen=True)
class Understood:
    """What the files of one kind say: the phrases of a sentence, and a small chart where one helps."""

    kind: str
    phrases: tuple[Phrase, ...]
    chart: Chart | None = None
