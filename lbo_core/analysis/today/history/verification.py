"""What finished work has saved, against what it promised."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from statistics import NormalDist

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.indicators import normalised_consumption
from lbo_core.analysis.evidence.pump_tests import latest_tests
from lbo_core.analysis.evidence.timeline import Periods, last_months
from lbo_core.analysis.today.history.history_records import ByTests, Estimate, Verification
from lbo_core.analysis.today.history.regression import CONFIDENCE, LEAST_BEFORE, by_regression, status_of
from lbo_core.analysis.today.history.wear import efficiency_of
from lbo_core.model import work_kinds
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.records import Intervention
from lbo_core.model.units import DAYS_PER_YEAR
from lbo_core.model.work_kinds import work_kind


def _groups(interventions: Sequence[Intervention]) -> list[list[Intervention]]:
    """Works with too few months between them for a baseline are verified as one."""
    groups: list[list[Intervention]] = []
    last_on = date.min
    for done_on, work in sorted(
        ((i.done_on, i) for i in interventions if i.done_on), key=lambda pair: pair[0]
    ):
        if work.kind != work_kinds.CAPACITORS.name:  # the audit shows the reactive charge end
            groups += [[]] if (done_on - last_on).days > 31 * (LEAST_BEFORE + 1) else []
            groups[-1].append(work)
            last_on = done_on
    return groups


def _day_of(tests: Sequence[Tested]) -> tuple[float, float]:
    """kWh and V·H, at each pump's hours; without those, as if each ran the same."""
    known = all(test.hours_per_day is not None for test in tests) and any(
        test.hours_per_day for test in tests
    )
    hours = [(test.hours_per_day or 0) if known else 1 for test in tests]
    return (
        sum(h * (test.power_kw or 0) for h, test in zip(hours, tests, strict=True)),
        sum(
            h * 3600 * (test.flow_m3_s or 0) * (test.head_m or 0)
            for h, test in zip(hours, tests, strict=True)
        ),
    )


def by_tests(
    facts: Facts,
    found: Periods | Lacking,
    done: tuple[date, date],
    span: tuple[date, date],
    brl_kwh: float | None,
) -> ByTests | Lacking:
    """IPMVP's option A: the change in CEN, times the work since. A pump not tested again is unchanged."""
    old, new = (
        {
            test.pump: test
            for test in latest_tests(facts.inputs.pump_tests, facts.station, *between)
            if test.efficiency
        }
        for between in ((span[0], done[0]), (done[1], span[1]))
    )
    if not (old and new):
        return Lacking(notices=(notice("needs_test_after") if old else notice("needs_test_before"),))
    # New sets may have new names; then none of the old ones still runs.
    now = list((old | new if old.keys() & new.keys() else new).values())
    (old_kwh, old_work), (new_kwh, new_work) = _day_of(list(old.values())), _day_of(now)
    before, after = normalised_consumption(old_kwh, old_work, 1), normalised_consumption(new_kwh, new_work, 1)
    error = (
        NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
        * facts.assumptions.error_measured
        * math.hypot(before, after)
    )

    since = [p for p in found.periods if done[1] < p.start < span[1]] if isinstance(found, Periods) else []
    work_so_far = sum(period.volume_m3 * period.head_m for period in since) / 100
    work_year = (
        DAYS_PER_YEAR * new_work / 100 if all(test.hours_per_day is not None for test in now) else None
    )
    if since:
        work_year = DAYS_PER_YEAR * work_so_far / sum(period.days for period in since)
    kwh, kwh_error = (work_year and work_year * each for each in (before - after, error))
    brl, brl_error = (brl_kwh * each if brl_kwh and each is not None else None for each in (kwh, kwh_error))
    so_far_kwh = work_so_far * (before - after) if since else None
    return ByTests(
        Estimate(kwh, kwh_error, brl, brl_error, so_far_kwh, status_of(before - after, error)), before, after
    )


def _total(values: Sequence[float | None]) -> float | None:
    return None if None in values else sum(filter(None, values))


def _promised_kwh(works: Sequence[Intervention], found: Periods | Lacking, first_on: date) -> float | None:
    """The promised saving: as recorded, or what a target efficiency meant for the year before."""
    target = max((work.target_efficiency or 0 for work in works), default=0)
    before = (
        last_months([p for p in found.periods if p.end < first_on], 12) if isinstance(found, Periods) else []
    )
    if (stated_kwh := _total([work.promised_kwh_year for work in works])) is not None or not (
        target and before
    ):
        return stated_kwh
    saved_kwh = sum(period.energy_kwh * (1 - efficiency_of(period) / target) for period in before)
    return max(DAYS_PER_YEAR * saved_kwh / sum(period.days for period in before), 0)


def _verified(
    facts: Facts,
    found: Periods | Lacking,
    works: Sequence[Intervention],
    span: tuple[date, date],
    brl_kwh: float | None,
) -> Verification:
    days, kinds = [work.done_on for work in works if work.done_on], {work.kind for work in works}
    done = (days[0], days[-1])
    promised_kwh = _promised_kwh(works, found, done[0])
    promised_brl = _total([work.promised_brl_year for work in works])
    if promised_brl is None and promised_kwh is not None and brl_kwh:
        promised_brl = promised_kwh * brl_kwh
    return Verification(
        tuple(dict.fromkeys(work.kind for work in works)),
        *done,
        _total([work.cost_brl for work in works]),
        promised_kwh,
        promised_brl,
        found if isinstance(found, Lacking) else by_regression(facts, found, kinds, done, span, brl_kwh),
        by_tests(facts, found, done, span, brl_kwh)
        if any(work_kind(kind).shows_in_tests for kind in kinds)
        else Lacking(notices=(notice("tests_do_not_show"),)),
    )


def verifications(facts: Facts, found: Periods | Lacking, brl_kwh: float | None) -> Iterator[Verification]:
    """Until a group can be verified as one, its earlier works keep what they showed before its last."""
    groups = _groups(facts.inputs.interventions)
    days = [[work.done_on for work in works if work.done_on] for works in groups]
    for i, works in enumerate(groups):
        span = (days[i - 1][-1] if i else date.min, days[i + 1][0] if i + 1 < len(days) else date.max)
        whole = _verified(facts, found, works, span, brl_kwh)
        earlier = [work for work in works if work.done_on != whole.last_on]
        first = (
            earlier
            and not whole.estimate
            and _verified(facts, found, earlier, (span[0], whole.last_on), brl_kwh)
        )
        if first and first.estimate:
            last = _verified(facts, found, works[len(earlier) :], (first.last_on, span[1]), brl_kwh)
            yield from (first, replace(last, by_regression=whole.by_regression))
        else:
            yield whole
