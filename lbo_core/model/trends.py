"""The fleet's totals by month, and how a station's place in the ranking has changed."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class FleetMonth:
    """One month's totals for a system, or for the whole fleet if `system` is None."""

    system: str | None
    month: date
    stations: float  # with invoices, weighted by the days that those cover
    energy_kwh: float
    cost_brl: float | None  # None if any invoice lacks it
    both_kwh: float  # where both the energy and the volume are known
    both_m3: float
    rated_kwh: float  # where the head is known too
    rated_m3_m: float  # volume × head


@dataclass(frozen=True)
class Standing:
    """A station's recommended measures, saving and efficiency in one ranking."""

    kinds: list[str] | None  # None: not ranked
    saving_brl_year: float | None
    efficiency: float | None


@dataclass(frozen=True)
class Change:
    """One station's standing in the ranking, before and after the last import."""

    station: str
    name: str
    before: Standing | None  # None: not in the fleet
    after: Standing | None
