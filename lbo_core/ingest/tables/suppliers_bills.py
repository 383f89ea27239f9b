"""Keeps a supplier's amounts apart from the distributor's, in a table of invoices."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from lbo_core.ingest.cells.words import is_total, words
from lbo_core.ingest.columns.contents import Contents, contents_of
from lbo_core.ingest.columns.headers import Target, guess
from lbo_core.ingest.columns.layout import Layout, header_key
from lbo_core.ingest.shapes.titles import titles_of
from lbo_core.ingest.source import Sheet
from lbo_core.model.kinds import INVOICES, SUPPLIER_PRICES
from lbo_core.model.notice import Notice, notice

_AMOUNTS = ("total_brl", "paid_brl")
_OF_THE_WIRES = {"peak_kw", "offpeak_kw", "contracted_kw", "peak_kwh", "offpeak_kwh", "modality"}
_SUPPLIER = re.compile(r"\b(comercializadoras?|ccvee?)\b")
_DISTRIBUTOR = re.compile(r"\b(distribuidoras?|concessionarias?|distributors?)\b")
_DISTRIBUTORS_AMOUNT = re.compile(
    r"((valor|fatura|total) )*(distribuidora|concessionaria|distributor)( bill)?( r)?"
)


def _beside_the_distributors(layout: Layout, columns: Sequence[Contents]) -> Layout:
    """Takes the distributor's own amount as the invoice's total, where a sheet adds the supplier's to it."""
    own = [
        column.index
        for column in columns
        if column.numbers and _DISTRIBUTORS_AMOUNT.fullmatch(words(column.header))
        if header_key(column.header) not in layout.chosen
    ]
    totals = [index for index, target in layout.targets.items() if target.field in _AMOUNTS]
    if len(own) != 1 or any(map(layout.is_mapped, totals)):
        return layout
    targets = {index: target for index, target in layout.targets.items() if index not in totals}
    return replace(layout, targets=targets | {own[0]: Target("total_brl")})


def _suppliers_names(layout: Layout, columns: Sequence[Contents]) -> Contents | None:
    """The column, headed as a supplier's bill might be, that holds the supplier's name instead."""
    for index, target in layout.targets.items():
        is_guessed = target.field == "supplier_brl" and not layout.is_mapped(index)
        if is_guessed and columns[index].mostly(lambda text: re.search(r"[^\W\d]{3}", text)):
            return columns[index]
    return None


def _is_the_suppliers(layout: Layout, columns: Sequence[Contents], titles: str) -> bool:
    """Whether a table of invoices has only a supplier's: it names one, or it sells MWh at a price."""
    if not layout.fields.isdisjoint(_OF_THE_WIRES) or _DISTRIBUTOR.search(titles):
        return False
    prices = (guess(SUPPLIER_PRICES.name, column.header) for column in columns)
    has_price = any(price and price.field == "price_brl_mwh" and price.sure for price in prices)
    is_in_mwh = any(words(target.unit or "") == "mwh" for target in layout.targets.values())
    if _SUPPLIER.search(titles) or (has_price and is_in_mwh):
        return True
    names = _suppliers_names(layout, columns)
    if names is None or "distributor" in layout.fields:
        return False
    cells = zip(names.cells, names.rows, strict=True)
    return all(name or any(map(is_total, row)) for name, row in cells if sum(map(bool, row)) > 1)


def with_suppliers_apart(layout: Layout, sheet: Sheet, file: str) -> tuple[Layout, tuple[Notice, ...]]:
    """Corrects the layout of invoices so that a supplier's bill is never the distributor's, nor part of it.

    Of a supplier's own invoices only the amounts are read: their MWh include losses, or are those contracted.
    """
    if layout.kind is not INVOICES:
        return layout, ()
    columns = contents_of(layout.headers, sheet.head[layout.first_row :])
    index_by_field = {target.field: index for index, target in layout.targets.items()}
    if "supplier_brl" in index_by_field and columns[index_by_field["supplier_brl"]].numbers:
        return _beside_the_distributors(layout, columns), ()
    amount = next((index_by_field[name] for name in _AMOUNTS if name in index_by_field), None)
    titles = [*titles_of(sheet.head[: layout.first_row - 1]), sheet.name or "", PurePath(file).stem]
    targets = dict(layout.targets)
    if (
        amount is None
        or layout.is_mapped(amount)
        or not _is_the_suppliers(layout, columns, words(" ".join(titles)))
    ):
        if names := _suppliers_names(layout, columns):
            del targets[names.index]
        return replace(layout, targets=targets), ()
    targets = {
        index: target
        for index, target in targets.items()
        if target.field in ("consumer_unit", "year", "days") or INVOICES.readable[target.field].type == "date"
    }
    targets[amount] = replace(layout.targets[amount], field="supplier_brl")
    return replace(layout, targets=targets), (notice("suppliers_invoices", column=layout.headers[amount]),)
