"""What a kind of file and its columns are, and the columns that several kinds share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["id", "text", "number", "integer", "date", "clock", "boolean", "choice"]
    unit: str | None = None
    low: float = float("-inf")
    high: float = float("inf")
    choices: tuple[str, ...] = ()
    needs_unit: bool = False  # commonly given in several units, so a header must say which
    repeats: bool = False  # a file may have several such columns, which are added up
    unsigned: bool = False  # files write it with either sign, and mean the same

    @property
    def adds_up(self) -> bool:
        """Whether a month's is the sum of its days'."""
        return self.unit in ("kWh", "kvarh", "R$", "m³")


@dataclass(frozen=True)
class Kind:
    name: str
    key: tuple[str, ...]  # rows with the same key speak of the same thing
    columns: tuple[Column, ...]  # as stored and exported
    input_only: tuple[Column, ...] = ()
    optional_key: tuple[str, ...] = ()
    required: tuple[str, ...] = ()  # besides the key
    merges: bool = False  # describes a station or a meter, so that even an empty column clears values
    core: tuple[str, ...] = ()  # of periods: the main quantities, whose dates the others take
    steady: tuple[str, ...] = ()  # of periods: what holds for each of their days
    curve: tuple[str, ...] = ()  # the part of the key that names a curve, which is replaced whole
    outdates: tuple[tuple[str, ...], ...] = ()  # a file with the first of these speaks for the others too
    details: tuple[str, ...] = ()  # used where they can be read, and otherwise left out with a notice
    from_documents: bool = False  # comes with PDFs and XML; a spreadsheet of it is an export, or like one

    @cached_property
    def readable(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns + self.input_only}

    @property
    def needed(self) -> tuple[str, ...]:
        """The columns that no row may leave blank."""
        return tuple(name for name in (*self.key, *self.required) if name not in self.optional_key)

    @property
    def owner(self) -> str | None:
        """The column that says whose rows these are, for kinds in which an option may say it instead."""
        first = self.key[0]
        return (
            first
            if first in ("station", "consumer_unit") and not self.merges and first not in self.optional_key
            else None
        )

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def by_period(self) -> bool:
        return "start" in self.key

    @property
    def identity(self) -> tuple[str, ...]:
        """What tells stored rows apart: a day and its month may start together."""
        return (*self.key, "end") if self.by_period else self.key

    @property
    def values(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name not in self.identity)


def number(name: str, unit: str | None, low: float, high: float, *, needs_unit: bool = False) -> Column:
    return Column(name, "number", unit, low, high, needs_unit=needs_unit)


def choice(name: str, choices: str) -> Column:
    return Column(name, "choice", choices=tuple(choices.split()))


def registers(unit: str, *names: str) -> tuple[Column, ...]:
    return tuple(number(f"{when}{name}", unit, 0, 1e13) for name in names for when in ("", "previous_"))


UNIT = Column("consumer_unit", "id")
PERIOD = (Column("start", "date"), Column("end", "date"))
PERIOD_INPUTS = (
    Column("year", "integer", None, 1950, 2100),
    Column("month", "date"),
    Column("date", "date"),
    Column("days", "integer", "dias", 1, 400),
    Column("previous_reading", "date"),
    number("meter_constant", None, 1e-4, 1e6),
    Column("meter_serial", "text"),
)
# A meter's running total, and the quantity that its differences give.
REGISTERS = {
    "water_meter_m3": "volume_m3",
    "hour_meter_h": "running_hours",
    "energy_meter_kwh": "energy_kwh",
    "peak_meter_kwh": "peak_kwh",
    "offpeak_meter_kwh": "offpeak_kwh",
}
# In a log: a total for each interval or a running one, and the signal that it gives.
COUNTED = {
    "interval_kwh": "meter_kw",
    "energy_meter_kwh": "meter_kw",
    "interval_m3": "flow_m3_h",
    "water_meter_m3": "flow_m3_h",
}
