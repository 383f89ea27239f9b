"""Sets a model against its stations' own records, and a plan against their limits."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.systems.system_records import Comparison
from lbo_core.model.networks import DAY_S
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Floats
from lbo_core.scheduling.day_records import Day

TOO_FAR = 0.15
_HIGH_SEASON = 1.03


def season_of(stations: Sequence[Facts]) -> tuple[Floats, float | None]:
    """Each month's demand, and the highest month's if it stands out, from the stations that know theirs."""
    known = [d for each in stations if isinstance(d := each.demand, Demand) and d.season.known]
    if not known:
        return np.ones(12), None
    weights = [demand.mean_m3_s for demand in known]
    highest = float(np.average([demand.recorded_high for demand in known], weights=weights))
    months = np.average([demand.season.months for demand in known], 0, weights)
    return np.asarray(months), highest if highest > _HIGH_SEASON else None


def compared(facts: Facts, pumps: Sequence[int], day: Day) -> Comparison:
    used, volume = (
        facts.pumped if isinstance(facts.pumped, Consumption) else facts.logged,
        facts.volume_m3_day,
    )
    return Comparison(
        facts.station.id,
        facts.station.title,
        sum(day.pumps[p].energy_kwh for p in pumps),
        used.energy_kwh / used.days if used else None,
        sum(day.pumps[p].volume_m3 for p in pumps),
        volume.value if volume else None,
    )


def doubts_of(comparisons: Sequence[Comparison], *, from_records: bool) -> Iterator[Notice]:
    """A model that is made from the records needs no invoice to vouch for it."""
    for each in comparisons:
        pairs = (
            ("model_energy_differs", each.model_kwh, each.recorded_kwh),
            ("model_volume_differs", each.model_m3, each.recorded_m3),
        )
        for code, modelled, recorded in pairs:
            if recorded and abs(modelled / recorded - 1) > TOO_FAR:
                yield notice(code, text=each.name, change=modelled / recorded - 1)
        if each.recorded_kwh is None and not from_records:
            yield notice("model_unchecked", text=each.name)


def limits_passed(
    stations: Mapping[str, tuple[Facts, Sequence[int]]], days: Sequence[Day]
) -> Iterator[Notice]:
    """The search does not know of a well's or a water right's limits."""
    for facts, pumps in stations.values():
        station = facts.station
        for day in days:
            running = np.zeros(DAY_S // 60, bool)
            for first_s, until_s in (run for p in pumps for run in day.pumps[p].runs_s):
                running[np.arange(first_s // 60, until_s // 60) % len(running)] = True
            hours, volume_m3 = running.sum() / 60, sum(day.pumps[p].volume_m3 for p in pumps)
            if hours > (station.max_hours_per_day or 24) or volume_m3 > 1.02 * 3600 * hours * (
                station.max_flow_m3_s or np.inf
            ):
                yield notice("plan_passes_limit", text=station.title)
                break
