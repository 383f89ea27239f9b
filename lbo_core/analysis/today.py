"""Today's operation, carried over the horizon: what new pumps are compared with."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lbo_core.analysis import float_switch
from lbo_core.analysis.consumption import Consumption
from lbo_core.analysis.context import Context
from lbo_core.analysis.demand import demand_of, hourly_m3_s
from lbo_core.analysis.hourly import hour_by_hour, hourly_flows_m3_s, mean_head_m
from lbo_core.analysis.logs.replay import switch_m3
from lbo_core.analysis.operation import Duty, operation
from lbo_core.analysis.power import Power, pump_bank, todays_power
from lbo_core.analysis.pricing import Pricing
from lbo_core.analysis.results import Costs, Curves, Demand, FloatSwitch, Today
from lbo_core.analysis.running import Running, following
from lbo_core.analysis.system import Systems, systems_of
from lbo_core.billing.bill import Usage
from lbo_core.hydraulics import pumps
from lbo_core.hydraulics.variable_speed import Bank
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import weakest
from lbo_core.model.units import Floats

_MOST_DEMAND_OVER_FLOW = 1.1  # beyond this, the stated flow and demand cannot both be right
_ENERGY_MISMATCH = 0.15
_DEAR_PEAK = 2  # times the off-peak price: the bill then hangs on the peak share
_BEST_PUMP_EFFICIENCY = 0.9
_IDLE_PEAK_SHARE = 0.005  # lighting and controls, not pumps


@dataclass(frozen=True)
class Present:
    """`Today`, with the workings that a proposal builds on."""

    today: Today
    duty: Duty
    running: Running
    usage: Usage
    systems: Systems | None
    power: Power  # at the duty point
    bank: Bank
    needed_head_m: float | None  # the mean that the network needs, for a booster that rides its curve
    has_reservoir: bool
    other_load_kw: float  # invoiced demand beyond the pumps', which new pumps would not remove

    @property
    def rides_curve(self) -> bool:
        return self.needed_head_m is not None


def _duty(
    context: Context,
    flow_m3_s: float,
    head_m: float,
    power_kw: float,
    systems: Systems | None,
    notices: list[Notice],
) -> tuple[Duty, Curves | None]:
    """As the pipe ages, today's pumps slide up their curve and off their best efficiency."""
    each_year = np.ones(context.assumptions.horizon_years)
    if systems is None:
        return Duty(flow_m3_s * each_year, head_m * each_year, power_kw * each_year), None
    stated_m, shutoff_m = context.station.shutoff_head_m, context.shutoff_m(head_m)
    if stated_m not in (None, shutoff_m):
        notices.append(notice("shutoff_below_head", shutoff_m=stated_m, head_m=head_m))
    flows_m3_s = pumps.operating_flow_m3_s(systems.today, shutoff_m, flow_m3_s, head_m)
    heads_m = systems.today.head_m(flows_m3_s)
    x = flows_m3_s / flow_m3_s
    drift = each_year if context.published else pumps.relative_power(x, heads_m / head_m)
    return Duty(flows_m3_s, heads_m, power_kw * drift), Curves(systems.today, shutoff_m, flow_m3_s, head_m)


def _riding(
    context: Context, demand: Demand, bank: Bank, power: Power, systems: Systems, notices: list[Notice]
) -> tuple[Bank, Duty, Running] | None:
    """A booster runs all the time, wherever demand puts it on its curve.

    Invoices and logs give its mean kWh/m³, not the duty point's, so its efficiency there is fitted to them.
    """

    def ridden(bank: Bank) -> tuple[Duty, Running]:
        (kw, heads_m), (k1_kw, _) = (
            bank.at_full_speed(q, systems.new.head_m(q)) for q in (flows_m3_s, demand.k1 * flows_m3_s)
        )
        return hour_by_hour(context, flows_m3_s, heads_m, kw, np.maximum(kw, k1_kw))

    flows_m3_s = hourly_flows_m3_s(context, demand)
    if power.source in ("logs", "invoices"):
        duty = ridden(bank)[0]
        over = float(duty.power_kw[0] / duty.flow_m3_s[0]) / (power.kw / bank.flow_m3_s)
        bank = replace(bank, pump_efficiency=bank.pump_efficiency * over)
        if bank.pump_efficiency > _BEST_PUMP_EFFICIENCY:
            notices.append(notice("booster_too_efficient"))
            return None
    return bank, *ridden(bank)


