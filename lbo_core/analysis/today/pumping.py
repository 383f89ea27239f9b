"""The model of today's pumping, carried over the horizon: what every measure is compared with."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.demand import hourly_m3_s
from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.logs.summary import switch_m3
from lbo_core.analysis.evidence.system import SystemCurves, systems_of
from lbo_core.analysis.money.case_records import Costs
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.today import float_switch
from lbo_core.analysis.today.hourly import hot_day_m3_s, hour_by_hour, hourly_flows_m3_s, mean_head_m
from lbo_core.analysis.today.operation import Duty, operation
from lbo_core.analysis.today.operation_records import Curves, FloatSwitch, PeakSource, Today
from lbo_core.analysis.today.other_load import OtherLoad, steady_load
from lbo_core.analysis.today.pump_group import pump_group
from lbo_core.analysis.today.run_hours import RunHours, following
from lbo_core.billing.bill import Usage
from lbo_core.hydraulics import pumps
from lbo_core.hydraulics.variable_speed import PumpGroup
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import weakest
from lbo_core.model.units import Floats

_MOST_DEMAND_OVER_FLOW = 1.1  # beyond this, the stated flow and demand cannot both be right
_DEAR_PEAK = 2  # times the off-peak price: the bill then hangs on the peak share
_BEST_PUMP_EFFICIENCY = 0.9
_IDLE_PEAK_SHARE = 0.005  # lighting and controls, not pumps


@dataclass(frozen=True)
class PumpingModel:
    """A station as it runs today: the stored `Today`, with the workings that measures build on."""

    today: Today
    duty: Duty
    run_hours: RunHours
    usage: Usage
    systems: SystemCurves | None
    power: Fact  # at the duty point
    group: PumpGroup
    needed_head_m: float | None  # the mean that the network needs, for a booster at fixed speed
    has_reservoir: bool
    other: OtherLoad

    @property
    def is_fixed_speed_booster(self) -> bool:
        return self.needed_head_m is not None


def _duty(
    facts: Facts,
    flow_m3_s: float,
    head_m: float,
    power_kw: float,
    systems: SystemCurves | None,
    notices: list[Notice],
) -> tuple[Duty, Curves | None]:
    """Each year's duty: as the pipe ages, the pumps slide up their curve and off their best point."""
    each_year = np.ones(facts.assumptions.horizon_years)
    if systems is None:
        return Duty(flow_m3_s * each_year, head_m * each_year, power_kw * each_year), None
    stated_m, shutoff_m = facts.station.shutoff_head_m, facts.shutoff_m(head_m)
    if stated_m not in (None, shutoff_m):
        notices.append(notice("shutoff_below_head", shutoff_m=stated_m, head_m=head_m))
    flows_m3_s = pumps.operating_flow_m3_s(systems.today, shutoff_m, flow_m3_s, head_m)
    heads_m = systems.today.head_m(flows_m3_s)
    x = flows_m3_s / flow_m3_s
    drift = each_year if facts.conventions.power_is_nameplate else pumps.relative_power(x, heads_m / head_m)
    return Duty(flows_m3_s, heads_m, power_kw * drift), Curves(systems.today, shutoff_m, flow_m3_s, head_m)


def _fixed_speed_booster(
    facts: Facts, demand: Demand, group: PumpGroup, power: Fact, systems: SystemCurves, notices: list[Notice]
) -> tuple[PumpGroup, Duty, RunHours] | None:
    """A booster runs all the time, wherever demand puts it on its curve.

    Invoices and logs give its mean kWh/m³, not the duty point's, so its efficiency there is fitted to them.
    """

    def through_the_day(group: PumpGroup) -> tuple[Duty, RunHours]:
        (kw, heads_m), (k1_kw, _) = (
            group.at_full_speed(q, systems.new.head_m(q)) for q in (flows_m3_s, hot_day_m3_s(facts, demand))
        )
        return hour_by_hour(facts, flows_m3_s, heads_m, kw, np.maximum(kw, k1_kw))

    flows_m3_s = hourly_flows_m3_s(facts, demand)
    if power.source in ("logs", "invoices"):
        duty = through_the_day(group)[0]
        over = float(duty.power_kw[0] / duty.flow_m3_s[0]) / (power.value / group.flow_m3_s)
        group = replace(group, pump_efficiency=group.pump_efficiency * over)
        if group.pump_efficiency > _BEST_PUMP_EFFICIENCY:
            notices.append(notice("booster_too_efficient"))
            return None
    return group, *through_the_day(group)


