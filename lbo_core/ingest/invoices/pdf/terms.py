"""Finds an invoice's terms of supply: subgroup, modality, market, phases and transformer loss."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from lbo_core.ingest.cells.words import folded
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label, patterns
from lbo_core.model.bills import Item, items_of

_DEMAND_CHARGES = ("demand", "unused_demand", "overrun")
_DEAREST_TUSD_BRL_KWH = 0.3  # off-peak, with tax; with TE, none is this cheap
_LEAST_WHITE_MARKUP = 1.2  # of the peak's price over the off-peak's
_PERCENT = re.compile(r"(?P<number>\d(?:[,.]\d+)?) ?%?(?![\d,.])")  # below ten, as in 2,5%
_HIGHEST_LOSS_PCT = 5  # a larger number is not taken for a transformer's loss
_SHORT_CELL_LETTERS = 12  # a shorter cell is only a value, whose label may be over it
_SENTENCE_LETTERS = 100  # a cell as long as this is a sentence


class Terms(NamedTuple):
    """The terms of supply that an invoice shows, under the names of its figures. None is unknown."""

    subgroup: str | None
    modality: str | None
    free_market: bool | None
    phases: int | None


def is_group_a(subgroup: str | None, items: Sequence[Item]) -> bool:
    """Whether an invoice is billed in group A: its subgroup says so, or it charges for demand."""
    return (subgroup or "").startswith("A") or bool(items_of(items, *_DEMAND_CHARGES))


def _peak_markup(items: Sequence[Item]) -> float | None:
    """How many times dearer an invoice's kWh are at peak than off-peak, or None unless it prices both."""
    prices_brl: dict[str | None, dict[str | None, float]] = {"peak": {}, "offpeak": {}}
    for item in items_of(items, "energy"):
        if item.gross_price_brl and item.billed_period in prices_brl:
            by_part = prices_brl[item.billed_period]
            by_part[item.tariff_part] = max(by_part.get(item.tariff_part, 0), item.gross_price_brl)
    if not all(prices_brl.values()):
        return None
    return sum(prices_brl["peak"].values()) / sum(prices_brl["offpeak"].values())


def _printed_subgroups(page: Page) -> Iterator[str]:
    """The tariff subgroups, such as A4 or B3, that an invoice's page prints near words about the tariff.

    The same letters in an address, as in "bloco B3", or in advice about other tariffs are passed over.
    """
    for hit in page.find(label("subgroup")):
        before = hit.row.plain[: hit.start]
        if before[-1:].isalnum() or label("address").search(before) or not _is_stated(hit.match):
            continue
        cell = hit.cell
        context = [*before.split("\t")[-2:], cell.plain]
        if len(cell.plain) < _SHORT_CELL_LETTERS:
            rows_above = page.rows_above(hit.row_index, 2)
            context += [over.plain for row in rows_above for over in row.cells if over.overlap(cell) > 0]
        if label("tariff_class").search(" ".join(context)):
            yield hit.match[0].upper().replace("A3A", "A3a")


def _subgroup(page: Page, heading: str, items: Sequence[Item]) -> str | None:
    """The subgroup in which an invoice is billed.

    A group A unit that opts for group B may print either subgroup or both, so whether it pays for demand
    decides.
    """
    printed = list(islice(_printed_subgroups(page), 4))
    in_group_a = [subgroup for subgroup in printed if subgroup.startswith("A")]
    in_group_b = [subgroup for subgroup in printed if not subgroup.startswith("A")]
    if items_of(items, *_DEMAND_CHARGES):
        possible = in_group_a
    elif label("opted_for_b").search(heading):
        possible = in_group_b
    else:
        possible = in_group_b + in_group_a
    return possible[0] if possible else None


def _is_stated(match: re.Match[str]) -> bool:
    """Whether some words state a term of supply, and are not part of advice about another."""
    text = match.string
    cell_start = max(text.rfind(parting, 0, match.start()) for parting in "\t\n") + 1
    return not label("advice").search(text, cell_start, match.start())


def _first_named(field: str, text: str) -> str | None:
    """The tariff modality, or other kind of value given by `field`, that an invoice's text mentions first."""
    named = [
        (match.start(), value)
        for value, pattern in patterns(field)
        for match in islice(filter(_is_stated, pattern.finditer(text)), 1)
    ]
    _, value = min(named, default=(0, None))
    return value


def _modality(heading: str, items: Sequence[Item], *, group_a: bool) -> str | None:
    """An invoice's tariff modality, from its heading or else from its items.

    Only blue bills demand by period, and in group B only white prices energy by period. A unit that opted
    for group B may list its meter's periods, but all at one price.
    """
    printed = _first_named("modality", heading)
    energy_periods = {item.billed_period for item in items_of(items, "energy")}
    if not group_a:
        if printed == "white" or (_peak_markup(items) or 1) > _LEAST_WHITE_MARKUP:
            return "white"
        return "conventional" if items else None
    if printed in ("green", "blue"):
        return printed
    demand_periods = {item.billed_period for item in items_of(items, *_DEMAND_CHARGES)}
    if {"peak", "offpeak"} <= demand_periods:
        return "blue"
    return "green" if demand_periods and "peak" in energy_periods else None


def _free_market(heading: str, items: Sequence[Item], *, group_a: bool) -> bool | None:
    """Whether an invoice is that of a unit in the free market, or None if that is not clear.

    A free unit's distributor bills TUSD, but neither TE nor flags. It may list the supplier's energy, in
    order to tax it.
    """
    energy_items = items_of(items, "energy")
    parts = {item.tariff_part for item in energy_items}
    if not group_a or "te" in parts or items_of(items, "flag", "offset_credit"):
        return False if items else None
    taxed_purchases = (folded(item.description or "") for item in items_of(items, "added_tax"))
    if parts == {"tusd"} or any(map(label("free_market").search, (heading, *taxed_purchases))):
        return True
    prices_brl = [item.gross_price_brl or 0 for item in energy_items]
    return False if parts == {None} and min(prices_brl) > _DEAREST_TUSD_BRL_KWH else None


def transformer_loss_pct(pages: Sequence[Page]) -> float | None:
    """The transformer loss that an invoice prints beside or under its label, in %."""
    for page in pages:
        for hit in page.find(label("transformer_loss")):
            for text in islice(page.values_of(hit), 2):
                if match := _PERCENT.match(text):
                    loss_pct = float(match["number"].replace(",", "."))
                    if loss_pct <= _HIGHEST_LOSS_PCT:
                        return loss_pct
    return None


def terms_of(page: Page, heading_rows: int, items: Sequence[Item]) -> Terms:
    """Reads an invoice's terms of supply from its items, and from the page on which they begin."""
    # Sentences are left out: they advertise tariffs that the unit is not on.
    cells = (cell for row in page.rows[:heading_rows] for cell in row.plain.split("\t"))
    heading = "\t".join(cell for cell in cells if len(cell) < _SENTENCE_LETTERS)
    subgroup = _subgroup(page, heading, items)
    group_a = is_group_a(subgroup, items)
    phases = _first_named("phases", heading) or _first_named("phases", page.plain)
    return Terms(
        subgroup=subgroup,
        modality=_modality(heading, items, group_a=group_a),
        free_market=_free_market(heading, items, group_a=group_a),
        phases=int(phases) if phases else None,
    )
