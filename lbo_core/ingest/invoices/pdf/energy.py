"""Finds an invoice's kWh: those that its items bill, checked against its meter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import value_of
from lbo_core.ingest.invoices.pdf.meter import TRANSFORMER_FACTORS, Reading, Readings
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label, value_in
from lbo_core.model.bills import GROUP_B_MINIMA_KWH, Item, items_of, quantity_of
from lbo_core.model.notice import Notice, notice

# How far apart two printings of the same kWh may be.
_WHOLE_ROUNDING_KWH = 1.5  # where either is in whole kWh
_DECIMAL_ROUNDING_KWH = 0.05
_PRINTED_ROUNDING_KWH = 0.051  # between a figure worked out, and one printed to a tenth
_PARTS_ROUNDING_KWH = 0.0005  # between TE and TUSD
_FEWEST_CREDITED_KWH = 2  # a gap between the meter and the items must be larger to be taken for credits


class Energy(NamedTuple):
    """An invoice's kWh in each period, before net metering's credits. The period None is the whole day."""

    kwh: dict[str | None, float]
    reserved_kwh: float  # the part of the off-peak in irrigators' hours
    unbilled_kwh: dict[str | None, float]  # paid by credits that no item shows
    added_loss: float  # the factor by which the items exceed the meter's results
    disputed: dict[str | None, float]  # the meter's kWh, in each period where nothing explains the items'
    is_metered: bool  # whether the meter was read in every period that is billed
    problems: tuple[Notice, ...] = ()


def _billed_by_period(items: Sequence[Item]) -> dict[str | None, float]:
    """The kWh that an invoice's items bill in each period."""
    periods = {item.billed_period for item in items_of(items, "energy")}
    billed = {period: quantity_of(items, "energy", period=period) for period in periods}
    return {period: kwh for period, kwh in billed.items() if kwh is not None}


def _metered_by_period(readings: Readings, *, by_period: bool) -> dict[str | None, Reading]:
    """Adds up an invoice's meter readings in kWh for each period of the day that it bills.

    A period is left out if the arithmetic of one of its rows fails. Where the whole day is billed as one, so
    is every row: a meter of one register may call it the peak. A row that names no period counts only if it
    is alone, and the whole day is billed as one.
    """

    def billed_as(printed_period: str | None) -> str | None:
        if not by_period:
            return None
        return "offpeak" if printed_period == "reserved" else printed_period

    grouped: dict[str | None, list[Reading]] = {}
    for printed_period, rows in readings.by_period.items():
        if printed_period is not None or (len(readings.by_period) == 1 and not by_period):
            grouped.setdefault(billed_as(printed_period), []).extend(rows)
    failing = set(map(billed_as, readings.failing))
    return {
        period: Reading(
            counted=round(sum(row.counted for row in rows), 4),
            printed=round(sum(row.printed for row in rows), 4),
            loss_factor=None,
        )
        for period, rows in grouped.items()
        if period not in failing
    }


def _energy_items(items: Sequence[Item], period: str | None, part: str | None) -> list[Item]:
    """Selects an invoice's items that bill energy in one period, under one part of the tariff, TE or TUSD."""
    return [item for item in items_of(items, "energy", period=period) if item.tariff_part == part]


def _parts_differ(items: Sequence[Item], period: str | None) -> bool:
    """Whether an invoice's items for the tariff's TE and TUSD parts bill different kWh in a period."""
    te_kwh = quantity_of(_energy_items(items, period, "te"), "energy")
    tusd_kwh = quantity_of(_energy_items(items, period, "tusd"), "energy")
    return te_kwh is not None and tusd_kwh is not None and abs(te_kwh - tusd_kwh) > _PARTS_ROUNDING_KWH


def _is_repeated(items: Sequence[Item], period: str | None) -> bool:
    """Whether an invoice bills the same kWh twice in a period, in items labelled as neither TE nor TUSD.

    Those two parts of the tariff would repeat the kWh in just that way.
    """
    quantities = [item.billed_quantity for item in _energy_items(items, period, None) if item.billed_quantity]
    return len(set(quantities)) < len(quantities)


def _loss_factor(billed_kwh: float, metered_kwh: float) -> float | None:
    """The factor of transformer loss for which metered × factor = billed, or None if there is none.

    >>> _loss_factor(1001, 1000), _loss_factor(1025, 1000), _loss_factor(1100, 1000)
    (1, 1.025, None)
    """
    both_have_decimals = billed_kwh % 1 and metered_kwh % 1
    if abs(billed_kwh - metered_kwh) <= (
        _DECIMAL_ROUNDING_KWH if both_have_decimals else _WHOLE_ROUNDING_KWH
    ):
        return 1
    for factor in TRANSFORMER_FACTORS:
        if abs(metered_kwh * factor - billed_kwh) <= _WHOLE_ROUNDING_KWH:
            return factor
    return None


