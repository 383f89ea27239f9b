"""Makes a meter's result agree with those of its stations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.model.notice import Notice, notice
from lbo_core.model.terms import Terms


def doubted_records(station: Summary) -> tuple[Notice, ...]:
    """The notices of the records that set a station aside, and so its meter too.

    A station that has stopped, or that lacks data, puts nothing in doubt.
    """
    if station.conflicts:
        return tuple(conflict for conflict in station.conflicts if conflict.code != "stopped")
    is_refused = station.rated and station.lacking and not station.lacking.missing
    return station.lacking.notices if station.lacking and is_refused else ()


def _is_same(package: Terms, advised: Terms | None) -> bool:
    """Whether a package ends on the contract that is advised. One that keeps its subgroup names none."""
    if advised is None:
        return False
    return replace(package, subgroup=package.subgroup or advised.subgroup) == advised


def _other_contracts(meter: MeterSummary, stations: Sequence[Summary]) -> Iterator[Notice]:
    """Yields a notice if the stations' advised package ends on a contract that the meter's advice does not.

    The stations of one meter share their package, so one notice speaks for all.
    """
    for station in stations:
        terms = station.best.terms if station.best else None
        if terms and not _is_same(terms, meter.best):
            code = "package_has_other_contract" if meter.best else "package_has_contract"
            yield notice(code, text=station.name, contract=replace(terms, peak_start_brl=None).phrase)
            return


def with_stations(meter: MeterSummary, stations: Sequence[Summary]) -> MeterSummary:
    """A meter's line with what its stations' lines add: records in doubt, or a package's own contract."""
    if meter.conflicts or not stations:
        return meter
    doubts = tuple(
        notice("station_set_aside", text=station.name, reasons=reasons, id=station.station)
        for station in stations
        if (reasons := doubted_records(station))
    )
    if doubts:
        return meter.set_aside(doubts)
    gives_advice = meter.lacking is None
    if gives_advice and (other_contracts := tuple(_other_contracts(meter, stations))):
        return replace(meter, cautions=(*other_contracts, *meter.cautions))
    return meter
