"""The opening balance: imports from formats 1 to 3, which kept their differences and add up as they did."""

from lbo_core.model.kinds import Kind
from lbo_core.store.ledger.sql import by_month, quoted


def opening_rows(kind: Kind) -> str:
    """A subquery in the columns of the kind's table."""
    rows = (
        f"(SELECT t.*, import_id, supplied FROM {kind.name} t JOIN batches USING (batch) WHERE digest ISNULL)"
    )
    if kind.merges:  # the columns that a file lacked were filled in from the fleet of that day
        own = (
            f"""if(list_contains(supplied, '{name}'), "{name}", NULL) AS "{name}\"""" for name in kind.values
        )
        return f"(SELECT batch, {quoted(kind.key)}, {', '.join(own)} FROM {rows})"
    if kind.by_period:  # a later period that holds its middle day, and is at least half as long, replaced it
        rows = f"""(
            FROM (FROM {by_month(rows)} WHERE month = date_trunc('month', middle)) old
            ANTI JOIN {by_month(rows)} new
            ON new.{kind.key[0]} = old.{kind.key[0]} AND new.month = old.month
                AND new.import_id > old.import_id AND old.middle BETWEEN new.start AND new."end"
                AND 2 * new.days >= old.days)"""
    newest = f"row_number() OVER (PARTITION BY {quoted(kind.key)} ORDER BY batch DESC) = 1"
    return f"(SELECT batch, {quoted(kind.names)} FROM {rows} QUALIFY {newest})"
