"""Reads the meter's table on an invoice: rows where (current − previous reading) × constant = quantity."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import Number, in_column, parse_number
from lbo_core.ingest.invoices.pdf.page import Page, Row, Word
from lbo_core.ingest.invoices.wording import label, value_in

TRANSFORMER_FACTORS = (1.025, 1.01)  # for the transformer's loss: below 69 kV, and from 69 kV up

_THREE_NUMBERS = re.compile(r"[ \t]\d[\d.,]*[ \t]\d[\d.,]*[ \t]\d.*")  # and the rest of their row
_FEWEST_NUMBERS = 3  # two readings, and a constant or a result
_MOST_NUMBERS = 8  # a longer row runs on into the history
_MOST_NAME_WORDS = 12
_TALLEST_TABLE = 25  # in heights of its letters
_MOST_READING_DIGITS = 6  # a longer whole number at the start of a row is the meter's own
_SMALL_QUANTITY = 50  # up to this, rounding may hide whether a loss was added
_CONSTANT_DECIMALS = 3  # a number with so many is taken for a constant, even if the result is too low
_FEW_KWH = 9  # so few do not identify a column


class Register(NamedTuple):
    """A row of an invoice that names something that a meter counts, with the numbers after that name."""

    measures: str  # such as energy, demand or corrected
    period: str | None  # as printed, so perhaps `reserved`
    numbers: list[Number]  # at least three
    page: int

    def shares_table_with(self, other: "Register") -> bool:
        """Whether two rows of meter readings are in one table: on one page, near each other and aligned."""
        third, others_third = self.numbers[2].word, other.numbers[2].word
        is_aligned = self is other or any(number.word.overlap(others_third) > 0 for number in self.numbers)
        is_near = abs(third.y - others_third.y) < _TALLEST_TABLE * third.height
        return self.page == other.page and is_aligned and is_near


class Reading(NamedTuple):
    """The quantity that one row of the meter's table gives, by its arithmetic and as printed."""

    counted: float  # by the readings and the constant, with the loss if the result has it
    printed: float  # the row's result: less, where credits were taken off
    loss_factor: float | None  # that the result includes, where that can be told


class Readings(NamedTuple):
    """The meter's readings of one quantity, such as energy or demand, in each period of the day."""

    by_period: dict[str | None, list[Reading]]
    failing: dict[str | None, list[Register]]  # the rows in the same table whose arithmetic fails

    @property
    def rows(self) -> list[Reading]:
        return [row for rows in self.by_period.values() for row in rows]


def _names_and_numbers(row: Sequence[Word]) -> Iterator[tuple[list[str], list[Number]]]:
    """Splits a row of an invoice's meter table into labels, each with the numbers that follow it.

    A dash, the meter's own code or a reading's date may come among the numbers, and is passed over.
    """
    name: list[str] = []
    numbers: list[Number] = []
    for word in row:
        if number := parse_number(word.plain):
            numbers.append(Number(*number, word))
        elif word.plain != "-" and not word.plain[-1].isdigit():
            if numbers:
                yield name, numbers
                name, numbers = [], []
            name.append(word.text)
    yield name, numbers


def _registers_in(row: Sequence[Word], page_number: int) -> Iterator[Register]:
    """Finds the meter's registers in one row of a PDF invoice.

    A register is the name of something that a meter counts, such as peak kWh, with three numbers or more.
    """
    for words, numbers in _names_and_numbers(row):
        name = " ".join(words[-_MOST_NAME_WORDS:])
        if len(numbers) >= _FEWEST_NUMBERS and (measures := value_in("register", name)):
            yield Register(measures, value_in("period", name), numbers, page_number)


def registers_of(pages: Sequence[Page], items_left: Mapping[Row, float]) -> list[Register]:
    """Finds every row of a PDF invoice that may hold meter readings, leaving out its items.

    `items_left` gives the x at which the item begins in each row that has one. The meter's table may share
    those rows, on the left.
    """
    registers: list[Register] = []
    for page in pages:
        for hit in page.find(_THREE_NUMBERS):
            if label("register").search(hit.row.plain):
                left = items_left.get(hit.row)
                words = (
                    hit.row.words if left is None else [word for word in hit.row.words if word.right <= left]
                )
                registers += _registers_in(words, page.number)
    return registers


def may_give_demand(pages: Sequence[Page], registers: Sequence[Register]) -> bool:
    """Whether an invoice has a meter's row of demand, or a table that may have one by another name."""
    return any(row.measures == "demand" for row in registers) or any(
        label("meter_constant").search(page.plain) for page in pages
    )


def _rounds_to(exact: float, printed: Number) -> bool:
    """Whether a number printed on an invoice equals a calculated value, but for rounding or truncation.

    At most two of its decimals count.
    """
    last_place = 1.01 * 10.0 ** -min(printed.decimals, 2)  # with a margin for floating point
    allowed = last_place if exact % 1 else last_place / 2
    return abs(exact - printed.value) <= allowed


