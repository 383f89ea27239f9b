"""Runs a station minute by minute, and reads its meters."""

from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np

from . import bills
from .days import Period, minutes_between
from .station import Rule, Switch

_DRIVE_SPEEDS = 6


@dataclass(frozen=True)
class Run:
    """Arrays by (day, minute), but for the last two, which are by day."""

    period: Period
    peak_start_min: int
    flow_m3_s: np.ndarray
    power_kw: np.ndarray  # at the meter
    level_share: np.ndarray
    running_h: np.ndarray
    unmet_m3: np.ndarray

    def volume_m3(self, period):
        return 60 * float(self.flow_m3_s[period.within(self.period)].sum())

    @cached_property
    def _quarters_kw(self):
        """Each quarter of an hour's mean power, in the peak and out of it."""
        kw = self.power_kw.reshape(-1, 96, 15).mean(axis=2)
        peak = minutes_between(self.period, self.peak_start_min, self.peak_start_min + 180)[:, ::15]
        return kw * peak, kw * ~peak

    def reading(self, period, months=1.0):
        peak, offpeak = (kw[period.within(self.period)] for kw in self._quarters_kw)
        return bills.Reading(peak.sum() / 4, offpeak.sum() / 4, peak.max(), offpeak.max(), months)

    def bill_brl(self, meter):
        return sum(
            bills.total_brl(bills.taxed_on(meter, month.start), self.reading(month))
            for month in self.period.months()
        )


def run(station, period, demand_m3_h):
    simulate = _boost if station.reservoir_m3 is None else _fill
    flow_m3_s, pumps_kw, *rest = simulate(station, period, demand_m3_h)
    return Run(
        period, station.meter.tariff.peak_start_min, flow_m3_s, pumps_kw + station.other_load_kw, *rest
    )


def run_changing(eras, period, demand_m3_h):
    """A station that changed: `eras` gives each part of the period, with the station as it then was."""
    runs = [run(station, part, demand_m3_h[part.within(period)]) for part, station in eras]
    if len(runs) == 1:
        return runs[0]
    names = ("flow_m3_s", "power_kw", "level_share", "running_h", "unmet_m3")
    arrays = (np.concatenate([getattr(each, name) for each in runs]) for name in names)
    return Run(period, runs[0].peak_start_min, *arrays)


def _boost(station, period, demand_m3_h):
    """Follows demand with whichever number of pumps can hold the pressure on the least power."""
    flow_m3_s = np.minimum(demand_m3_h / 3600, station.flow_m3_s())
    choices_kw = [
        np.where(flow_m3_s <= station.flow_m3_s(pumps), station.power_kw(flow_m3_s, pumps), np.inf)
        for pumps in range(1, station.duty_pumps + 1)
    ]
    by_minute = (np.repeat(hourly, 60, axis=1) for hourly in (flow_m3_s, np.min(choices_kw, axis=0)))
    unmet_m3 = (demand_m3_h - 3600 * flow_m3_s).sum(axis=1)
    return *by_minute, np.zeros((len(period), 1440)), np.full(len(period), 24.0), unmet_m3


def _fill(station, period, demand_m3_h):
    flows_m3_s, powers_kw, rule = _drive_speeds(station) if station.drive else _pump_counts(station)
    modes = np.zeros((len(period), 1440), np.int8)
    if rule.fill_from_min is not None:
        until_min = station.meter.tariff.peak_start_min if rule.hold_from_min is None else rule.hold_from_min
        modes[minutes_between(period, rule.fill_from_min, until_min)] = 1
    if rule.hold_from_min is not None:
        modes[minutes_between(period, rule.hold_from_min, rule.hold_until_min)] = 2
    lists = (rule.normal, rule.fill, rule.hold)
    switches = np.zeros((3, max(map(len, lists)), 3))
    for mode, listed in enumerate(lists):
        for n, switch in enumerate(listed):
            switches[mode, n] = switch.pumps, switch.start_share, switch.stop_share
    return _minutes(
        demand_m3_h,
        modes,
        switches,
        np.array([0.0, *flows_m3_s]),
        np.array([0.0, *powers_kw]),
        float(station.reservoir_m3),
        float(station.max_hours_per_day or np.inf),
    )


def _pump_counts(station):
    counts = range(1, station.duty_pumps + 1)
    flows_m3_s = [station.flow_m3_s(pumps) for pumps in counts]
    return flows_m3_s, list(map(station.power_kw, flows_m3_s, counts)), station.rule


def _drive_speeds(station):
    """A drive into a reservoir runs at its least kWh/m³, and faster as the level falls.

    Each speed takes the place of a number of pumps in the rule.
    """
    tried_m3_s = station.flow_m3_s() * np.linspace(0.2, 1, 41)
    cheapest = np.argmin(station.power_kw(tried_m3_s, station.duty_pumps) / tried_m3_s)
    flows_m3_s = np.linspace(tried_m3_s[cheapest], tried_m3_s[-1], _DRIVE_SPEEDS)
    starts = np.linspace(0.9, min(0.6, station.rule.normal[0].start_share), _DRIVE_SPEEDS)
    rule = Rule(tuple(Switch(n, start, start + 0.1) for n, start in enumerate(starts, 1)))
    return flows_m3_s, station.power_kw(flows_m3_s, station.duty_pumps), rule


@numba.njit(cache=True)
def _minutes(demand_m3_h, modes, switches, flows_m3_s, powers_kw, reservoir_m3, max_hours_per_day):
    days = len(modes)
    flow_m3_s, power_kw, level_share = np.zeros((days, 1440)), np.zeros((days, 1440)), np.zeros((days, 1440))
    running_h, unmet_m3 = np.zeros(days), np.zeros(days)
    stored_m3, pumps = 0.8 * reservoir_m3, 0
    for day in range(days):
        for minute in range(1440):
            mode, share, called = modes[day, minute], stored_m3 / reservoir_m3, 0
            for n in range(switches.shape[1]):
                count = int(switches[mode, n, 0])
                if share < switches[mode, n, 1] or (pumps >= count and share < switches[mode, n, 2] - 1e-9):
                    called = max(called, count)
            pumps = called
            stored_m3 -= demand_m3_h[day, minute // 60] / 60
            if pumps and running_h[day] < max_hours_per_day:
                # They stop within the minute at the brim, so that nothing spills.
                part = min(1.0, (reservoir_m3 - stored_m3) / max(60 * flows_m3_s[pumps], 1e-9))
                flow_m3_s[day, minute] = part * flows_m3_s[pumps]
                power_kw[day, minute] = part * powers_kw[pumps]
                running_h[day] += part / 60
                stored_m3 += 60 * flow_m3_s[day, minute]
            if stored_m3 < 0:
                unmet_m3[day] -= stored_m3
                stored_m3 = 0.0
            level_share[day, minute] = stored_m3 / reservoir_m3
    return flow_m3_s, power_kw, level_share, running_h, unmet_m3
