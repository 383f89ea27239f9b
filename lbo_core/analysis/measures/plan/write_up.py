"""From the search's winner to a `Plan`; or, with no winner, to what falls short."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.measures.comparison import Rival, against_today
from lbo_core.analysis.measures.plan.costing import Costed, Site
from lbo_core.analysis.measures.plan.plan_records import Plan
from lbo_core.analysis.measures.plan.staging import Staging
from lbo_core.analysis.measures.plan.tuning import least_band_pct
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.today.operation import operation
from lbo_core.billing.bill import Usage
from lbo_core.hydraulics.kernels import PEAK
from lbo_core.model.notice import Notice, notice
from lbo_core.model.rule import Rule
from lbo_core.model.units import Ints

_PEAK_SHARE_DRIFT = 0.01  # under green, that is some 5% of the bill
_GOOD_FLOW_SHARE = 1.1
_DEEP_FOR_HEAD = 0.15


def _causes_brl(site: Site, found: Costed) -> dict[str, float]:
    """The first year, re-billed after each change in turn. The contract goes first, as it needs no plan."""
    pricing, today, before, after = site.pricing, site.model.today, site.model.usage, found.usage
    assert today.best_contract
    assert today.operation.costs
    first = min(today.operation.costs, today.best_contract, key=lambda costs: costs.bill_brl[0])
    prices = pricing.of_modality(first.modality)

    def bill_brl(usage: Usage, pricing: Pricing = pricing) -> float:
        return pricing.changed(usage, prices, site.facts.assumptions).bill_brl[0]

    less = np.divide(after.peak_kwh + after.offpeak_kwh, before.peak_kwh + before.offpeak_kwh)
    contract_brl = first.bill_brl[0]
    offset_brl = contract_brl - bill_brl(before)
    bills_brl = {
        "contract": contract_brl,
        "energy": offset_brl + bill_brl(before.with_energy_times(less)),
        "peak": offset_brl + bill_brl(replace(after, peak_kw=before.peak_kw, offpeak_kw=before.offpeak_kw)),
        "demand": bill_brl(after, pricing.for_design),
        "modality": found.costs.bill_brl[0],
    }
    changes_brl = np.diff([today.operation.costs.bill_brl[0], *bills_brl.values()])
    return dict(zip(bills_brl, changes_brl.tolist(), strict=True))


def _review(site: Site, found: Costed, pumps: Ints) -> tuple[int | None, Notice]:
    """The first year in which the same settings call on more pumps, or leave more pumping in the peak."""
    if site.tested_years < len(pumps):
        return site.tested_years + 1, notice("review_outgrown", years=site.tested_years)
    share, timed = found.run_hours.peak_hours / found.run_hours.hours, found.rule.holds
    changes = {
        "review_peak_pumps": timed & (pumps[:, PEAK] > pumps[0, PEAK]),
        "review_pumps": pumps.max(1) > pumps[0].max(),
        "review_peak_share": timed & (share > share[0] + _PEAK_SHARE_DRIFT),
    }
    firsts = {code: int(changed.argmax()) + 1 for code, changed in changes.items() if changed.any()}
    if not firsts:
        return None, notice("review_never", years=len(share))
    code = min(firsts, key=firsts.__getitem__)
    return firsts[code], notice(code, year=firsts[code], years=len(share))


def _saves_by_fewer_pumps(found: Costed, causes_brl: dict[str, float]) -> bool:
    """Whether most of the saving comes from running fewer pumps at once, and not from when they run."""
    never_all = found.rule.pumps[max(int(found.worst.steps[0].max()), 1) - 1] < found.staging.pumps[-1]
    by_fewer_brl = -causes_brl["energy"] - never_all * causes_brl["demand"]
    return by_fewer_brl > (causes_brl["contract"] - sum(causes_brl.values())) / 2


def _cautions(site: Site, found: Costed, causes_brl: dict[str, float]) -> Iterator[Notice]:
    staging, station, fewest = found.staging, site.facts.station, found.rule.pumps[0]
    if first := dict(site.facts.inputs.chain).get(station.id):
        yield notice("plan_ignores_system", text=first)
    if staging.curves and fewest < staging.pumps[-1]:
        flow_m3_s = staging.flow_m3_s[0, staging.pumps.index(fewest)]
        x = float(flow_m3_s / staging.curves.rated_flow_m3_s * staging.pumps[-1] / fewest)
        if x > _GOOD_FLOW_SHARE:
            yield notice("check_suction", count=fewest, share=x)
        if not (staging.pump_set or station.one_pump_flow_m3_s):
            code = (
                "rests_on_fewer_pumps" if _saves_by_fewer_pumps(found, causes_brl) else "fewer_pumps_modelled"
            )
            yield notice(code, count=fewest, flow_m3_s=float(flow_m3_s))
    if station.reservoir_area_m2:
        swing_m = site.storage.room_m3 / station.reservoir_area_m2
        if swing_m > _DEEP_FOR_HEAD * found.duty.head_m[0]:
            yield notice("level_moves_head", swing_m=swing_m, head_m=float(found.duty.head_m[0]))
    if (found.worst.steps_k1[0] > found.worst.steps[0])[PEAK]:
        yield notice("k1_in_peak")


def plan_of(site: Site, found: Costed, notices: Sequence[Notice], rival: Plan | None = None) -> Plan:
    """New pumps must also pay against a `rival`: controls on today's."""
    facts, staging = site.facts, found.staging
    pumps = np.array([0, *found.rule.pumps])[found.worst.steps]
    review_year, review = _review(site, found, pumps)
    causes_brl = _causes_brl(site, found)
    return Plan(
        which="new" if staging.pump_set else "today",
        steps=staging.steps,
        rule=found.rule,
        reserve_share=site.storage.reserve_m3 / site.storage.volume_m3,
        pump_set=staging.pump_set,
        alpha=staging.alpha,
        sure_share=staging.sure_share,
        tested_years=site.tested_years,
        motor_kw=staging.motor_kw,
        controls_brl=found.controls_brl,
        operation=operation(facts, found.duty, found.run_hours, found.usage, found.costs, staging.curves),
        comparison=against_today(
            facts,
            site.model.today,
            staging.capex_brl + found.controls_brl,
            found.costs,
            Rival(rival.investment_brl, rival.costs) if rival else None,
        ),
        causes_brl=causes_brl,
        peak_pumps=tuple(pumps[:, PEAK].tolist()),
        starts_day=found.starts_day,
        most_starts_hour=found.most_starts_hour,
        review_year=review_year,
        review=review,
        notices=(*notices, *_cautions(site, found, causes_brl)),
    )


