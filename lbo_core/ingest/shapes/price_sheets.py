"""Reshapes a sheet of a supplier's prices into a table with a row for each unit and year.

Such a sheet may have its years across the columns, several units or both dates in one cell, and its unit or
its "R$/MWh" only in a title.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from lbo_core.ingest.cells.contract_years import LAST_CONTRACT_YEAR, read_year
from lbo_core.ingest.cells.words import folded, is_missing, is_total, tidy, words
from lbo_core.ingest.columns.headers import guess, guessed_field, guessed_fields
from lbo_core.ingest.shapes.grid import Line, padded
from lbo_core.ingest.shapes.titles import owner_in, titles_of, years_in
from lbo_core.ingest.source import HEAD_ROWS, Options, Row
from lbo_core.model.kinds import INVOICES, SUPPLIER_PRICES

_PRICE = re.compile(r"\b(precos?|prices?)\b(?! (medios?|unitarios?)\b)")
_MARKET = re.compile(r"\b(comercializadora|mercado livre|acl|ccvee?|free market)\b")
_PRICE_UNIT = re.compile(r"(?:r\$|brl|reais) ?(?:/|por|per) ?([mk])wh")
_WITH_TAX = re.compile(r"\b(?:com|c|with|incl|including) (?:icms|impostos?|tributos?|tax(?:es)?)\b")
_YEAR_IN_HEADER = re.compile(r"\b(?:19|20)\d\d\b|\b(?:ano|year) \d\d?\b")
_TWO_DATES = re.compile(r"(?:de )?(\S*\d\S*) (?:a|à|até|ate|to|-|–) (\S*\d)", re.I)
_BETWEEN_UNITS = re.compile(r"\s*[;\n]\s*|,\s+|,(?=\d{4})|\s+(?:e|and|/)\s+")
_OF_INVOICES = {*INVOICES.core, "total_brl", "paid_brl", "offpeak_kw", "supplier_brl"}
_PRICE_FIELD = "price_brl_mwh"
_MOST_TITLE_CELLS = 2  # a label and its value


def _says_price(text: str) -> bool:
    return bool(_PRICE.search(words(text)) or _PRICE_UNIT.search(folded(text)))


def _year_heading(cell: str) -> int | None:
    """The year of the prices under a header such as "2026", "Ano 2" or "Preço 2026 (R$/MWh)", or None."""
    year = read_year(cell)
    if year and (year > LAST_CONTRACT_YEAR or re.search("[a-z]", folded(cell))):
        return year
    named = _YEAR_IN_HEADER.findall(words(cell))
    return read_year(named[0]) if len(named) == 1 and _says_price(cell) else None


def _year_columns(row: Row) -> dict[int, int]:
    """The year of each column of prices, if a row is a header that has years across the columns."""
    years = {index: year for index, cell in enumerate(row) if (year := _year_heading(cell))}
    others = (tidy(cell) for index, cell in enumerate(row) if index not in years)
    has_figures = any(re.fullmatch(r"(R\$)?[\d\s.,/-]*\d", text) for text in others)
    is_header = (
        len(years) > 1
        or any(_says_price(row[index]) for index in years)
        or "consumer_unit" in (guessed_fields(SUPPLIER_PRICES, map(tidy, row)))
    )
    return years if is_header and not has_figures and sum(map(bool, row)) > 1 else {}


def _named(row: Row) -> list[str]:
    """A row's headers, with a name for the one that says only "R$/MWh"."""
    headers = map(tidy, row)
    return [f"Preço ({text})" if _PRICE_UNIT.fullmatch(folded(text)) else text for text in headers]


def _heads_prices(row: Row) -> bool:
    """Whether a row is the header of a table with a price in each row, and is not that of invoices."""
    headers = _named(row)
    fields = guessed_fields(SUPPLIER_PRICES, headers)
    others = [header for header in headers if guessed_field(SUPPLIER_PRICES, header) in (None, _PRICE_FIELD)]
    is_dated = not fields.isdisjoint(("valid_from", "year"))
    return _PRICE_FIELD in fields and is_dated and _OF_INVOICES.isdisjoint(guessed_fields(INVOICES, others))


def prices_row(head: Sequence[Row], names: Sequence[str], options: Options) -> int | None:
    """The index of the header of a table of a supplier's prices, or None if a sheet has no such table.

    Years and figures could be of anything, so something must speak of prices of energy.
    """
    is_asked_for = options.kind == SUPPLIER_PRICES.name
    if options.kind and not is_asked_for:
        return None
    text = " | ".join([*names, *(cell for row in head for cell in row if not cell[:1].isdigit())])
    signs = (_PRICE.search(words(text)), _MARKET.search(words(text)), _PRICE_UNIT.search(folded(text)))
    sign_count = len(signs) if is_asked_for else sum(map(bool, signs))
    for index, row in enumerate(head if sign_count else ()):
        if _heads_prices(row) or (sign_count > 1 and _year_columns(row)):
            return index
    return None


def _price_header(texts: Sequence[str]) -> str:
    """The header for the prices that these texts describe. Without one unit, or with tax, it is queried."""
    units = {size.upper() for text in texts for size in _PRICE_UNIT.findall(folded(text))}
    header = "Preço"
    if len(units) == 1:
        header += " (R$/MWh)" if units == {"M"} else " (R$/kWh)"
    with_tax = _WITH_TAX.search(words(" | ".join(texts)))
    return f"{header} ({with_tax[0]})" if with_tax else header


def _under_prices(years: dict[int, int], above: Row) -> dict[int, int]:
    """Of two runs of years, as of volumes and of prices, the one that the row above calls prices."""
    if len(set(years.values())) == len(years):
        return years
    groups: list[str] = []
    for text in map(tidy, above):  # a merged cell has its text only in its first column
        groups.append(groups[-1] if groups and not text else text)
    return {index: year for index, year in years.items() if _says_price(groups[index])} or years


