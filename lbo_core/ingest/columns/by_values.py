"""Corrects the guesses that were made from a table's headers, where the values below them say otherwise."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from lbo_core.ingest.cells.numbers import unit_beside
from lbo_core.ingest.cells.words import meaning, words
from lbo_core.ingest.columns.contents import Contents
from lbo_core.ingest.columns.headers import Target, could_be, guess, guess_number, guessed_field, header_unit
from lbo_core.model.kinds import COUNTED, MEASUREMENTS, REGISTERS, Kind

_DATE_FIELDS = frozenset(("start", "end", "previous_reading", "month", "date", "year", "time"))
_DATE_WORDS = frozenset(("data", "dt", "date"))
_DEAREST_BRL_KWH = 20  # a column of money that stays under this holds prices, not bills
_LABEL_OFF_DAYS = 75  # between a month's first day and a reading that is for it
_LOWEST_POWER_FACTOR_PCT = 70  # a column from this to 100 holds power factors in per cent


def _could_be_register(kind: Kind, column: Contents) -> bool:
    """Whether a column guessed to be dates, such as "Leitura atual", may be a meter's running total."""
    field = guessed_field(kind, column.header)
    if field is None or kind.readable[field].type != "date":
        return False
    says_date = not _DATE_WORDS.isdisjoint(words(column.header).split())
    return bool(not says_date and guess_number(kind, column.header) and column.numbers)


def _are_serial_dates(column: Contents, date_columns: Sequence[Contents]) -> bool:
    """Whether numbers such as 45,000 are a spreadsheet's dates: past ones, near the table's other dates."""
    days = column.days
    if len(days) < len(column.numbers) or header_unit(column.header) or max(days) > date.today():
        return False
    return all(
        min(abs((day - other_day).days) for other_day in other.days) <= _LABEL_OFF_DAYS
        for other in date_columns
        for day in days
    )


def _readings_are_dates(kind: Kind, columns: Sequence[Contents]) -> bool:
    """Whether columns such as "Leitura anterior" and "Leitura atual" hold dates, and not meter readings."""
    date_columns = [
        column for column in columns if column.is_dates and guessed_field(kind, column.header) in _DATE_FIELDS
    ]
    readings = [column for column in columns if _could_be_register(kind, column)]
    return all(_are_serial_dates(column, date_columns) for column in readings)


def _holds_power_factors(kind: Kind, column: Contents) -> bool:
    """Whether a column such as "FP" holds power factors.

    The same letters stand for off-peak, "fora ponta".
    """
    if not (could_be(kind, column.header, "power_factor") and column.numbers):
        return False
    lowest, highest = min(column.numbers), max(column.numbers)
    are_per_cent = lowest >= _LOWEST_POWER_FACTOR_PCT and highest <= 100
    return highest <= 1 or are_per_cent or column.mostly(lambda text: "%" in text)


def _with_unit_from_cells(kind: Kind, column: Contents) -> Target | None:
    """Guesses a column's field again, with the unit that its cells have beside them, as in "31,2 MWh"."""
    unit = next(filter(None, map(unit_beside, column.texts)))
    return guess(kind.name, f"{column.header} ({unit})")


def _holds_tariff_periods(kind: Kind, column: Contents) -> bool:
    """Whether a column of invoices holds words such as "Ponta" and "Fora de ponta"."""
    return "tariff_period" in kind.readable and column.mostly(lambda text: meaning("tariff_period", text))


def _unnamed_target(kind: Kind, column: Contents) -> Target | None:
    """The field that a spreadsheet column's values suggest when its header matches none, or None."""
    if _holds_power_factors(kind, column):
        return Target("power_factor")
    return Target("tariff_period") if _holds_tariff_periods(kind, column) else None


def _checked_target(
    kind: Kind, target: Target, column: Contents, columns: Sequence[Contents]
) -> Target | None:
    """Checks the field guessed from a column's header against its values, and returns the field to use.

    If the values contradict the guess, that is another field, or None.
    """
    header, field = column.header, kind.readable[target.field]
    if header.casefold() == field.name:
        return target
    if field.type == "date" and _could_be_register(kind, column):
        return target if _readings_are_dates(kind, columns) else guess_number(kind, header)
    if field.type == "id" and header_unit(header):  # an id has no unit
        return guess_number(kind, header) or target
    if field.type == "number" and column.is_dates:
        return None
    if field.name in REGISTERS and kind.by_period and column.texts and not column.numbers:
        return Target("meter_serial")
    if field.name == "pump_on" and column.are_flags:
        return None
    if _holds_power_factors(kind, column):
        return Target("power_factor")
    if field.unit and not header_unit(header) and column.mostly(unit_beside):
        return _with_unit_from_cells(kind, column) or target
    return target


