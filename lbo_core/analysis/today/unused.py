"""Lists the records of a station that its figures do not rest on, each with the reason."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from lbo_core.analysis.evidence.consumption import Consumption, tests_are_old
from lbo_core.analysis.evidence.days import Days, Spread
from lbo_core.analysis.evidence.demand import hourly_m3_s
from lbo_core.analysis.evidence.duty import tested_duty
from lbo_core.analysis.evidence.evidence_records import Demand, Tested
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.invoices import logged_months
from lbo_core.analysis.evidence.logs.log_records import Logs
from lbo_core.analysis.evidence.pump_hours import turns_matter
from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.analysis.today.operation_records import Unused
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Invoice, Production, PumpTest
from lbo_core.model.units import Bools

_WHY_LOGS_ARE_UNUSED = ("log_too_short", "log_outdated", "log_before_work", "log_misses_pumps")


def _of_tests(
    code: str, tests: Sequence[PumpTest | Tested], **values: str | tuple[str, ...]
) -> Iterator[Notice]:
    if tests:
        pumps = tuple(sorted({test.pump for test in tests}))
        yield notice(code, pumps=pumps, last=max(test.date for test in tests).isoformat(), **values)


def _faults_of(test: Tested) -> Iterator[Notice]:
    """Why one pump's latest test cannot stand for it."""
    readings = {"flow_m3_h": test.flow_m3_s, "head_m": test.head_m, "power_kw": test.power_kw}
    if any(each.code == "impossible_efficiency" for each in test.refused):
        yield from _of_tests("unused_test_impossible", [test])
    elif test.flow_m3_s == 0:
        yield from _of_tests("unused_test_shut", [test])
    elif missing := tuple(name for name, value in readings.items() if not value):
        yield from _of_tests("unused_test_lacks", [test], fields=missing)


def _latest_tests(facts: Facts) -> Iterator[Notice]:
    running = [test for test in facts.latest_tests if test.hours_per_day != 0]
    yield from _of_tests("unused_test_idle", [t for t in facts.latest_tests if t.hours_per_day == 0])
    untimed = [test for test in running if test.hours_per_day is None]
    if faults := [fault for test in running for fault in _faults_of(test)]:
        yield from faults
        yield from _of_tests("unused_test_sisters", [test for test in running if not any(_faults_of(test))])
    elif tests_are_old(facts.inputs):
        yield from _of_tests("unused_test_old", running)
    elif isinstance(facts.tested, Lacking):
        differ = turns_matter(running, facts.station.duty_pumps or 1) or isinstance(
            facts.tested_point, Lacking
        )
        yield from _of_tests("unused_test_turns" if differ else "unused_test_hours", untimed)
    elif tested_duty(facts) is None and facts.conventions.weighs_records:
        yield from _of_tests("unused_test_alone", running)


def _tests(facts: Facts) -> Iterator[Notice]:
    tests, changed_on = facts.inputs.pump_tests, facts.inputs.pumps_changed_on or date.min
    before = [test for test in tests if test.date < changed_on]
    yield from _of_tests("unused_test_before_work", before, day=changed_on.isoformat())
    latest = {(test.pump, test.date) for test in facts.latest_tests}
    others = [test for test in tests if test.date >= changed_on and (test.pump, test.date) not in latest]
    yield from _of_tests("unused_test_shut", [test for test in others if test.flow_m3_s == 0])
    yield from _of_tests("unused_test_repeated", [test for test in others if test.flow_m3_s != 0])
    yield from _latest_tests(facts)


def _of_periods(code: str, periods: Sequence[Invoice | Production], **values: str) -> Iterator[Notice]:
    if periods:
        first, last = min(each.start for each in periods), max(each.end for each in periods)
        yield notice(code, count=len(periods), first=first.isoformat(), last=last.isoformat(), **values)


def _apart_from(
    periods: Sequence[Invoice | Production], days: Days, covered: Bools
) -> list[Invoice | Production]:
    """The periods that have none of the `covered` days."""
    return [
        period
        for period in periods
        if not covered[(period.start - days.first).days : (period.end - days.first).days + 1].any()
    ]


