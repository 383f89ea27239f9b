"""A station's logs as rows of text."""

from lbo_core.analysis.evidence.logs.log_records import LoggedDemand, LogPeriod, Logs, MeterPeriod
from lbo_core.analysis.studies.replay import Side
from lbo_core.model.kinds import MEASUREMENTS
from lbo_core.model.logs import Signal
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.table import Lines

QUALITY_COLUMNS = ("signal", "readings", "step", "coverage", "gaps", "left_out", "pump_hours", "starts")
PERIOD_COLUMNS = ("period", "coverage", "volume", "energy", "head", "cen", "pump_hours", "starts")
METER_COLUMNS = ("period", "coverage", "energy", "peak_energy", "peak_demand", "offpeak_demand")


def signal_title(signal: str, pump: str, say: Language) -> str:
    unit = MEASUREMENTS.readable[signal].unit
    name = say("logs.level") if signal.startswith("level") else say.field(signal)
    return name + (f" ({unit})" if unit else "") + (f" · {pump}" if pump else "")


def quality_cells(signal: Signal, say: Language) -> tuple[str, ...]:
    step = (
        say.number(signal.step_s, 0, "s") if signal.step_s < 300 else say.number(signal.step_s / 60, 0, "min")
    )
    return (
        signal_title(signal.signal, signal.pump, say),
        say.number(signal.readings),
        step if signal.step_s else MISSING,
        say.pct1(signal.coverage),
        say("logs.gap_count", count=signal.gaps, long=signal.gaps_over_1h) if signal.gaps else "0",
        ", ".join(f"{say(f'fault.{fault}')}: {say.number(count)}" for fault, count in signal.faults.items())
        or "0",
        say.number(signal.running_hours, 0, "h"),
        say.number(signal.starts),
    )


def period_cells(label: str, period: LogPeriod, say: Language) -> tuple[str, ...]:
    return (
        label,
        say.pct(period.coverage),
        say.number(period.volume_m3, 0, "m³"),
        say.kwh(period.energy_kwh),
        say.number(period.head_m, 1, "m"),
        say.number(period.cen_kwh_m3_100m, 3),
        say.number(period.pump_hours, 0, "h"),
        say.number(period.starts),
    )


def meter_cells(month: MeterPeriod, say: Language) -> tuple[str, ...]:
    return (
        say.month(month.start),
        say.pct(month.coverage),
        say.kwh(month.energy_kwh),
        say.kwh(month.peak_kwh),
        say.rounded(month.peak_kw, "kW"),
        say.rounded(month.offpeak_kw, "kW"),
    )


def measured_lines(logs: Logs, say: Language) -> Lines:
    lines = {
        "duty_flow": say.l_s(logs.duty_flow_m3_s),
        "daily_volume": say.number(logs.volume_m3_day, 0, "m³"),
        "head" if logs.has_suction else "discharge": say.number(logs.head_m, 1, "m"),
        "ce": say.number(logs.ce_kwh_m3, 3, "kWh/m³"),
        "pumping_in_peak": say.pct1(logs.peak_share),
    }
    if levels := logs.switch_levels:
        unit, decimals = ("%", 0) if levels.signal == "level_pct" else ("\u00a0m", 2)
        for name, percentiles in (("start_level", levels.start), ("stop_level", levels.stop)):
            low, median, high = (say.number(level, decimals) + unit for level in percentiles)
            lines[name] = median if low == high else say("logs.usually", median=median, low=low, high=high)
    if isinstance(demand := logs.demand, LoggedDemand):
        highest = (
            demand.highest_day
            and f"{say.day(demand.highest_day)}: {say.number(demand.highest_m3_day, 0, 'm³')}"
        )
        lines |= {
            "daily_demand": say.number(demand.mean_m3_day, 0, "m³"),
            "highest_day": highest or MISSING,
            "k1": say.number(demand.k1, 2),
            "k2": say.number(demand.k2, 2),
        }
    return lines


def replay_lines(side: Side, say: Language) -> Lines:
    return {
        "hours": say.number(side.hours, 1, "h"),
        "peak_hours": say.number(side.peak_hours, 1, "h"),
        "start_count": say.number(side.starts),
    }
