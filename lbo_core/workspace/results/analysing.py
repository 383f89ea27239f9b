"""Analyses stations and meters, whatever their data. It is all that a worker loads, so it has no SQL."""

import logging
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from lbo_core import resources
from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.design_records import Candidate
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.analysis.station_result import StationResult
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.conventions import PLANNING, Conventions
from lbo_core.model.inputs import MeterInputs, StationInputs
from lbo_core.model.notice import FleetError, Lacking, notice
from lbo_core.store.packing import Packed, check_storable, pack

Lot: TypeAlias = dict[str, tuple[Summary, Packed]]

_log = logging.getLogger("lbo_core")


def failure(inputs: StationInputs, conventions: Conventions = PLANNING) -> StationResult:
    _log.exception("The analysis of station %r failed", inputs.station.id)
    return StationResult.failed(inputs.station, conventions)


def compute(on_meter: Sequence[Facts], candidate: Candidate | None = None) -> list[StationResult]:
    """Analyses the stations of one meter. One's odd data must not stop the others, or the fleet."""
    from lbo_core.analysis.station import decide, examine  # numba is slow to load, and reading needs none

    examined, done = [], {}
    for facts in on_meter:
        try:
            found = examine(facts, candidate)
            check_storable(found.result.summary)
            examined.append(found)
        except Exception as error:
            if candidate and isinstance(error, FleetError):
                raise
            done[facts.station.id] = failure(facts.inputs, facts.conventions)
    try:
        for each in decide(examined):
            check_storable(each.summary)
            done[each.station.id] = each
    except Exception:
        return [failure(facts.inputs, facts.conventions) for facts in on_meter]
    return [done[facts.station.id] for facts in on_meter]


def lot_of(found: Iterable[StationResult]) -> Lot:
    return {each.station.id: (each.summary, pack(each)) for each in found}


def compute_lot(meters: Sequence[Sequence[Facts]]) -> Lot:
    return lot_of(result for on_meter in meters for result in compute(on_meter))


def meter_failure(meter: MeterInputs) -> MeterSummary:
    _log.exception("The analysis of meter %r failed", meter.unit.id)
    failed = Lacking(notices=(notice("analysis_failed"),))
    return MeterSummary(meter.unit.id, (), None, None, (), None, (), failed)


def meter_summaries(assumptions: Assumptions, meters: Sequence[MeterInputs]) -> list[MeterSummary]:
    try:
        found = [each.summary for each in analyse_meters(meters, assumptions, resources.reference())]
        for summary in found:
            check_storable(summary)
    except Exception:
        if len(meters) == 1:
            return [meter_failure(meters[0])]
        # One meter's odd data must not stop the others.
        return [meter_summaries(assumptions, [meter])[0] for meter in meters]
    return found