def _simulated(
    facts: Facts, demand: Demand, flow_m3_s: Floats, notices: list[Notice]
) -> tuple[RunHours, FloatSwitch, bool]:
    """A float switch at the logged levels, or on the whole reservoir. A dry year follows demand."""
    low_m3, top_m3 = float_switch.switch_levels_m3(facts, np.ones(1))
    if facts.usable_logs and (logged_m3 := switch_m3(facts.usable_logs)):
        low_m3, top_m3 = np.array(logged_m3)[:, None]
    # Today is judged on what is on record, with no allowance for a season that is only assumed.
    recorded = replace(demand, season=replace(demand.season, highest=demand.recorded_high))
    switching = float_switch.simulate_years(facts, recorded, flow_m3_s[None], low_m3, top_m3)
    dry = switching.dry[0]
    if (short := dry & switching.keeps_up[0]).any():
        year = int(short.argmax())
        notices.append(notice("runs_dry", year=year + 1, shortfall_m3=-float(switching.lowest_m3[0, year])))
    elif facts.conventions.has_supply_margins and not dry.any():
        short_m3 = float_switch.deepest_fall_m3(facts, recorded, flow_m3_s[None])[0] - low_m3
        if (short := short_m3 > 0).any():
            year = int(short.argmax())
            notices.append(notice("dry_on_k1_day", year=year + 1, shortfall_m3=float(short_m3[year])))
    unusable = dry | (switching.run_hours.hours[0] == 0)
    run_hours = switching.run_hours[0, :].unless(unusable, following(facts, demand, flow_m3_s))
    return run_hours, switching.settings(0, float(low_m3[0]), float(top_m3[0])), not unusable[0]


def _run_hours(
    facts: Facts, demand: Demand, flow_m3_s: Floats, has_reservoir: bool, notices: list[Notice]
) -> tuple[RunHours, FloatSwitch | None, PeakSource]:
    run_hours, switch, simulated = following(facts, demand, flow_m3_s), None, False
    by_demand = run_hours
    if has_reservoir:
        run_hours, switch, simulated = _simulated(facts, demand, flow_m3_s, notices)
    if facts.conventions.measures_peak_share:
        if measured := facts.peak_share:
            run_hours = by_demand.with_peak_share(measured.value)
            if measured.value < _IDLE_PEAK_SHARE:
                run_hours = replace(run_hours, peak_load=np.zeros_like(flow_m3_s))
            return run_hours, switch, measured.source
        if (inflow_m3_s := hourly_m3_s(facts, "inflow_m3_s")) is not None:
            return following(facts, demand, flow_m3_s, inflow_m3_s), switch, "inflow"
    return run_hours, switch, "simulated" if simulated else "demand"


def _usage(facts: Facts, duty: Duty, run_hours: RunHours) -> tuple[Usage, OtherLoad]:
    """What the meter sees, with the invoices' own demands where there are any; and the other load."""
    other, invoiced = steady_load(facts), facts.pumped_since_controls
    usage = run_hours.usage(duty.power_kw, duty.power_kw, other)
    if (
        facts.conventions.power_is_nameplate
        or not isinstance(invoiced, Consumption)
        or not invoiced.monthly_kw
    ):
        return usage, other
    # An unread peak demand is taken as the month's highest, unless today's blue bill shows no pumping then.
    blue = isinstance(facts.pricing, Pricing) and facts.pricing.current.modality == "blue"
    unread = run_hours.peak_load[0] if blue else 1
    monthly_kw = np.array(
        [(unread * main if peak is None else peak, main) for peak, main in invoiced.monthly_kw]
    )
    drift = (duty.power_kw / duty.power_kw[0])[:, None]
    # The upper quartile: a seasonal high stays with new pumps, one odd month does not.
    own_kw = duty.power_kw[0] * max(run_hours.offpeak_load[0], 1) + other.steady_kw
    extra_kw = max(float(np.quantile(monthly_kw.max(1), 0.75) - own_kw), 0)
    usage = replace(usage, peak_kw=drift * monthly_kw[:, 0], offpeak_kw=drift * monthly_kw[:, 1])
    return usage, replace(other, extra_kw=extra_kw)