def _simulated(
    context: Context, demand: Demand, flow_m3_s: Floats, notices: list[Notice]
) -> tuple[Running, FloatSwitch, bool]:
    """A float switch at the logged levels, or on the whole reservoir. A dry year follows demand."""
    low_m3, top_m3 = float_switch.switch_levels_m3(context, np.ones(1))
    if context.measured and (logged_m3 := switch_m3(context.measured)):
        low_m3, top_m3 = np.array(logged_m3)[:, None]
    switching = float_switch.simulate_years(context, demand, flow_m3_s[None], low_m3, top_m3)
    dry = switching.dry[0]
    if (short := dry & switching.keeps_up[0]).any():
        year = int(short.argmax())
        notices.append(notice("runs_dry", year=year + 1, shortfall_m3=-float(switching.lowest_m3[0, year])))
    elif not dry.any() and (short := switching.lowest_k1_m3[0] < 0).any():
        year = int(short.argmax())
        notices.append(
            notice("dry_on_k1_day", year=year + 1, shortfall_m3=-float(switching.lowest_k1_m3[0, year]))
        )
    unusable = dry | (switching.running.hours[0] == 0)
    running = switching.running[0, :].unless(unusable, following(context, demand, flow_m3_s))
    return running, switching.settings(0, float(low_m3[0]), float(top_m3[0])), not unusable[0]


def _measured_peak_share(context: Context) -> tuple[float, Literal["logs", "invoices"]] | None:
    """Logs come first, unless they are of less than a week."""
    logs, invoiced = context.measured, context.invoiced
    billed = invoiced.peak_share if isinstance(invoiced, Consumption) else None
    if logs and logs.peak_share is not None and (billed is None or len(logs.days) >= 7):
        return logs.peak_share, "logs"
    return None if billed is None else (billed, "invoices")


def _running(
    context: Context, demand: Demand, flow_m3_s: Floats, has_reservoir: bool, notices: list[Notice]
) -> tuple[Running, FloatSwitch | None, Literal["logs", "invoices", "inflow", "simulated", "demand"]]:
    running, switch, simulated = following(context, demand, flow_m3_s), None, False
    by_demand = running
    if has_reservoir:
        running, switch, simulated = _simulated(context, demand, flow_m3_s, notices)
    if not context.published:
        if measured := _measured_peak_share(context):
            running = by_demand.with_peak_share(measured[0])
            if measured[0] < _IDLE_PEAK_SHARE:
                running = replace(running, peak_load=np.zeros_like(flow_m3_s))
            return running, switch, measured[1]
        if (inflow_m3_s := hourly_m3_s(context, "inflow_m3_s")) is not None:
            return following(context, demand, flow_m3_s, inflow_m3_s), switch, "inflow"
    return running, switch, "simulated" if simulated else "demand"


def _usage(context: Context, duty: Duty, running: Running) -> tuple[Usage, float]:
    """What the meter sees, with the invoices' own demands where there are any; and the other load."""
    usage = running.usage(duty.power_kw, duty.power_kw)
    invoiced = context.invoiced
    if context.published or not isinstance(invoiced, Consumption) or not invoiced.monthly_kw:
        return usage, 0.0
    # An unread peak demand is taken as the month's highest, unless today's blue bill shows no pumping then.
    blue = isinstance(context.pricing, Pricing) and context.pricing.current.modality == "blue"
    unread = running.peak_load[0] if blue else 1
    monthly_kw = np.array(
        [(unread * main if peak is None else peak, main) for peak, main in invoiced.monthly_kw]
    )
    drift = (duty.power_kw / duty.power_kw[0])[:, None]
    # The upper quartile: a seasonal high stays with new pumps, one odd month does not.
    other_load_kw = max(
        float(np.quantile(monthly_kw.max(1), 0.75) - duty.power_kw[0] * max(running.offpeak_load[0], 1)), 0
    )
    return replace(
        usage, peak_kw=drift * monthly_kw[:, 0], offpeak_kw=drift * monthly_kw[:, 1]
    ), other_load_kw


def _agrees_with_invoices(context: Context, energy_kwh_day: float, notices: list[Notice]) -> bool:
    if context.published or not isinstance(invoiced := context.invoiced, Consumption):
        return True
    invoiced_kwh_day = invoiced.energy_kwh / invoiced.days
    if abs(energy_kwh_day / invoiced_kwh_day - 1) <= _ENERGY_MISMATCH:
        return True
    notices.append(notice("energy_differs", model_kwh_day=energy_kwh_day, invoiced_kwh_day=invoiced_kwh_day))
    return False


