"""What an invoice adds or takes off outside its lines, and its total."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

from lbo_core.ingest.invoices.nf3e.elements import Node, added, malformed
from lbo_core.ingest.invoices.nf3e.lines import amount_brl
from lbo_core.ingest.invoices.nf3e.taxes import RETAINED
from lbo_core.model.bills import Item


class Total(NamedTuple):
    total_brl: Decimal
    items: tuple[Item, ...]
    adds_cbs: bool


def _adjustment_brl(earlier: Sequence[Node]) -> Decimal:
    """Earlier months' lines as they now are, less what they were."""
    now = added(amount_brl(each) for month in earlier for each in month.all("det/detItem/prod"))
    return now - added(amount_brl(each) for month in earlier for each in month.all("det/detItemAnt"))


def read_total(invoice: Node, lines: Sequence[Node]) -> Total:
    """The schema does not say which of these `vNF` takes in, so it is those that give it to the centavo."""
    adjustment = _adjustment_brl(invoice.all("NFdet")[:-1])
    outside = [
        (None, "other" if adjustment > 0 else "refund", adjustment),
        ("ICMS ST", "added_tax", invoice.sum("total/ICMSTot/vST", "total/ICMSTot/vFCPST")),
        ("ICMS desonerado", "discount", -invoice.sum("total/ICMSTot/vICMSDeson")),
        (None, "retention", -invoice.sum(*(f"total/vRetTribTot/{name}" for name in RETAINED))),
    ]
    outside = [each for each in outside if each[2]]
    total = invoice.needed("total/vNF")
    beyond = total - added(amount_brl(line.first("prod") or line) for line in lines)
    choices = (each for count in range(len(outside) + 1) for each in combinations(outside, count))
    taken = [*next((each for each in choices if added(amount for *_, amount in each) == beyond), outside)]
    new_taxes = [
        (name, "added_tax", invoice.sum(f"total/IBSCBSTot/g{name}/v{name}")) for name in ("CBS", "IBS")
    ]
    with_new = invoice.number("total/vTotDFe")
    adds_cbs = with_new not in (None, total)
    if adds_cbs:
        total += added(amount for *_, amount in new_taxes)
        taken += [each for each in new_taxes if each[2]]
        if total != with_new:
            raise malformed("total/vTotDFe")
    return Total(total, tuple(Item(text, charge, float(amount)) for text, charge, amount in taken), adds_cbs)
