"""The CEN pre-diagnosis: how efficient a station is, and what bringing it to "good" would save."""

from dataclasses import replace

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.evidence_records import Rated
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.indicators import (
    IDEAL_CEN_KWH,
    NOT_CREDIBLE,
    band_starts,
    ersar_class,
    indicators,
    normalised_consumption,
    rate,
)
from lbo_core.analysis.evidence.invoices import invoiced_tariff_brl_kwh
from lbo_core.analysis.money.discounting import simple_payback_months
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.today.operation_records import Prediagnosis
from lbo_core.billing.taxes import taxes_of
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.model import work_kinds
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.work_kinds import works_that

_REPAIRS = works_that(lambda work: work.mends_pumps)


def _motor_kw(facts: Facts, used: Consumption, notices: list[Notice]) -> float:
    """One motor's power: as stated, or from energy, hours and duty pumps."""
    if facts.station.motor_kw:
        return facts.station.motor_kw
    motor_kw = used.energy_kwh / (used.running_hours or 24 * used.days) / (facts.station.duty_pumps or 1)
    notices.append(notice("motor_estimated", motor_kw=motor_kw))
    return motor_kw


def _mean_tariff_brl_kwh(facts: Facts, used: Consumption, notices: list[Notice]) -> float | None:
    """The mean price of a kWh: from the invoices' energy lines, the unit's tariff, or the amounts paid."""
    share = facts.even_peak_share if used.peak_share is None else used.peak_share
    if isinstance(pricing := facts.pricing, Pricing) and pricing.credits_kwh == float("inf"):
        notices.append(notice("credits_cover_all"))
        offpeak_brl_kwh, peak_brl_kwh, _ = pricing.taxed_brl_kwh(pricing.current) / pricing.taxes.factor
        return float(share * peak_brl_kwh + (1 - share) * offpeak_brl_kwh)
    if invoiced_brl_kwh := used.mean_tariff_brl_kwh or invoiced_tariff_brl_kwh(facts.inputs.invoices):
        return invoiced_brl_kwh
    if paid := facts.paid_price_brl_kwh:
        notices += paid.notices
        return paid.value / float(taxes_of(facts.taxed_unit).factor)
    if not isinstance(facts.pricing, Pricing):
        return None
    prices = facts.pricing.current
    price_brl_kwh = float(share * prices.peak_brl_kwh + (1 - share) * prices.offpeak_brl_kwh)
    notices.append(notice("price_from_tariff", price_brl_kwh=price_brl_kwh))
    return price_brl_kwh


def pump_sets(facts: Facts) -> int:
    """Every installed set: standbys take turns, so they wear too."""
    station = facts.station
    tested = len({test.pump for test in facts.inputs.pump_tests})
    return max((station.duty_pumps or 1) + (station.standby_pumps or 0), tested)


def rating_notices(rated: Rated) -> list[Notice]:
    codes = ["efficiency_over_100"] if rated.efficiency > 1 else []
    if rated.rating == NOT_CREDIBLE:
        codes.append("not_credible")
    elif rated.rating.endswith("doubtful"):
        codes.append("doubtful")
    return [notice(code, efficiency=rated.efficiency) for code in codes]


