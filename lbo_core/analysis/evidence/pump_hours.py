"""Works out the hours a day of tested pumps, where a test leaves them blank, from the other records."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from statistics import fmean
from typing import Literal, NamedTuple, TypeAlias

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.evidence.logs.log_records import Logs
from lbo_core.analysis.evidence.logs.summary import LEAST_DAYS
from lbo_core.analysis.evidence.production import Produced
from lbo_core.model.inputs import StationInputs
from lbo_core.model.notice import notice
from lbo_core.model.records import Invoice, Production
from lbo_core.model.units import DAYS_PER_YEAR

HoursSource: TypeAlias = Literal["logs", "production", "stated", "invoices"]
# Sisters this close give the same mean, to within a test's own error, however they take turns.
_SISTERS_ALIKE = 0.1


class Day(NamedTuple):
    """What the station's duty pumps do in a mean day, by one record."""

    source: HoursSource
    total: float
    unit: Literal["m3", "kwh", "pump_hours"]

    def hourly_part(self, test: Tested) -> float | None:
        """What one hour of a tested pump adds to the total."""
        flow_m3_h = test.flow_m3_s and 3600 * test.flow_m3_s
        return {"m3": flow_m3_h, "kwh": test.power_kw, "pump_hours": 1.0}[self.unit]


def _noted_hours(production: Sequence[Production]) -> float | None:
    """The mean hours a day of the latest year's periods that give them."""
    timed = [period for period in production if period.hours_per_day is not None]
    last = max((period.end for period in timed), default=date.min)
    recent = [period for period in timed if (last - period.end).days < DAYS_PER_YEAR]
    days = [(period.end - period.start).days + 1 for period in recent]
    return fmean([period.hours_per_day or 0 for period in recent], days) if recent else None


def _invoiced_kwh_day(inputs: StationInputs, invoices: Sequence[Invoice]) -> float | None:
    """The pumps' energy in a day of the latest year's invoices, since the last work on them."""
    station, changed_on = inputs.station, inputs.pumps_changed_on
    if inputs.neighbours and station.energy_share is None:
        return None
    recent = [
        invoice
        for invoice in invoices
        if (invoices[-1].end - invoice.start).days < DAYS_PER_YEAR
        and invoice.start >= (changed_on or invoice.start)
    ]
    if not (days := sum((invoice.end - invoice.start).days + 1 for invoice in recent)):
        return None
    meter_kwh = sum(invoice.total_kwh or 0 for invoice in recent) / days
    pumps_kwh = (station.energy_share or 1) * meter_kwh - 24 * (station.other_load_kw or 0)
    return pumps_kwh if pumps_kwh > 0 else None


def mean_day(
    inputs: StationInputs, produced: Produced, logs: Logs | None, invoices: Sequence[Invoice]
) -> Day | None:
    """The best record of how much the station pumps. `invoices` have their energy, oldest first."""
    duty_pumps = inputs.station.duty_pumps or 1
    if produced.volume_m3_day:
        return Day("production", produced.volume_m3_day, "m3")
    if logs and logs.volume_m3_day:
        return Day("logs", logs.volume_m3_day, "m3")
    if hours := _noted_hours(inputs.production):
        return Day("production", duty_pumps * hours, "pump_hours")
    if duty_pumps == 1 and (hours := _logged_hours(logs, pump="")):  # with more, it may be any one's
        return Day("logs", hours, "pump_hours")
    if energy_kwh := _invoiced_kwh_day(inputs, invoices):
        return Day("invoices", energy_kwh, "kwh")
    curve_m3_s = [hour.demand_m3_s for hour in inputs.demand_curve if hour.demand_m3_s is not None]
    curve_m3 = 3600 * sum(curve_m3_s) if len(curve_m3_s) == 24 else None
    volume_m3 = inputs.station.daily_volume_m3 or curve_m3
    return Day("stated", volume_m3, "m3") if volume_m3 else None


def _with_hours(test: Tested, hours: float, source: HoursSource) -> Tested:
    said = notice("hours_worked_out", hours=hours, hours_source=source)
    return replace(test, hours_per_day=hours, notices=(*test.notices, said))


def _logged_hours(logs: Logs | None, pump: str) -> float | None:
    """The hours a day that one pump's status, flow or power shows; or with no name, the station's."""
    for signal in logs.signals if logs else ():
        days = signal.coverage * ((signal.last - signal.first).total_seconds() + signal.step_s) / 86_400
        is_its_own = signal.pump.casefold() == pump.casefold() and signal.signal != "meter_kw"
        if is_its_own and signal.running_hours is not None and days >= LEAST_DAYS:
            return min(signal.running_hours / days, 24)
    return None


def _equal_hours(tests: Sequence[Tested], day: Day, duty_pumps: int) -> float | None:
    """The hours that each test without any must have, for all of them to make up the station's day."""
    running = [test for test in tests if test.hours_per_day != 0]
    known_total = unknown_rate = 0.0
    for test in running:
        per_hour = day.hourly_part(test)
        if not per_hour:
            return None
        if test.hours_per_day is None:
            unknown_rate += per_hour
        else:
            known_total += per_hour * test.hours_per_day
    tested_share = min(len(running) / duty_pumps, 1)  # a duty pump that was not tested does its part
    left = tested_share * day.total - known_total
    return min(max(left / unknown_rate, 0), 24) if unknown_rate else None


def with_own_hours(
    tests: Sequence[Tested], logs: Logs | None, day: Day | None, duty_pumps: int
) -> list[Tested]:
    """The tests, with the hours that follow for each pump: from its log, or as all that the others leave."""
    timed = []
    for test in tests:
        logged = _logged_hours(logs, test.pump) if test.hours_per_day is None else None
        timed.append(test if logged is None else _with_hours(test, logged, "logs"))
    running = [test for test in timed if test.hours_per_day != 0]
    unknown = sum(test.hours_per_day is None for test in running)
    # With just as many as the duty needs, they run together; with more, they take turns that nobody noted.
    follows = len(running) == duty_pumps or (unknown == 1 and len(running) > duty_pumps)
    return with_shared_hours(timed, day, duty_pumps) if follows else timed


def _are_alike(tests: Sequence[Tested]) -> bool:
    readings = ([test.flow_m3_s or 0 for test in tests], [test.ce_kwh_m3 or 0 for test in tests])
    return all(max(values) <= (1 + _SISTERS_ALIKE) * min(values) for values in readings)


def turns_matter(tests: Sequence[Tested], duty_pumps: int) -> bool:
    """Whether the pumps without hours differ, and take turns, so that their mean cannot be known."""
    running = [test for test in tests if test.hours_per_day != 0]
    unknown = [test for test in running if test.hours_per_day is None]
    if not unknown or len(running) <= duty_pumps:
        return False
    return not _are_alike(unknown)


def with_shared_hours(tests: Sequence[Tested], day: Day | None, duty_pumps: int) -> list[Tested]:
    """The tests, with what is left of the station's day shared equally among those that have no hours."""
    hours = _equal_hours(tests, day, duty_pumps) if day and not turns_matter(tests, duty_pumps) else None
    if day is None or hours is None:
        return list(tests)
    return [
        test if test.hours_per_day is not None else _with_hours(test, hours, day.source) for test in tests
    ]


def with_nominal_hours(tests: Sequence[Tested], duty_pumps: int) -> list[Tested]:
    """The tests with equal weights, if their mean flow, head and efficiency do not hang on their hours."""
    running = [test for test in tests if test.hours_per_day != 0]
    if len(running) > duty_pumps and not _are_alike(running):
        return list(tests)
    return [replace(test, hours_per_day=1.0) for test in running]
