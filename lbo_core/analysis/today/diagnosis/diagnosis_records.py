"""What the diagnosis returns. These records are stored."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.hydraulics.quadratics import Quadratic
from lbo_core.model.notice import Lacking, Notice
from lbo_core.model.records import Evidence


class Point(NamedTuple):
    flow_m3_s: float
    head_m: float


class TestPoint(NamedTuple):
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
    source: Literal["fitted", "three_point", "typical", "parallel"]
    points: tuple[Point, ...] = ()
    crossing: Point | None = None


@dataclass(frozen=True)
class CurveStudy:
    """A station's curves, with the points that were measured."""

    curves: tuple[Curve, ...]
    duty: Point | None  # as measured, with all the duty pumps
    tests: tuple[TestPoint, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Losses:
    """A year's energy by where it ends. `water` is what could not be split further."""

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
    condition: Literal["clean", "aged", "fouled", "blocked"]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Diagnosis:
    """The field diagnosis of one station."""

    tests: tuple[Tested, ...]  # each pump's latest
    curves: CurveStudy | Lacking
    losses: Losses | Lacking
    pipe: PipeCondition | Lacking
