"""The cheapest lawful contract for a meter's last 12 months, at the latest tariff."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from statistics import fmean

from lbo_core.analysis.evidence.billing_months import billing_months
from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.free_market import free_market_of
from lbo_core.analysis.meter.groups import to_group_a, to_group_b
from lbo_core.analysis.meter.months import Months, months_of
from lbo_core.analysis.meter.options import Priced, priced
from lbo_core.analysis.meter.results import ContractStudy, Option
from lbo_core.analysis.money.discounting import pays_in_time, simple_payback_months
from lbo_core.analysis.money.results import Terms
from lbo_core.billing.prices import open_modalities
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference

_A_YEAR, _HALF_A_MONTH = timedelta(days=365), timedelta(days=15)
_CHANGED = 0.15  # of the mean demand, from one year to the next
_MUCH_OF_SAVING = 0.05


def _alternatives(
    meter: MeterInputs,
    months: Months,
    tried: dict[str, Priced],
    assumptions: Assumptions,
    notices: list[Notice],
) -> Iterator[list[Option]]:
    pricing = months.pricing
    allowed = open_modalities(months.subgroup, pricing.rules)
    for prices in (p for p in pricing.options if p.modality in allowed):
        if found := tried.get(prices.modality):
            yield [found.cheapest, found.safer]
        else:
            notices.append(notice("modality_needs_readings", modality=prices.modality))
    if pricing.current.group_b:
        yield from to_group_a(meter, months, assumptions, notices)
    elif not months.demand_only and pricing.supply.supplier_brl_kwh is None:
        yield from to_group_b(meter, months, tried[pricing.current.modality].held.total_brl, notices)


def _cuts(before: Terms | Invoice, after: Terms | Invoice) -> bool:
    def lower(old_kw: float | None, new_kw: float | None) -> bool:
        return old_kw is not None and new_kw is not None and new_kw < old_kw

    return lower(before.contracted_kw, after.contracted_kw) or lower(
        before.contracted_peak_kw, after.contracted_peak_kw
    )


def _waits(invoices: Sequence[Invoice], current: Terms, best: Terms) -> Iterator[Notice]:
    """Demand may be cut, and the modality changed, once in 12 months."""
    cutting = _cuts(current, best)
    for before, after in pairwise(invoices):
        if cutting and _cuts(before, after):
            yield notice("cut_recently", month=after.start.isoformat())
        if (
            best.modality != current.modality
            and None not in (before.modality, after.modality)
            and before.modality != after.modality
        ):
            yield notice("changed_recently", month=after.start.isoformat())


def _doubts(meter: MeterInputs, months: Months) -> Iterator[Notice]:
    """Reasons why these months may not stand for the next twelve."""
    first, last = months.invoices[0], months.invoices[-1]
    if len(months.invoices) < 12:
        yield notice("few_invoices", count=len(months.invoices))
    if last.end + _A_YEAR < months.pricing.prices_on:
        yield notice("old_invoices", month=last.start.isoformat())
    since, until = first.start - _A_YEAR, last.end - _A_YEAR + _HALF_A_MONTH
    earlier = [
        i for i in billing_months(meter.invoices) if since <= i.start + _HALF_A_MONTH and i.end <= until
    ]
    earlier_kw, recent_kw = (
        [kw for i in invoices if (kw := i.highest_kw) is not None] for invoices in (earlier, months.invoices)
    )
    # Only like for like: a part of the earlier year would show its season as a change.
    if recent_kw and len(earlier_kw) >= max(len(recent_kw) - 1, 1):
        before_kw, now_kw = fmean(earlier_kw), fmean(recent_kw)
        if abs(now_kw - before_kw) > _CHANGED * before_kw:
            yield notice("demand_changed", recent_kw=now_kw, earlier_kw=before_kw)


def _reactive_after_cut(
    meter: MeterInputs, months: Months, current: Option, best: Option
) -> Iterator[Notice]:
    """Unused demand hides excess reactive demand. Where no invoice gives that, the power factor does."""
    pricing, old_kw, new_kw = months.pricing, current.terms.contracted_kw, best.terms.contracted_kw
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
    if added_brl > _MUCH_OF_SAVING * (current.total_brl - best.total_brl):
        yield notice("cut_adds_reactive", cost_brl=added_brl * 12 / len(months.invoices))


def _study(
    meter: MeterInputs, months: Months, tried: dict[str, Priced], assumptions: Assumptions
) -> ContractStudy:
    pricing, count, subgroup = months.pricing, len(months.invoices), months.subgroup
    notices = [
        *pricing.notices,
        *months.notices,
        *_doubts(meter, months),
        *[notice("demand_only")] * months.demand_only,
    ]
    current = tried[pricing.current.modality].held

    def with_payback(option: Option) -> Option:
        saving_brl_month = (current.total_brl - option.total_brl) / count
        return (
            replace(option, payback_months=simple_payback_months(option.investment_brl, saving_brl_month))
            if option.investment_brl
            else option
        )

    def in_time(option: Option) -> bool:
        return pays_in_time(option.payback_months, assumptions)

    found = [
        [with_payback(option) for option in pair]
        for pair in _alternatives(meter, months, tried, assumptions, notices)
    ]
    # Today's contract stands unless another is cheaper; but one that the rules forbid is never proposed.
    open_to_it = current.terms.modality in open_modalities(subgroup, pricing.rules)
    held_kw = max(current.terms.contracted_kw or 0, current.terms.contracted_peak_kw or 0)
    generates = any(month.generation_kw for month in months.invoices)  # a plant need contract no load
    allowed = open_to_it and (
        pricing.current.group_b or generates or held_kw >= pricing.rules.least_contract_kw
    )
    lawful = [current] if allowed or not any(in_time(pair[0]) for pair in found) else []
    best = min(
        [*lawful, *(pair[0] for pair in found if in_time(pair[0]))], key=lambda o: round(o.total_brl, 2)
    )
    safer = min(
        [best, *lawful, *(pair[-1] for pair in found if in_time(pair[-1]))],
        key=lambda o: round(o.risen_brl, 2),
    )
    rules = pricing.rules
    notice_days = (
        rules.short_notice_days if subgroup in rules.short_notice_subgroups else rules.long_notice_days
    )
    if best.risen_brl > current.risen_brl + 1 and best.total_brl < current.total_brl:
        notices.append(notice("fragile", cost_brl=(best.risen_brl - current.risen_brl) * 12 / count))
    notices += _reactive_after_cut(meter, months, current, best)
    if best.estimated:
        notices.append(notice("move_estimated"))
    if best.investment_brl and meter.unit.transformer_quote_brl is None:
        notices.append(notice("transformer_assumed"))
    return ContractStudy(
        months=count,
        start=months.invoices[0].start,
        end=months.invoices[-1].end,
        prices_on=pricing.prices_on,
        current=current,
        best=best,
        safer=safer,
        options=tuple(pair[0] for pair in found),
        notice_days=round(notice_days) if _cuts(current.terms, best.terms) else None,
        demand_only=months.demand_only,
        notices=(*notices, *_waits(months.invoices, current.terms, best.terms)),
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
