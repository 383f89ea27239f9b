"""One pump's field readings, worked out. A reading that cannot be true is named, and nothing rests on it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from statistics import fmean

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.evidence.indicators import normalised_consumption
from lbo_core.hydraulics import motor_load, motors, pipes, pumps
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import PumpTest, Station
from lbo_core.model.units import KW_PER_CV

_FASTEST_AT_GAUGE_M_S = 10
_HEADS_DIFFER, _FACTORS_DIFFER, _LOADS_DIFFER = 0.05, 0.1, 0.2
_LIGHT_LOAD, _IMPOSSIBLE_LOAD = 0.5, 2.0
_UNBALANCED, _IMPOSSIBLY_UNBALANCED = 0.01, 0.2
_FAR_FROM_DUTY = (-0.2, 0.1)
_LOW_POWER_FACTOR = 0.8
_BEST_PUMP = 0.92


def _head_m(test: PumpTest, refused: list[Notice], notices: list[Notice]) -> float | None:
    """The test's total head: as stated, or else from the gauges."""
    if test.suction_m is None or test.discharge_m is None:
        return test.head_m
    flow_m3_s, suction, discharge = test.flow_m3_s or 0, test.suction_diameter_m, test.discharge_diameter_m
    diameters_m = (suction, discharge) if suction and discharge else None
    if (
        diameters_m
        and (m_s := float(pipes.velocity_m_s(flow_m3_s, min(diameters_m)))) > _FASTEST_AT_GAUGE_M_S
    ):
        refused.append(notice("impossible_diameter", diameter_mm=1000 * min(diameters_m), speed_m_s=m_s))
        diameters_m = None
    head_m = pipes.total_head_m(
        flow_m3_s, test.suction_m, test.discharge_m, test.gauge_offset_m or 0, diameters_m
    )
    if head_m <= 0:
        refused.append(notice("impossible_gauges", head_m=head_m))
        return test.head_m
    if test.head_m and abs(head_m / test.head_m - 1) > _HEADS_DIFFER:
        notices.append(notice("gauges_differ", gauges_m=head_m, head_m=test.head_m))
    return test.head_m or head_m


def _phases(readings: Iterable[float | None], field: str, refused: list[Notice]) -> list[float]:
    """A running motor has no dead phase."""
    read = [value for value in readings if value is not None]
    if read and (
        min(read) == 0 or (field == "voltage" and motor_load.unbalance(read) > _IMPOSSIBLY_UNBALANCED)
    ):
        refused.append(notice("impossible_phases", reading=field, low=min(read), high=max(read)))
        return []
    return read


def _power_factor(
    test: PumpTest, volts: list[float], amps: list[float], refused: list[Notice], notices: list[Notice]
) -> tuple[float | None, bool]:
    """The power factor, and whether the currents can be believed."""
    if not (test.power_kw and volts and amps):
        return test.power_factor or None, True
    apparent_kva = motor_load.apparent_kva(fmean(volts), fmean(amps))
    implied = test.power_kw / apparent_kva
    if implied > 1.03:  # the meters' own error
        refused.append(notice("impossible_power_factor", power_kw=test.power_kw, apparent_kva=apparent_kva))
        return test.power_factor or None, False
    if test.power_factor and abs(implied - test.power_factor) > _FACTORS_DIFFER:
        notices.append(notice("power_factors_differ", implied=implied, stated=test.power_factor))
    return test.power_factor or min(implied, 1), True


def _loads(
    test: PumpTest,
    station: Station,
    amps: list[float],
    shaft: tuple[float, float] | None,
    refused: list[Notice],
) -> dict[str, float]:
    """The motor's load by each method. `shaft` is the power drawn and the motor's efficiency."""
    rated_kw, rated_rpm, loads = test.rated_kw or station.motor_kw, test.rated_rpm or station.speed_rpm, {}
    poles = motor_load.poles_of(rpm) if (rpm := rated_rpm or test.speed_rpm) else None
    if amps and test.rated_a and rated_kw and poles:
        loads["current"] = motor_load.load_from_current(
            fmean(amps), test.rated_a, poles, rated_kw / KW_PER_CV
        )
    if shaft and rated_kw:
        loads["power"] = motor_load.load_from_power(*shaft, rated_kw)
    if (
        test.speed_rpm
        and rated_rpm
        and poles
        and rated_rpm < (field_rpm := motor_load.synchronous_rpm(poles))
    ):
        loads["speed"] = motor_load.load_from_speed(test.speed_rpm, rated_rpm, field_rpm)
    possible = {method: load for method, load in loads.items() if 0 < load < _IMPOSSIBLE_LOAD}
    refused += [
        notice("impossible_load", reading=m, load=load) for m, load in loads.items() if m not in possible
    ]
    return possible