def _prints_any(pages: Sequence[Page], *wanted_kwh: float) -> bool:
    """Whether a PDF invoice prints any of the given kWh values in a row about energy or demand."""
    rows = (row for page in pages for row in page.rows if label("register").search(row.plain))
    values = (value_of(word.plain.rstrip(".")) for row in rows for word in row.words)
    return any(
        value is not None and abs(abs(value) - kwh) < _PRINTED_ROUNDING_KWH
        for value in values
        for kwh in wanted_kwh
    )


def hides_credits(pages: Sequence[Page], items: Sequence[Item]) -> bool:
    """Whether an invoice shows that its unit has net metering, but has no item for the credits' kWh."""
    if quantity_of(items, "offset_credit") is not None:
        return False
    charges = {item.charge for item in items}
    return "offset_charge" in charges or any(label("net_metering").search(page.plain) for page in pages[:1])


def _checked_against_meter(
    pages: Sequence[Page],
    items: Sequence[Item],
    billed: Mapping[str | None, float],
    metered: Mapping[str | None, Reading],
    *,
    group_a: bool,
) -> Energy:
    """Settles an invoice's kWh in each period by comparing the billed kWh with the meter's.

    A difference that credits, an estimate, a minimum or transformer loss cannot explain is disputed.
    """
    charges = {item.charge for item in items}
    at_minimum = not group_a and ("minimum" in charges or sum(billed.values()) in GROUP_B_MINIMA_KWH)
    kwh = dict(billed)
    unbilled_kwh = {}
    added_loss = 1.0
    disputed = {}
    lump_sums = {item.billed_period for item in items_of(items, "energy")} - billed.keys()
    for period, (counted_kwh, printed_kwh, _) in metered.items():
        billed_kwh = billed.get(period, 0)
        missing_kwh = round(counted_kwh - billed_kwh, 4)
        if (
            missing_kwh > _FEWEST_CREDITED_KWH
            and hides_credits(pages, items)
            and _prints_any(pages, missing_kwh, counted_kwh)
        ):
            kwh[period] = counted_kwh
            unbilled_kwh[period] = missing_kwh
        elif period in lump_sums:  # its items print only their amounts
            kwh[period] = counted_kwh
        elif counted_kwh != printed_kwh and billed_kwh and not at_minimum:
            continue  # billed by an estimate, which the readings do not bear out
        elif counted_kwh + billed_kwh < 1 or (at_minimum and (missing_kwh < 0 or "minimum" in charges)):
            kwh[period] = counted_kwh  # next to nothing was used, or less than the minimum
        elif factor := _loss_factor(billed_kwh, counted_kwh):
            added_loss = max(added_loss, factor)
        else:
            disputed[period] = counted_kwh
    reserved = [item for item in items if value_in("period", item.description or "") == "reserved"]
    is_metered = bool(billed) and billed.keys() <= metered.keys()
    return Energy(kwh, quantity_of(reserved, "energy") or 0, unbilled_kwh, added_loss, disputed, is_metered)


def energy_of(pages: Sequence[Page], items: Sequence[Item], readings: Readings, *, group_a: bool) -> Energy:
    """An invoice's kWh in each period, with any problems in them. There are none if they cannot be trusted.

    They are the kWh that its items bill, but the meter's where less than the minimum was used, or where
    credits were taken off with no item to show it.
    """
    billed = _billed_by_period(items)
    by_period = bool(billed.keys() - {None}) or (group_a and not billed)
    metered = _metered_by_period(readings, by_period=by_period)
    energy = _checked_against_meter(pages, items, billed, metered, group_a=group_a)
    kwh = energy.kwh
    problems = []

    if not items_of(items, "offset_credit"):
        if any(_parts_differ(items, period) for period in billed):
            problems.append(notice("parts_disagree"))
        # With no reading to confirm them, kWh that may be counted twice are not trusted. Nor is a zero,
        # if a row of the meter's fails or credits may have paid for the kWh.
        for period in billed.keys() - metered.keys():
            is_doubtful_zero = not billed[period] and (readings.failing or hides_credits(pages, items))
            if is_doubtful_zero or _is_repeated(items, period):
                kwh = {}

    if None in kwh and len(kwh) > 1:  # the whole day beside its periods may repeat them, or add to them
        kwh = {}
    return energy._replace(kwh=kwh, problems=tuple(problems))
