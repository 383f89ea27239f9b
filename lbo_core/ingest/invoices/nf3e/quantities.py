"""Reads an NF3e's contract, kWh and kW, as they are billed and before net metering's credits."""

from collections.abc import Mapping, Sequence

from lbo_core.ingest.invoices.nf3e.codes import DEMAND, ENERGY, PERIODS, REACTIVE_DEMAND
from lbo_core.ingest.invoices.nf3e.elements import Node, as_float
from lbo_core.ingest.invoices.nf3e.lines import Line
from lbo_core.ingest.invoices.nf3e.measures import measured
from lbo_core.model.bills import GROUP_B_MINIMA_KWH, Item, items_of, quantity_of
from lbo_core.model.notice import Notice, notice

Figures = dict[str, float | None]
_CONTRACTED_DEMAND = ("1", "2")  # demand; use of the network, which is the free market's name for it
_ROUNDING = 1  # kWh or kW
_MOST_LOSS = 0.03  # which a line may bill though its reading does not state it


def _contracts_cited(lines: Sequence[Line], charge: str) -> set[str]:
    """The identifying numbers of the supply contracts that an NF3e invoice's lines cite for one charge."""
    return {node.text("prod/gMedicao/nContrat") for node, item in lines if item.charge == charge}


def contract(invoice: Node, lines: Sequence[Line], *, blue: bool) -> Figures:
    """An NF3e invoice's contracted demand in kW, with None for a period in which it states none or several.

    A unit with a generating plant has two contracts, which only the lines that cite them tell apart.
    """
    for_load = _contracts_cited(lines, "demand")
    for_plant = _contracts_cited(lines, "generation_demand") - for_load
    contracts = [
        group
        for group in invoice.all("gGrContrat")
        if group.text("tpGrContrat") in _CONTRACTED_DEMAND
        and group.sum("qUnidContrat")
        and group.attribute("nContrat") not in for_plant
    ]

    def contracted_kw(*, at_peak: bool) -> float | None:
        in_period = [
            group for group in contracts if (PERIODS.get(group.text("tpPosTar")) == "peak") == at_peak
        ]
        cited = [group for group in in_period if group.attribute("nContrat") in for_load]
        values_kw = {group.needed("qUnidContrat") for group in cited or in_period}
        return as_float(values_kw.pop()) if len(values_kw) == 1 else None

    return {
        "contracted_kw": contracted_kw(at_peak=False),
        "contracted_peak_kw": contracted_kw(at_peak=True) if blue else None,
    }


def _metered_kwh(lines: Sequence[Line], by_period: bool) -> dict[str | None, float]:
    """The kWh that the meters measured in each period, or under None for the whole day."""
    readings = measured([line.node for line in lines], ENERGY)
    metered = {period: float(kwh) for period, kwh in readings.items()}
    if metered and not by_period:
        return {None: metered.get(None, sum(metered.values()))}
    return metered


