"""The month's contract, kWh and kW: as billed, and before net metering's credits."""

from collections.abc import Mapping, Sequence

from lbo_core.ingest.invoices.nf3e.elements import Node, as_float
from lbo_core.ingest.invoices.nf3e.lines import Line
from lbo_core.ingest.invoices.nf3e.measures import DEMAND, ENERGY, PERIODS, REACTIVE_DEMAND, measured
from lbo_core.model.bills import Item, quantity_of
from lbo_core.model.notice import Notice, notice

Figures = dict[str, float | None]
_CONTRACTED_DEMAND = ("1", "2")  # demand; use of the network, which is the free market's name for it
_ROUNDING = 1  # kWh or kW
_MOST_LOSS = 0.03  # which a line may bill though its reading does not state it
_MINIMA_KWH = (30, 50, 100)


def contract(invoice: Node, lines: Sequence[Line], blue: bool) -> Figures:
    """A unit with a plant has two, which only the lines that cite them tell apart."""
    cited = {node.text("prod/gMedicao/nContrat") for node, item in lines if item.charge == "demand"}
    of_plant = {
        node.text("prod/gMedicao/nContrat") for node, item in lines if item.charge == "generation_demand"
    }
    groups = [
        group
        for group in invoice.all("gGrContrat")
        if group.text("tpGrContrat") in _CONTRACTED_DEMAND
        and group.sum("qUnidContrat")
        and group.attribute("nContrat") not in of_plant - cited
    ]

    def only(peak: bool) -> float | None:
        own = [group for group in groups if (PERIODS.get(group.text("tpPosTar")) == "peak") == peak]
        own = [group for group in own if group.attribute("nContrat") in cited] or own
        values = {group.needed("qUnidContrat") for group in own}
        return as_float(values.pop()) if len(values) == 1 else None

    return {"contracted_kw": only(False), "contracted_peak_kw": only(True) if blue else None}


def energy(lines: Sequence[Line], nets: bool, by_period: bool, problems: list[Notice]) -> Figures:
    """The kWh of the lines; the meter's where those bill a minimum, or only what credits left."""
    items = [item for _, item in lines]
    read = {period: float(kwh) for period, kwh in measured([node for node, _ in lines], ENERGY).items()}
    if read and not by_period:
        read = {None: read.get(None, sum(read.values()))}
    periods = {item.billed_period for item in items if item.charge == "energy"} | set(read)
    if periods - {None} and not any(i.charge == "energy" and i.billed_period is None for i in items):
        periods -= {None}
    credited = any(item.charge == "offset_credit" for item in items)
    has_minimum = any(item.charge == "minimum" for item in items)
    used, offset = {}, {}
    for period in periods:
        billed = quantity_of(items, "energy", period=period)
        paid_for = quantity_of(items, "energy", "minimum", period=period) or 0
        used[period] = billed
        if (kwh := read.get(period)) is None:
            continue
        at_minimum = has_minimum or (not by_period and billed in _MINIMA_KWH and kwh < paid_for)
        if billed is None or at_minimum or (nets and kwh > billed + _ROUNDING):
            used[period] = kwh
            if nets and not credited and kwh > paid_for + _ROUNDING:
                offset[period] = round(kwh - paid_for, 6)
        elif not -_ROUNDING <= billed - kwh <= _ROUNDING + _MOST_LOSS * kwh:
            problems.append(notice("meter_disagrees", billed=billed, metered=kwh, unit="kWh"))
    return {f"{period or 'energy'}_kwh": kwh for period, kwh in used.items()} | {
        "offset_kwh": sum(offset.values()) or None,
        "offset_peak_kwh": offset.get("peak"),
    }


def _demand_of_lines(items: Sequence[Item], period: str | None, contracted_kw: float | None) -> float | None:
    """A line that bills just the contract says nothing of what was measured."""
    billed_kw = quantity_of(items, "demand", period=period)
    if billed_kw is None or quantity_of(items, "unused_demand", period=period):
        return billed_kw
    if billed_kw == contracted_kw and (overrun_kw := quantity_of(items, "overrun", period=period)):
        return round(billed_kw + overrun_kw, 6)
    return billed_kw if contracted_kw not in (None, billed_kw) else None


def demand(lines: Sequence[Line], contracted: Mapping[str, float | None], blue: bool) -> Figures:
    """As measured, with the corrected demand where that is what the excess reactive line comes from."""
    items = [item for _, item in lines]
    read = measured([node for node, item in lines if item.charge != "generation_demand"], DEMAND)
    corrected = measured([node for node, _ in lines], REACTIVE_DEMAND)
    figures: Figures = {}
    for name, prefix in (("peak", "peak_"), ("offpeak", "")) if blue else (("offpeak", ""),):
        period = name if blue else None
        own = [float(kw) for each, kw in read.items() if each == name or not (blue or each == "peak")]
        figures[f"{name}_kw"] = max(own, default=None)
        if not (own or (read and not blue)):
            figures[f"{name}_kw"] = _demand_of_lines(items, period, contracted[f"contracted_{prefix}kw"])
        billed_kw = quantity_of(items, "demand", "unused_demand", period=period)
        excess_kw = quantity_of(items, "reactive_demand", period=period)
        for kw in map(float, corrected.values()):
            if billed_kw and excess_kw and abs(kw - billed_kw - excess_kw) < _ROUNDING:
                figures[f"corrected_{prefix}kw"] = kw
    return figures if blue else figures | {"peak_kw": as_float(read.get("peak"))}
