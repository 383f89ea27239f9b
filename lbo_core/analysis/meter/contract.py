"""A meter's contract study: what to hold in the coming year, from its last 12 months and latest tariff."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from statistics import median

import numpy as np

from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.advising import advised, prospect_of, with_payback
from lbo_core.analysis.meter.free_market import free_market_of
from lbo_core.analysis.meter.groups import to_group_a, to_group_b
from lbo_core.analysis.meter.meter_records import ContractStudy, Option, Prospect
from lbo_core.analysis.meter.months import Months, months_of
from lbo_core.analysis.meter.notice_rules import notice_days, recent_changes
from lbo_core.analysis.meter.options import Priced, priced
from lbo_core.analysis.money.discounting import pays_in_time
from lbo_core.billing.prices import open_modalities
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.reference import Reference

_A_YEAR = timedelta(days=365)
_MUCH_OF_SAVING = 0.05


def _alternatives(
    meter: MeterInputs,
    months: Months,
    tried: dict[str, Priced],
    assumptions: Assumptions,
    notices: list[Notice],
) -> Iterator[Priced]:
    pricing = months.pricing
    allowed = open_modalities(months.subgroup, pricing.rules)
    for prices in (p for p in pricing.options if p.modality in allowed):
        if found := tried.get(prices.modality):
            yield found
        else:
            notices.append(notice("modality_needs_readings", modality=prices.modality))
    if pricing.current.group_b:
        yield from to_group_a(meter, months, assumptions, notices)
    elif not months.demand_only and pricing.supply.supplier_brl_kwh is None:
        yield from to_group_b(meter, months, tried[pricing.current.modality].held.total_brl, notices)


def _doubts(months: Months) -> Iterator[Notice]:
    """Reasons why these months may not stand for the next twelve."""
    last, since_step = months.invoices[-1], months.outlook.since_step
    if len(months.invoices) < 12:
        yield notice("few_invoices", count=len(months.invoices))
    if last.end + _A_YEAR < months.pricing.prices_on:
        yield notice("old_invoices", month=last.start.isoformat())
    demands_kw = np.maximum(months.usage.peak_kw, months.usage.offpeak_kw).tolist()
    if since_step and any(demands_kw):
        yield notice(
            "demand_changed",
            month=months.invoices[-since_step].start.isoformat(),
            earlier_kw=median(demands_kw[:-since_step][-3:]),
            recent_kw=median(demands_kw[-since_step:]),
        )
    if months.demand_only:
        yield notice("demand_only")


def _reactive_after_cut(
    meter: MeterInputs, months: Months, current: Option, advice: Prospect
) -> Iterator[Notice]:
    """Unused demand hides excess reactive demand. Where no invoice gives that, the power factor does."""
    pricing, old_kw, new_kw = months.pricing, current.terms.contracted_kw, advice.option.terms.contracted_kw
    if old_kw is None or new_kw is None or new_kw >= old_kw:
        return
    added_kw = 0.0
    for month in months.invoices:
        excess_kwh = quantities.reactive_kwh(month, meter.unit, pricing.rules.least_power_factor)
        if (
            excess_kwh
            and month.total_kwh
            and (kw := month.highest_kw)
            and not any(quantities.corrected_kw(month, "green"))
        ):
            corrected_kw = kw * (1 + excess_kwh / month.total_kwh)
            added_kw += max(corrected_kw - max(kw, new_kw), 0) - max(corrected_kw - max(kw, old_kw), 0)
    added_brl = added_kw * float(pricing.current.reactive_demand_brl_kw * pricing.taxes.factor)
    added_brl_year = added_brl * 12 / len(months.invoices)
    if added_brl_year > _MUCH_OF_SAVING * max(advice.saving_brl_year, 0):
        yield notice("cut_adds_reactive", cost_brl=added_brl_year)


def _is_lawful(months: Months, current: Option) -> bool:
    """Whether the rules still allow today's modality and contracted demand."""
    pricing, terms = months.pricing, current.terms
    if terms.modality not in open_modalities(months.subgroup, pricing.rules):
        return False
    generates = any(month.generation_kw for month in months.invoices)  # a plant need contract no load
    held_kw = max(terms.contracted_kw or 0, terms.contracted_peak_kw or 0)
    return pricing.current.group_b or generates or held_kw >= pricing.rules.least_contract_kw


def _study(
    meter: MeterInputs, months: Months, tried: dict[str, Priced], assumptions: Assumptions
) -> ContractStudy:
    pricing, count = months.pricing, len(months.invoices)
    notices = [*pricing.notices, *months.notices, *_doubts(months)]
    current = tried[pricing.current.modality].held
    lawful = _is_lawful(months, current)
    found = list(_alternatives(meter, months, tried, assumptions, notices))

    def paid_back(option: Option) -> Option:
        return with_payback(option, (current.total_brl - option.total_brl) * 12 / count)

    def allowed(options: Sequence[Option]) -> list[Option]:
        """Today's contract first, so that it wins a tie; then those whose transformer pays back."""
        in_time = [each for each in options if pays_in_time(each.payback_months, assumptions)]
        return [current, *in_time] if lawful or not in_time else in_time

    options = [paid_back(each.cheapest) for each in found]
    hindsight = min(allowed(options), key=lambda option: round(option.total_brl, 2))
    safer_options = [hindsight, *allowed([paid_back(each.safer) for each in found])]
    held, others = prospect_of(current, current), [prospect_of(each.advised, current) for each in found]
    advice = advised(held, others, assumptions, lawful=lawful)
    best = advice.option
    notices += _reactive_after_cut(meter, months, current, advice)
    if best.estimated:
        notices.append(notice("move_estimated"))
    if best.investment_brl and meter.unit.transformer_quote_brl is None:
        notices.append(notice("transformer_assumed"))
    if best is not current and best.terms.peak_start_brl:
        notices.append(notice("one_peak_start", cost_brl=best.terms.peak_start_brl))
    return ContractStudy(
        months=count,
        start=months.invoices[0].start,
        end=months.invoices[-1].end,
        prices_on=pricing.prices_on,
        current=current,
        advice=advice,
        prospects=(held, *others),
        hindsight=hindsight,
        safer=min(safer_options, key=lambda option: round(option.risen_brl, 2)),
        options=tuple(options),
        notice_days=notice_days(current.terms, best.terms, pricing.rules),
        demand_only=months.demand_only,
        notices=(*notices, *recent_changes(months.invoices, current.terms, best.terms)),
        free_market=free_market_of(meter, months, assumptions),
    )


def study_contracts(
    meters: Sequence[MeterInputs], assumptions: Assumptions, reference: Reference
) -> list[ContractStudy | Lacking]:
    """Flags, reactive energy and generation are left out, as they are the same under every contract."""
    months = [months_of(meter, reference) for meter in meters]
    trials = [found.trials() if isinstance(found, Months) else {} for found in months]
    results = iter(priced([trial for by_modality in trials for trial in by_modality.values()]))
    return [
        _study(meter, found, {modality: next(results) for modality in tried}, assumptions)
        if isinstance(found, Months)
        else found
        for meter, found, tried in zip(meters, months, trials, strict=True)
    ]
