"""From a stored tariff, which may have gaps, to the complete prices that a bill needs."""

from dataclasses import dataclass
from functools import lru_cache

from lbo_core.model.notice import Lacking
from lbo_core.model.records import Tariff
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import Quantity

# Those that come from a tariff, in the order of `Prices`.
PRICE_FIELDS = (
    "offpeak_brl_kwh",
    "peak_brl_kwh",
    "intermediate_brl_kwh",
    "demand_brl_kw",
    "peak_demand_brl_kw",
)


@dataclass(frozen=True)
class Prices:
    """A modality's prices, before tax. A charge that it does not have is zero."""

    modality: str
    group_b: bool
    offpeak_brl_kwh: Quantity
    peak_brl_kwh: Quantity
    intermediate_brl_kwh: Quantity
    demand_brl_kw: Quantity
    peak_demand_brl_kw: Quantity
    flag_brl_kwh: Quantity = 0.0
    reactive_brl_kwh: Quantity = 0.0


@lru_cache(maxsize=4096)
def prices_of(tariff: Tariff, free_market_brl_kwh: float | None = None) -> Prices | Lacking:
    """A tariff's complete prices. In the free market the negotiated price replaces TE."""
    missing: list[str] = []

    def price(field: str) -> float:
        value: float | None = getattr(tariff, field)
        if value is None:
            missing.append(field)
        return value or 0.0

    def energy(period: str) -> float:
        if free_market_brl_kwh is None:
            return price(f"{period}_brl_kwh")
        return price(f"{period}_tusd_brl_kwh") + free_market_brl_kwh

    offpeak = energy("offpeak")
    prices = Prices(
        modality=tariff.modality,
        group_b=tariff.group_b,
        offpeak_brl_kwh=offpeak,
        peak_brl_kwh=offpeak if tariff.modality == "conventional" else energy("peak"),
        intermediate_brl_kwh=price("intermediate_brl_kwh") if tariff.modality == "white" else offpeak,
        demand_brl_kw=0.0 if tariff.group_b else price("demand_brl_kw"),
        peak_demand_brl_kw=price("peak_demand_brl_kw") if tariff.modality == "blue" else 0.0,
    )
    return Lacking(tuple(missing)) if missing else prices


def open_modalities(subgroup: str, rules: BillingRules) -> tuple[str, ...]:
    """What a unit may choose today. Conventional for group A prices old bills only."""
    if subgroup.startswith("B"):
        return ("conventional", "white")
    return ("green", "blue") if subgroup in rules.green_subgroups else ("blue",)
