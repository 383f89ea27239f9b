"""The meter's registers: rows where (current − previous reading) × constant = quantity."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import Number, in_column, parsed
from lbo_core.ingest.invoices.pdf.page import Page, Row
from lbo_core.ingest.invoices.wording import label, value_in

LOSS_FACTORS = (1.0, 1.025, 1.01)  # none, below 69 kV, and from 69 kV up

_FIGURES = re.compile(r"[ \t]\d[\d.,]*[ \t]\d[\d.,]*[ \t]\d.*")
_MOST_NUMBERS = 7  # a longer row runs on into the history


class Register(NamedTuple):
    """A row that names what a meter counts, with the numbers after it."""

    measures: str  # such as energy, demand or corrected
    period: str | None  # as printed, so perhaps `reserved`
    numbers: list[Number]
    page: int

    def is_under(self, other: "Register") -> bool:
        """Whether the two are rows of one table."""
        mine, theirs = self.numbers[2].word, other.numbers[2].word
        aligned = any(number.word.overlap(theirs) > 0 for number in self.numbers)
        return aligned and abs(mine.y - theirs.y) < 25 * mine.height


class Reading(NamedTuple):
    """What a register's arithmetic shows."""

    counted: float  # by the readings and the constant, with the loss if the result has it
    printed: float  # the row's result: less, where credits were taken off
    loss_factor: float | None


class Readings(NamedTuple):
    """Those of one quantity."""

    by_period: dict[str | None, list[Reading]]
    failing: set[str | None]  # the periods of rows in the same table whose arithmetic fails


def _registers_in(row: Row, page: int) -> Iterator[Register]:
    """Each name with its numbers. The meter's own code, or a reading's date, may come between."""
    name: list[str] = []
    numbers: list[Number] = []
    for word in (*row.words, None):
        if word and (number := parsed(word.said)):
            numbers.append(Number(*number, word))
        elif word is None or not (word.said == "-" or word.said[-1].isdigit()):
            if len(numbers) >= 3 and (measures := value_in("register", said := " ".join(name[-12:]))):
                yield Register(measures, value_in("period", said), numbers, page)
            if numbers:
                name, numbers = [], []
            name.append(word.text if word else "")


def registers_of(pages: Sequence[Page], item_rows: Collection[Row]) -> list[Register]:
    rows = ((found.row, page.number) for page in pages for found in page.find(_FIGURES))
    return [
        register
        for row, number in rows
        if row not in item_rows and label("register").search(row.said)
        for register in _registers_in(row, number)
    ]


def _is_rounded(exact: float, printed: Number) -> bool:
    return abs(exact - printed.value) <= 1.01 * 10.0 ** -min(printed.decimals, 2) * (1 if exact % 1 else 0.5)


def _reading(numbers: Sequence[Number], *, is_energy: bool) -> Reading | None:
    """A meter of demand may be reset, so that one reading is all."""
    first, second, constant, *results = numbers
    steps = [abs(second.value - first.value), *(() if is_energy else (second.value, first.value))]
    if not results:  # no constant is printed
        return Reading(steps[0], steps[0], None) if is_energy and steps[0] == constant.value else None
    for factor, (at, step), result in product(LOSS_FACTORS, enumerate(steps), results):
        # A zero may be the column of losses, or a reading that was reset.
        is_result = result.value or (at == 0 and not any(other.value for other in results))
        if constant.value > 0 and is_result and _is_rounded(step * constant.value * factor, result):
            return Reading(result.value, result.value, factor if step * constant.value > 50 else None)
    counted = round((second.value - first.value) * constant.value, 4)
    if is_energy and constant.decimals >= 3 and 0 <= results[-1].value < counted:
        return Reading(counted, results[-1].value, None)
    return None


def reading_of(register: Register) -> Reading | None:
    """None unless the row has readings, which may come after the meter's number."""
    numbers = register.numbers
    if len(numbers) > 4 and numbers[0].word.said.isdigit() and len(numbers[0].word.said) > 6:
        numbers = numbers[1:]
    return (
        _reading(numbers, is_energy=register.measures == "energy") if len(numbers) <= _MOST_NUMBERS else None
    )


def readings_of(registers: Sequence[Register], measures: str) -> Readings:
    """From the first page on which any holds. A meter that was replaced gives two in a period."""
    wanted = [(register, reading_of(register)) for register in registers if register.measures == measures]
    first = next((register for register, reading in wanted if reading), None)
    found = Readings({}, set())
    for register, reading in wanted:
        if first and register.page == first.page and register.is_under(first):
            if reading is None:
                found.failing.add(register.period)
            elif reading not in found.by_period.setdefault(register.period, []):
                found.by_period[register.period].append(reading)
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
                near = other.page == register.page and other.is_under(register)
                if (
                    other.measures == "demand"
                    and other.period
                    and near
                    and (number := in_column(other.numbers, column))
                ):
                    yield other.period, number.value
            return
