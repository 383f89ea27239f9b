"""Sets a station's records against each other. Where they disagree, nothing is advised on them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import takewhile

import numpy as np

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.duty import LEAST_FLOW_SHARE
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.meter.audit import audit
from lbo_core.analysis.meter.quantities import last_year
from lbo_core.analysis.today.history.history_records import History
from lbo_core.analysis.today.operation_records import Prediagnosis
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.billing.taxes import rates_known
from lbo_core.hydraulics import motors
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.units import KW_PER_CV

_MOST_MOTOR_LOAD = 1.25  # past any service factor, with room for the error of the estimate
_HOURS_DIFFER = _ENERGIES_DIFFER = 0.2
# Billed over recomputed. Flags, street lighting and fines only add to a bill.
_BILLED_SHARES = (0.88, 1.35)
# The same against a tariff of other days, which only a gross difference can survive.
_UNDATED_SHARES = (0.55, 2.0)
# Notices that other steps raise, and that say the same.
_RAISED_ELSEWHERE = (
    "demand_above_flow",
    "efficiency_over_100",
    "heads_differ",
    "level_or_wear",
    "odd_month",
    "other_load_too_high",
    "static_above_head",
)


def _power_against_motors(facts: Facts, model: PumpingModel | Lacking) -> Iterator[Notice]:
    """With no flow on record, the mean load is a floor under the pumps' power."""
    station, used = facts.station, facts.consumption
    if not (station.motor_kw and station.duty_pumps):
        return
    if isinstance(model, PumpingModel) and facts.runs_on_and_off:
        power_kw = model.power.value
    elif isinstance(used, Consumption) and used.source != "tests":
        power_kw = used.energy_kwh / (
            used.running_hours if facts.runs_on_and_off and used.running_hours else 24 * used.days
        )
    else:
        return
    rated_kw = station.motor_kw * station.duty_pumps
    shaft_kw = power_kw * float(motors.motor_efficiency(power_kw / station.duty_pumps / KW_PER_CV, 4))
    if shaft_kw > _MOST_MOTOR_LOAD * rated_kw:
        yield notice("power_above_motors", power_kw=power_kw, rated_kw=rated_kw)


def _power_against_demand(facts: Facts, model: PumpingModel | Lacking) -> Iterator[Notice]:
    invoiced = facts.invoiced
    if isinstance(model, Lacking) or isinstance(invoiced, Lacking) or not facts.runs_on_and_off:
        return
    # A part of a shared meter's demand is no limit, but all of it is.
    highest_kw = (invoiced.highest_kw or 0) / invoiced.meter_share
    power_kw = model.power.value + model.other.steady_kw
    if model.power.source != "nameplate" and 0 < highest_kw < LEAST_FLOW_SHARE * power_kw:
        yield notice("power_above_demand", power_kw=power_kw, demand_kw=highest_kw)


def _hours_against_volume(facts: Facts) -> Iterator[Notice]:
    """A volume and the hours that it took give a flow, which the one on record must be near."""
    flow, produced, station = facts.recorded_flow_m3_s, facts.produced, facts.station
    if not (flow and facts.runs_on_and_off):
        return
    if produced.flow_m3_s and produced.is_metered:
        # Hours may be each pump's, added up, and fewer pumps may run than all.
        least, most = (1 - _HOURS_DIFFER) / (station.duty_pumps or 1), 1 + _HOURS_DIFFER
        if not least <= produced.flow_m3_s / flow.value <= most:
            yield notice("hours_differ", implied_m3_s=produced.flow_m3_s, flow_m3_s=flow.value)
    first, highest_m3 = max(produced.months[-12:], key=lambda month: month[1], default=(date.min, 0.0))
    if (hours := highest_m3 / (3600 * flow.value)) > 24 * (1 + _HOURS_DIFFER):
        yield notice("hours_above_day", hours=hours, month=first.isoformat(), flow_m3_s=flow.value)


def _measured_against_invoices(facts: Facts) -> Iterator[Notice]:
    """Tests or logs, in kWh/m³, against the pumps' part of the invoices."""
    measured, pumped = facts.measured, facts.pumped
    if measured is None or isinstance(pumped, Lacking) or facts.shares_meter:
        return
    if pumped.evidence == "estimated" or (measured.source == "tests" and not facts.runs_on_and_off):
        return
    own, billed = (each.energy_kwh / each.volume_m3 for each in (measured, pumped))
    if abs(math.log(own / billed)) > math.log(1 + _ENERGIES_DIFFER):
        yield notice("energy_differs", power_source=measured.source, kwh_m3=own, invoiced_kwh_m3=billed)


def _tariff_against_amounts(facts: Facts) -> Iterator[Notice]:
    """The invoices' amounts against the tariff: credits and discounts show nowhere else."""
    meter, pricing = facts.meter, facts.pricing
    if meter is None or isinstance(pricing, Lacking):
        return
    recent = last_year(meter.invoices)
    if not any(invoice.total_brl or invoice.energy_brl for invoice in recent):
        return
    by_start = {i.start: i for i in audit(replace(meter, invoices=tuple(recent)), facts.reference).invoices}
    dated, undated = [], []
    for invoice in recent:
        audited = by_start.get(invoice.start)
        lines = audited and audited.lines
        if audited and lines and audited.billed_brl and (invoice.items or rates_known(facts.taxed_unit)):
            dated.append((audited.billed_brl - lines.other_brl, sum(lines) - lines.other_brl))
        elif invoice.offset_kwh:  # its credits explain a low amount
            continue
        elif lines and invoice.energy_brl:
            dated.append((invoice.energy_brl, lines.energy_brl))
        elif lines and invoice.total_brl:  # whatever its taxes, a total is no less than its lines
            dated.append((min(invoice.total_brl, sum(lines)), sum(lines)))
        elif (billed_brl := invoice.energy_brl or invoice.supply_brl) and invoice.total_kwh:
            # At least the off-peak price of its kWh; only the energy lines have a most.
            least_brl = invoice.total_kwh * float(pricing.current.offpeak_brl_kwh)
            undated.append((billed_brl if invoice.energy_brl else min(billed_brl, least_brl), least_brl))
    pairs, (least, most) = (dated, _BILLED_SHARES) if dated else (undated, _UNDATED_SHARES)
    # Credits that began lately would be lost in the year's sum. One low invoice may be a refund.
    lately = list(takewhile(lambda pair: pair[0] < least * pair[1], reversed(pairs)))
    pairs = lately if len(lately) > 1 else pairs
    billed_brl, computed_brl = np.sum([(0.0, 0.0), *pairs], axis=0).tolist()
    if computed_brl and not least <= billed_brl / computed_brl <= most:
        code = "billed_below_tariff" if billed_brl < computed_brl else "billed_above_tariff"
        yield notice(code, billed_brl=billed_brl, computed_brl=computed_brl)


def conflicts_of(
    facts: Facts, prediagnosis: Prediagnosis | Lacking, model: PumpingModel | Lacking, history: History
) -> tuple[Notice, ...]:
    """Each pair of records that cannot both be right. The study checked none."""
    if not facts.conventions.checks_records:
        return ()
    raised = (
        *prediagnosis.notices,
        *(model.notices if isinstance(model, Lacking) else model.today.notices),
        *(facts.head_m.notices if facts.head_m else ()),
        *history.wear.notices,
    )
    return (
        *{each.code: each for each in raised if each.code in _RAISED_ELSEWHERE}.values(),
        *_power_against_demand(facts, model),
        *_power_against_motors(facts, model),
        *_hours_against_volume(facts),
        *_measured_against_invoices(facts),
        *_tariff_against_amounts(facts),
    )
