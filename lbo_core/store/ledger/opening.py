"""The opening balance: the imports that were made in formats 1 to 3, before there was a ledger.

Those formats kept only the rows that changed something, so they still add up by the rules of their day.
Their batches are those with no `digest`.
"""

from lbo_core.model.kinds import Kind
from lbo_core.store.ledger.sql import by_month, quoted


def _without_replaced_periods(kind: Kind, rows: str) -> str:
    """A subquery for the periods that no later import replaced, by the rule of formats 1 to 3.

    A later period replaced an earlier one if it held its middle day, and was at least half as long.
    """
    owner = kind.first_key
    return f"""(
        FROM (FROM {by_month(rows)} WHERE month = date_trunc('month', middle)) old
        ANTI JOIN {by_month(rows)} new
        ON new.{owner} = old.{owner} AND new.month = old.month
            AND new.import_id > old.import_id AND old.middle BETWEEN new.start AND new."end"
            AND 2 * new.days >= old.days)"""


def opening_rows(kind: Kind) -> str:
    """An SQL subquery for the rows of one kind of record that were imported before the ledger existed.

    These are the opening balance. They are given in the columns of the kind's table.
    """
    rows = f"""(SELECT stored.*, import_id, supplied
        FROM {kind.name} stored JOIN batches USING (batch) WHERE digest ISNULL)"""
    if kind.merges:  # the columns that a file lacked were filled in from the fleet of that day
        only_supplied = ", ".join(
            f'''if(list_contains(supplied, '{name}'), "{name}", NULL) AS "{name}"''' for name in kind.values
        )
        return f"(SELECT batch, {quoted(kind.key)}, {only_supplied} FROM {rows})"
    if kind.by_period:
        rows = _without_replaced_periods(kind, rows)
    is_newest = f"row_number() OVER (PARTITION BY {quoted(kind.key)} ORDER BY batch DESC) = 1"
    return f"(SELECT batch, {quoted(kind.names)} FROM {rows} QUALIFY {is_newest})"
