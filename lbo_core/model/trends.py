"""The fleet's totals by month, and how a station's place in the ranking has changed."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class FleetMonth:
    """A month of one system, or with None of the fleet. Cost is missing if any invoice lacks it."""

    system: str | None
    month: date
    stations: float  # with invoices, weighted by the days that those cover
    energy_kwh: float
    cost_brl: float | None
    both_kwh: float
    both_m3: float
    rated_kwh: float
    rated_m3_m: float


@dataclass(frozen=True)
class Standing:
    kinds: list[str] | None  # None: not ranked
    saving_brl_year: float | None
    efficiency: float | None


@dataclass(frozen=True)
class Change:
    station: str
    name: str
    before: Standing | None  # None: not in the fleet
    after: Standing | None