def _before_work(facts: Facts, periods: Sequence[Invoice | Production]) -> Iterator[Notice]:
    changed_on, rated = facts.inputs.pumps_changed_on, facts.invoiced
    if changed_on and isinstance(rated, Consumption) and rated.start >= changed_on:
        earlier = [period for period in periods if period.end < changed_on]
        yield from _of_periods("unused_before_work", earlier, day=changed_on.isoformat())


def _gives_nothing(period: Production, pumped: Sequence[Production]) -> bool:
    """Whether a row has no volume, nor a head for the volumes of other rows."""
    return period.total_m3 is None and not (period.head_m and pumped)


def _hours_time_the_tests(facts: Facts) -> bool:
    day = facts.mean_day
    return day is not None and (day.source, day.unit) == ("production", "pump_hours")


def _invoices_and_volumes(facts: Facts) -> Iterator[Unused]:
    """The rating needs both on the same days, so each may leave the other unused."""
    inputs, rated = facts.inputs, facts.invoiced
    billed = [invoice for invoice in inputs.invoices if invoice.total_kwh is not None]
    pumped = [period for period in inputs.production if period.total_m3 is not None]
    no_kwh = [invoice for invoice in inputs.invoices if invoice.total_kwh is None]
    no_m3 = (
        [] if _hours_time_the_tests(facts) else [p for p in inputs.production if _gives_nothing(p, pumped)]
    )
    of_invoices = [*_of_periods("unused_without_kwh", no_kwh), *_before_work(facts, billed)]
    of_volumes = [*_of_periods("unused_without_m3", no_m3), *_before_work(facts, pumped)]
    if billed or pumped:
        both: list[Invoice | Production] = [*billed, *pumped]
        days = Days(min(each.start for each in both), max(each.end for each in both))
        has_kwh = ~np.isnan(Spread(billed, days).level(lambda invoice: invoice.total_kwh))
        has_m3 = ~np.isnan(Spread(pumped, days).level(lambda period: period.total_m3))
        if not pumped and inputs.station.daily_volume_m3 is not None:
            has_m3[:] = True
        has_m3 |= ~np.isnan(
            Spread(logged_months(inputs, facts.usable_logs), days).level(lambda p: p.total_m3)
        )
        of_invoices += _of_periods("unused_no_volumes", _apart_from(billed, days, has_m3))
        code = "unused_no_invoices" if inputs.unit else "unused_no_unit"
        of_volumes += _of_periods(code, _apart_from(pumped, days, has_kwh))
    if isinstance(rated, Lacking):
        of_invoices += [each for each in rated.notices if each.code != "no_common_period"]
    else:
        of_invoices += [each for each in rated.notices if each.code == "zero_months"]
    yield from (Unused("invoices", why) for why in of_invoices)
    yield from (Unused("production", why) for why in of_volumes)


def _logs(facts: Facts) -> Iterator[Notice]:
    if isinstance(logs := facts.logs, Logs):
        yield from (each for each in logs.notices if each.code in _WHY_LOGS_ARE_UNUSED)
    else:
        yield from logs.notices


def _demand_curve(facts: Facts) -> Iterator[Notice]:
    hours = sum(hour.demand_m3_s is not None for hour in facts.inputs.demand_curve)
    if hours and hourly_m3_s(facts, "demand_m3_s") is None:
        yield notice("curve_unusable", hours=hours)
    elif hours and isinstance(facts.demand, Demand) and facts.demand.source == "logs":
        yield notice("unused_curve_logged")


def _curve_points(facts: Facts, diagnosis: Diagnosis) -> Iterator[Notice]:
    if count := sum(point.head_m is None for point in facts.inputs.curve_points):
        yield notice("unused_points_without_head", count=count)
    yield from (each for each in diagnosis.curves.notices if each.code == "points_unusable")


def unused_records(facts: Facts, diagnosis: Diagnosis) -> tuple[Unused, ...]:
    """Each record, or run of records, that was left out of the station's figures."""
    by_kind = {
        "pump_tests": _tests(facts),
        "measurements": _logs(facts),
        "demand_curves": _demand_curve(facts),
        "curve_points": _curve_points(facts, diagnosis),
    }
    others = (Unused(kind, why) for kind, reasons in by_kind.items() for why in reasons)
    return (*_invoices_and_volumes(facts), *others)
