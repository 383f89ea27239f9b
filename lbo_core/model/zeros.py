"""Zeros that other records contradict. Ledgers and loggers write 0 for what they did not record.

Each rule here turns such a zero into a missing value. A zero that may be true is left as it is.
"""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import Any

import numpy as np

from lbo_core.model.records import ConsumerUnit, Invoice, Production
from lbo_core.model.units import MOST_PEAK_HOURS, Bools, Floats

_ROUNDED_TO_ZERO_KW = 1  # a demand under this may be printed as 0
_LEAST_PUMP_KW = 5  # a smaller demand may leave too few kWh to turn the meter's dial
# With tax, above every distributor's: the most that a meter with no use can be charged.
_DEAREST_BRL_KW, _DEAREST_PEAK_BRL_KW, _DEAREST_MINIMUM_BRL = 100, 200, 500
_OF_USUAL_BILL = 0.6  # a month that pays this much of the usual bill was not idle
_OF_USUAL_ENERGY = 0.2  # nor was a day that used this much of the usual kWh
_ENERGIES = ("energy_kwh", "peak_kwh", "offpeak_kwh", "intermediate_kwh")


def _false_demands(invoice: Invoice) -> list[str]:
    """A period's kWh need some demand: 6,000 kWh in 69 peak hours need over 85 kW."""
    hours = 24 * ((invoice.end - invoice.start).days + 1)
    false = []
    if invoice.peak_kw == 0 and (invoice.peak_kwh or 0) > _ROUNDED_TO_ZERO_KW * MOST_PEAK_HOURS:
        false.append("peak_kw")
    if (
        invoice.offpeak_kw == 0
        and (invoice.offpeak_kwh or invoice.total_kwh or 0) > _ROUNDED_TO_ZERO_KW * hours
    ):
        false.append("offpeak_kw")
    return false


def _paid_for_use(invoice: Invoice, unit: ConsumerUnit, usual_brl: float | None) -> bool:
    """Whether the amount paid is more than a meter with no use could owe."""
    paid_brl, held_kw = invoice.supply_brl or 0, invoice.contracted_kw or unit.contracted_kw
    is_usual = usual_brl is not None and paid_brl > _OF_USUAL_BILL * usual_brl
    if not (held_kw or invoice.highest_kw or unit.group_b):
        return is_usual and paid_brl > _DEAREST_MINIMUM_BRL
    peak_kw = max(invoice.contracted_peak_kw or unit.contracted_peak_kw or 0, invoice.peak_kw or 0)
    idle_brl = _DEAREST_MINIMUM_BRL + _DEAREST_BRL_KW * max(held_kw or 0, invoice.highest_kw or 0)
    if (invoice.modality or unit.modality) in ("blue", None):
        idle_brl += _DEAREST_PEAK_BRL_KW * peak_kw
    # Month after month of demand with no kWh is how some print what credits paid for.
    return paid_brl > idle_brl and (is_usual or not invoice.highest_kw)


def _false_zeros(invoice: Invoice, unit: ConsumerUnit, usual_brl: float | None) -> list[str]:
    """The fields of an invoice whose zero its other figures contradict."""
    false, has_credits = _false_demands(invoice), bool(invoice.offset_kwh)
    if invoice.total_kwh == 0 and not has_credits and _paid_for_use(invoice, unit, usual_brl):
        false += [name for name in (*_ENERGIES, "peak_kw", "offpeak_kw") if getattr(invoice, name) == 0]
    elif invoice.total_kwh and not has_credits:
        is_read = invoice.peak_kw != invoice.contracted_peak_kw  # and not the contract, copied
        if invoice.peak_kwh == 0 and is_read and (invoice.peak_kw or 0) >= _LEAST_PUMP_KW:
            false.append("peak_kwh")
        if invoice.energy_brl == 0:
            false.append("energy_brl")
        if invoice.total_brl == 0 and not invoice.other_brl:
            false.append("total_brl")
    if invoice.energy_kwh == 0 and (invoice.peak_kwh or invoice.offpeak_kwh):
        false.append("energy_kwh")
    return false


def _unused_columns(invoice: Invoice, unit: ConsumerUnit, false: Sequence[str]) -> list[str]:
    """The fields whose zero only fills a column that this unit's bill does not have."""
    modality, unused = invoice.modality or unit.modality, []
    if invoice.contracted_kw == 0 and not (invoice.contracted_peak_kw or invoice.generation_kw):
        unused += ["contracted_kw", "contracted_peak_kw"]  # no contract is under 30 kW in both periods
    elif invoice.contracted_peak_kw == 0 and (modality not in ("blue", None) or "peak_kw" in false):
        unused.append("contracted_peak_kw")
    if (invoice.subgroup or unit.subgroup or "").startswith("B"):
        unused += [name for name in ("peak_kw", "offpeak_kw") if getattr(invoice, name) == 0]
        if modality == "conventional" and invoice.peak_kwh == 0:
            unused.append("peak_kwh")
    return unused