def _bill_doubts(
    facts: Facts, pricing: Pricing, costs: Costs, power_kw: float, run_hours: RunHours, peak_source: str
) -> Iterator[Notice]:
    """Parts of today's bill that only the model vouches for."""
    if not facts.demand_is_invoiced:
        if costs.overrun_brl:
            yield notice("overrun_modelled", power_kw=power_kw, cost_brl=costs.overrun_brl)
        elif (
            pricing.contracted_kw
            and costs.contracted_kw
            and costs.contracted_kw > max(1.15 * power_kw, pricing.rules.least_contract_kw)
        ):
            yield notice("unused_modelled", power_kw=power_kw, contracted_kw=costs.contracted_kw)
    dear_peak = pricing.current.peak_brl_kwh > _DEAR_PEAK * pricing.current.offpeak_brl_kwh
    if dear_peak and peak_source in ("simulated", "demand") and not facts.station.booster:
        yield notice("peak_not_measured", share=float(run_hours.peak_hours[0] / run_hours.hours[0]))


def model_today(facts: Facts, demand: Demand | None = None) -> PumpingModel | Lacking:
    """The model of a station as it runs today. With a `demand`, that is met in place of its own."""
    flow, head, power, met = facts.flow_m3_s, facts.head_m, facts.power_kw, demand or facts.demand
    notices = [*met.notices, *power.notices]
    if not (flow and head and isinstance(met, Demand) and isinstance(power, Fact)):
        needs = {"flow_l_s": flow, "head_m": head, "daily_volume_m3": isinstance(met, Demand)}
        return Lacking(tuple(name for name, has in needs.items() if not has) or ("power",), tuple(notices))
    flow_m3_s, head_m, demand = flow.value, head.value, met

    systems = systems_of(facts, flow_m3_s, head_m, notices)
    duty, curves = _duty(facts, flow_m3_s, head_m, power.value, systems, notices)
    excess_m3_day = 86_400 * (demand.recorded_high * demand.mean_m3_s * facts.growth - duty.flow_m3_s)
    if (excess_m3_day > 0).any():
        year = int((excess_m3_day > 0).argmax())
        notices.append(notice("demand_outgrows", year=year + 1, shortfall_m3_day=float(excess_m3_day[year])))
    consistent = demand.mean_m3_s <= _MOST_DEMAND_OVER_FLOW * flow_m3_s
    if not consistent:
        notices.append(notice("demand_above_flow", demand_m3_s=demand.mean_m3_s, flow_m3_s=flow_m3_s))
    has_reservoir = float_switch.usable_reservoir(facts, notices)
    run_hours, switch, peak_source = _run_hours(facts, demand, duty.flow_m3_s, has_reservoir, notices)
    group, needed_m = pump_group(facts, flow_m3_s, head_m, power.value), None
    fixed_speed_booster = (
        facts.station.booster
        and systems
        and consistent
        and not (facts.conventions.power_is_nameplate or facts.has_drives)
    )
    if (
        fixed_speed_booster
        and systems
        and (hourly := _fixed_speed_booster(facts, demand, group, power, systems, notices))
    ):
        group, duty, by_demand = hourly
        needed_m = float(mean_head_m(systems.new, hourly_flows_m3_s(facts, demand))[0])
        measured = facts.peak_share
        run_hours = by_demand.with_peak_share(measured.value) if measured else by_demand
    usage, other = _usage(facts, duty, run_hours)

    costs = best = None
    if isinstance(pricing := facts.pricing, Pricing):
        costs = pricing.costs(usage, pricing.actual_contract(usage), pricing.current, facts.assumptions)
        cheapest = pricing.if_peak_were_measured.cheapest(usage, facts.assumptions)
        best = min(costs, cheapest, key=lambda each: each.present_value_brl)
        if facts.conventions.checks_records:
            notices += _bill_doubts(facts, pricing, costs, power.value, run_hours, peak_source)
        notices += pricing.notices
    notices += [*flow.notices, *head.notices]
    if power.source == "nameplate" and not facts.conventions.power_is_nameplate:
        notices.append(notice("power_from_nameplate", load=facts.assumptions.nameplate_load))
    operated = operation(facts, duty, run_hours, usage, costs, curves, switch)
    sure = demand.source != "typical" and head.source != "discharge"
    today = Today(
        operation=operated,
        demand=demand,
        power_source=power.source,
        peak_source=peak_source,
        evidence=weakest(power.evidence, "measured" if sure else "estimated"),
        other_load_kw=other.steady_kw or None,
        peak_start_min=facts.peak_start_min,
        prices_on=pricing.prices_on if isinstance(pricing, Pricing) else None,
        best_contract=best,
        consistent=consistent,
        notices=tuple(notices),
    )
    return PumpingModel(
        today=today,
        duty=duty,
        run_hours=run_hours,
        usage=usage,
        systems=systems,
        power=power,
        group=group,
        needed_head_m=needed_m,
        has_reservoir=has_reservoir,
        other=other,
    )
