"""Keeps a supplier's amounts apart from the distributor's, in a table of invoices."""

import re
from collections.abc import Sequence
from dataclasses import replace

from lbo_core.ingest.cells.words import words
from lbo_core.ingest.columns.contents import Contents, contents_of
from lbo_core.ingest.columns.headers import Target, guess, guessed_field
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


def _is_the_suppliers(layout: Layout, columns: Sequence[Contents], titles: str) -> bool:
    """Whether a table of invoices has only a supplier's: it names one, or it sells MWh at a price."""
    if not layout.fields.isdisjoint(_OF_THE_WIRES) or _DISTRIBUTOR.search(titles):
        return False
    if _SUPPLIER.search(titles) or "supplier_brl" in layout.fields:
        return True
    prices = (guess(SUPPLIER_PRICES.name, column.header) for column in columns)
    has_price = any(price and price.field == "price_brl_mwh" and price.sure for price in prices)
    return has_price and any(words(target.unit or "") == "mwh" for target in layout.targets.values())


def with_suppliers_apart(layout: Layout, sheet: Sheet, file: str) -> tuple[Layout, tuple[Notice, ...]]:
    """Corrects the layout of invoices so that a supplier's bill is never the distributor's, nor part of it.

    Of a supplier's own invoices only the amounts are read: their MWh include losses, or are those contracted.
    """
    if layout.kind is not INVOICES:
        return layout, ()
    columns = contents_of(layout.headers, sheet.head[layout.first_row :])
    if any(
        columns[index].numbers for index, target in layout.targets.items() if target.field == "supplier_brl"
    ):
        return _beside_the_distributors(layout, columns), ()
    amounts = [index for name in _AMOUNTS for index, target in layout.targets.items() if target.field == name]
    titles = words(" ".join([*titles_of(sheet.head[: layout.first_row - 1]), sheet.name or "", file]))
    if not amounts or any(map(layout.is_mapped, amounts)) or not _is_the_suppliers(layout, columns, titles):
        names = [
            column.index
            for column in columns
            if guessed_field(INVOICES, column.header) == "supplier_brl" and column.index in layout.targets
            if column.mostly(lambda text: not re.search(r"\d", text)) and not layout.is_mapped(column.index)
        ]
        targets = {index: target for index, target in layout.targets.items() if index not in names}
        return replace(layout, targets=targets), ()
    targets = {
        index: target
        for index, target in layout.targets.items()
        if target.field in ("consumer_unit", "year", "days") or INVOICES.readable[target.field].type == "date"
    }
    amount = amounts[0]
    targets[amount] = replace(layout.targets[amount], field="supplier_brl")
    return replace(layout, targets=targets), (notice("suppliers_invoices", column=layout.headers[amount]),)