def _reading_in(numbers: Sequence[Number], *, is_energy: bool) -> Reading | None:
    """The kWh or kW that a row of an invoice's meter table records, or None if its arithmetic fails.

    The row has two meter readings, a constant and results. One result must be (current − previous) × constant
    × loss factor. A meter of demand may be reset each month, so that either reading alone may stand for the
    difference.
    """
    first, second, constant, *results = numbers
    difference = abs(second.value - first.value)
    if not results:  # no constant is printed, so the third number is the result
        return Reading(difference, difference, None) if is_energy and difference == constant.value else None
    steps = [difference] if is_energy else [difference, second.value, first.value]
    nonzero_results = [result for result in results if result.value]
    if not nonzero_results:  # a zero may be the column of losses, or a reading that was reset
        steps = [difference]
    for factor, step, result in product((1.0, *TRANSFORMER_FACTORS), steps, nonzero_results or results):
        without_loss = step * constant.value
        if constant.value > 0 and _rounds_to(without_loss * factor, result):
            return Reading(result.value, result.value, factor if without_loss > _SMALL_QUANTITY else None)
    # Otherwise the result may be what was left after credits.
    counted = round((second.value - first.value) * constant.value, 4)
    if is_energy and constant.decimals >= _CONSTANT_DECIMALS and 0 <= results[-1].value < counted:
        return Reading(counted, results[-1].value, None)
    return None


def _reading_in_other_order(numbers: Sequence[Number]) -> Reading | None:
    """What a row of the meter's records if its constant comes first, or after the readings' difference."""
    if len(numbers) == 4:
        constant, first, second, result = numbers
    elif len(numbers) == 5:
        first, second, difference, constant, result = numbers
        if not _rounds_to(abs(second.value - first.value), difference):
            return None
    else:
        return None
    holds = result.value and _rounds_to(abs(second.value - first.value) * constant.value, result)
    return Reading(result.value, result.value, None) if holds else None


def _reading_of(register: Register) -> Reading | None:
    """The kWh or kW that one register of an invoice's meter records, or None if its arithmetic fails."""
    numbers = register.numbers
    first_text = numbers[0].word.plain
    if len(numbers) > 4 and first_text.isdigit() and len(first_text) > _MOST_READING_DIGITS:
        numbers = numbers[1:]
    if len(numbers) > _MOST_NUMBERS:
        return None
    is_energy = register.measures == "energy"
    return _reading_in(numbers, is_energy=is_energy) or _reading_in_other_order(numbers)


def _readings_in_table(rows: Sequence[tuple[Register, Reading | None]]) -> Readings:
    """Groups the rows of one of an invoice's meter tables by period. A replaced meter gives two in each."""
    readings = Readings(by_period={}, failing={})
    for register, reading in rows:
        if reading is None:
            readings.failing.setdefault(register.period, []).append(register)
        elif reading not in readings.by_period.setdefault(register.period, []):
            readings.by_period[register.period].append(reading)
    return readings


def readings_of(registers: Sequence[Register], measures: str) -> Readings:
    """Collects an invoice's meter readings of one quantity, such as energy or demand, by period of the day.

    They come from the first table that has a row for it whose arithmetic holds. That table may be cut short
    for want of room, so later ones give the periods that it lacks.
    """
    rows = [(register, _reading_of(register)) for register in registers if register.measures == measures]
    tables = []
    while first_holding := next((register for register, reading in rows if reading), None):
        in_table = [register for register, _ in rows if register.shares_table_with(first_holding)]
        tables.append(
            _readings_in_table([(register, reading) for register, reading in rows if register in in_table])
        )
        rows = [(register, reading) for register, reading in rows if register not in in_table]
    if measures == "demand":  # a row that names no period may be either's
        tables.sort(key=lambda table: not table.by_period.keys() - {None})
    readings, *later_tables = tables or [Readings(by_period={}, failing={})]
    for table in later_tables:
        lacking = table.by_period.keys() - table.failing.keys() - readings.by_period.keys() - {None}
        if None in readings.by_period or not lacking:  # a reading of the whole day leaves no period out
            continue
        for period in lacking:
            readings.by_period[period] = table.by_period[period]
            readings.failing.pop(period, None)
        for period in table.failing.keys() - readings.by_period.keys():
            readings.failing.setdefault(period, table.failing[period])
    return readings


def _column_of_billed_kwh(register: Register, billed_kwh: Mapping[str | None, float]) -> Word | None:
    """Finds the number in a row of an invoice's meter table that equals the kWh billed for its period.

    It is returned as a word with its place on the page, or as None if there is none.
    """
    kwh = billed_kwh.get(register.period)
    if register.measures != "energy" or not kwh or kwh <= _FEW_KWH:
        return None
    return next((number.word for number in register.numbers if abs(number.value - kwh) <= 1), None)


def demands_beside_energy(
    registers: Sequence[Register], billed_kwh: Mapping[str | None, float]
) -> Iterator[tuple[str | None, float]]:
    """Each period's measured kW, from the column of an invoice's meter table that holds the billed kWh.

    This is for a table whose rows lack the meter's constants, and so cannot be checked by their arithmetic.
    """
    for energy_row in registers:
        if not (column := _column_of_billed_kwh(energy_row, billed_kwh)):
            continue
        for register in registers:
            is_demand = register.measures == "demand" and register.period is not None
            if (
                is_demand
                and register.shares_table_with(energy_row)
                and (kw := in_column(register.numbers, column))
            ):
                yield register.period, kw.value
        return