class _Shortfall(NamedTuple):
    years: int  # for which the pumps do supply
    closeness: float  # higher is nearer to passing
    reason: Notice


def _shortfall_of(site: Site, staging: Staging) -> _Shortfall:
    """The years that it lasts, and by how much it then fails, with every pump keeping the reservoir full."""
    storage, growth, flow_m3_s = (
        site.storage.in_highest_month,
        site.hard_growth,
        site.sure_m3_s(staging)[:, -1:],
    )
    start = 1 - least_band_pct(site, staging) / 100
    if start * storage.volume_m3 > storage.reserve_m3:
        worst = site.supply_test(staging, Rule.float_switch(staging.pumps[-1], start, 1))
        if not worst.holds.all():
            year = int(worst.holds.argmin())
            mean_m3_s = site.model.today.demand.mean_m3_s * growth[year] * (1 + storage.margin)
            short_m3 = {
                "short_of_flow": 86_400 * (mean_m3_s - flow_m3_s[year, 0]),
                "short_on_k1_day": -worst.lowest_k1_m3[year],
                "short_of_reserve": storage.reserve_m3 - worst.lowest_m3[year],
            }
            code, m3 = next(each for each in short_m3.items() if each[1] > 0)
            return _Shortfall(
                year,
                -m3,
                notice(
                    code,
                    year=year + 1,
                    shortfall_m3=float(m3),
                    high=site.storage.highest * (1 + storage.margin),
                ),
            )
    return _Shortfall(
        -1,
        start,
        notice("short_for_starts", needed_m3=(1 - start) * storage.volume_m3, room_m3=storage.room_m3),
    )


def shortfall(site: Site, stagings: Sequence[Staging]) -> Notice:
    """Why there is no plan: what the pumps that come closest fall short by."""
    together = (staging for staging in stagings if len(staging.pumps) == 1 or len(stagings) == 1)
    return max(
        (_shortfall_of(site, staging) for staging in together), key=lambda each: (each.years, each.closeness)
    ).reason
