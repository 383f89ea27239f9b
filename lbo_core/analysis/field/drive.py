"""The drive study: variable speed against on/off control and against a pump of the right size."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.driven import Hourly, booster_pumps, drives_cost_brl, following_demand
from lbo_core.analysis.field.duty import DutyPoint
from lbo_core.analysis.field.results import DriveOption, DriveStudy, DriveWay, Verdict
from lbo_core.analysis.field.sets import has_valve_loss
from lbo_core.analysis.packages.footing import Footing
from lbo_core.analysis.packages.work import Work
from lbo_core.analysis.today import Present
from lbo_core.hydraulics import pumps
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import weakest
from lbo_core.model.units import KW_PER_CV

_MOSTLY_STATIC = 0.7
_SLOWEST_SHARES = np.linspace(0.2, 1, 17)  # of the duty flow


def _best_least_m3_s(footing: Footing, present: Present) -> float:
    """Into a reservoir, nothing is gained by running slower than the flow of the least kWh/m³."""
    assert present.systems
    if footing.context.station.booster:
        return 0.0
    flows_m3_s, bank = _SLOWEST_SHARES * present.bank.flow_m3_s, present.bank
    heads_m = present.systems.new.head_m(flows_m3_s, 1)
    kw, _ = bank.on_drives(flows_m3_s, heads_m, footing.context.assumptions.highest_flow_share)
    return float(flows_m3_s[(kw / flows_m3_s).argmin()])


def _as_work(kind: str, found: Hourly, cost_brl: float, present: Present, notices: list[Notice]) -> Work:
    duty = found.duty
    return Work(
        kind,
        cost_brl,
        present.today.evidence,
        tuple(notices),
        usage=found.usage,
        efficiency=float(pumps.hydraulic_kw(duty.flow_m3_s[0], duty.head_m[0]) / duty.power_kw[0]),
        head_m=float(duty.head_m[0]),
    )


def open_valve(footing: Footing, duty: DutyPoint) -> Work | None:
    """On/off control with the valve open, if today's pumps and motors can take the flow. It is free."""
    context, bank = footing.context, duty.bank
    if context.station.booster or not (duty.systems and has_valve_loss(duty) and context.station.motor_kw):
        return None
    flow_m3_s = pumps.operating_flow_m3_s(duty.systems.new, bank.shutoff_m, bank.flow_m3_s, bank.head_m)[:1]
    head_m, x = duty.systems.new.head_m(flow_m3_s, 1), float(flow_m3_s[0] / bank.flow_m3_s)
    ratio = float(pumps.relative_power(np.array(x), head_m / bank.head_m)[0])
    load = ratio * duty.power_kw * bank.motor_efficiency / bank.pumps / context.station.motor_kw
    if x > context.assumptions.highest_flow_share or load > 1 or ratio >= x:
        return None
    return Work(
        "open_valve",
        0.0,
        weakest(duty.evidence, context.head_evidence),
        (notice("valve_raises_flow", share=x, load=load),),
        usage=footing.scaled(footing.usage, ratio / x, ratio),
        efficiency=float(bank.pump_efficiency * bank.motor_efficiency * pumps.relative_efficiency(x)),
        head_m=float(head_m[0]),
    )


def _verdict(
    options: dict[DriveWay, DriveOption], static_share: float, booster: bool
) -> tuple[Verdict, Notice]:
    paying = {way: option for way, option in options.items() if option.pays}
    best = max(paying.values(), key=lambda option: option.net_present_value_brl, default=None)
    values = {"share": static_share, "saving_brl": options["drive"].saving_brl_year}
    if best and best.way in ("drive", "new_drive"):
        return "drive", notice("drive_for_booster" if booster else "drive_for_friction", **values)
    if best and "drive" in paying:
        return "smaller_pump", notice(
            "valve_beats_drive" if best.way == "on_off" else "pump_beats_drive", **values
        )
    static = static_share >= _MOSTLY_STATIC and not booster
    return "no_drive", notice("no_drive_static" if static else "no_drive_slow", **values)


def drive_study(
    footing: Footing, present: Present, rivals: dict[DriveWay, Work | None], baseline: Work | None
) -> tuple[DriveStudy | Lacking, list[Work]]:
    """`rivals` are on/off control and the right size; a booster's `baseline` is new pumps on drives."""
    context, bank, systems, station = footing.context, present.bank, present.systems, footing.context.station
    if context.has_drives:
        return Lacking(notices=(notice("has_drives"),)), []
    if systems is None:
        return Lacking(("static_head_m",)), []
    if station.booster and not present.rides_curve:
        return Lacking(
            notices=tuple(n for n in present.today.notices if n.code == "booster_too_efficient")
        ), []

    driven = following_demand(
        context, present, bank, on_drives=True, least_m3_s=_best_least_m3_s(footing, present)
    )
    motor_kw = station.motor_kw or present.power.kw / bank.pumps
    cost_brl, notices = drives_cost_brl(context, motor_kw / KW_PER_CV, bank.pumps)
    notices += [notice("shutoff_assumed", shutoff_m=bank.shutoff_m)] * (
        station.shutoff_head_m != bank.shutoff_m
    )
    drive = replace(
        _as_work("drive", driven, cost_brl, present, notices), renew_years=context.assumptions.drive_years
    )
    works = [drive]
    if station.booster:
        design, smaller = booster_pumps(context, present)
        fixed = following_demand(context, present, smaller, on_drives=False)
        doubts = [] if design.capex_quoted else [notice("cost_from_curve")]
        works.append(
            replace(
                _as_work("right_size", fixed, float(design.capex_brl[0]), present, doubts), new_pumps=True
            )
        )
        rivals = {"right_size": works[-1], "new_drive": baseline}

    options: dict[DriveWay, DriveOption] = {}
    compared: dict[DriveWay, Work | None] = {"drive": drive, **rivals}
    for way, work in compared.items():
        if work:
            found = footing.alone(work)
            figures = (
                found.saving_brl_year,
                found.investment_brl,
                found.net_present_value_brl,
                found.payback_months,
            )
            options[way] = DriveOption(
                way, footing.energy_kwh - found.saving_kwh_year, *figures, found.viable
            )
    static_share = systems.today.static_m / bank.head_m
    verdict, reason = _verdict(options, static_share, bool(station.booster))
    today_kw = following_demand(context, present, bank, on_drives=False).workday_kw
    if not station.booster:
        today_kw = (
            present.power.kw
            / bank.flow_m3_s
            * context.growth[0]
            * np.array(present.today.demand.workday_m3_s)
        )
    hourly_kw = {"today": tuple(today_kw.tolist()), "drive": tuple(driven.workday_kw.tolist())}
    return DriveStudy(
        verdict, reason, tuple(options.values()), footing.energy_kwh, static_share, hourly_kw
    ), works
