"""Reads from an invoice the kWh and kW that the bill function needs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.billing_months import billing_months, for_one_month, latest_months
from lbo_core.analysis.meter.meter_records import Audited, Lines
from lbo_core.billing.bill import Bill, Extras
from lbo_core.billing.reactive import excess_reactive_kwh
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.units import Floats

SHARED_DAYS = 2  # one invoice may end on the reading date on which the next begins


class Energy(NamedTuple):
    """An invoice's energy, by tariff period."""

    peak_kwh: float
    offpeak_kwh: float
    intermediate_kwh: float  # a part of the off-peak

    @property
    def total_kwh(self) -> float:
        return self.peak_kwh + self.offpeak_kwh


class Demands(NamedTuple):
    """An invoice's measured demands."""

    peak_kw: float
    offpeak_kw: float


NO_ENERGY = Energy(0.0, 0.0, 0.0)
NO_DEMANDS = Demands(0.0, 0.0)


def energy_split(invoice: Invoice, modality: str) -> Energy | None:
    """An invoice's energy by tariff period. None if the modality needs more readings than it gives."""
    total_kwh = invoice.total_kwh
    if total_kwh is None:
        return None
    if modality == "conventional":
        return Energy(0.0, total_kwh, 0.0)
    peak_kwh, intermediate_kwh = invoice.peak_kwh, invoice.intermediate_kwh
    if peak_kwh is None and invoice.offpeak_kwh is not None:
        peak_kwh = max(total_kwh - invoice.offpeak_kwh - (intermediate_kwh or 0), 0)
    if peak_kwh is None or (modality == "white" and intermediate_kwh is None):
        return None
    offpeak_kwh = total_kwh - peak_kwh if total_kwh > peak_kwh else 0.0
    return Energy(peak_kwh, offpeak_kwh, intermediate_kwh or 0.0)


def demands_kw(invoice: Invoice, modality: str) -> Demands | None:
    """An invoice's demands. Only blue needs both; otherwise the one that is read is the month's highest."""
    peak_kw, offpeak_kw = invoice.peak_kw, invoice.offpeak_kw
    if peak_kw is not None and offpeak_kw is not None:
        return Demands(peak_kw, offpeak_kw)
    only_kw = peak_kw if offpeak_kw is None else offpeak_kw
    return None if only_kw is None or modality == "blue" else Demands(0.0, only_kw)


def against_contract(audited: Audited, modality: str | None) -> list[tuple[float, float]]:
    """Each of an invoice's measured demands with the contract that bills it, where both are known."""
    pairs = [(audited.highest_kw, audited.contracted_kw)]
    if modality == "blue":
        pairs = [(audited.offpeak_kw, audited.contracted_kw), (audited.peak_kw, audited.contracted_peak_kw)]
    return [(kw, held_kw) for kw, held_kw in pairs if kw is not None and held_kw]


def corrected_kw(invoice: Invoice, modality: str, held_kw: float | None = None) -> tuple[float, float]:
    """An invoice's main and peak corrected demand, which is what reactive power would make billable.

    If it prints none, the main one is max(measured, contracted) + the excess kW that it billed. `held_kw`
    stands in for a contract that it does not give.

    >>> from datetime import date
    >>> april = Invoice(date(2025, 4, 1), date(2025, 4, 30), offpeak_kw=90, reactive_kw=12)
    >>> corrected_kw(april, "green", held_kw=100)
    (112, 0.0)
    """
    main_kw, peak_kw = invoice.corrected_kw or 0.0, invoice.corrected_peak_kw or 0.0
    if modality != "blue":
        main_kw = max(main_kw, peak_kw)
        peak_kw = 0.0
    if invoice.reactive_kw and not (main_kw or peak_kw):
        measured_kw = invoice.offpeak_kw if modality == "blue" else invoice.highest_kw
        contracted_kw = held_kw if invoice.contracted_kw is None else invoice.contracted_kw
        main_kw = max(measured_kw or 0, contracted_kw or 0) + invoice.reactive_kw
    return main_kw, peak_kw


def extras_of(invoice: Invoice, energy: Energy, modality: str, held_kw: float) -> Extras:
    """Extracts an invoice's credited kWh, demands corrected for reactive power, and generation kW.

    The contracted demand is taken to be `held_kw`. Credits that name no period pay for the off-peak first.
    """
    offset_kwh = min(invoice.offset_kwh or 0.0, energy.total_kwh)
    offset_peak_kwh = max(invoice.offset_peak_kwh or 0.0, offset_kwh - energy.offpeak_kwh)
    offset_peak_kwh = min(offset_peak_kwh, energy.peak_kwh, offset_kwh)
    main_kw, peak_kw = corrected_kw(invoice._replace(contracted_kw=held_kw), modality)
    return Extras(
        offset_kwh=offset_kwh - offset_peak_kwh,
        offset_peak_kwh=offset_peak_kwh,
        corrected_kw=main_kw,
        corrected_peak_kw=peak_kw,
        generation_kw=invoice.generation_kw or 0.0,
    )


def unneeded_prices(invoices: Sequence[Invoice]) -> tuple[str, ...]:
    """The tariff periods in which these invoices have no kWh. An invoice prints no price for those."""
    if all(invoice.prints_no_energy for invoice in invoices):
        return ("peak", "offpeak")
    return ("peak",) if all(invoice.peak_kwh == 0 for invoice in invoices) else ()


def reactive_kwh(invoice: Invoice, unit: ConsumerUnit, least_power_factor: float) -> float:
    """An invoice's excess reactive energy: as billed, or else from its power factor.

    In group B, it is worked out from the power factor only for a unit that has its own transformer.
    """
    if invoice.reactive_kwh is not None:
        return invoice.reactive_kwh
    if invoice.power_factor and invoice.total_kwh and not (unit.group_b and unit.transformer_kva is None):
        return excess_reactive_kwh(invoice.total_kwh, invoice.power_factor, least_power_factor)
    return 0.0


def doubled(earlier: Invoice, later: Invoice) -> bool:
    """Whether two consecutive invoices bill the same days twice, beyond those of the reading between them."""
    return (earlier.end - later.start).days >= SHARED_DAYS


def last_year(invoices: Sequence[Invoice], usable: Callable[[Invoice], object] = bool) -> list[Invoice]:
    """Turns invoices into the latest year of `usable` billing months, up to 12.

    Each is scaled to a whole month's kWh and R$.
    """
    months = [month for month in billing_months(invoices) if usable(month)]
    return [for_one_month(month) for month in latest_months(months)]


def itemised(bill: Bill) -> Floats:
    """A bill's lines as one array, along a new first axis in the order of `Lines`."""
    *lines_brl, total_brl = bill
    stacked_brl = np.zeros((len(Lines._fields), *np.shape(total_brl)))
    for index, line_brl in enumerate(lines_brl):
        stacked_brl[index] = line_brl
    return stacked_brl
