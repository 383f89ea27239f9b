"""The records of a system's days, as EPANET ran them. Times are by the clock."""

from dataclasses import dataclass
from typing import NamedTuple

from lbo_core.model.units import Floats

SAMPLE_MIN = 5  # the minutes between the values of a day's series


class Pumping(NamedTuple):
    """Each pump's energy and highest power in each minute of the model's day, which is what a bill needs."""

    kwh: Floats
    kw: Floats


@dataclass(frozen=True)
class PumpDay:
    """When one pump runs in a day, and the energy and the water that this adds up to."""

    runs_s: tuple[tuple[int, int], ...]  # from and until, after midnight; one may end on the next day
    energy_kwh: float
    volume_m3: float


@dataclass(frozen=True)
class Day:
    """One day of a network: its pumps' runs, its tanks' levels and its pressures.

    Series have a value every `SAMPLE_MIN` minutes, from the start of the model's day.
    """

    demand: float  # the factor on the model's own demands
    pumps: tuple[PumpDay, ...]
    shares: tuple[tuple[float, ...], ...]  # by tank
    stressed_shares: tuple[tuple[float, ...], ...]  # with the margin on demand, if there is one
    spare_m: tuple[float, ...]  # the least pressure above its need
    least_m: tuple[float, ...]  # at each node that needs a pressure

    @property
    def energy_kwh(self) -> float:
        return sum(pump.energy_kwh for pump in self.pumps)


@dataclass(frozen=True)
class Override:
    """The levels of one tank at which its pumps must leave the timetable, and start or stop by level."""

    low_m: float
    high_m: float | None  # None for a tank that the plan itself leaves full
    feeding: tuple[int, ...]  # the pumps that fill the tank
    drawing: tuple[int, ...]  # the pumps that draw from it
