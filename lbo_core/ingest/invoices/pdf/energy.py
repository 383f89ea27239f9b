"""An invoice's kWh: those that its items bill, checked against its meter."""

from collections.abc import Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import parsed
from lbo_core.ingest.invoices.pdf.meter import LOSS_FACTORS, Reading, Readings
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label, value_in
from lbo_core.model.bills import Item, quantity_of
from lbo_core.model.notice import Notice, notice

_MINIMA_KWH = (30, 50, 100)


class Energy(NamedTuple):
    """kWh by period, before credits; None stands for the whole day."""

    kwh: dict[str | None, float]
    reserved_kwh: float  # the part of the off-peak in irrigators' hours
    unbilled_kwh: dict[str | None, float]  # paid by credits that no item shows
    added_loss: float  # the factor by which the items exceed the meter's results
    problems: tuple[Notice, ...]


def _billed(items: Sequence[Item]) -> dict[str | None, float]:
    periods = {item.billed_period for item in items if item.charge == "energy"}
    found = {period: quantity_of(items, "energy", period=period) for period in periods}
    return {period: kwh for period, kwh in found.items() if kwh is not None}


def _parts_differ(items: Sequence[Item], period: str | None) -> bool:
    rows = [item for item in items if item.charge == "energy" and item.billed_period == period]
    te_kwh, tusd_kwh = (
        quantity_of([row for row in rows if row.tariff_part == part], "energy") for part in ("te", "tusd")
    )
    return te_kwh is not None and tusd_kwh is not None and abs(te_kwh - tusd_kwh) > 0.0005


def _metered(readings: Readings, *, by_period: bool) -> dict[str | None, Reading]:
    """Added up by the periods that are billed. A meter of one register may call it the peak."""

    def billed_as(printed: str | None) -> str | None:
        return None if not by_period else "offpeak" if printed == "reserved" else printed

    grouped: dict[str | None, list[Reading]] = {}
    for printed, found in readings.by_period.items():
        if printed is not None or (len(readings.by_period) == 1 and not by_period):
            grouped.setdefault(billed_as(printed), []).extend(found)
    return {
        period: Reading(
            round(sum(r.counted for r in found), 4), round(sum(r.printed for r in found), 4), None
        )
        for period, found in grouped.items()
        if period not in map(billed_as, readings.failing)
    }


def _is_repeated(items: Sequence[Item], period: str | None) -> bool:
    """Whether rows that name no part have the same kWh, as TE and TUSD would."""
    rows = (
        item
        for item in items
        if (item.charge, item.billed_period, item.tariff_part) == ("energy", period, None)
    )
    quantities = [item.billed_quantity for item in rows if item.billed_quantity]
    return len(set(quantities)) < len(quantities)


def _factor(billed_kwh: float, metered_kwh: float) -> float | None:
    """The transformer loss that the items add to the meter's kWh. Either may be printed in whole kWh."""
    if abs(billed_kwh - metered_kwh) <= (0.05 if billed_kwh % 1 and metered_kwh % 1 else 1.5):
        return 1
    return next((f for f in LOSS_FACTORS[1:] if abs(metered_kwh * f - billed_kwh) <= 1.5), None)


def _is_printed(pages: Sequence[Page], *kwh: float) -> bool:
    rows = (row for page in pages for row in page.rows if label("register").search(row.said))
    numbers = (parsed(word.said.rstrip(".")) for row in rows for word in row.words)
    return any(number and abs(abs(number[0]) - each) < 0.051 for number in numbers for each in kwh)


def _hides_credits(pages: Sequence[Page], charges: set[str]) -> bool:
    """Whether the unit has net metering, but no item for its credits."""
    spoken_of = "offset_charge" in charges or any(
        label("net_metering").search(page.said) for page in pages[:1]
    )
    return spoken_of and "offset_credit" not in charges


def energy_of(pages: Sequence[Page], items: Sequence[Item], readings: Readings, *, group_a: bool) -> Energy:
    """The meter's kWh stand where less than the minimum was used, or credits were taken off unseen."""
    billed, charges = _billed(items), {item.charge for item in items}
    metered = _metered(readings, by_period=bool(billed.keys() - {None}) or (group_a and not billed))
    at_minimum = not group_a and ("minimum" in charges or sum(billed.values()) in _MINIMA_KWH)
    kwh, unbilled, added_loss, problems = dict(billed), {}, 1.0, []
    for period, (counted_kwh, printed_kwh, _) in metered.items():
        billed_kwh = billed.get(period, 0)
        missing_kwh, factor = round(counted_kwh - billed_kwh, 4), _factor(billed_kwh, counted_kwh)
        if (
            missing_kwh > 2
            and _hides_credits(pages, charges)
            and _is_printed(pages, missing_kwh, counted_kwh)
        ):
            kwh[period], unbilled[period] = counted_kwh, missing_kwh
        elif counted_kwh != printed_kwh and billed_kwh and not at_minimum:
            continue  # billed by an estimate, which the readings do not bear out
        elif counted_kwh + billed_kwh < 1 or (at_minimum and (missing_kwh < 0 or "minimum" in charges)):
            kwh[period] = counted_kwh
        elif factor:
            added_loss = max(added_loss, factor)
        else:
            problems.append(notice("meter_disagrees", billed=billed_kwh, metered=counted_kwh, unit="kWh"))
    unmetered = billed.keys() - metered.keys()
    if "offset_credit" not in charges:
        if any(_parts_differ(items, period) for period in billed):
            problems.append(notice("parts_disagree"))
        if any(
            _is_repeated(items, period) or (readings.failing and not billed[period]) for period in unmetered
        ):
            kwh = {}
    if (None in kwh and len(kwh) > 1) or (items and not kwh and (billed or not group_a)):
        problems.append(
            notice("invoice_unread", fields=("peak_kwh", "offpeak_kwh") if group_a else ("energy_kwh",))
        )
    reserved = [item for item in items if value_in("period", item.description or "") == "reserved"]
    return Energy(kwh, quantity_of(reserved, "energy") or 0, unbilled, added_loss, tuple(problems))
