"""Sets a meter's records against each other. Where they disagree, nothing is advised or claimed on them."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter.audit import Reviewed
from lbo_core.analysis.meter.idleness import IDLE_MONTHS, pumped_since
from lbo_core.analysis.meter.invoice_audit import Compared
from lbo_core.analysis.meter.meter_records import ContractStudy
from lbo_core.analysis.meter.tolerance import STREET_LIGHTING_BRL
from lbo_core.analysis.money.pricing import pricing_of
from lbo_core.billing.credits import credited
from lbo_core.model.conventions import PLANNING
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import Reference

# The least and the most that may be billed, over the recomputed amount.
# Flags, street lighting and fines only add to a bill.
_BILLED_SHARES = (0.88, 1.35)
# The same against a tariff of other days, which only a gross difference can survive.
_UNDATED_SHARES = (0.55, 2.0)
_LEAST_FOR_A_PATTERN = 3  # months
_MOST_WITH_TAXES = 1.7  # times a bill's lines, whatever its rates
_OTHER_UNIT = 50  # a contract and a demand this many times apart are not both in kW
_LEAST_CONTRACT_KW = 30


class _Amounts(NamedTuple):
    """What one billing month charged, beside what the tariff gives for the same things."""

    billed_brl: float
    computed_brl: float


def _dated_amounts(reviewed: Reviewed) -> Iterator[_Amounts]:
    """Yields the amounts of the last year's months whose own days have a tariff."""
    explained_brl = {invoice.start: invoice.explained_brl for invoice in reviewed.audit.invoices}
    for invoice, audited, _ in reviewed.last_year:
        lines = audited.lines
        if lines is None:
            continue
        if audited.billed_brl and invoice.start not in reviewed.untaxed_starts:
            computed_brl = sum(lines) + explained_brl.get(invoice.start, 0)
            yield _Amounts(audited.billed_brl - lines.other_brl, computed_brl - lines.other_brl)
        elif invoice.offset_kwh:  # its credits explain a low amount
            continue
        elif invoice.energy_brl:
            yield _Amounts(invoice.energy_brl, lines.energy_brl)
        elif invoice.total_brl:  # whatever its taxes, a total is no less than its lines
            yield _Amounts(min(invoice.total_brl, sum(lines)), sum(lines))


def _undated_amounts(
    meter: MeterInputs, months: Sequence[Compared], reference: Reference
) -> Iterator[_Amounts]:
    """Yields the amounts of the months that were not recomputed, each against its kWh at today's price.

    A month costs at least the off-peak price of its kWh. Only its energy lines can also be too high.
    """
    invoices = [month.invoice for month in months if not (month.audited.lines or month.invoice.offset_kwh)]
    pricing = pricing_of(meter, PLANNING, reference, whole_meter=True) if invoices else Lacking()
    if isinstance(pricing, Lacking):
        return
    for invoice in invoices:
        least_brl = (invoice.total_kwh or 0) * float(pricing.current.offpeak_brl_kwh)
        if least_brl and invoice.energy_brl:
            yield _Amounts(invoice.energy_brl, least_brl)
        elif least_brl and invoice.supply_brl:
            yield _Amounts(min(invoice.supply_brl, least_brl), least_brl)


def _tariff_against_amounts(meter: MeterInputs, reviewed: Reviewed, reference: Reference) -> Iterator[Notice]:
    """A notice if the invoiced amounts are far from what the tariff would charge.

    Credits and discounts show nowhere else.
    """
    dated = list(_dated_amounts(reviewed))
    amounts = dated or list(_undated_amounts(meter, reviewed.last_year, reference))
    least_share, most_share = _BILLED_SHARES if dated else _UNDATED_SHARES
    if len(amounts) < _LEAST_FOR_A_PATTERN:  # an invoice or two that charge too much are a claim
        _, most_share = _UNDATED_SHARES
    # Credits that began lately would be lost in the year's sum. One low invoice may be a refund.
    low_lately = list(
        takewhile(lambda month: month.billed_brl < least_share * month.computed_brl, reversed(amounts))
    )
    if len(low_lately) > 1:
        amounts = low_lately
    billed_brl = float(sum(month.billed_brl for month in amounts))
    computed_brl = float(sum(month.computed_brl for month in amounts))
    if computed_brl <= 0:
        return
    if billed_brl < least_share * computed_brl:
        yield notice("billed_below_tariff", billed_brl=billed_brl, computed_brl=computed_brl)
    elif billed_brl > max(most_share * computed_brl, computed_brl + STREET_LIGHTING_BRL * len(amounts)):
        yield notice("billed_above_tariff", billed_brl=billed_brl, computed_brl=computed_brl)


