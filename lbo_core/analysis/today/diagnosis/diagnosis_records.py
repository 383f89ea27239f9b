"""The stored records of a station's field diagnosis."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.hydraulics.quadratics import Quadratic
from lbo_core.model.notice import Lacking, Notice
from lbo_core.model.records import Evidence

CurveSource: TypeAlias = Literal["fitted", "three_point", "typical", "parallel"]
Condition: TypeAlias = Literal["clean", "aged", "fouled", "blocked"]


class Point(NamedTuple):
    """A flow and a head, on a pump's curve or the system's."""

    flow_m3_s: float
    head_m: float


class TestPoint(NamedTuple):
    """The flow and head that one test of a pump measured."""

    pump: str
    flow_m3_s: float
    head_m: float


@dataclass(frozen=True)
class Curve:
    """A system curve, or the curve of some number of pumps."""

    role: Literal["system", "pump", "together"]
    name: str  # of one pump, where they differ
    pumps: int
    quadratic: Quadratic
    source: CurveSource
    points: tuple[Point, ...] = ()
    crossing: Point | None = None  # with the system's curve


@dataclass(frozen=True)
class CurveStudy:
    """A station's pump and system curves, with the points that were measured."""

    curves: tuple[Curve, ...]
    duty: Point | None  # as measured, with all the duty pumps
    tests: tuple[TestPoint, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Losses:
    """A year's energy, split by where it ends up. `water` is what could not be split further."""

    kwh: dict[str, float]  # motor, pump, then valve, friction and lift, or water
    evidence: Evidence
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class PipeCondition:
    """The main's roughness, from the head that it loses."""

    velocity_m_s: float
    loss_m: float
    friction_m: float
    friction_factor: float
    roughness_m: float
    cleaned_roughness_m: float
    old_roughness_m: float
    cleaned_loss_m: float
    condition: Condition
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Diagnosis:
    """The field diagnosis of one station."""

    tests: tuple[Tested, ...]  # each pump's latest
    curves: CurveStudy | Lacking
    losses: Losses | Lacking
    pipe: PipeCondition | Lacking
