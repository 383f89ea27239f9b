"""A system's days, as EPANET ran them. Times are by the clock."""

from dataclasses import dataclass
from typing import NamedTuple

from lbo_core.model.units import Floats

SAMPLE_MIN = 5


class Pumping(NamedTuple):
    """What a bill needs of a day: by minute of the model's day, and by pump."""

    kwh: Floats
    kw: Floats


@dataclass(frozen=True)
class PumpDay:
    runs_s: tuple[tuple[int, int], ...]  # from and until, after midnight; one may end on the next day
    energy_kwh: float
    volume_m3: float


@dataclass(frozen=True)
class Day:
    """Series have a value every `SAMPLE_MIN`, from the start of the model's day."""

    demand: float  # of the model's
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
    """The levels of one tank at which the clock gives way."""

    low_m: float
    high_m: float | None  # None for a tank that the plan itself leaves full
    feeding: tuple[int, ...]  # pumps
    drawing: tuple[int, ...]
