"""The meter's registers: rows where (current − previous reading) × constant = quantity."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import Number, in_column, parsed
from lbo_core.ingest.invoices.pdf.page import Page, Row
from lbo_core.ingest.invoices.wording import value_in

LOSS_FACTORS = (1.0, 1.025, 1.01)  # none, below 69 kV, and from 69 kV up

_FIGURES = re.compile(r"[a-z)\]]:?[ \t](?:-\t)?\d[\d.,]*[ \t]\d[\d.,]*[ \t]\d")


class Register(NamedTuple):
    """A row that names what a meter counts, with the numbers after it."""

    measures: str  # energy, demand, corrected, reactive or reactive_demand
    period: str | None  # as printed, so perhaps `reserved`
    numbers: list[Number]
    page: int


class Reading(NamedTuple):
    """What a register's arithmetic shows."""

    counted: float  # by the readings and the constant, with the loss where that is known
    printed: float | None  # the row's result, if that is what was counted
    loss_factor: float | None


def _register_at(row: Row, offset: int, page: int) -> Register | None:
    end = row.index_at(offset) + 1
    start = end - 1
    while start and end - start < 12 and not parsed(row.words[start - 1].said):
        start -= 1
    name = " ".join(word.text for word in row.words[start:end] if word.said[-1] not in "0123456789")
    measures = value_in("register", name)
    if measures in (None, "ignored"):
        return None
    numbers = []
    for word in row.words[end:]:
        if number := parsed(word.said):
            numbers.append(Number(*number, word))
        elif word.said != "-":
            break
    return Register(measures or "", value_in("period", name), numbers, page)


def registers_of(pages: Sequence[Page], item_rows: set[int]) -> list[Register]:
    """`item_rows` are the `id`s of the rows that belong to the table of items."""
    found = (
        _register_at(found.row, found.start, page.number)
        for page in pages
        for found in page.find(_FIGURES)
        if id(found.row) not in item_rows
    )
    return [register for register in found if register]


def _is_rounded(exact: float, printed: Number) -> bool:
    return abs(exact - printed.value) <= 1.01 * 10.0 ** -min(printed.decimals, 2) * (1 if exact % 1 else 0.5)


def reading_of(register: Register) -> Reading | None:
    """None unless the row has readings. A meter of demand may be reset, so that its last reading is all."""
    first, second, *rest = register.numbers[:6]
    steps = [abs(second.value - first.value)]
    if register.measures != "energy":
        steps += [second.value, first.value]
    if len(rest) == 1:  # no constant is printed
        return Reading(steps[0], steps[0], None) if steps[0] == rest[0].value else None
    constant, results = rest[0].value if rest else 0, rest[1:]
    for factor in LOSS_FACTORS if constant > 0 else ():
        for step in steps:
            for result in results:
                if _is_rounded(step * constant * factor, result) and (result.value or step is steps[0]):
                    return Reading(result.value, result.value, factor if step * constant > 50 else None)
    # Net metering may take the credits off before the result is printed.
    if register.measures == "energy" and rest and rest[0].decimals >= 3 and second.value > first.value:
        return Reading(round(steps[0] * constant, 4), None, None)
    return None


def readings_of(registers: Sequence[Register], measures: str) -> dict[str | None, list[Reading]]:
    """By period, from the first page that has any. A meter that was replaced gives two."""
    found: dict[str | None, list[Reading]] = {}
    first_page = None
    for register in registers:
        if register.measures == measures and first_page in (None, register.page):
            if reading := reading_of(register):
                found.setdefault(register.period, []).append(reading)
                first_page = register.page
    return found


def beside_energy(
    registers: Sequence[Register], billed_kwh: Mapping[str | None, float]
) -> Iterator[tuple[str | None, float]]:
    """Where constants are not in the rows, the demands are in the column that holds the billed kWh."""
    for register in registers:
        kwh = billed_kwh.get(register.period) if register.measures == "energy" else None
        column = next((n.word for n in register.numbers if kwh and kwh > 9 and abs(n.value - kwh) <= 1), None)
        if column:
            for other in registers:
                near = (
                    other.page == register.page
                    and abs(other.numbers[0].word.y - column.y) < 25 * column.height
                )
                if other.measures == "demand" and near and (number := in_column(other.numbers, column)):
                    yield other.period, number.value
            return
