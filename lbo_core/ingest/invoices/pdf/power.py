"""An invoice's kW, measured and contracted, from whichever source agrees with the demand that it bills."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.demands import Named
from lbo_core.model.bills import Item, quantity_of

ByPeriod = dict[str | None, float]


class Billed(NamedTuple):
    """The kW that the items bill in one period, or in the whole day."""

    demand_kw: float
    unused_kw: float
    overrun_kw: float

    @property
    def whole_kw(self) -> float:
        return self.demand_kw + self.unused_kw


def billed_demands(items: Sequence[Item], *, blue: bool) -> dict[str, Billed]:
    """By period under blue. Green's one demand goes under `offpeak`, as its contract does."""
    asked = {"peak": "peak", "offpeak": "offpeak"} if blue else {"offpeak": "any"}
    found = {
        name: Billed(
            *(quantity_of(items, c, period=period) or 0 for c in ("demand", "unused_demand", "overrun"))
        )
        for name, period in asked.items()
    }
    return {name: billed for name, billed in found.items() if billed.whole_kw}


def highest(demands: Iterable[tuple[str | None, float]]) -> ByPeriod:
    """At peak and off it. The whole day's, and the reserved hours', count as off-peak."""
    found: ByPeriod = {}
    for printed, kw in demands:
        period = "peak" if printed == "peak" else "offpeak"
        found[period] = max(found.get(period, 0.0), kw)
    return found


def _close(one_kw: float, other_kw: float) -> bool:
    """Some print whole kW in one place and decimals in another."""
    return abs(one_kw - other_kw) <= (0.02 if one_kw % 1 and other_kw % 1 else 1)


def _against(measured: ByPeriod, billed: Mapping[str, Billed]) -> Iterable[tuple[float, Billed]]:
    if "peak" in billed:
        return [(measured[period], each) for period, each in billed.items() if period in measured]
    return [(max(measured.values()), each) for each in billed.values()]


def _fits(measured_kw: float, billed: Billed) -> bool:
    """An overrun's kW may be inside the demand's or on top of them."""
    if billed.unused_kw or billed.overrun_kw:
        return any(_close(measured_kw, billed.demand_kw + extra_kw) for extra_kw in (0, billed.overrun_kw))
    return measured_kw <= billed.demand_kw or _close(measured_kw, billed.demand_kw)


def as_billed(measured: ByPeriod, billed: Mapping[str, Billed], factors: Sequence[float]) -> ByPeriod:
    """The measured kW, by the first factor of loss that agrees with the items; empty if none does."""
    for factor in factors if measured else ():
        scaled = {period: round(kw * factor, 4) for period, kw in measured.items()}
        pairs = list(_against(scaled, billed))
        if all(_fits(kw, each) for kw, each in pairs):
            # The items have the decimals that a table of whole kW leaves out.
            exact = {
                kw: e.demand_kw
                for kw, e in pairs
                if kw % 1 == 0 and e.demand_kw % 1 and _close(kw, e.demand_kw)
            }
            return {period: exact.get(kw, kw) for period, kw in scaled.items()}
    return {}


def shown_by_items(billed: Mapping[str, Billed], contract: ByPeriod) -> ByPeriod:
    """The billed demand is the measured one wherever it is not simply the contract."""
    found: ByPeriod = {}
    for period, each in billed.items():
        contract_kw = contract.get(period)
        if contract_kw is not None and each.overrun_kw:
            found[period] = round(contract_kw + each.overrun_kw, 4)
        elif each.unused_kw or (contract_kw is not None and each.demand_kw > contract_kw):
            found[period] = each.demand_kw
    return found


def _implied_kw(billed: Billed, measured_kw: float | None) -> float | None:
    """The contract that the items imply, if that is a whole number."""
    if billed.unused_kw:
        contract_kw = billed.whole_kw
    elif billed.overrun_kw:
        contract_kw = (billed.demand_kw if measured_kw is None else measured_kw) - billed.overrun_kw
    elif measured_kw is not None and measured_kw < billed.demand_kw - 1:
        contract_kw = billed.demand_kw
    else:
        return None
    whole_kw = float(round(contract_kw))
    return whole_kw if abs(contract_kw - whole_kw) < 0.02 and whole_kw > 0 else None


def contract_of(
    named: Sequence[Named], billed: Mapping[str, Billed], measured: ByPeriod, *, blue: bool
) -> tuple[ByPeriod, bool]:
    """The contracted kW, and whether any is only implied by the items."""
    contract: ByPeriod = {}
    implied = False
    for period in ("offpeak", "peak") if blue else ("offpeak",):
        own = [n for n in named if (n.period == "peak") == (period == "peak") and n.period != "reserved"]
        each = billed.get(period)
        measured_kw = measured.get(period) if blue else max(measured.values(), default=None)
        implied_kw = _implied_kw(each, measured_kw) if each else None
        if printed := [n.kw for n in own if n.kind == "contracted"]:
            contract[period] = next(filter(None, printed), 0.0)
        elif each:
            # Under a heading that is a picture. Up to 5% over the contract is billed with no overrun.
            unsaid = [n.kw for n in own if n.kind == "unsaid" and n.kw % 1 == 0 and n.kw != measured_kw]
            fitting = [
                kw
                for kw in unsaid
                if kw == implied_kw or (implied_kw is None and kw <= each.whole_kw <= 1.05 * kw)
            ]
            if found_kw := next(iter(fitting), implied_kw):
                contract[period], implied = found_kw, implied or not fitting
    return contract, implied
