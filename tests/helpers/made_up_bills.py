"""Seeded years of invoices, billed by a plain formula of their own under terms that need not be on record."""

import random
from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import date

from lbo_core.model.books import FlagBook
from lbo_core.model.periods import first_day, month_number
from lbo_core.model.records import Invoice, Tariff
from tests.helpers.meters import result

LAST_MONTH = month_number(date(2026, 11, 1))
YEARS = range(2019, 2027)
# R$/kW off the peak and in it; then R$/kWh, whole and TUSD, off the peak and in it.
PRICES = {
    ("A4", "green"): (21.37, None, 0.41873, 2.10394, 0.11209, 1.61877),
    ("A4", "blue"): (21.37, 62.81, 0.41873, 0.59726, 0.11209, 0.11209),
    ("A3a", "green"): (24.93, None, 0.43118, 2.31702, 0.12454, 1.83185),
    ("B3", "conventional"): (None, None, 0.79412, None, None, None),
}
FLAGS = FlagBook({date(year, month, 1): 0.01885 * (month > 7) for year in YEARS for month in range(1, 13)})


def prices_in(year, subgroup, modality):
    return [price and price * 1.06 ** (year - 2024) for price in PRICES[subgroup, modality]]


def tariff(year, subgroup, modality):
    kw, peak_kw, offpeak, peak, offpeak_tusd, peak_tusd = prices_in(year, subgroup, modality)
    days = date(year, 1, 1), date(year, 12, 31)
    return Tariff("d", subgroup, modality, *days, kw, peak_kw, offpeak, peak, None, offpeak_tusd, peak_tusd)


TARIFFS = tuple(tariff(year, *kind) for year in YEARS for kind in PRICES)


@dataclass(frozen=True)
class Terms:
    """What truly priced a month. The defaults are those of the unit's record."""

    subgroup: str = "A4"
    modality: str = "green"
    kw: float = 200
    peak_kw: float = 0
    on_test: bool = False
    free: bool = False
    discount: float = 0
    discounted_kw: float = 1e9
    taxed_discount: bool = False
    icms: float = 0.18
    pis_cofins: float = 0.05
    icms_on_unused: bool = False
    loss: float = 0
    reserved_share: float = 0  # of the off-peak kWh, at a tenth of the price
    lighting_brl: float = 0
    withheld: tuple[float, float] = (0, 0)
    times: float = 1  # an overcharge


def total_brl(month: Invoice, terms: Terms) -> float:
    kw_brl, peak_kw_brl, offpeak, peak, *tusd = prices_in(month.start.year, terms.subgroup, terms.modality)
    flag = FLAGS.surcharge_brl_kwh[month.start]
    if terms.free:
        (offpeak, peak), flag = tusd, 0
    no_icms = 1 / (1 - terms.pis_cofins)
    taxed = no_icms / (1 - terms.icms)
    discount = terms.discount / taxed if terms.taxed_discount else terms.discount
    if terms.modality == "green":
        peak -= discount * (peak - offpeak)
    gross = 1 + terms.loss
    offpeak *= 1 - 0.9 * terms.reserved_share
    energy_brl = (
        taxed * gross * (month.offpeak_kwh * (offpeak + flag) + month.peak_kwh * ((peak or offpeak) + flag))
    )
    demands = {
        "green": [(max(month.offpeak_kw, month.peak_kw), terms.kw, kw_brl)],
        "blue": [(month.offpeak_kw, terms.kw, kw_brl), (month.peak_kw, terms.peak_kw, peak_kw_brl)],
        "conventional": [],
    }
    demand_brl = 0
    for read_kw, held_kw, brl_kw in demands[terms.modality]:
        kw = gross * read_kw
        held_kw = kw if terms.on_test else held_kw
        paid_brl_kw = brl_kw * (1 - discount * min(terms.discounted_kw / max(kw, held_kw), 1))
        demand_brl += paid_brl_kw * (
            kw * taxed + max(held_kw - kw, 0) * (taxed if terms.icms_on_unused else no_icms)
        )
        if kw > 1.05 * held_kw:
            demand_brl += 2 * brl_kw * (kw - held_kw) * taxed
    on_energy, on_demand = terms.withheld
    supply_brl = energy_brl * (1 - on_energy) + demand_brl * (1 - on_demand)
    return round(terms.times * supply_brl + terms.lighting_brl, 2)


def billed(terms_by_month, seed=0, *, same_readings=False, rates_move=False, printed=()):
    """An invoice for each of these terms, the last of November 2026. It gives only the `printed` ones."""
    chance = random.Random(seed)
    invoices = []
    for number, terms in enumerate(terms_by_month, LAST_MONTH + 1 - len(terms_by_month)):
        draw = random.Random(seed) if same_readings else chance
        kw = round(draw.uniform(150, 215), 2)
        start = first_day(number)
        month = Invoice(
            start,
            start.replace(day=monthrange(start.year, start.month)[1]),
            peak_kwh=round(kw * draw.uniform(10, 45)),
            offpeak_kwh=round(kw * draw.uniform(300, 480)),
            peak_kw=round(kw * draw.uniform(0.7, 1), 2),
            offpeak_kw=kw,
        )
        if rates_move:
            terms = replace(terms, pis_cofins=round(chance.uniform(0.025, 0.075), 4))
        own = {"contracted_kw": terms.kw, "pis_cofins": terms.pis_cofins, "modality": terms.modality}
        invoices.append(
            month._replace(total_brl=total_brl(month, terms), **{name: own[name] for name in printed})
        )
    return invoices


def analysed(invoices, tariffs=TARIFFS, flags=FLAGS, **unit):
    return result(
        invoices, tariffs, flags=flags, **{"contracted_kw": 200, "icms": 0.18, "pis_cofins": 0.05} | unit
    )