def _flags(found: Tested) -> Iterator[Notice]:
    if (found.pump_efficiency or 0) > _BEST_PUMP:
        yield notice("pump_too_good", pump=found.pump, efficiency=found.pump_efficiency)
    if (load := found.motor_load) is not None:
        if load > 1:
            yield notice("motor_overloaded", load=load)
        elif load < _LIGHT_LOAD:
            yield notice("motor_underloaded", load=load)
        loads = found.motor_loads.values()
        if max(loads) - min(loads) > _LOADS_DIFFER:
            yield notice("loads_differ", low=min(loads), high=max(loads))
    if (found.voltage_unbalance or 0) > _UNBALANCED:
        yield notice("voltage_unbalanced", unbalance=found.voltage_unbalance)
    if (found.power_factor or 1) < _LOW_POWER_FACTOR:
        yield notice("power_factor_low", factor=found.power_factor)
    if found.flow_off_duty is not None and not _FAR_FROM_DUTY[0] <= found.flow_off_duty <= _FAR_FROM_DUTY[1]:
        yield notice("far_from_duty", share=1 + found.flow_off_duty)


def worked_out(test: PumpTest, station: Station) -> Tested:
    """The nameplate duty is the test's own, or else the station's flow for each pump and its head."""
    refused, notices = list[Notice](), list[Notice]()
    flow_m3_s, head_m, power_kw = test.flow_m3_s, _head_m(test, refused, notices), test.power_kw
    water_kw = float(pumps.hydraulic_kw(flow_m3_s, head_m)) if flow_m3_s is not None and head_m else None
    efficiency = water_kw / power_kw if water_kw is not None and power_kw else None
    if efficiency and efficiency > motors.HIGHEST_EFFICIENCY:
        refused.append(notice("impossible_efficiency", efficiency=efficiency))
        flow_m3_s = head_m = power_kw = water_kw = efficiency = None

    motor_efficiency = test.motor_efficiency
    if motor_efficiency and efficiency and efficiency >= motor_efficiency:
        refused.append(notice("impossible_motor_efficiency", motor=motor_efficiency, efficiency=efficiency))
        motor_efficiency = None
    elif motor_efficiency is None and power_kw:
        poles = motors.poles_at(test.speed_rpm or test.rated_rpm or station.speed_rpm or 0)
        motor_efficiency = max(float(motors.motor_efficiency(power_kw / KW_PER_CV, poles)), efficiency or 0)
        notices.append(notice("motor_efficiency_assumed", efficiency=motor_efficiency))

    volts = _phases((test.voltage_1_v, test.voltage_2_v, test.voltage_3_v), "voltage", refused)
    amps = _phases((test.current_1_a, test.current_2_a, test.current_3_a), "current", refused)
    power_factor, amps_hold = _power_factor(test, volts, amps, refused, notices)
    shaft = (power_kw, motor_efficiency) if power_kw and motor_efficiency else None
    duty_m3_s = test.rated_flow_m3_s or (station.flow_m3_s and station.flow_m3_s / (station.duty_pumps or 1))
    duty_m = test.rated_head_m or station.head_m
    ce_kwh_m3 = power_kw / (3600 * flow_m3_s) if power_kw and flow_m3_s else None
    found = Tested(
        pump=test.pump,
        date=test.date,
        hours_per_day=test.hours_per_day,
        flow_m3_s=flow_m3_s,
        head_m=head_m,
        power_kw=power_kw,
        hydraulic_kw=water_kw,
        efficiency=efficiency,
        motor_efficiency=motor_efficiency,
        pump_efficiency=efficiency / motor_efficiency
        if efficiency is not None and motor_efficiency
        else None,
        ce_kwh_m3=ce_kwh_m3,
        cen_kwh_m3_100m=normalised_consumption(ce_kwh_m3, 1, head_m) if ce_kwh_m3 and head_m else None,
        motor_loads=_loads(test, station, amps * amps_hold, shaft, refused),
        voltage_unbalance=motor_load.unbalance(volts) if len(volts) == 3 else None,
        voltage_spread=motor_load.spread(volts) if len(volts) == 3 else None,
        power_factor=power_factor,
        flow_off_duty=flow_m3_s / duty_m3_s - 1 if flow_m3_s is not None and duty_m3_s else None,
        head_off_duty=head_m / duty_m - 1 if head_m and duty_m else None,
        refused=tuple(refused),
        notices=(),
    )
    return replace(found, notices=(*_flags(found), *notices))


def latest_tests(
    tests: Iterable[PumpTest], station: Station, since: date = date.min, before: date = date.max
) -> list[Tested]:
    """Each pump's latest test in that time. One against a shut valve does not hide an earlier one."""
    ordered = sorted((t for t in tests if since <= t.date < before), key=lambda t: (t.flow_m3_s != 0, t.date))
    return [worked_out(test, station) for _, test in sorted({test.pump: test for test in ordered}.items())]
