"""A station's two plans: today's pumps with new controls, and new pumps."""

from collections.abc import Iterator, Sequence

import numpy as np

from lbo_core.analysis import float_switch
from lbo_core.analysis.context import Context
from lbo_core.analysis.economics import discount_factors
from lbo_core.analysis.plan.costing import Costed, Site, costed
from lbo_core.analysis.plan.lineups import Lineup, new_lineups, same_duty_lineup, todays_lineup
from lbo_core.analysis.plan.outcome import plan_of, shortfall
from lbo_core.analysis.plan.results import Plan, Plans
from lbo_core.analysis.plan.storage import storage_of
from lbo_core.analysis.plan.tuning import Tuner, cheaper
from lbo_core.analysis.pricing import yearly
from lbo_core.analysis.results import Search
from lbo_core.analysis.search import Grid
from lbo_core.analysis.today import Present
from lbo_core.hydraulics.rules import worst_case
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Station
from lbo_core.model.rule import Rule
from lbo_core.model.units import Floats


def cannot_store(station: Station) -> Lacking | None:
    if station.booster:
        return Lacking(notices=(notice("no_plan_booster"),))
    return Lacking(notices=(notice("no_plan_sewage"),)) if station.water == "sewage" else None


def site_of(context: Context, present: Present) -> Site | Lacking:
    if refusal := cannot_store(context.station):
        return refusal
    if not present.has_reservoir:
        return Lacking(("reservoir_m3",), tuple(n for n in present.today.notices if "reservoir" in n.code))
    if isinstance(context.pricing, Lacking):
        return context.pricing
    return Site(context, present, context.pricing, storage_of(context, present.today.demand))


def _float_switch(site: Site, lineup: Lineup, volume_share: float) -> Rule:
    """The baseline's: from the reserve, through this share of what is above it."""
    low_m3, top_m3 = float_switch.switch_levels_m3(site.context, volume_share)
    return Rule.float_switch(
        lineup.pumps[-1], *(float(m3) / site.storage.volume_m3 for m3 in (low_m3, top_m3))
    )


def _switched_brl(site: Site, lineup: Lineup, switches: Sequence[Rule]) -> Floats:
    """The global cost of each float switch, by the baseline's simulator, which is quicker at them."""
    context, pricing = site.context, site.pricing
    low_m3, top_m3 = np.array([rule.normal[0] for rule in switches]).T * site.storage.volume_m3
    flow_m3_s = np.tile(lineup.flow_m3_s[:, -1], (len(switches), 1))
    running = float_switch.simulate_years(
        context, site.present.today.demand, flow_m3_s, low_m3, top_m3
    ).running
    usage = running.usage(lineup.power_kw[:, -1], lineup.billed_kw[:, -1], site.present.other_load_kw)
    bills = (pricing.bill(usage, pricing.best_contract(usage, p), p).total_brl for p in pricing.options)
    factors = discount_factors(context.assumptions)
    return np.asarray(lineup.capex_brl + np.min([yearly(bill) @ factors for bill in bills], axis=0))


def _switches_of(
    tuner: Tuner, lineup: Lineup, shares: Sequence[float]
) -> Iterator[tuple[float, Lineup, Rule]]:
    site = tuner.site
    switches = [_float_switch(site, lineup, share) for share in shares]
    # They share a start level, and so pass or fail the supply tests together.
    flow_m3_s = lineup.flow_m3_s[:, -1:]
    if switches and not worst_case(site.storage, switches[-1], site.context.growth, flow_m3_s).holds.all():
        switches = []
    switches = list(dict.fromkeys([*switches, *filter(None, [tuner.widest_float_switch(lineup)])]))
    if switches:
        for cost_brl, rule in zip(_switched_brl(site, lineup, switches).tolist(), switches, strict=True):
            yield cost_brl, lineup, rule


def _searched_switches(
    site: Site, lineups: Sequence[Lineup], search: Search, below_brl: float
) -> Iterator[tuple[float, Lineup, Rule]]:
    together = {(lineup.alpha, lineup.pumps[0]): lineup for lineup in lineups if len(lineup.pumps) == 1}
    cost_brl = np.array(list(search.global_cost_brl.values()), np.float64).min(0)
    cost_brl = cost_brl.reshape(len(search.alphas), len(search.pump_counts), -1)
    for a, p, s in np.argwhere(cost_brl < below_brl).tolist():
        if lineup := together.get((search.alphas[a], search.pump_counts[p])):
            yield float(cost_brl[a, p, s]), lineup, _float_switch(site, lineup, search.volume_shares[s])


def best_rule(tuner: Tuner, lineups: Sequence[Lineup], search: Search | None = None) -> Costed | None:
    """The plain float switch is one of the rules. It needs no new controls, and so may win."""
    site = tuner.site
    # Of equal pumps and motors, the set that may run fewest at once can do all that the others can.
    widest = {(each.alpha, each.pumps[-1], each.motor_kw): each for each in lineups}
    best = tuner.cheapest(list(widest.values()))
    best_brl = best.global_cost_brl if best else np.inf
    switches = [*_searched_switches(site, lineups, search, best_brl)] if search else []
    if best or len(lineups) == 1:
        switches += _switches_of(
            tuner, best.lineup if best else lineups[0], () if search else Grid().volume_shares
        )
    for cost_brl, lineup, rule in sorted(switches, key=lambda each: each[0]):
        if cost_brl < best_brl and (found := costed(site, lineup, rule)):
            return cheaper(best, found)
    return best


def todays_plan(tuner: Tuner) -> Plan | Lacking:
    site, notices = tuner.site, list[Notice]()
    lineup = todays_lineup(site.context, site.present, notices)
    found = best_rule(tuner, [lineup])
    return plan_of(site, found, notices) if found else Lacking(notices=(shortfall(site, [lineup]),))


def new_plan(tuner: Tuner, search: Search | None, todays: Plan | Lacking) -> Plan | Lacking:
    """Where the grid has no set that will do, or no system curve to size one on: sets at today's duty."""
    site = tuner.site
    context, present = site.context, site.present
    lineups = (
        list(new_lineups(context, present.today.demand.peak_m3_s, present.systems)) if present.systems else []
    )
    notices = []
    if not (found := best_rule(tuner, lineups, search) if lineups else None):
        lineups.append(same_duty_lineup(context, present))
        found = best_rule(tuner, lineups[-1:])
        notices.append(notice("no_feasible_candidate") if present.systems else notice("plan_same_duty"))
    if found is None:
        return Lacking(notices=(shortfall(site, lineups), *(() if present.systems else notices)))
    return plan_of(site, found, notices, todays if isinstance(todays, Plan) and todays.saves else None)


def make_plans(context: Context, present: Present, search: Search | None) -> Plans | Lacking:
    """`search` is the baseline's, whose float switches are candidates too."""
    site = site_of(context, present)
    if isinstance(site, Lacking):
        return site
    tuner = Tuner(site)
    todays = todays_plan(tuner)
    return Plans(todays, new_plan(tuner, search, todays))
