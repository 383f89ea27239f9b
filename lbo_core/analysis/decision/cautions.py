"""The notices that a package rests on, sorted into cautions and notes."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

from lbo_core.analysis.decision.packages import Combiner, Package
from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.plan.plan_records import Plan, Plans
from lbo_core.analysis.measures.plan.propose import plan_study
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.meter.notice_rules import notice_days, recent_changes
from lbo_core.analysis.meter.quantities import last_year
from lbo_core.analysis.money.account import Account
from lbo_core.analysis.money.case_records import BusinessCase, Terms
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.analysis.today.operation_records import Prediagnosis
from lbo_core.analysis.today.prediagnosis import rating_notices
from lbo_core.billing.taxes import rates_known
from lbo_core.model import measure_kinds, work_kinds
from lbo_core.model.cautions import CAUTIONS, NOTES
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.model.notice import Lacking, Notice, notice

_DRY = ("demand_outgrows", "runs_dry")
_SHORT = ("rationed", "flat_out", "runs_nonstop")
# Codes that start so bear on every saving, and on its lack.
_OF_SUPPLY = ("credits_", "discount_", "fio_b_", "supplier_", "tariff_")
# The study's are of its own advice, and a package may end on another contract.
_OF_THE_TERMS = ("cut_recently", "changed_recently", "one_peak_start")
_SURGE_FLOW_SHARE = 1.1
_SUPPLY_POWER_SHARE = 1.05


class Said(NamedTuple):
    cautions: tuple[Notice, ...]  # the one to settle first comes first
    notes: tuple[Notice, ...]


def _notices(combiner: Combiner, at: int, package: Package | None) -> Iterator[Notice]:
    shortlist, offers = combiner.shortlists[at], combiner.offers
    combination, kinds = (
        (package.combinations[at], package.parts[at].kinds) if package else (None, (measure_kinds.KEEP.name,))
    )
    from_invoices = [case.kind for case in package.offered] if package else []
    if combination or not from_invoices:
        if isinstance(shortlist.survey.prediagnosis, Prediagnosis):
            yield from shortlist.survey.prediagnosis.notices
        elif shortlist.summary.rated:
            yield from rating_notices(shortlist.summary.rated)
    measures = combination.measures if combination else ()
    yield from (each for measure in measures for each in measure.notices)
    if shortlist.load and (
        (combination and combination.sets_peak)
        or (measure_kinds.CONTRACT.name in kinds and not offers.settled)
    ):
        yield from shortlist.load.notices
    if isinstance(pricing := shortlist.facts.pricing, Pricing):
        yield from (each for each in pricing.notices if each.code.startswith(_OF_SUPPLY))
    costs = shortlist.facts.costs
    works = dict.fromkeys(measure.kind.work for measure in measures)
    assumed = tuple(work.price.name for work in works if work.price and costs.basis(work) == "cost_curve")
    yield from [notice("cost_assumed", works=assumed)] * bool(assumed)
    if offers.settled and any(measure_kind(kind).work is work_kinds.CONTRACT for kind in kinds):
        yield from (each for each in offers.contract_notices if each.code not in _OF_THE_TERMS)
    yield from offers.capacitors_notices if measure_kinds.CAPACITORS.name in kinds else ()
    if package and combiner.account:
        yield from _of_the_terms(shortlist.facts, combiner.account.pricing, package.parts[at])
    if combiner.account and not (combination and combination.sets_peak):
        yield from _blue_if_measured(combiner.account)
    if kinds != (measure_kinds.KEEP.name,):
        yield from [notice("priced_together")] * (len(combiner.shortlists) > 1)
        if not (rates_known(shortlist.facts.taxed_unit) or shortlist.facts.paid_price_brl_kwh):
            yield notice("taxes_unknown")


def _blue_if_measured(account: Account) -> Iterator[Notice]:
    """What blue might add to the advised contract, where only the lack of readings rules it out."""
    if account.pricing.peak_is_measured:
        return
    more_brl = account.contract_alone.costs.bill_brl[0] - account.any_contract_alone.costs.bill_brl[0]
    if more_brl >= account.assumptions.least_contract_saving_brl:
        yield notice("blue_needs_peak", saving_brl=more_brl)


def _of_the_terms(facts: Facts, pricing: Pricing, part: BusinessCase) -> Iterator[Notice]:
    """What the rules on notice say of a package's contract, and whether one start could undo its saving."""
    if not (part.terms and facts.meter):
        return
    subgroup, modality = facts.meter.unit.subgroup or "", pricing.current.modality
    held_peak_kw = pricing.contracted_peak_kw if modality == "blue" else None
    held = Terms(subgroup, modality, pricing.contracted_kw, held_peak_kw)
    if days := notice_days(held, part.terms, pricing.rules):
        yield notice("cut_takes_notice", days=days)
    yield from recent_changes(last_year(facts.meter.invoices), held, part.terms)
    start_brl = part.terms.peak_start_brl
    if start_brl and modality != "blue" and start_brl > part.saving_brl_year / 2:
        yield notice("one_peak_start", cost_brl=start_brl)