def _bill_doubts(
    context: Context, pricing: Pricing, costs: Costs, power_kw: float, running: Running, peak_source: str
) -> Iterator[Notice]:
    """Parts of today's bill that only the model vouches for."""
    if not context.demand_is_invoiced:
        if costs.overrun_brl:
            yield notice("overrun_modelled", power_kw=power_kw, cost_brl=costs.overrun_brl)
        elif (
            pricing.contracted_kw
            and costs.contracted_kw
            and costs.contracted_kw > max(1.15 * power_kw, pricing.rules.least_contract_kw)
        ):
            yield notice("unused_modelled", power_kw=power_kw, contracted_kw=costs.contracted_kw)
    dear_peak = pricing.current.peak_brl_kwh > _DEAR_PEAK * pricing.current.offpeak_brl_kwh
    if dear_peak and peak_source in ("simulated", "demand") and not context.station.booster:
        yield notice("peak_not_measured", share=float(running.peak_hours[0] / running.hours[0]))


def analyse_today(context: Context, demand: Demand | None = None) -> Present | Lacking:
    """With a `demand`, that is met in place of the station's own."""
    notices: list[Notice] = []
    flow_m3_s, head_m, demand = context.flow_m3_s, context.head_m, demand or demand_of(context, notices)
    power = todays_power(context, flow_m3_s, head_m, notices) if flow_m3_s and head_m else None
    if not (flow_m3_s and head_m and demand and power):
        needs = {"flow_l_s": flow_m3_s, "head_m": head_m, "daily_volume_m3": demand}
        return Lacking(
            tuple(name for name, value in needs.items() if not value) or ("power",), tuple(notices)
        )

    systems = systems_of(context, flow_m3_s, head_m, notices)
    duty, curves = _duty(context, flow_m3_s, head_m, power.kw, systems, notices)
    excess_m3_day = 86_400 * (demand.mean_m3_s * context.growth - duty.flow_m3_s)
    if (excess_m3_day > 0).any():
        year = int((excess_m3_day > 0).argmax())
        notices.append(notice("demand_outgrows", year=year + 1, shortfall_m3_day=float(excess_m3_day[year])))
    consistent = demand.mean_m3_s <= _MOST_DEMAND_OVER_FLOW * flow_m3_s
    if not consistent:
        notices.append(notice("demand_above_flow", demand_m3_s=demand.mean_m3_s, flow_m3_s=flow_m3_s))
    has_reservoir = float_switch.usable_reservoir(context, notices)
    running, switch, peak_source = _running(context, demand, duty.flow_m3_s, has_reservoir, notices)
    bank, needed_m = pump_bank(context, flow_m3_s, head_m, power.kw), None
    rides = (
        context.station.booster and systems and consistent and not (context.published or context.has_drives)
    )
    if rides and systems and (riding := _riding(context, demand, bank, power, systems, notices)):
        bank, duty, by_demand = riding
        needed_m = float(mean_head_m(systems.new, hourly_flows_m3_s(context, demand))[0])
        measured = _measured_peak_share(context)
        running = by_demand.with_peak_share(measured[0]) if measured else by_demand
    usage, other_load_kw = _usage(context, duty, running)

    costs = best = None
    if isinstance(pricing := context.pricing, Pricing):
        costs = pricing.costs(usage, pricing.actual_contract(usage), pricing.current, context.assumptions)
        best = min(costs, pricing.cheapest(usage, context.assumptions), key=lambda c: c.present_value_brl)
        if not context.published:
            notices += _bill_doubts(context, pricing, costs, power.kw, running, peak_source)
        notices += pricing.notices
    if heads_m := context.conflicting_heads_m:
        notices.append(notice("heads_differ", used_m=heads_m[0], other_m=heads_m[1]))
    if context.head_is_guessed:
        notices.append(notice("head_from_discharge"))
    if power.source == "nameplate" and not context.published:
        notices.append(notice("power_from_nameplate", load=context.assumptions.nameplate_load))
    operated = operation(context, duty, running, usage, costs, curves, switch)
    sure = (
        _agrees_with_invoices(context, operated.indicators.cde_kwh_day, notices)
        and demand.source != "typical"
    )
    today = Today(
        operation=operated,
        demand=demand,
        power_source=power.source,
        peak_source=peak_source,
        evidence=weakest(
            power.evidence, "measured" if sure and not (context.head_is_guessed or heads_m) else "estimated"
        ),
        peak_start_min=context.peak_start_min,
        prices_on=pricing.prices_on if isinstance(pricing, Pricing) else None,
        best_contract=best,
        consistent=consistent,
        notices=tuple(notices),
    )
    return Present(today, duty, running, usage, systems, power, bank, needed_m, has_reservoir, other_load_kw)