def _years_down(lines: Sequence[Line], header_index: int, titles: Sequence[str]) -> Iterator[Line]:
    """Yields the header and the rows of a table that has its years across the columns, with one year a row.

    If a column labels some rows as prices, the others are left out. A later header has its own years.
    """
    header_line, *body = lines[header_index:]
    header = header_line.cells
    all_years = _year_columns(header)
    years = _under_prices(all_years, lines[header_index - 1].cells if header_index else header)
    beside = [index for index in range(len(header)) if index not in all_years]
    rows = [line.cells for line in body if any(tidy(line.cells[index]) for index in years)]
    labels = [
        index for index in beside if any(_says_price(row[index]) for row in rows if not _year_columns(row))
    ]
    beside = [index for index in beside if index not in labels and not _YEAR_IN_HEADER.search(header[index])]
    described = [
        *titles,
        *header,
        *(row[index] for row in rows for index in labels if _says_price(row[index])),
    ]
    yield Line(header_line.number, [*(header[index] for index in beside), "Ano", _price_header(described)])

    names = [""] * len(beside)
    for line in body:
        if later_years := _year_columns(line.cells):
            years = later_years
            continue
        if not labels or any(tidy(line.cells[index]) for index in beside):  # labelled rows share their names
            names = [line.cells[index] for index in beside]
        is_price = not labels or any(_says_price(line.cells[index]) for index in labels)
        if is_price and not any(map(is_total, names)):
            for index, year in years.items():
                if not is_missing(tidy(line.cells[index])):
                    yield Line(line.number, [*names, str(year), line.cells[index]])


def _index_of(field: str, header: Row) -> int | None:
    fields = [guessed_field(SUPPLIER_PRICES, tidy(cell)) for cell in header]
    return fields.index(field) if field in fields else None


def _with_dates_apart(table: Sequence[Line]) -> Sequence[Line]:
    """Splits a column such as "01/01/2026 a 31/12/2026" into the first day and the last."""
    header, *body = table
    index = _index_of("valid_from", header.cells)
    if index is None or not any(_TWO_DATES.fullmatch(tidy(line.cells[index])) for line in body):
        return table
    split = [Line(header.number, [*header.cells, "Fim da vigência"])]
    for number, cells in body:
        dates = _TWO_DATES.fullmatch(tidy(cells[index]))
        first, last = dates.groups() if dates else (cells[index], "")
        split.append(Line(number, [*cells[:index], first, *cells[index + 1 :], last]))
    return split


def _titled_units(lines: Sequence[Line], names: Sequence[str]) -> dict[int, str | None]:
    """By line number, the unit that the nearest title above it names, or else the sheet or the file."""
    sheet_name, *_ = names
    is_a_number = re.fullmatch(r"\d[\d./-]{3,}", sheet_name) and not years_in(sheet_name)
    unit = sheet_name if is_a_number else owner_in([[name] for name in names], SUPPLIER_PRICES)
    units = {}
    for number, cells in lines:
        if sum(map(bool, cells)) <= _MOST_TITLE_CELLS and not _year_columns(cells):
            unit = owner_in([cells], SUPPLIER_PRICES) or unit
        units[number] = unit
    return units


def _with_a_unit_a_row(table: Sequence[Line], owners: Mapping[int, str | None]) -> Iterator[Line]:
    """Yields a table's lines, once for each unit that they list. With no such column, `owners` has theirs."""
    header, *body = table
    index = _index_of("consumer_unit", header.cells)
    if index is None and any(owners.values()):
        yield Line(header.number, [*header.cells, "UC"])
        for number, cells in body:
            owner = owners[number] if any(cells) else None
            yield Line(number, [*cells, owner or ""])
        return
    yield header
    for number, cells in body:
        units = [] if index is None else _BETWEEN_UNITS.split(cells[index].strip())
        if index is None or not all(re.search(r"\d{3}", unit) for unit in units):
            yield Line(number, cells)
        else:
            yield from (Line(number, [*cells[:index], unit, *cells[index + 1 :]]) for unit in units)


def price_lines(lines: Sequence[Line], names: Sequence[str], options: Options) -> list[Line] | None:
    """A table of a supplier's prices with a row for each unit and year, or None if the lines hold none.

    `names` are the sheet's and the file's, which may give the unit as a title does.
    """
    header_index = prices_row([line.cells for line in lines[:HEAD_ROWS]], names, options)
    if header_index is None:
        return None
    title_rows = [line.cells for line in lines[:header_index]]
    notes = [line.cells for line in lines[header_index:] if sum(map(bool, line.cells)) == 1]
    titles = [*titles_of([*title_rows, *notes]), *names]
    header = lines[header_index]
    if _heads_prices(header.cells):
        cells = _named(header.cells)
        index = _index_of(_PRICE_FIELD, cells) or 0
        price = guess(SUPPLIER_PRICES.name, tidy(cells[index]))
        if price and not (price.sure or price.unit) and not options.mapping:
            cells[index] = _price_header([*titles, *(line.cells[index] for line in lines[header_index:])])
        table = [Line(header.number, cells), *lines[header_index + 1 :]]
    else:
        table = list(_years_down(lines, header_index, titles))
    owners = _titled_units(lines, names)
    if options.unit:
        owners = dict.fromkeys(owners, options.unit)
    table = list(_with_a_unit_a_row(_with_dates_apart(table), owners))
    width = len(table[0].cells)
    above = [
        Line(line.number, padded([" ".join(filter(None, line.cells))], width))
        for line in lines[:header_index]
    ]
    return [*above, *table]