def prediagnose(facts: Facts) -> Prediagnosis | Lacking:
    used = facts.consumption
    if isinstance(used, Lacking):
        return used
    station, inputs = facts.station, facts.inputs
    notices = [*used.notices, *(facts.volume_m3_day.notices if facts.volume_m3_day else ())]
    if (head := facts.head_m) and head.source == "discharge" and used.head_m == head.value:
        used = replace(used, evidence="estimated")
        notices.append(notice("head_from_discharge"))
    if used.source != "tests" and used.months < 11.5:
        notices.append(notice("short_history", months=used.months))
    if used.source != "invoices" and inputs.invoices and isinstance(facts.pumped, Lacking):
        notices += [*facts.pumped.notices, notice("invoices_unused")]
    if (inputs.pumps_changed_on or used.start) > used.start:
        notices.append(notice("work_since_period"))

    figures = indicators(
        used.energy_kwh,
        used.volume_m3,
        used.days,
        used.head_m,
        used.cme_brl_kwh,
        used.highest_kw,
        station.pipe_length_m,
    )
    motor_kw = _motor_kw(facts, used, notices)
    starts = band_starts(station.motor_type, motor_kw, facts.reference)
    price_brl_kwh = _mean_tariff_brl_kwh(facts, used, notices)

    # The cheapest quote is the one to act on. A row without a cost can still set the target.
    quotes = [quote for kind in _REPAIRS if (quote := inputs.quote(kind))]
    quote = min(quotes, key=lambda q: (q.cost_brl is None, q.cost_brl), default=None)
    target = (quote and quote.target_efficiency) or dict(starts)["good"]
    quoted_brl = quote.cost_brl if quote else None
    cost_brl = facts.assumptions.maintenance_brl_set * pump_sets(facts) if quoted_brl is None else quoted_brl

    rated = saving_kwh = saving_brl = extra_m3 = implied_head_m = None
    if figures.efficiency is None:
        implied_head_m = 100 * used.energy_kwh * target / (IDEAL_CEN_KWH * used.volume_m3)
    else:
        rated = rate(figures.efficiency, starts, used.evidence)
        notices += rating_notices(rated)
        if rated.rating != NOT_CREDIBLE:
            # (CEN − 0.2725/target)·V·H/100, with CEN·V·H/100 = E
            saving_kwh = max(used.energy_kwh * (1 - rated.efficiency / target), 0) / used.months
            saving_brl = None if price_brl_kwh is None else saving_kwh * price_brl_kwh
            extra_m3 = max(used.volume_m3 * (target / rated.efficiency - 1), 0) / used.months

    at_target = None
    if saving_kwh:
        energy_kwh = used.energy_kwh - saving_kwh * used.months
        at_target = indicators(
            energy_kwh, used.volume_m3, used.days, used.head_m, None, None, station.pipe_length_m
        )
    return Prediagnosis(
        source=used.source,
        evidence=used.evidence,
        start=used.start,
        end=used.end,
        months=used.months,
        energy_kwh=used.energy_kwh,
        volume_m3=used.volume_m3,
        head_m=used.head_m,
        indicators=figures,
        at_target=at_target,
        mean_tariff_brl_kwh=price_brl_kwh,
        motor_kw=motor_kw,
        rated=rated,
        ersar_class=ersar_class(figures.cen_kwh_m3_100m) if figures.cen_kwh_m3_100m else None,
        target_efficiency=target,
        implied_head_m=implied_head_m,
        saving_kwh_month=saving_kwh,
        saving_brl_month=saving_brl,
        extra_volume_m3_month=extra_m3,
        intervention=quote.kind if quote and quoted_brl is not None else work_kinds.MAINTENANCE.name,
        cost_brl=cost_brl,
        cost_quoted=quoted_brl is not None,
        payback_months=simple_payback_months(cost_brl, saving_brl) if saving_brl else None,
        notices=tuple(notices),
    )


def rating_of(facts: Facts, prediagnosis: Prediagnosis | Lacking) -> Rated | None:
    """The rating, from the pre-diagnosis, a test or the stated efficiency; never from a nameplate."""
    if isinstance(prediagnosis, Prediagnosis) and prediagnosis.rated:
        return prediagnosis.rated
    station, flow, head = facts.station, facts.flow_m3_s, facts.head_m
    if isinstance(tested := facts.tested_point, Consumption) and tested.head_m and facts.tests_are_current:
        efficiency = IDEAL_CEN_KWH / normalised_consumption(
            tested.energy_kwh, tested.volume_m3, tested.head_m
        )
        starts = band_starts(station.motor_type, _motor_kw(facts, tested, []), facts.reference)
        return rate(efficiency, starts, tested.evidence)
    if not station.efficiency:
        return None
    motor_kw = station.motor_kw
    if motor_kw is None and flow and head:
        motor_kw = (
            float(hydraulic_kw(flow.value, head.value)) / station.efficiency / (station.duty_pumps or 1)
        )
    if motor_kw is None:
        return None
    return rate(station.efficiency, band_starts(station.motor_type, motor_kw, facts.reference), "estimated")


def refusal_of(rated: Rated | None) -> Lacking | None:
    """Why nothing may rest on these data: they must not come back as a saving by another route."""
    return Lacking(notices=tuple(rating_notices(rated))) if rated and rated.rating == NOT_CREDIBLE else None
