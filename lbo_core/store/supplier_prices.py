"""Gives each consumer unit the supplier's prices that hold for it, and doubts those that hold for none."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import chain, zip_longest

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.billing.supply import is_free
from lbo_core.ingest.cells.words import words
from lbo_core.model.kinds import SUPPLIER_PRICES
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.supplier_prices import SupplierPrice
from lbo_core.store.as_records import load_records
from lbo_core.store.ledger.sql import fetch_column


def _ended_by_the_next(prices: Sequence[SupplierPrice]) -> Iterator[SupplierPrice]:
    """Yields prices from the oldest. One that has no last day ends as the next one begins."""
    in_order = sorted(prices, key=lambda price: price.valid_from)
    for price, following in zip_longest(in_order, in_order[1:]):
        if following and not price.valid_to:
            yield replace(price, valid_to=following.valid_from - timedelta(days=1))
        else:
            yield price


class SupplierPrices:
    """All the suppliers' prices of a fleet, by the unit or the contract that they name."""

    def __init__(self, cursor: Cursor) -> None:
        self._by_unit = load_records(cursor, SUPPLIER_PRICES, None)
        self._by_contract: dict[str, list[SupplierPrice]] = defaultdict(list)
        for price in self._by_unit[None]:
            self._by_contract[words(price.supply_contract or "")].append(price)

    def given_to(self, unit: ConsumerUnit, invoices: Sequence[Invoice]) -> ConsumerUnit:
        """A unit with its own prices, and with its contract's for the days that those leave.

        Prices that name neither are for a unit in the free market that names no contract and has no single
        price. Those that do name it put it in the free market, unless its last invoice says otherwise.
        """
        own = self._by_unit.get(unit.id, [])
        shared: Sequence[SupplierPrice] = ()
        if unit.supply_contract or (is_free(unit) and unit.free_market_brl_kwh is None):
            shared = self._by_contract.get(words(unit.supply_contract or ""), ())
        if not (own or shared):
            return unit
        prices = tuple(chain(_ended_by_the_next(shared), _ended_by_the_next(own)))
        unit = replace(unit, supplier_prices=prices)
        first_day = min(price.valid_from for price in prices)
        is_billed_as_captive = invoices and invoices[-1].is_free is False and invoices[-1].start >= first_day
        if is_free(unit) or is_billed_as_captive:
            return unit
        if unit.free_market_discount:  # which only a unit that moved long ago has
            return replace(unit, free_market=True)
        return replace(unit, free_market_from=first_day)


def price_doubts(cursor: Cursor, new_prices: pa.Table | None) -> Iterator[Notice]:
    """Notices that newly imported prices name no unit, and so hold for every free one, or for none yet."""
    rows = new_prices.to_pylist() if new_prices else []
    contracts = dict.fromkeys(row["supply_contract"] for row in rows if row["consumer_unit"] is None)
    if not contracts:
        return
    query = "SELECT DISTINCT supply_contract FROM fleet_consumer_units WHERE supply_contract NOTNULL"
    named = set(map(words, fetch_column(cursor, query)))
    for contract in contracts:
        if contract is None:
            yield notice("prices_for_all_free_units")
        elif words(contract) not in named:
            yield notice("contract_has_no_units", text=contract)
