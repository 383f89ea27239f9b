"""A meter's contract study: what to hold in the coming year, from its last 12 months and latest tariff."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from statistics import median

import numpy as np

from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.advising import advised, prospect_of, with_payback
from lbo_core.analysis.meter.after_work import months_after_work
from lbo_core.analysis.meter.free_market import free_market_of
from lbo_core.analysis.meter.groups import to_group_a, to_group_b
from lbo_core.analysis.meter.meter_records import ContractStudy, Option, Prospect
from lbo_core.analysis.meter.months import Months
from lbo_core.analysis.meter.notice_rules import notice_days, recent_changes
from lbo_core.analysis.meter.options import Priced, priced
from lbo_core.analysis.money.discounting import pays_in_time
from lbo_core.analysis.money.outlook import MONTHS_BEFORE_STEP
from lbo_core.billing.prices import open_modalities
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.reference import Reference

_A_YEAR = timedelta(days=365)
_MUCH_OF_SAVING = 0.05  # reactive demand that would take more than this share of the saving gets a caution


def _alternatives(
    meter: MeterInputs,
    months: Months,
    by_modality: dict[str, Priced],
    assumptions: Assumptions,
    notices: list[Notice],
) -> Iterator[Priced]:
    """Yields the priced supply contracts of each tariff modality and group that a meter could choose.

    Each one that cannot be priced adds its reason to `notices`.
    """
    pricing = months.pricing
    allowed = open_modalities(months.subgroup, pricing.rules)
    for prices in pricing.options:
        if prices.modality not in allowed:
            continue
        if prices.modality in by_modality:
            yield by_modality[prices.modality]
        else:
            notices.append(notice("modality_needs_readings", modality=prices.modality))
    is_captive = pricing.supply.supplier_brl_kwh is None
    if pricing.current.group_b:
        yield from to_group_a(meter, months, assumptions, notices)
    elif is_captive and not months.demand_only:
        current_brl = by_modality[pricing.current.modality].held.total_brl
        yield from to_group_b(meter, months, current_brl, notices)


def _doubts(months: Months) -> Iterator[Notice]:
    """Yields notices of why a meter's past invoices may be a poor guide to its next twelve months."""
    if len(months.invoices) < 12:
        yield notice("few_invoices", count=len(months.invoices))
    last = months.invoices[-1]
    if last.end + _A_YEAR < months.pricing.prices_on:
        yield notice("old_invoices", month=last.start.isoformat())
    demands_kw = np.maximum(months.usage.peak_kw, months.usage.offpeak_kw).tolist()
    since_step = months.outlook.since_step
    if since_step and any(demands_kw):
        yield notice(
            "demand_changed",
            month=months.invoices[-since_step].start.isoformat(),
            earlier_kw=median(demands_kw[:-since_step][-MONTHS_BEFORE_STEP:]),
            recent_kw=median(demands_kw[-since_step:]),
        )
    if months.demand_only:
        yield notice("demand_only")


def _reactive_after_cut(
    meter: MeterInputs, months: Months, current: Option, advice: Prospect
) -> Iterator[Notice]:
    """A caution if the advised cut in demand would bring a charge for excess reactive demand.

    Unused demand hides that excess. Where an invoice does not give its corrected demand, that is estimated
    from the power factor, as kW × (1 + excess kWh / kWh).
    """
    pricing = months.pricing
    old_kw, new_kw = current.terms.contracted_kw, advice.option.terms.contracted_kw
    if old_kw is None or new_kw is None or new_kw >= old_kw:
        return
    added_kw = 0.0
    for month in months.invoices:
        excess_kwh = quantities.reactive_kwh(month, meter.unit, pricing.rules.least_power_factor)
        measured_kw = month.highest_kw
        if not (excess_kwh and month.total_kwh and measured_kw):
            continue
        if any(quantities.corrected_kw(month, "green")):  # it is priced under each contract already
            continue
        corrected_kw = measured_kw * (1 + excess_kwh / month.total_kwh)
        new_excess_kw = max(corrected_kw - max(measured_kw, new_kw), 0)
        old_excess_kw = max(corrected_kw - max(measured_kw, old_kw), 0)
        added_kw += new_excess_kw - old_excess_kw
    added_brl = added_kw * float(pricing.current.reactive_demand_brl_kw * pricing.taxes.factor)
    added_brl_year = added_brl * 12 / len(months.invoices)
    if added_brl_year > _MUCH_OF_SAVING * max(advice.saving_brl_year, 0):
        yield notice("cut_adds_reactive", cost_brl=added_brl_year)