def _switch_can_hold(survey: Survey) -> bool:
    """Whether it is only the levels assumed for today's float switch that let the reservoir run dry."""
    plans = survey.study(plan_study)
    return not survey.facts.usable_logs and isinstance(plans, Plans) and isinstance(plans.today, Plan)


def _supply_risks(survey: Survey, measures: Sequence[Measure]) -> Iterator[Notice]:
    """A town that is short of water, or soon will be, unless the package was tested to supply it."""
    demand, model = survey.facts.demand, survey.model
    yield from (each for each in demand.notices if each.code in _SHORT)
    if isinstance(model, Lacking) or (isinstance(demand, Demand) and demand.rationed):
        return
    if not any(each.rule or each.kind is measure_kinds.NEW_DRIVE for each in measures):
        soon = math.ceil(survey.facts.assumptions.payback_limit_months / 12)
        yield from (n for n in model.today.notices if n.code in _DRY and cast(int, n.values["year"]) <= soon)


def said_of(combiner: Combiner, at: int, package: Package | None) -> Said:
    """The cautions and notes of station `at`, under this package or with none."""
    combination = package.combinations[at] if package else None
    measures = combination.measures if combination else ()
    found = {each.code: each for each in _notices(combiner, at, package) if each.code not in (*_DRY, *_SHORT)}
    # An unknown season matters to what is sized or timed on it, and a doubtful rating to work on the pumps.
    harmless = ["season_unknown"] * (not any(each.rule or each.kind.brings_new_pumps for each in measures))
    harmless += ["doubtful"] * (not any(each.kind.work.mends_pumps for each in measures))
    harmless += list(found) if package is None else []
    harmless += ["runs_dry"] * _switch_can_hold(combiner.shortlists[at].survey)
    found |= {each.code: each for each in _supply_risks(combiner.shortlists[at].survey, measures)}
    return Said(
        tuple(found[code] for code in CAUTIONS if code in found and code not in harmless),
        tuple(
            each for code, each in found.items() if code in NOTES or (code in CAUTIONS and code in harmless)
        ),
    )


def conditions_of(survey: Survey, measure: Measure) -> tuple[Notice, ...]:
    """What to check before carrying out a measure that moves more water or draws more power than today."""
    facts, duty, new = survey.facts, survey.duty, measure.pump_set
    found = []
    if isinstance(duty, DutyPoint):
        flow_share = new.flow_m3_s / duty.group.flow_m3_s if new else measure.flow_ratio
        found += [notice("check_surge", share=flow_share)] * (flow_share > _SURGE_FLOW_SHARE)
        if new and new.power_kw > _SUPPLY_POWER_SHARE * duty.power_kw:
            found.append(notice("check_power_supply", power_kw=new.power_kw, today_kw=duty.power_kw))
        if flow_share > _SURGE_FLOW_SHARE and not facts.station.max_flow_m3_s:
            found.append(notice("check_source", flow_m3_s=flow_share * duty.group.flow_m3_s))
    if new and not (facts.station.npsh_available_m or facts.station.is_well):
        found.append(notice("npsh_assumed", npsh_m=facts.assumptions.npsh_available_m))
    return tuple(found)
