"""The terms of supply: subgroup, modality, market, phases and transformer loss."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label, patterns
from lbo_core.model.bills import Item

DEMAND_CHARGES = ("demand", "unused_demand", "overrun")

_DEAREST_TUSD_BRL_KWH = 0.3  # off-peak, with tax; with TE, none is this cheap
_PERCENT = re.compile(r"(\d(?:[,.]\d+)?) ?%?(?![\d,.])")


def _subgroups(page: Page) -> Iterator[str]:
    for found in page.find(label("subgroup")):
        before = found.row.said[: found.start]
        if before[-1:].isalnum() or label("address").search(before):
            continue
        cell = found.cell
        over = (
            c
            for row in page.rows[max(found.line - 2, 0) : found.line]
            for c in row.cells
            if c.overlap(cell) > 0
        )
        context = " ".join(
            (*before.split("\t")[-2:], cell.said, *(c.said for c in over if len(cell.said) < 12))
        )
        if label("tariff_class").search(context):
            yield found.match[0].upper().replace("A3A", "A3a")


def _first(field: str, text: str) -> str | None:
    found = ((match.start(), value) for value, pattern in patterns(field) if (match := pattern.search(text)))
    return min(found, default=(0, None))[1]


def _modality(heading: str, items: Sequence[Item], *, group_a: bool) -> str | None:
    """Where no label says, the items do: only blue bills demand by period."""
    printed = _first("modality", heading)
    periods = {item.billed_period for item in items if item.charge == "energy"}
    if not group_a:
        is_white = printed == "white" or {"peak", "offpeak"} <= periods
        return "white" if is_white else "conventional" if items else None
    if printed in ("green", "blue"):
        return printed
    demands = {item.billed_period for item in items if item.charge in DEMAND_CHARGES}
    return "blue" if {"peak", "offpeak"} <= demands else "green" if demands and "peak" in periods else None


def _free_market(heading: str, items: Sequence[Item], *, group_a: bool) -> bool | None:
    """A free unit's distributor bills TUSD, but neither TE nor flags."""
    parts = {item.tariff_part for item in items if item.charge == "energy"}
    if not group_a or "te" in parts or any(item.charge in ("flag", "offset_credit") for item in items):
        return False if items else None
    if parts == {"tusd"} or label("free_market").search(heading):
        return True
    prices = [item.gross_price_brl or 0 for item in items if item.charge == "energy"]
    return False if parts == {None} and min(prices) > _DEAREST_TUSD_BRL_KWH else None


def transformer_loss_pct(pages: Sequence[Page]) -> float | None:
    for page in pages:
        for found in page.find(label("transformer_loss")):
            for said in islice(page.values_of(found), 2):
                if (match := _PERCENT.match(said)) and (loss_pct := float(match[1].replace(",", "."))) <= 5:
                    return loss_pct
    return None


def terms_of(page: Page, heading_rows: int, items: Sequence[Item]) -> dict[str, Any]:
    """From the page that the items begin on. A group A unit that opts for group B prints both subgroups."""
    bills_demand = any(item.charge in DEMAND_CHARGES for item in items)
    subgroups = list(islice(_subgroups(page), 4))
    subgroup = next((each for each in subgroups if each.startswith("A") == bills_demand), None)
    if subgroup is None and not bills_demand:
        subgroup = next(iter(subgroups), None)
    group_a = bills_demand or (subgroup or "B").startswith("A")
    # Sentences are left out: they advertise tariffs that the unit is not on.
    cells = (cell for row in page.rows[:heading_rows] for cell in row.said.split("\t"))
    heading = "\t".join(cell for cell in cells if len(cell) < 100)
    phases = _first("phases", heading) or _first("phases", page.said)
    return {
        "subgroup": subgroup,
        "modality": _modality(heading, items, group_a=group_a),
        "free_market": _free_market(heading, items, group_a=group_a),
        "phases": int(phases) if phases else None,
    }
