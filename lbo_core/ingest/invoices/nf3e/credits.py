"""Reads an NF3e's balance of credits, and the next of them to expire."""

from typing import Any

from lbo_core.ingest.invoices.nf3e.elements import Node, added, as_float
from lbo_core.ingest.invoices.printed import without_blanks
from lbo_core.model.notice import FleetError


def credit_figures(invoice: Node) -> dict[str, Any]:
    """The balance in `gSCEE`, over all periods and kinds of credit, and the first lot that will expire.

    No sum proves them and no bill depends on them, so malformed ones are left out and refuse nothing.
    """
    groups = invoice.all("gSCEE/gSaldoCred") + invoice.all("gSCEE/gTipoSaldo/gSaldoCred")
    if not groups:
        return {}
    try:
        balance_kwh = added(group.needed("vSaldAtual") for group in groups)
        lots = [(group.day("CompetExpirar"), group.number("vCredExpirar")) for group in groups]
    except FleetError:
        return {}
    first_month = min((month for month, kwh in lots if month and kwh), default=None)
    expiring_kwh = added(kwh for month, kwh in lots if month == first_month) if first_month else None
    return without_blanks(
        {
            "credit_balance_kwh": as_float(balance_kwh),
            "expiring_kwh": as_float(expiring_kwh),
            "expiring_on": first_month,
        }
    )