def _copies_contract(invoice: Invoice) -> bool:
    """Whether a month with no kWh shows exactly its contract as its demand: the billed one, not the read."""
    return invoice.total_kwh == 0 and not invoice.offset_kwh and invoice.offpeak_kw == invoice.contracted_kw


def _believed(invoice: Invoice, unit: ConsumerUnit, usual_brl: float | None) -> Invoice:
    if usual_brl and invoice.offpeak_kw and _copies_contract(invoice):
        idle = invoice._replace(offpeak_kw=0.0, peak_kw=invoice.peak_kw and 0.0)
        invoice = invoice if _paid_for_use(idle, unit, usual_brl) else idle
    false = _false_zeros(invoice, unit, usual_brl)
    unused = _unused_columns(invoice, unit, false)
    missing: dict[str, Any] = dict.fromkeys([*false, *unused])
    if "peak_kwh" in missing and "energy_kwh" not in missing and "offpeak_kwh" not in missing:
        missing |= {"energy_kwh": invoice.total_kwh, "offpeak_kwh": None}  # the one figure is the whole
    return invoice._replace(
        **missing, false_zeros=tuple(name for name in false if name not in unused) or None
    )


def believed_invoices(invoices: Sequence[Invoice], unit: ConsumerUnit) -> tuple[Invoice, ...]:
    """A meter's invoices without their false zeros. One that has its items was proved, so it stands."""
    if not any(0 in invoice for invoice in invoices):
        return tuple(invoices)
    working_brl = [brl for each in invoices if each.total_kwh and (brl := each.supply_brl)]
    usual_brl = median(working_brl[-12:]) if working_brl else None
    return tuple(
        _believed(invoice, unit, usual_brl) if 0 in invoice and not invoice.items else invoice
        for invoice in invoices
    )


def believed_unit(unit: ConsumerUnit, invoices: Sequence[Invoice]) -> ConsumerUnit:
    """A unit without a contract of 0 kW that the rules forbid, or that goes with an unrecorded peak."""
    if unit.contracted_kw == 0 and not (unit.contracted_peak_kw or any(i.generation_kw for i in invoices)):
        return replace(unit, contracted_kw=None, contracted_peak_kw=None)
    if unit.contracted_peak_kw == 0 and any("peak_kw" in (i.false_zeros or ()) for i in invoices[-1:]):
        return replace(unit, contracted_peak_kw=None)
    return unit


def believed_production(period: Production) -> Production:
    """A period without a zero volume beside its flow and hours, or zero hours or flow beside its volume."""
    if period.volume_m3 == 0 and period.flow_m3_s and period.hours_per_day:
        return replace(period, volume_m3=None)
    if period.volume_m3 and 0 in (period.flow_m3_s, period.hours_per_day):
        return replace(period, flow_m3_s=period.flow_m3_s or None, hours_per_day=period.hours_per_day or None)
    return period


def unread_days(energy_kwh: Floats, volume_m3: Floats, *, shares_meter: bool) -> Bools:
    """The days with no kWh beside some water, or no water beside the usual kWh of a station's own meter."""
    working = (energy_kwh > 0) & (volume_m3 > 0)
    if not working.any():
        return np.zeros(len(energy_kwh), np.bool_)
    unread: Bools = (energy_kwh == 0) & (volume_m3 > 0)
    if not shares_meter:
        unread |= (volume_m3 == 0) & (energy_kwh > _OF_USUAL_ENERGY * np.median(energy_kwh[working]))
    return unread


def dropped_out(totals: Floats) -> Bools:
    """The readings at which a running total shows 0, though its count goes on from where it was.

    A meter that was replaced starts again from near zero, so its zero is true.

    >>> dropped_out(np.array([500.0, 0, 0, 530, 0, 10, 0])).tolist()
    [False, True, True, False, False, False, True]
    """
    counts = totals > 0
    at = np.arange(len(totals))
    before = np.maximum.accumulate(np.where(counts, at, -1))
    after = np.minimum.accumulate(np.where(counts, at, len(totals))[::-1])[::-1]
    padded = np.append(totals, np.inf)  # with no later reading, the count may still resume
    return np.asarray((totals == 0) & (before >= 0) & (padded[after] >= totals[before]))
