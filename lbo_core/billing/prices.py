"""From a stored tariff, which may have gaps, to the complete prices that a bill needs."""

from dataclasses import dataclass, fields
from functools import lru_cache

from lbo_core.billing.supply import CAPTIVE, Supply
from lbo_core.model.books import TariffBook
from lbo_core.model.notice import Lacking
from lbo_core.model.records import Tariff
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import Quantity

_NO_BOOK = TariffBook()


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
    least_brl_kwh: Quantity | None = None  # of group B's minimum, if it is not the off-peak price
    demand_discount: Quantity = 0.0  # overruns get none
    reactive_demand_brl_kw: Quantity = 0.0
    generation_brl_kw: Quantity = 0.0
    credit_worth: Quantity = 1.0  # the share of a kWh's price that a credit takes off
    fio_b_brl_kwh: Quantity = 0.0  # what an offset kWh pays besides
    peak_credits: Quantity = 1.0  # the off-peak credits that offset one kWh of the peak


PRICE_FIELDS = tuple(field.name for field in fields(Prices))[2:]


@lru_cache(maxsize=4096)
def prices_of(tariff: Tariff, supply: Supply = CAPTIVE, book: TariffBook = _NO_BOOK) -> Prices | Lacking:
    """A tariff's complete prices, on a unit's terms. The `book` has those that another modality sets."""
    missing: list[str] = []

    def price(field: str, value: float | None = None) -> float:
        value = getattr(tariff, field) if value is None else value
        if value is None and not (field.endswith("_kwh") and field.startswith(supply.unneeded)):
            missing.append(field)
        return value or 0.0

    def energy(period: str) -> float:
        if supply.supplier_brl_kwh is None:
            return price(f"{period}_brl_kwh")
        return price(f"{period}_tusd_brl_kwh", tariff.tusd_brl_kwh(period)) + supply.supplier_brl_kwh

    def under(modality: str, field: str) -> float | None:
        other = book.on(tariff.subgroup, modality, tariff.valid_from)
        return getattr(other, field) if other else None

    flat, offpeak = tariff.modality == "conventional", energy("offpeak")
    peak = offpeak if flat else energy("peak")
    discount = supply.discount * (not tariff.from_invoice)  # an invoice's prices are as it charged them
    if tariff.modality == "green":
        peak -= discount * (peak - offpeak)
    demand = 0.0 if tariff.group_b else price("demand_brl_kw")
    peak_te, offpeak_te = tariff.te_brl_kwh("peak"), tariff.te_brl_kwh("offpeak")
    prices = Prices(
        modality=tariff.modality,
        group_b=tariff.group_b,
        offpeak_brl_kwh=offpeak,
        peak_brl_kwh=peak,
        intermediate_brl_kwh=price("intermediate_brl_kwh") if tariff.modality == "white" else offpeak,
        demand_brl_kw=demand,
        peak_demand_brl_kw=price("peak_demand_brl_kw") if tariff.modality == "blue" else 0.0,
        least_brl_kwh=(tariff.modality == "white" and under("conventional", "offpeak_brl_kwh")) or offpeak,
        demand_discount=discount,
        reactive_demand_brl_kw=under("blue", "demand_brl_kw") or demand,
        generation_brl_kw=tariff.generation_brl_kw or 0.0,
        credit_worth=supply.credit_worth,
        fio_b_brl_kwh=supply.fio_b_share * (tariff.fio_b_brl_kwh or 0.0),
        peak_credits=peak_te / offpeak_te if peak_te and offpeak_te and not flat else 1.0,
    )
    return Lacking(tuple(missing)) if missing else prices


def open_modalities(subgroup: str, rules: BillingRules) -> tuple[str, ...]:
    """What a unit may choose today. Conventional for group A prices old bills only."""
    if subgroup.startswith("B"):
        return ("conventional", "white")
    return ("green", "blue") if subgroup in rules.green_subgroups else ("blue",)