def _advice_cautions(
    meter: MeterInputs, months: Months, current: Option, advice: Prospect
) -> Iterator[Notice]:
    """Cautions about the advised contract: what it rests on, what it risks, and what it must wait for."""
    best = advice.option
    yield from _reactive_after_cut(meter, months, current, advice)
    if best.estimated:
        yield notice("move_estimated")
    if best.investment_brl and meter.unit.transformer_quote_brl is None:
        yield notice("transformer_assumed")
    if best is not current and best.terms.peak_start_brl:
        yield notice("one_peak_start", cost_brl=best.terms.peak_start_brl)
    yield from recent_changes(months.invoices, current.terms, best.terms)


def _is_lawful(months: Months, current: Option) -> bool:
    """Whether the rules still allow today's modality and contracted demand."""
    pricing = months.pricing
    terms = current.terms
    if terms.modality not in open_modalities(months.subgroup, pricing.rules):
        return False
    generates = any(month.generation_kw for month in months.invoices)  # a plant need contract no load
    held_kw = max(terms.contracted_kw or 0, terms.contracted_peak_kw or 0)
    return pricing.current.group_b or generates or held_kw >= pricing.rules.least_contract_kw


def _study(
    meter: MeterInputs, months: Months, by_modality: dict[str, Priced], assumptions: Assumptions
) -> ContractStudy:
    """Builds a meter's study of which supply contract to hold, from those priced in each modality."""
    pricing = months.pricing
    month_count = len(months.invoices)
    notices = [*pricing.notices, *months.notices, *_doubts(months)]
    alternatives = list(_alternatives(meter, months, by_modality, assumptions, notices))
    todays = by_modality[pricing.current.modality].held
    held = prospect_of(todays, todays, assumptions)
    others = [prospect_of(alternative.advised, todays, assumptions) for alternative in alternatives]
    current = held.option
    lawful = _is_lawful(months, current)

    def with_past_payback(option: Option) -> Option:
        return with_payback(option, (current.total_brl - option.total_brl) * 12 / month_count, assumptions)

    def eligible(options: Sequence[Option]) -> list[Option]:
        """Filters contract options to those whose transformer, if they need one, pays back in time.

        Today's contract is put first, so that it wins a tie. It is left out only if it is unlawful and
        another option remains.
        """
        in_time = [option for option in options if pays_in_time(option.payback_months, assumptions)]
        return [current, *in_time] if lawful or not in_time else in_time

    cheapest_options = [with_past_payback(alternative.cheapest) for alternative in alternatives]
    safer_options = [with_past_payback(alternative.safer) for alternative in alternatives]
    hindsight = min(eligible(cheapest_options), key=lambda option: round(option.total_brl, 2))
    safer = min([hindsight, *eligible(safer_options)], key=lambda option: round(option.risen_brl, 2))

    advice = advised(held, others, assumptions, lawful=lawful)
    if change := meter.binding_change:
        advice = held
        notices.append(notice("contract_binds", day=str(change.done_on)))
    notices += _advice_cautions(meter, months, current, advice)
    return ContractStudy(
        months=month_count,
        start=months.invoices[0].start,
        end=months.invoices[-1].end,
        prices_on=pricing.prices_on,
        current=current,
        advice=advice,
        prospects=(held, *others),
        hindsight=hindsight,
        safer=safer,
        options=tuple(cheapest_options),
        notice_days=notice_days(current.terms, advice.option.terms, pricing.rules),
        demand_only=months.demand_only,
        notices=tuple(notices),
        free_market=free_market_of(meter, months, assumptions),
    )


def study_contracts(
    meters: Sequence[MeterInputs], assumptions: Assumptions, reference: Reference
) -> list[ContractStudy | Lacking]:
    """Each meter's contract study, or what its records lack for one. All the meters are priced together.

    Flags, reactive energy and generation are left out, as they are the same under every contract.
    """
    meters_months = [months_after_work(meter, reference) for meter in meters]
    meters_trials = [months.trials() if isinstance(months, Months) else {} for months in meters_months]
    priced_trials = iter(priced([trial for trials in meters_trials for trial in trials.values()]))
    studies: list[ContractStudy | Lacking] = []
    for meter, months, trials in zip(meters, meters_months, meters_trials, strict=True):
        if isinstance(months, Lacking):
            studies.append(months)
        else:
            by_modality = {modality: next(priced_trials) for modality in trials}
            studies.append(_study(meter, months, by_modality, assumptions))
    return studies