def energy(lines: Sequence[Line], problems: list[Notice], *, net_metering: bool, by_period: bool) -> Figures:
    """An NF3e's kWh in each period, and those that credits paid for without a line to show it.

    They are the lines' kWh, but the meter's where the lines bill a minimum, or only what credits left.
    Any other difference between the lines and the meter is added to `problems`.
    """
    items = [line.item for line in lines]
    metered = _metered_kwh(lines, by_period)
    billed_periods = {item.billed_period for item in items_of(items, "energy")}
    periods = billed_periods | set(metered)
    if periods - {None} and None not in billed_periods:
        periods -= {None}  # a reading for the whole day only repeats its periods
    shows_credits = bool(items_of(items, "offset_credit"))
    has_minimum = bool(items_of(items, "minimum"))
    used_kwh = {}
    offset_kwh = {}
    for period in sorted(periods, key=str):
        billed_kwh = quantity_of(items, "energy", period=period)
        paid_kwh = quantity_of(items, "energy", "minimum", period=period) or 0
        metered_kwh = metered.get(period)
        used_kwh[period] = billed_kwh
        if metered_kwh is None:
            continue
        at_minimum = has_minimum or (
            not by_period and billed_kwh in GROUP_B_MINIMA_KWH and metered_kwh < paid_kwh
        )
        if billed_kwh is None or at_minimum or (net_metering and metered_kwh > billed_kwh + _ROUNDING):
            used_kwh[period] = metered_kwh
            if net_metering and not shows_credits and metered_kwh > paid_kwh + _ROUNDING:
                offset_kwh[period] = round(metered_kwh - paid_kwh, 6)
        elif not -_ROUNDING <= billed_kwh - metered_kwh <= _ROUNDING + _MOST_LOSS * metered_kwh:
            problems.append(notice("meter_disagrees", billed=billed_kwh, metered=metered_kwh, unit="kWh"))
    return {f"{period or 'energy'}_kwh": kwh for period, kwh in used_kwh.items()} | {
        "offset_kwh": sum(offset_kwh.values()) or None,
        "offset_peak_kwh": offset_kwh.get("peak"),
    }


def _demand_of_lines(items: Sequence[Item], period: str | None, contracted_kw: float | None) -> float | None:
    """The measured kW that an NF3e invoice's items imply, for when it cites no meter reading.

    A line that bills just the contracted demand says nothing of what was measured.
    """
    billed_kw = quantity_of(items, "demand", period=period)
    if billed_kw is None or quantity_of(items, "unused_demand", period=period):
        return billed_kw
    if billed_kw == contracted_kw and (overrun_kw := quantity_of(items, "overrun", period=period)):
        return round(billed_kw + overrun_kw, 6)
    return billed_kw if contracted_kw not in (None, billed_kw) else None


def _corrected_kw(items: Sequence[Item], period: str | None, readings_kw: Sequence[float]) -> float | None:
    """Picks the meter reading that is an invoice's demand corrected for power factor, in kW, if any is.

    It is the one that equals the billed demand plus the excess reactive demand.
    """
    billed_kw = quantity_of(items, "demand", "unused_demand", period=period)
    excess_kw = quantity_of(items, "reactive_demand", period=period)
    if not (billed_kw and excess_kw):
        return None
    return next((kw for kw in reversed(readings_kw) if abs(kw - billed_kw - excess_kw) < _ROUNDING), None)


def demand(lines: Sequence[Line], contracted: Mapping[str, float | None], *, blue: bool) -> Figures:
    """The measured peak and off-peak demand of an NF3e invoice, in kW.

    The corrected demand is included where a line for excess reactive demand comes from it.
    """
    items = [line.item for line in lines]
    metered = measured([node for node, item in lines if item.charge != "generation_demand"], DEMAND)
    corrected = [float(kw) for kw in measured([line.node for line in lines], REACTIVE_DEMAND).values()]
    figures: Figures = {}
    if blue:
        for period, prefix in (("peak", "peak_"), ("offpeak", "")):
            if period in metered:
                figures[f"{period}_kw"] = float(metered[period])
            else:
                figures[f"{period}_kw"] = _demand_of_lines(
                    items, period, contracted[f"contracted_{prefix}kw"]
                )
            if (corrected_kw := _corrected_kw(items, period, corrected)) is not None:
                figures[f"corrected_{prefix}kw"] = corrected_kw
        return figures

    if metered:
        outside_peak_kw = [float(kw) for period, kw in metered.items() if period != "peak"]
        figures["offpeak_kw"] = max(outside_peak_kw, default=None)
    else:
        figures["offpeak_kw"] = _demand_of_lines(items, None, contracted["contracted_kw"])
    if (corrected_kw := _corrected_kw(items, None, corrected)) is not None:
        figures["corrected_kw"] = corrected_kw
    figures["peak_kw"] = as_float(metered.get("peak"))
    return figures
