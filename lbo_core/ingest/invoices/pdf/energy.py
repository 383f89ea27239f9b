"""An invoice's kWh: those that its items bill, checked against its meter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.meter import LOSS_FACTORS, Reading
from lbo_core.ingest.invoices.wording import value_in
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


def _metered(readings: Mapping[str | None, list[Reading]], *, by_period: bool) -> dict[str | None, Reading]:
    """Added up by the periods that are billed. A meter of one register may call it the peak."""
    grouped: dict[str | None, list[Reading]] = {}
    for printed, found in readings.items():
        period = None if not by_period else "offpeak" if printed == "reserved" else printed
        if (printed is not None or len(readings) == 1) and (period or not by_period):
            grouped.setdefault(period, []).extend(found)
    return {
        period: Reading(
            round(sum(r.counted for r in found), 4), round(sum(r.printed for r in found), 4), None
        )
        for period, found in grouped.items()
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
    return next((f for f in LOSS_FACTORS if abs(metered_kwh * f - billed_kwh) <= 2 + billed_kwh / 2000), None)


def energy_of(
    items: Sequence[Item], readings: Mapping[str | None, list[Reading]], *, group_a: bool, has_credits: bool
) -> Energy:
    """The meter's kWh stand where less than the minimum was used, or credits were taken off unseen."""
    billed, charges = _billed(items), {item.charge for item in items}
    metered = _metered(readings, by_period=bool(billed.keys() - {None}) or (group_a and not billed))
    at_minimum = not group_a and ("minimum" in charges or sum(billed.values()) in _MINIMA_KWH)
    credits_unseen = has_credits and "offset_credit" not in charges
    kwh, unbilled, added_loss, problems = dict(billed), {}, 1.0, []
    for period, (counted_kwh, printed_kwh, _) in metered.items():
        billed_kwh = billed.get(period, 0)
        if credits_unseen and counted_kwh > billed_kwh + 2 and printed_kwh in (0, billed_kwh, counted_kwh):
            kwh[period], unbilled[period] = counted_kwh, round(counted_kwh - billed_kwh, 4)
        elif counted_kwh != printed_kwh:  # billed by an estimate, which the readings do not bear out
            continue
        elif (
            at_minimum and (counted_kwh < billed_kwh or "minimum" in charges)
        ) or counted_kwh + billed_kwh < 1:
            kwh[period] = counted_kwh
        elif factor := _factor(billed_kwh, counted_kwh):
            added_loss = max(added_loss, factor)
        else:
            problems.append(notice("meter_disagrees", billed=billed_kwh, metered=counted_kwh, unit="kWh"))
    if not has_credits and any(_parts_differ(items, period) for period in billed):
        problems.append(notice("parts_disagree"))
    unsure = not has_credits and any(_is_repeated(items, period) for period in billed.keys() - metered.keys())
    if unsure or (None in kwh and len(kwh) > 1) or (items and not (kwh or group_a)):
        problems.append(
            notice("invoice_unread", fields=("peak_kwh", "offpeak_kwh") if group_a else ("energy_kwh",))
        )
    reserved = [item for item in items if value_in("period", item.description or "") == "reserved"]
    return Energy(kwh, quantity_of(reserved, "energy") or 0, unbilled, added_loss, tuple(problems))
