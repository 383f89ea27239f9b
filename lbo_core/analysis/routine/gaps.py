"""What the records lack, by the size of the bill behind it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary


class Gap(NamedTuple):
    """The inputs that one station or meter lacks, and what they would give."""

    station: str | None
    unit: str | None
    name: str
    bill_brl_year: float | None
    missing: tuple[str, ...]
    unlocks: Literal["rank", "plan", "contract"]


def _gaps(
    stations: Iterable[Summary], meters: Iterable[MeterSummary], units: Mapping[str, str]
) -> Iterator[Gap]:
    by_unit, named = {meter.unit: meter for meter in meters}, set[tuple[str | None, str]]()
    for each in stations:
        unit = units.get(each.station)
        if missing := each.lacking.missing if each.lacking else each.wanted:
            named |= {(unit, name) for name in missing}
            bill_brl = each.bill_brl_year or (by_unit[unit].bill_brl_year if unit in by_unit else None)
            yield Gap(each.station, unit, each.name, bill_brl, missing, "rank" if each.lacking else "plan")
    for unit, meter in by_unit.items():
        lacks = meter.lacking.missing if meter.lacking else ()
        if missing := tuple(name for name in lacks if (unit, name) not in named):
            yield Gap(None, unit, ", ".join(meter.stations) or unit, meter.bill_brl_year, missing, "contract")


def gaps_of(
    stations: Iterable[Summary], meters: Iterable[MeterSummary], units: Mapping[str, str]
) -> list[Gap]:
    """`units` has each station's meter. Those whose bill is not known come last."""
    return sorted(_gaps(stations, meters, units), key=lambda gap: (-(gap.bill_brl_year or 0), gap.name))
