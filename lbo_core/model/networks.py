"""A water network as its EPANET model has it, in SI units; and what a day's plan for it must keep."""

from collections.abc import Mapping
from dataclasses import dataclass, field

DAY_S = 86_400


@dataclass(frozen=True)
class Tank:
    """A tank of an EPANET model, with the useful volume that it holds at each level."""

    name: str
    node: int  # its place among the nodes
    levels_m: tuple[float, ...]  # from the lowest to the highest
    shares: tuple[float, ...]  # of its useful volume, at those levels
    volume_m3: float
    start_share: float
    overflows: bool


@dataclass(frozen=True)
class Pump:
    """A pump of an EPANET model, with the file's prices for its energy."""

    name: str
    link: int  # its place among the links
    speed: float
    curve: int  # the same for pumps that share a head curve
    prices: tuple[float, ...]  # of a kWh in the file, at each step of its patterns


@dataclass(frozen=True)
class Layout:
    """The nodes, links, clock and units of an EPANET model, as far as the pages and the plan need them."""

    nodes: tuple[str, ...]
    places: tuple[tuple[float, float] | None, ...]  # each node's coordinates
    links: tuple[tuple[int, int], ...]  # the nodes at each one's ends
    served: tuple[int, ...]  # the nodes that have a demand
    sources: tuple[int, ...]
    tanks: tuple[Tank, ...]
    pumps: tuple[Pump, ...]
    start_s: int  # the clock at which its day begins
    pattern_step_s: int
    pattern_start_s: int
    duration_s: int
    demand_charge: float
    metres: float  # in its unit of length
    m3_s: float  # in its unit of flow
    demand_multiplier: float


@dataclass(frozen=True)
class Conditions:
    """The limits on starts, pressures and tank levels that a network's plan must keep."""

    max_starts: int = 3  # of each pump, in a day
    min_pressure_m: float | None = None  # by default 10 m, or near today's where that is less
    node_pressures_m: Mapping[str, float] = field(default_factory=dict)
    reserve: float = 0.2  # of each tank's useful volume
    tank_reserves: Mapping[str, float] = field(default_factory=dict)  # in place of that
    margin: float = 0.1  # more demand, with which the reserves and pressures must also hold


@dataclass(frozen=True)
class SearchBudget:
    """How long the search for a network's plan may go on, and the seed of its random choices."""

    seconds: float = 60.0
    effort: int | None = None  # rounds of search for the first day, in place of a time
    seed: int = 0
