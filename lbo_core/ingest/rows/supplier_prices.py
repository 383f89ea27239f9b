"""Works out the days of each of a supplier's prices, and checks whose it is."""

import re
from collections import Counter
from datetime import date, timedelta

import numpy as np
from dateutil.relativedelta import relativedelta

from lbo_core.ingest.cells.contract_years import LAST_CONTRACT_YEAR, read_year
from lbo_core.ingest.cells.words import words
from lbo_core.ingest.rows.row_reader import Reader, Values
from lbo_core.model.notice import notice

_ALL_UNITS = re.compile(r"tod[ao]s( (as )?(ucs?|unidades( consumidoras)?))?|all( units)?")


def _days_of_year(year: int, first: date | None, last: date | None) -> tuple[date, date] | None:
    """The first and last day of a year, within those of its contract. None if it has no such days.

    >>> _days_of_year(2, date(2025, 7, 1), None)
    (datetime.date(2026, 7, 1), datetime.date(2027, 6, 30))
    """
    if year > LAST_CONTRACT_YEAR:
        start = date(year, 1, 1)
    elif first:
        start = first + relativedelta(years=year - 1)
    else:
        return None
    end = min(start + relativedelta(years=1) - timedelta(days=1), last or date.max)
    start = max(start, first or date.min)
    return (start, end) if start <= end else None


def _date_by_years(reader: Reader, values: Values, index: int) -> None:
    """Gives each price the days of its year, unless it has dates of its own.

    A first day that several years' rows repeat is that of their whole contract.
    """
    firsts, lasts = values["valid_from"].tolist(), values["valid_to"].tolist()
    beginnings = list(zip(values["consumer_unit"], values["supply_contract"], firsts, strict=True))
    years = [read_year(text or "") for text in values["year"]]
    year_counts = Counter(beginning for beginning, _ in set(zip(beginnings, years, strict=True)))
    for row in np.flatnonzero(reader.good):
        year, first, last = years[row], firsts[row], lasts[row]
        is_of_this_year = first and (year in (None, first.year) or (year or 0) <= LAST_CONTRACT_YEAR)
        if is_of_this_year and (year is None or (year_counts[beginnings[row]] == 1 and last)):
            continue
        if year is None:
            reader.reject(np.array([row]), index, notice("expected_contract_year"))
        elif is_of_this_year and year_counts[beginnings[row]] == 1:
            values["valid_to"][row] = first + relativedelta(years=1) - timedelta(days=1)
        elif days := _days_of_year(year, first, last):
            values["valid_from"][row], values["valid_to"][row] = days
        else:
            code = "expected_year_in_contract" if first or last else "expected_contract_year"
            reader.reject(np.array([row]), index, notice(code))


def _check_owners(reader: Reader, values: Values) -> None:
    """Rejects a blank unit or contract among filled ones, which may be a merged cell and not mean "all"."""
    units, contracts = values["consumer_unit"], values["supply_contract"]
    says_all = np.array([bool(_ALL_UNITS.fullmatch(words(unit or ""))) for unit in units])
    units[says_all] = None
    index = reader.first_index_of("consumer_unit", "supply_contract")
    if index is None or list(reader.layout.headers) == reader.kind.names:  # an export means its blanks
        return
    rows = np.flatnonzero(reader.in_table)
    contracts_with_units = {contracts[row] for row in rows if units[row]}
    any_is_named = any(units[row] or contracts[row] for row in rows)
    for row in rows:
        is_among_named = contracts[row] in contracts_with_units if contracts[row] else any_is_named
        if is_among_named and not (units[row] or says_all[row]):
            reader.reject(np.array([row]), index, notice("expected_unit_or_all"))


def complete_supplier_prices(reader: Reader, values: Values) -> None:
    """Gives each of a supplier's prices its first and last day, and rejects those in doubt."""
    for name in ("consumer_unit", "supply_contract"):
        values.setdefault(name, np.full(reader.size, None, object))
    for name in ("valid_from", "valid_to"):
        values.setdefault(name, np.full(reader.size, np.datetime64("NaT", "D")))
    _check_owners(reader, values)
    if (end_index := reader.index_of("valid_to")) is not None:
        ends = values["valid_to"]
        if (is_month := reader.raw_moments(end_index).whole_month) is not None:  # "dez/2027" is all of it
            next_months = ends[is_month].astype("datetime64[M]") + np.timedelta64(1, "M")
            ends[is_month] = next_months.astype("datetime64[D]") - np.timedelta64(1, "D")
        reader.reject(ends < values["valid_from"], end_index, notice("expected_after_start"))
    if (year_index := reader.index_of("year")) is not None:
        _date_by_years(reader, values, year_index)
