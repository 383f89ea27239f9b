"""Sets a system's model against its stations' own records, and a plan against their limits."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.systems.system_records import Comparison
from lbo_core.billing.calendar import DAY_MIN
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Station
from lbo_core.model.units import Floats
from lbo_core.scheduling.day_records import Day

TOO_FAR = 0.15  # a model whose energy or volume is further than this from the records is in doubt
_HIGH_SEASON = 1.03  # times the mean demand: a highest month above this gets a day of its own
_FLOW_TOLERANCE = 1.02  # times a station's highest flow, which a plan may reach without passing it


def season_of(stations: Sequence[Facts]) -> tuple[Floats, float | None]:
    """A water system's twelve monthly demand factors, and its highest month's factor if that stands out.

    A factor is a month's demand over the mean. Both results are means over the stations that know their own
    season, weighed by their flow.
    """
    demands = [facts.demand for facts in stations]
    seasonal = [demand for demand in demands if isinstance(demand, Demand) and demand.season.known]
    if not seasonal:
        return np.ones(12), None
    weights = [demand.mean_m3_s for demand in seasonal]
    highest = float(np.average([demand.recorded_high for demand in seasonal], weights=weights))
    months = np.average([demand.season.months for demand in seasonal], axis=0, weights=weights)
    return np.asarray(months), highest if highest > _HIGH_SEASON else None


def compared(facts: Facts, pumps: Sequence[int], day: Day) -> Comparison:
    """Compares the kWh and m³ of a station's pumps in a simulated day with its recorded daily figures."""
    consumption = facts.pumped if isinstance(facts.pumped, Consumption) else facts.logged
    return Comparison(
        station=facts.station.id,
        name=facts.station.title,
        model_kwh=sum(day.pumps[pump].energy_kwh for pump in pumps),
        recorded_kwh=consumption.energy_kwh / consumption.days if consumption else None,
        model_m3=sum(day.pumps[pump].volume_m3 for pump in pumps),
        recorded_m3=facts.volume_m3_day.value if facts.volume_m3_day else None,
    )


def doubts_of(comparisons: Sequence[Comparison], *, from_records: bool) -> Iterator[Notice]:
    """Yields a warning for each station whose modelled energy or volume is far from its records.

    A station with no recorded energy to check the model by gets one too. But a model that is made
    `from_records` needs no invoice to vouch for it.
    """
    for comparison in comparisons:
        for code, modelled, recorded in (
            ("model_energy_differs", comparison.model_kwh, comparison.recorded_kwh),
            ("model_volume_differs", comparison.model_m3, comparison.recorded_m3),
        ):
            if recorded and abs(modelled / recorded - 1) > TOO_FAR:
                yield notice(code, text=comparison.name, change=modelled / recorded - 1)
        if comparison.recorded_kwh is None and not from_records:
            yield notice("model_unchecked", text=comparison.name)


def _running_hours(day: Day, pumps: Sequence[int]) -> float:
    """The hours of a day in which at least one of these pumps runs."""
    is_running = np.zeros(DAY_MIN, bool)
    for pump in pumps:
        for from_s, until_s in day.pumps[pump].runs_s:
            is_running[np.arange(from_s // 60, until_s // 60) % DAY_MIN] = True
    return int(is_running.sum()) / 60


def _passes_limit(station: Station, pumps: Sequence[int], day: Day) -> bool:
    """Whether a station's pumps run for more hours of a day, or at a higher mean flow, than it may."""
    hours = _running_hours(day, pumps)
    if hours > (station.max_hours_per_day or 24):
        return True
    if not station.max_flow_m3_s:
        return False
    volume_m3 = sum(day.pumps[pump].volume_m3 for pump in pumps)
    return volume_m3 > _FLOW_TOLERANCE * 3600 * hours * station.max_flow_m3_s


def limits_passed(
    stations: Mapping[str, tuple[Facts, Sequence[int]]], days: Sequence[Day]
) -> Iterator[Notice]:
    """Yields a notice for each station that a pumping plan takes past its well's or water right's limits.

    The search for the plan does not know of those limits.
    """
    for facts, pumps in stations.values():
        if any(_passes_limit(facts.station, pumps, day) for day in days):
            yield notice("plan_passes_limit", text=facts.station.title)
