"""Sister pumps: what running the best of them most would save."""

from collections.abc import Iterator, Sequence

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.design_records import Rotation
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.survey import Survey
from lbo_core.billing.calendar import PEAK_MIN
from lbo_core.model import measure_kinds
from lbo_core.model.notice import Lacking, notice

_KEPT_HOURS = 1.0  # a day: a set that never runs will not start when it is needed


def _hours_open(facts: Facts) -> float:
    """The hours of a day in which a pump may run. A station that keeps out of the peak goes on doing so."""
    avoids_peak = facts.peak_share and facts.peak_share.value < facts.even_peak_share / 2
    return min(facts.station.max_hours_per_day or 24, 24 - PEAK_MIN / 60 * bool(avoids_peak))


def best_rotation(facts: Facts, tests: Sequence[Tested]) -> Rotation | Lacking:
    """Hours go to the lowest kWh/m³, as long as no more pumps run at once than now."""
    rated = [test for test in tests if test.ce_kwh_m3]
    if len(rated) < 2:
        return Lacking(notices=(notice("no_sisters"),))
    if any(test.hours_per_day is None for test in rated) or not any(test.hours_per_day for test in rated):
        return Lacking(notices=(notice("tests_incomplete", fields=("hours_per_day",)),))
    hours, flow_m3_s, ce = np.array(
        [(t.hours_per_day, t.flow_m3_s, t.ce_kwh_m3) for t in rated], np.float64
    ).T
    # Two tests each have the error of a measurement, so a smaller difference may be none.
    if ce[hours > 0].max() < ce.min() * (1 + np.sqrt(2) * facts.assumptions.error_measured):
        return Lacking(notices=(notice("sisters_alike"),))

    best, day_hours = np.minimum(hours, _KEPT_HOURS), max(_hours_open(facts), hours.max())
    left = (hours - best) @ flow_m3_s
    for i in np.argsort(ce):
        added = min(day_hours - best[i], left / flow_m3_s[i])
        best[i], left = best[i] + added, max(left - added * flow_m3_s[i], 0)
    most_hours = day_hours * max(facts.station.duty_pumps or 1, np.ceil(hours.sum() / day_hours))
    if best.sum() > most_hours:
        best = hours + (best - hours) * (most_hours - hours.sum()) / (best.sum() - hours.sum())
    ratio = float(best @ (flow_m3_s * ce) / (hours @ (flow_m3_s * ce)))
    if ratio > 0.999:
        return Lacking(notices=(notice("best_runs_most"),))
    return Rotation(
        {test.pump: float(each) for test, each in zip(rated, best, strict=True)},
        ratio,
        tuple(
            notice("favoured_overloaded", pump=test.pump, load=test.motor_load)
            for test, more in zip(rated, best > hours, strict=True)
            if more and (test.motor_load or 0) > 1
        )
        + tuple(each for test in rated for each in test.notices if each.code == "pump_too_good"),
    )


def rotation_study(survey: Survey) -> Rotation | Lacking:
    return best_rotation(survey.facts, survey.facts.latest_tests)


def rotate_sisters(survey: Survey) -> Iterator[Measure]:
    if isinstance(found := survey.study(rotation_study), Rotation):
        most_first = sorted(found.hours_per_day.items(), key=lambda pair: -pair[1])
        advice = notice("rotation", hours=tuple(notice("pump_hours", pump=p, hours=h) for p, h in most_first))
        yield Measure(
            measure_kinds.ROTATION, advice, 0.0, "measured", found.notices, energy_ratio=found.energy_ratio
        )
