"""Turns a log digest into a station's measured inputs."""

from datetime import date, timedelta

import numpy as np

from lbo_core.analysis.evidence.logs.demand import logged_demand, m3_per_level
from lbo_core.analysis.evidence.logs.log_records import Logs, SwitchLevels
from lbo_core.analysis.evidence.logs.meter_power import with_meter_power
from lbo_core.analysis.evidence.logs.peak import PeakCalendar
from lbo_core.analysis.evidence.logs.sums import periods, whole_period
from lbo_core.model.inputs import StationInputs
from lbo_core.model.logs import LogDigest, Quarters
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.units import Floats

LEAST_DAYS = 0.9  # a field campaign is often one day long
_LOW_COVERAGE = 0.8
_LEAST_SWITCHES = 3


def _ratio(top: Floats, bottom: Floats) -> float | None:
    return float(top.sum() / bottom.sum()) if top.sum() > 0 and bottom.sum() > 0 else None


def _peak_share(recent: Quarters, calendar: PeakCalendar) -> float | None:
    """The peak's share of energy, if that is mostly logged; else of volume, or of running time."""
    in_peak = calendar.in_peak(recent)
    pairs = (
        (recent.energy_kwh, recent.power_s),
        (recent.volume_m3, recent.flow_s),
        (recent.running_s, recent.state_s),
    )
    total, known_s = next(pair for pair in pairs if pair[1].sum() >= 0.5 * recent.state_s.sum())
    return calendar.yearly_share(in_peak, total, known_s)


def _switch_levels(recent: Quarters, level_signal: str | None) -> SwitchLevels | None:
    start, stop = (levels[~np.isnan(levels)] for levels in (recent.start_level, recent.stop_level))
    if level_signal is None or min(len(start), len(stop)) < _LEAST_SWITCHES:
        return None
    return SwitchLevels(
        level_signal, *(tuple(np.quantile(levels, [0.1, 0.5, 0.9]).tolist()) for levels in (start, stop))
    )


def is_outdated(last_day: date, inputs: StationInputs) -> bool:
    return any(invoice.end - last_day > timedelta(days=730) for invoice in inputs.invoices)


def _unusable(digest: LogDigest, inputs: StationInputs, recent: Quarters) -> Notice | None:
    """Why the logs should not stand for the station today."""
    known_s = max(recent.state_s.sum(), recent.outflow_s.sum())
    if (known_s if len(digest.quarters.start) else recent.power_s.sum()) < LEAST_DAYS * 86_400:
        return notice("log_too_short")
    last = recent.start.max().astype("datetime64[D]").item()
    if is_outdated(last, inputs):
        return notice("log_outdated", year=last.year)
    if (inputs.pumps_changed_on or last) > last:
        return notice("log_before_work")
    by_pump = [{s.pump for s in digest.signals if s.signal == name} for name in ("flow_m3_h", "power_kw")]
    partial = [pumps for pumps in by_pump if pumps and "" not in pumps]
    if any(len(pumps) < (inputs.station.duty_pumps or 1) or pumps != partial[0] for pumps in partial):
        return notice("log_misses_pumps")
    return None


def summarise_logs(digest: LogDigest | None, inputs: StationInputs, calendar: PeakCalendar) -> Logs | Lacking:
    if digest is None or (inputs.shares_meter and all(s.signal == "meter_kw" for s in digest.signals)):
        return Lacking(("measurements",))
    own, quarters = digest.quarters, with_meter_power(digest, inputs).quarters
    if not len(quarters.start):
        return Lacking(notices=(notice("log_unusable"),))
    # The meter's log must not make a short or an old log of the pumps pass for a long or a recent one.
    own_days = np.unique((own if len(own.start) else quarters).start.astype("datetime64[D]"))
    last_day = own_days[-1].item()
    first_day = last_day - timedelta(days=364)
    if (changed := inputs.pumps_changed_on) and first_day < changed <= last_day:
        first_day = changed
    recent = quarters.where(
        (quarters.start >= np.datetime64(first_day)) & (quarters.start < own_days[-1] + 1)
    )
    whole = whole_period(quarters)

    unusable = _unusable(digest, inputs, recent)
    notices = [unusable] if unusable else []
    if whole.coverage < _LOW_COVERAGE and not unusable:
        notices.append(notice("log_coverage", share=whole.coverage))
    if digest.status_disagrees and digest.status_disagrees >= 0.001:
        code = "status_contradicts" if digest.status_trusted else "status_untrusted"
        notices.append(notice(code, share=digest.status_disagrees))
    head_m = _ratio(recent.head_m3_m, recent.head_m3)
    has_suction = any(signal.signal == "suction_m" for signal in digest.signals)
    if head_m and not has_suction:
        notices.append(notice("no_suction"))
    mean_flow_m3_s = _ratio(recent.volume_m3, recent.flow_s)
    return Logs(
        whole=whole,
        months=periods(quarters, "M"),
        days=periods(quarters, "D"),
        pump_days=len(own_days) if len(own.start) else 0,
        signals=digest.signals,
        recent_start=recent.start.min().astype("datetime64[D]").item(),
        flow_days=float(recent.flow_s.sum()) / 86_400,
        energy_days=float(recent.both_s.sum()) / 86_400,
        volume_m3_day=mean_flow_m3_s and 86_400 * mean_flow_m3_s,
        duty_flow_m3_s=_ratio(recent.duty_m3, recent.duty_s),
        head_m=head_m,
        has_suction=has_suction,
        ce_kwh_m3=_ratio(recent.both_kwh, recent.both_m3),
        peak_share=_peak_share(recent, calendar),
        demand=logged_demand(digest, recent, inputs.station, calendar.holidays),
        switch_levels=_switch_levels(recent, digest.level_signal),
        m3_per_level=m3_per_level(inputs.station, digest.level_signal),
        usable=unusable is None,
        notices=tuple(notices),
    )


def switch_m3(logs: Logs) -> tuple[float, float] | None:
    """The median levels at which the pumps start and stop, if they make a band."""
    levels, storage = logs.switch_levels, logs.m3_per_level
    if levels is None or storage is None or levels.stop[1] < 1.02 * levels.start[1] or not levels.stop[1]:
        return None
    return storage * levels.start[1], storage * levels.stop[1]
