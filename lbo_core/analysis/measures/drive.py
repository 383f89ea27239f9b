"""The drive study: variable speed against on/off control and against a pump of the right size."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.measures.baseline.propose import baseline_pumps
from lbo_core.analysis.measures.design_records import DriveOption, DriveStudy, DriveWay, Verdict
from lbo_core.analysis.measures.load import MeteredLoad
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.open_valve import open_valve
from lbo_core.analysis.measures.sets import right_sized
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.measures.variable_speed import Hourly, booster_pumps, following_demand
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.hydraulics import pipes, pumps
from lbo_core.model import measure_kinds, work_kinds
from lbo_core.model.measure_kinds import MeasureKind
from lbo_core.model.notice import Lacking, Notice, notice

_MOSTLY_STATIC = 0.7
_SELF_CLEANSING_M_S, _USUAL_M_S = 0.6, 1.0
_SLOWEST_SHARES = np.linspace(0.2, 1, 17)  # of the duty flow


def _best_least_m3_s(load: MeteredLoad, model: PumpingModel) -> float:
    """The slowest flow worth running into a reservoir: that of the least kWh/m³."""
    assert model.systems
    if load.facts.station.booster:
        return 0.0
    group, diameter_m, least_m3_s = model.group, model.systems.diameter_m, 0.0
    if load.facts.station.water == "sewage":  # solids settle in a slow main
        velocity_m_s = float(pipes.velocity_m_s(group.flow_m3_s, diameter_m)) if diameter_m else _USUAL_M_S
        least_m3_s = group.flow_m3_s * min(_SELF_CLEANSING_M_S / velocity_m_s, 1)
    flows_m3_s = np.maximum(_SLOWEST_SHARES * group.flow_m3_s, least_m3_s)
    heads_m = model.systems.new.head_m(flows_m3_s, 1)
    kw, _ = group.on_drives(flows_m3_s, heads_m, load.facts.assumptions.highest_flow_share)
    return float(flows_m3_s[(kw / flows_m3_s).argmin()])


def _as_measure(
    kind: MeasureKind, advice: Notice, found: Hourly, cost_brl: float, model: PumpingModel
) -> Measure:
    duty = found.duty
    return Measure(
        kind,
        advice,
        cost_brl,
        model.today.evidence,
        usage=found.usage,
        efficiency=float(pumps.hydraulic_kw(duty.flow_m3_s[0], duty.head_m[0]) / duty.power_kw[0]),
        head_m=float(duty.head_m[0]),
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


class _Studied(NamedTuple):
    study: DriveStudy | Lacking
    measures: tuple[Measure, ...] = ()


def _studied(survey: Survey) -> _Studied:
    """Drives against their rivals: on/off control and the right size, or for a booster new pumps."""
    facts, load, model, station = survey.facts, survey.load, survey.priced_model, survey.facts.station
    if load is None or model is None:
        return _Studied(survey.model if isinstance(survey.model, Lacking) else Lacking(("tariffs",)))
    group, systems = model.group, model.systems
    if facts.has_drives:
        return _Studied(Lacking(notices=(notice("has_drives"),)))
    if systems is None:
        return _Studied(Lacking(("static_head_m",)))
    if station.booster and not model.is_fixed_speed_booster:
        reasons = tuple(n for n in model.today.notices if n.code == "booster_too_efficient")
        return _Studied(Lacking(notices=reasons))

    driven = following_demand(facts, model, group, on_drives=True, least_m3_s=_best_least_m3_s(load, model))
    motor_kw = station.motor_kw or model.power.value / group.pumps
    assumed = station.shutoff_head_m != group.shutoff_m
    drive = replace(
        _as_measure(
            measure_kinds.DRIVE,
            notice("drive"),
            driven,
            float(facts.costs.of(work_kinds.DRIVE, group.pumps, motor_kw)),
            model,
        ),
        notices=(notice("shutoff_assumed", shutoff_m=group.shutoff_m),) * assumed,
    )
    measures, sized = [drive], survey.study(right_sized)
    rivals: dict[DriveWay, Measure | None] = {
        "on_off": next(open_valve(survey), None),
        "right_size": sized.measure if sized else None,
    }
    if station.booster and not isinstance(new := booster_pumps(facts, model), Lacking):
        pump_set, smaller = new
        fixed = following_demand(facts, model, smaller, on_drives=False)
        advice = notice("smaller_booster", pumps=pump_set.phrase)
        right_size = _as_measure(measure_kinds.RIGHT_SIZE, advice, fixed, pump_set.capex_brl, model)
        measures.append(replace(right_size, pump_set=pump_set))
        rivals = {"right_size": measures[-1], "new_drive": baseline_pumps(survey)}

    options: dict[DriveWay, DriveOption] = {}
    compared: dict[DriveWay, Measure | None] = {"drive": drive, **rivals}
    for way, measure in compared.items():
        if measure:
            found = load.alone(measure)
            figures = (
                found.saving_brl_year,
                found.investment_brl,
                found.net_present_value_brl,
                found.payback_months,
            )
            options[way] = DriveOption(way, load.energy_kwh - found.saving_kwh_year, *figures, found.viable)
    static_share = max(systems.today.static_m, 0) / group.head_m
    verdict, reason = _verdict(options, static_share, bool(station.booster))
    if station.booster:
        today_kw = following_demand(facts, model, group, on_drives=False).workday_kw
    else:
        today_kw = (
            model.power.value / group.flow_m3_s * facts.growth[0] * np.array(model.today.demand.workday_m3_s)
        )
    hourly_kw = {"today": tuple(today_kw.tolist()), "drive": tuple(driven.workday_kw.tolist())}
    study = DriveStudy(verdict, reason, tuple(options.values()), load.energy_kwh, static_share, hourly_kw)
    return _Studied(study, tuple(measures))


def drive_study(survey: Survey) -> DriveStudy | Lacking:
    return survey.study(_studied).study


def fit_drives(survey: Survey) -> Iterator[Measure]:
    """Drives on today's pumps; and for a booster, their rival, smaller pumps at fixed speed."""
    yield from survey.study(_studied).measures
