"""What today's pumps draw, from the best evidence there is."""

from dataclasses import replace

from lbo_core.analysis.evidence.consumption import Consumption, tests_are_old
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.indicators import NOT_CREDIBLE, band_starts, indicators, rate
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.hydraulics import motors, pumps
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.units import KW_PER_CV

_LEAST_MONTHS = 6


def _invoices_outweigh_tests(sources: Sources, invoiced: Consumption | Lacking) -> bool:
    """A test is one moment. Months of the pumps' own invoices are what is paid for."""
    if (
        not sources.conventions.weighs_records
        or sources.shares_meter
        or not sources.runs_on_and_off
        or isinstance(invoiced, Lacking)
    ):
        return False
    since_work = invoiced.start >= (sources.inputs.pumps_changed_on or invoiced.start)
    return since_work and invoiced.evidence != "estimated" and invoiced.months >= _LEAST_MONTHS


def power_of(
    sources: Sources,
    logged: Consumption | None,
    invoiced: Consumption | Lacking,
    flow_m3_s: float,
    head_m: float,
) -> Fact | Lacking:
    """The duty pumps' draw at the measured point. A source with an impossible efficiency is skipped."""
    station, given = sources.station, sources.assumptions
    duty_pumps = station.duty_pumps
    if sources.conventions.power_is_nameplate and station.motor_kw and duty_pumps:
        return Fact(station.motor_kw * duty_pumps, "nameplate", "estimated", given.error_estimated)

    water_kw = float(pumps.hydraulic_kw(flow_m3_s, head_m))
    known, notices = list[Fact](), list[Notice]()
    if logged:
        known.append(
            Fact(
                3600 * flow_m3_s * logged.energy_kwh / logged.volume_m3,
                "logs",
                logged.evidence,
                given.error_measured,
            )
        )
    if isinstance(tested := sources.tested_point, Consumption) and tested.head_m:
        figures = indicators(
            tested.energy_kwh, tested.volume_m3, tested.days, tested.head_m, None, None, None
        )
        known.append(
            Fact(water_kw / (figures.efficiency or 1), "tests", tested.evidence, given.error_measured)
        )
    if isinstance(invoiced, Consumption):
        known.append(
            Fact(
                3600 * flow_m3_s * invoiced.energy_kwh / invoiced.volume_m3,
                "invoices",
                invoiced.evidence,
                given.error_invoiced,
            )
        )
    if tests_are_old(sources.inputs):
        known.sort(key=lambda power: power.source == "tests")
    elif _invoices_outweigh_tests(sources, invoiced) and any(power.source == "tests" for power in known):
        known.insert(-1, replace(known.pop(), evidence="measured"))  # the tests still check them
    if station.efficiency:
        known.append(Fact(water_kw / station.efficiency, "stated", "estimated", given.error_estimated))
    if station.motor_kw and duty_pumps:
        shaft_cv = given.nameplate_load * station.motor_kw / KW_PER_CV
        poles = motors.poles_at(station.speed_rpm or given.speed_rpm)
        known.append(
            Fact(
                float(motors.drawn_cv(shaft_cv, poles)) * KW_PER_CV * duty_pumps,
                "nameplate",
                "estimated",
                given.error_estimated,
            )
        )

    for power in known:
        starts = band_starts(
            station.motor_type, station.motor_kw or power.value / (duty_pumps or 1), sources.reference
        )
        efficiency = water_kw / power.value
        if efficiency <= 1 and rate(efficiency, starts, power.evidence).rating != NOT_CREDIBLE:
            return replace(power, notices=tuple(notices))
        notices.append(notice("power_not_credible", power_source=power.source, efficiency=efficiency))
    return Lacking(("power",), tuple(notices))
