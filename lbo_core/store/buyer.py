"""Stores which kind of buyer the utility is, and finds what its records suggest."""

from typing import NamedTuple

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.buyers import BUYERS, Buyer
from lbo_core.store.ledger.sql import fetch_column, has_rows, insert_row
from lbo_core.store.schema import bump_revision


class Suggestion(NamedTuple):
    """A kind of buyer that the records point to, and the code of the sign that does."""

    buyer: Buyer
    sign: str


# The surest sign comes first. Some companies of the state withhold tax too.
_SIGNS = {
    Suggestion("public", "public_purchase"): "fleet_invoices WHERE public_cut_pct NOTNULL",
    Suggestion("company", "credited"): "fleet_tax_rates WHERE cbs_credited",
    Suggestion("public", "withheld"): "fleet_invoice_items WHERE charge = 'retention'",
    Suggestion("public", "registered"): "fleet_consumer_units WHERE public_body != 'private'",
}


def load_buyer(cursor: Cursor) -> Buyer | None:
    """The kind of buyer that the utility has said it is, or None if it has not."""
    stored = fetch_column(cursor, "SELECT value FROM utility WHERE name = 'buyer'")
    return next((buyer for buyer in BUYERS if buyer in stored), None)


def save_buyer(cursor: Cursor, buyer: Buyer) -> None:
    """Stores the utility's kind of buyer, which puts every result out of date."""
    cursor.execute("DELETE FROM utility WHERE name = 'buyer'")
    insert_row(cursor, "utility", name="buyer", value=buyer)
    bump_revision(cursor)


def suggested_buyer(cursor: Cursor) -> Suggestion | None:
    """The kind of buyer that the fleet's records point to, if they point to any. It prices nothing."""
    shown = (sign for sign, rows in _SIGNS.items() if has_rows(cursor, f"SELECT 1 FROM {rows} LIMIT 1"))
    return next(shown, None)
