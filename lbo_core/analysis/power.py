"""What today's pumps draw, from the best evidence there is."""

from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from lbo_core.analysis.consumption import Consumption, tests_are_old
from lbo_core.analysis.context import Context
from lbo_core.analysis.indicators import NOT_CREDIBLE, band_starts, indicators, rate
from lbo_core.hydraulics import motors, pumps
from lbo_core.hydraulics.variable_speed import Bank
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Evidence
from lbo_core.model.units import KW_PER_CV


@dataclass(frozen=True)
class Power:
    kw: float
    source: Literal["logs", "tests", "invoices", "stated", "nameplate"]
    evidence: Evidence


def todays_power(context: Context, flow_m3_s: float, head_m: float, notices: list[Notice]) -> Power | None:
    """The duty pumps' draw at the measured point. A source with an impossible efficiency is skipped."""
    station = context.station
    duty_pumps = station.duty_pumps
    if context.published and station.motor_kw and duty_pumps:
        return Power(station.motor_kw * duty_pumps, "nameplate", "estimated")

    water_kw = float(pumps.hydraulic_kw(flow_m3_s, head_m))
    known = []
    if logged := context.logged:
        known.append(Power(3600 * flow_m3_s * logged.energy_kwh / logged.volume_m3, "logs", logged.evidence))
    if isinstance(tested := context.tested, Consumption) and tested.head_m:
        figures = indicators(
            tested.energy_kwh, tested.volume_m3, tested.days, tested.head_m, None, None, None
        )
        known.append(Power(water_kw / (figures.efficiency or 1), "tests", tested.evidence))
    if isinstance(invoiced := context.invoiced, Consumption):
        known.append(
            Power(3600 * flow_m3_s * invoiced.energy_kwh / invoiced.volume_m3, "invoices", invoiced.evidence)
        )
    if tests_are_old(context.inputs):
        known.sort(key=lambda power: power.source == "tests")
    if station.efficiency:
        known.append(Power(water_kw / station.efficiency, "stated", "estimated"))
    if station.motor_kw and duty_pumps:
        shaft_cv = context.assumptions.nameplate_load * station.motor_kw / KW_PER_CV
        poles = motors.poles_at(station.speed_rpm or context.assumptions.speed_rpm)
        known.append(
            Power(float(motors.drawn_cv(shaft_cv, poles)) * KW_PER_CV * duty_pumps, "nameplate", "estimated")
        )

    for power in known:
        starts = band_starts(
            station.motor_type, station.motor_kw or power.kw / (duty_pumps or 1), context.reference
        )
        efficiency = water_kw / power.kw
        if efficiency <= 1 and rate(efficiency, starts, power.evidence).rating != NOT_CREDIBLE:
            return power
        notices.append(notice("power_not_credible", power_source=power.source, efficiency=efficiency))
    return None


def pump_bank(
    context: Context, flow_m3_s: float, head_m: float, power_kw: float, shutoff_m: float | None = None
) -> Bank:
    """The duty pumps at this point: today's, or with a `shutoff_m` new ones."""
    station, count = context.station, context.station.duty_pumps or 1
    efficiency = float(pumps.hydraulic_kw(flow_m3_s, head_m)) / power_kw
    stated = [
        test.motor_efficiency for test in context.inputs.pump_tests if test.motor_efficiency and not shutoff_m
    ]
    poles = motors.poles_at(station.speed_rpm or context.assumptions.speed_rpm)
    motor = fmean(stated) if stated else float(motors.motor_efficiency(power_kw / count / KW_PER_CV, poles))
    motor = max(motor, efficiency)
    return Bank(count, shutoff_m or context.shutoff_m(head_m), flow_m3_s, head_m, efficiency / motor, motor)
