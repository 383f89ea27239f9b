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
    loss_factor: float | None = None
    unbilled_kwh: Mapping[str | None, float] = {}  # paid by credits that no item shows
    problems: tuple[Notice, ...] = ()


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


def _metered(readings: Mapping[str | None, list[Reading]], *, by_period: bool) -> dict[str | None, float]:
    """A meter of one register may call it the peak."""
    kwh: dict[str | None, float] = {}
    for printed, found in readings.items():
        if printed is not None or len(readings) == 1:
            period = None if not by_period else "offpeak" if printed == "reserved" else printed
            kwh[period] = round(kwh.get(period, 0) + sum(reading.counted for reading in found), 4)
    return kwh


def _factor(billed_kwh: float, metered_kwh: float) -> float | None:
    return next((f for f in LOSS_FACTORS if abs(metered_kwh * f - billed_kwh) <= 2 + billed_kwh / 2000), None)


def energy_of(
    items: Sequence[Item], readings: Mapping[str | None, list[Reading]], *, group_a: bool, has_credits: bool
) -> Energy:
    """The meter's kWh stand where less than the minimum was used, or credits were taken off unseen."""
    billed = _billed(items)
    metered = _metered(readings, by_period=bool(billed.keys() - {None}) or (group_a and not billed))
    proved = all(reading.printed is not None for found in readings.values() for reading in found)
    reserved = [item for item in items if value_in("period", item.description or "") == "reserved"]
    kwh, unbilled, problems = dict(billed), {}, []
    factor = next((r.loss_factor for found in readings.values() for r in found if r.loss_factor), None)
    credits_unseen = has_credits and not any(item.charge == "offset_credit" for item in items)
    has_minimum = any(item.charge == "minimum" for item in items)
    for period, metered_kwh in metered.items() if (None in metered) == (None in billed) or not billed else ():
        billed_kwh = billed.get(period, 0)
        at_minimum = not group_a and (has_minimum or sum(billed.values()) in _MINIMA_KWH)
        if (
            billed_kwh
            and (found := _factor(billed_kwh, metered_kwh))
            and not (at_minimum and metered_kwh < billed_kwh)
        ):
            factor = found if found > 1 else factor
        elif credits_unseen and metered_kwh > billed_kwh:
            kwh[period], unbilled[period] = metered_kwh, round(metered_kwh - billed_kwh, 4)
        elif proved and (at_minimum or metered_kwh < 1 + billed_kwh < 2):
            kwh[period] = metered_kwh
        elif proved:
            problems.append(notice("meter_disagrees", billed=billed_kwh, metered=metered_kwh, unit="kWh"))
    if not has_credits and any(_parts_differ(items, period) for period in billed):
        problems.append(notice("parts_disagree"))
    if None in kwh and len(kwh) > 1:  # a row's period was not understood
        problems.append(notice("invoice_unread", fields=("peak_kwh", "offpeak_kwh")))
    return Energy(kwh, quantity_of(reserved, "energy") or 0, factor, unbilled, tuple(problems))
