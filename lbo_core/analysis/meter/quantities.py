"""What an invoice says that a bill needs."""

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


class Demands(NamedTuple):
    """An invoice's measured demands."""

    peak_kw: float
    offpeak_kw: float


NO_ENERGY, NO_DEMANDS = Energy(0.0, 0.0, 0.0), Demands(0.0, 0.0)


def energy_split(invoice: Invoice, modality: str) -> Energy | None:
    """An invoice's energy by period; None if the modality needs more than is read."""
    total, peak, intermediate = invoice.total_kwh, invoice.peak_kwh, invoice.intermediate_kwh
    if total is None:
        return None
    if modality == "conventional":
        return Energy(0.0, total, 0.0)
    if peak is None and invoice.offpeak_kwh is not None:
        peak = max(total - invoice.offpeak_kwh - (intermediate or 0), 0)
    if peak is None or (modality == "white" and intermediate is None):
        return None
    return Energy(peak, total - peak if total > peak else 0.0, intermediate or 0.0)


def demands_kw(invoice: Invoice, modality: str) -> Demands | None:
    """An invoice's demands. Only blue needs both; otherwise the one that is read is the month's highest."""
    peak, offpeak = invoice.peak_kw, invoice.offpeak_kw
    if peak is not None and offpeak is not None:
        return Demands(peak, offpeak)
    read = peak if offpeak is None else offpeak
    return None if read is None or modality == "blue" else Demands(0.0, read)


def against_contract(audited: Audited, modality: str | None) -> list[tuple[float, float]]:
    """Each measured demand with the contract that it faces, where both are known."""
    pairs = [(audited.highest_kw, audited.contracted_kw)]
    if modality == "blue":
        pairs = [(audited.offpeak_kw, audited.contracted_kw), (audited.peak_kw, audited.contracted_peak_kw)]
    return [(kw, held_kw) for kw, held_kw in pairs if kw is not None and held_kw]


def corrected_kw(invoice: Invoice, modality: str, held_kw: float | None = None) -> tuple[float, float]:
    """The demands that reactive power would make billable: as printed, or from the excess that was billed."""
    main_kw, peak_kw = invoice.corrected_kw or 0.0, invoice.corrected_peak_kw or 0.0
    if modality != "blue":
        main_kw, peak_kw = max(main_kw, peak_kw), 0.0
    if invoice.reactive_kw and not (main_kw or peak_kw):
        measured_kw = invoice.offpeak_kw if modality == "blue" else invoice.highest_kw
        held_kw = held_kw if invoice.contracted_kw is None else invoice.contracted_kw
        main_kw = max(measured_kw or 0, held_kw or 0) + invoice.reactive_kw
    return main_kw, peak_kw


def extras_of(invoice: Invoice, energy: Energy, modality: str, held_kw: float) -> Extras:
    """Credits that name no period pay for the off-peak first."""
    offset_kwh = min(invoice.offset_kwh or 0.0, energy.peak_kwh + energy.offpeak_kwh)
    peak_kwh = min(
        max(invoice.offset_peak_kwh or 0.0, offset_kwh - energy.offpeak_kwh), energy.peak_kwh, offset_kwh
    )
    corrected = corrected_kw(invoice._replace(contracted_kw=held_kw), modality)
    return Extras(offset_kwh - peak_kwh, peak_kwh, *corrected, invoice.generation_kw or 0.0)


def unneeded_prices(invoices: Sequence[Invoice]) -> tuple[str, ...]:
    """The periods in which nothing was used. An invoice prints no price for them."""
    if all(invoice.prints_no_energy for invoice in invoices):
        return ("peak", "offpeak")
    return ("peak",) if all(invoice.peak_kwh == 0 for invoice in invoices) else ()


def reactive_kwh(invoice: Invoice, unit: ConsumerUnit, least_power_factor: float) -> float:
    """Excess reactive energy: as billed, or from the power factor. Group B needs its own transformer."""
    if invoice.reactive_kwh is not None:
        return invoice.reactive_kwh
    if invoice.power_factor and invoice.total_kwh and not (unit.group_b and unit.transformer_kva is None):
        return excess_reactive_kwh(invoice.total_kwh, invoice.power_factor, least_power_factor)
    return 0.0


def doubled(earlier: Invoice, later: Invoice) -> bool:
    return (earlier.end - later.start).days >= SHARED_DAYS


def last_year(invoices: Sequence[Invoice], usable: Callable[[Invoice], object] = bool) -> list[Invoice]:
    """The last year of `usable` billing months, up to 12, each with a whole month's kWh and R$."""
    return list(map(for_one_month, latest_months(list(filter(usable, billing_months(invoices))))))


def itemised(bill: Bill) -> Floats:
    """The bill's lines along a new first axis, in the order of `Lines`."""
    lines = np.zeros((len(Lines._fields), *bill.total_brl.shape))
    for i, line_brl in enumerate(bill[:-1]):
        lines[i] = line_brl
    return lines