def _contract_against_demand(meter: MeterInputs, months: Sequence[Compared]) -> Iterator[Notice]:
    """A notice if a contract and the measured demand are so far apart that one must be in watts."""
    measured_kw = max((month.audited.highest_kw or 0 for month in months), default=0)
    if meter.unit.group_b or not measured_kw:
        return
    records: list[ConsumerUnit | Invoice] = [meter.unit, *(month.invoice for month in months)]
    for record in records:
        contracted_kw = max(record.contracted_kw or 0, record.contracted_peak_kw or 0)
        lower_kw, higher_kw = sorted((contracted_kw, measured_kw))
        if contracted_kw and higher_kw > _OTHER_UNIT * max(lower_kw, _LEAST_CONTRACT_KW):
            yield notice("contract_far_from_demand", contracted_kw=contracted_kw, demand_kw=measured_kw)
            return


def _pays_more_than_idle(month: Compared) -> bool:
    """Whether a month was billed more than its readings could cost, under any taxes."""
    lines, billed_brl = month.audited.lines, month.audited.billed_brl
    return bool(lines and billed_brl and billed_brl > _MOST_WITH_TAXES * sum(lines) + STREET_LIGHTING_BRL)


def _no_use_against_signs_of_it(meter: MeterInputs, reviewed: Reviewed) -> Iterator[Notice]:
    """A notice if the invoices read no energy, while their amounts or the stations' volumes show use.

    Where the zeros were already taken as missing, a station has other records to go by.
    """
    since = reviewed.unused_since
    if since and any(pumped_since(volumes, since) for volumes in meter.volumes):
        yield notice("pumps_without_energy", month=since.isoformat())
        return
    latest = reviewed.months[-IDLE_MONTHS:]
    zeros_are_false = not meter.stations and all(
        month.invoice.total_kwh is None and month.invoice.false_zeros for month in latest
    )
    if latest and (zeros_are_false or (since and all(map(_pays_more_than_idle, latest)))):
        paid_brl = sum(month.audited.billed_brl or 0 for month in latest)
        yield notice("paid_without_energy", month=latest[0].invoice.start.isoformat(), paid_brl=paid_brl)


def conflicts_in(meter: MeterInputs, reviewed: Reviewed, reference: Reference) -> tuple[Notice, ...]:
    """A notice of each pair of a meter's own records that cannot both be right."""
    return (
        *_contract_against_demand(meter, reviewed.last_year),
        *_no_use_against_signs_of_it(meter, reviewed),
        *_tariff_against_amounts(meter, reviewed, reference),
    )


def advice_against_bill(
    meter: MeterInputs, reviewed: Reviewed, study: ContractStudy | Lacking, avoidable_brl_year: float
) -> tuple[Notice, ...]:
    """A notice if the advice starts from a year that costs far more than the one that was billed.

    The audit uses each invoice's own contract and prices, and the advice uses today's. So a slip in today's
    shows only here.
    """
    bill_brl = reviewed.audit.bill_brl_year
    if not bill_brl or reviewed.audit.idle:
        return ()
    if isinstance(study, ContractStudy):
        priced_brl = study.yearly(study.current.total_brl)
        paid = [month.audited for month in reviewed.last_year if month.audited.paid_brl]
        is_a_year = sum(months_between(month.start, month.end) for month in paid) >= study.months - 1
        is_recent = all(doubt.code != "old_invoices" for doubt in study.notices)
        least_share, _ = _UNDATED_SHARES
        if is_a_year and is_recent and not credited(meter.invoices) and bill_brl < least_share * priced_brl:
            return (notice("priced_above_bill", priced_brl=priced_brl, bill_brl=bill_brl),)
    if avoidable_brl_year > bill_brl:
        return (notice("saving_above_bill", bill_brl=bill_brl),)
    return ()