def _needed_in_log(
    targets: Mapping[int, Target], fields: set[str], columns: Sequence[Contents]
) -> dict[int, Target]:
    """The column-to-field matches of a sensor log, without those of needless columns.

    These are a total that has its rate beside it, and a "Dia" that holds no dates.
    """
    rates = fields | {"meter_kw"} if "power_kw" in fields else fields
    has_dates = any(column.moments for column in columns)

    def is_needless(target: Target, column: Contents) -> bool:
        if target.field == "date":  # it may be the day of the week
            return bool(has_dates and column.texts and not column.moments)
        return COUNTED.get(target.field) in rates

    return {index: target for index, target in targets.items() if not is_needless(target, columns[index])}


def _unnamed_log_times(free: Mapping[int, Contents], fields: set[str]) -> dict[int, Target]:
    """Finds a log's date and time among its unused columns, whatever their headers are."""
    if "time" in fields:
        return {}
    if stamps := [index for index, column in free.items() if column.is_timestamps]:
        return {stamps[0]: Target("time")}
    dates = [index for index, column in free.items() if column.is_dates]
    clocks = [index for index, column in free.items() if column.is_clocks]
    targets = {}
    if dates and "date" not in fields:
        targets[dates[0]] = Target("date")
    if clocks:
        targets[clocks[0]] = Target("time")
    return targets


def _unnamed_period(free: Mapping[int, Contents], fields: set[str]) -> dict[int, Target]:
    """Finds the month or the date of invoices or volumes among the unused columns, if no header names one."""
    if fields & _DATE_FIELDS:
        return {}
    months = [
        index
        for index, column in free.items()
        if column.is_dates and all(day.whole_month for day, _ in column.moments)
    ]
    if len(months) == 1:
        return {months[0]: Target("month")}
    stamps = [index for index, column in free.items() if column.is_timestamps]
    return {stamps[0]: Target("date")} if stamps else {}


def _year_beside_months(
    targets: Mapping[int, Target], columns: Sequence[Contents], free: Collection[int]
) -> dict[int, Target]:
    """Finds the year of months that lack one in a column such as "Ano leitura", which is otherwise unused."""
    months = [columns[index] for index, target in targets.items() if target.field == "month"]
    if not months or months[0].moments:
        return {}
    years = [index for index in free if meaning("column", columns[index].header) == "year"]
    return {years[0]: Target("year")} if years else {}


def _lone_amount(kind: Kind, free: Mapping[int, Contents], fields: set[str]) -> dict[int, Target]:
    """Takes a table's only column of money, with a vague header like "Custo" or "R$", as the amount paid."""
    if "paid_brl" not in kind.readable or any(kind.readable[name].unit == "R$" for name in fields):
        return {}
    vague = [index for index, column in free.items() if meaning("column", column.header) == "money"]
    money = {*vague, *(index for index, column in free.items() if header_unit(column.header) == "R$")}
    is_lone = len(vague) == len(money) == 1 and max(free[vague[0]].numbers, default=0) > _DEAREST_BRL_KWH
    return {vague[0]: Target("paid_brl")} if is_lone else {}


def corrected_by_values(
    kind: Kind,
    guessed: Mapping[int, Target],
    mapped: Mapping[int, Target | None],
    columns: Sequence[Contents],
) -> dict[int, Target]:
    """Corrects and completes the column-to-field guesses made from a table's headers, using its values.

    Columns that the user `mapped` are left out.
    """
    targets = {}
    for index, column in enumerate(columns):
        if index in mapped:
            continue
        if index in guessed:
            target = _checked_target(kind, guessed[index], column, columns)
        else:
            target = _unnamed_target(kind, column)
        if target:
            targets[index] = target
    mapped_fields = {target.field for target in mapped.values() if target}
    fields = mapped_fields | {target.field for target in targets.values()}
    if kind is MEASUREMENTS:
        targets = _needed_in_log(targets, fields, columns)
        fields = mapped_fields | {target.field for target in targets.values()}
        if any(target.field == "date" and columns[index].is_timestamps for index, target in targets.items()):
            fields.add("time")

    free = {
        index: column for index, column in enumerate(columns) if index not in targets and index not in mapped
    }
    if kind.by_period and "year" not in fields:
        targets |= _year_beside_months(targets, columns, free)
    targets |= _lone_amount(kind, free, fields)
    if kind is MEASUREMENTS:
        targets |= _unnamed_log_times(free, fields)
    elif kind.by_period:
        targets |= _unnamed_period(free, fields)
    return targets
