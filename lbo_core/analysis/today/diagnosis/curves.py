"""Pump and system curves, from measured points or else from three, for pumps alone and in parallel."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.pump_tests import worked_out
from lbo_core.analysis.today.diagnosis.diagnosis_records import Curve, CurveStudy, Point, TestPoint
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.analysis.today.pump_group import fitted_shutoff_m
from lbo_core.hydraulics.quadratics import Quadratic, crossing, fitted, in_parallel
from lbo_core.model.notice import Lacking, Notice, notice

_MOST_DRAWN = 4  # numbers of pumps in parallel
_CROSSING_DIFFERS = 0.1


def _measured(facts: Facts, notices: list[Notice]) -> Iterator[Curve]:
    groups: dict[tuple[str, str], list[Point]] = defaultdict(list)
    for point in facts.inputs.curve_points:
        if point.head_m is not None:
            groups[point.curve, (point.curve == "pump" and point.pump) or ""].append(
                Point(point.flow_m3_s, point.head_m)
            )
    for (curve, name), points in groups.items():
        quadratic, (low, high) = fitted(points), (min(points).flow_m3_s, max(points).flow_m3_s)
        rises = quadratic and quadratic.head_m(high) > quadratic.head_m(low)
        if quadratic is None or rises != (curve == "system"):
            notices.append(notice("points_unusable", curve=curve, count=len(points)))
        elif curve == "system":
            yield Curve("system", "", 0, quadratic, "fitted", tuple(points))
        else:
            count = 1 if curve == "pump" else facts.station.duty_pumps or 1
            yield Curve("pump" if count == 1 else "together", name, count, quadratic, "fitted", tuple(points))


def _three_point(facts: Facts, duty: DutyPoint) -> Iterator[Curve]:
    """Curves through no flow and the duty, with its mirror image as the third point: H = a + c·Q²."""
    group, station = duty.group, facts.station
    shutoff_m, source = (
        group.shutoff_m,
        "three_point" if station.shutoff_head_m == group.shutoff_m else "typical",
    )
    if duty.systems:
        static_m = duty.systems.today.static_m
        yield Curve(
            "system",
            "",
            0,
            Quadratic(static_m, 0, (group.head_m - static_m) / group.flow_m3_s**2),
            "three_point",
        )
        if alone_m := fitted_shutoff_m(facts, duty.systems.today, group, []):
            shutoff_m, source = alone_m, "three_point"
    quadratic = Quadratic(shutoff_m, 0, (group.head_m - shutoff_m) / group.flow_m3_s**2)
    yield Curve("pump" if group.pumps == 1 else "together", "", group.pumps, quadratic, source)  # type: ignore[arg-type]


def _in_parallel(given: list[Curve], count: int, lowest_m: float) -> Iterator[Curve]:
    """The curve of each number of pumps for which none is given."""
    alone = [curve for curve in given if curve.pumps == 1]
    base = min(given, key=lambda curve: curve.pumps)
    for running in sorted({*range(1, min(count, _MOST_DRAWN - 1) + 1), count} - {c.pumps for c in given}):
        found: Quadratic | None = base.quadratic.times(running / base.pumps)
        if 1 < running <= len(alone):
            found = in_parallel([curve.quadratic for curve in alone[:running]], lowest_m)
        if found:
            source = "typical" if base.source == "typical" else "parallel"
            yield Curve("pump" if running == 1 else "together", "", running, found, source)  # type: ignore[arg-type]


def _crossing(pump: Curve, system: Curve) -> Point | None:
    found = crossing(pump.quadratic, system.quadratic)
    return Point(*found) if found else None


def curve_study(facts: Facts, duty: DutyPoint | Lacking) -> CurveStudy | Lacking:
    station, notices = facts.station, list[Notice]()
    curves = list(_measured(facts, notices))
    if isinstance(duty, DutyPoint):
        measured = {curve.role == "system" for curve in curves}
        curves += [curve for curve in _three_point(facts, duty) if (curve.role == "system") not in measured]
    if not curves:
        return Lacking(("curve_points",), tuple(notices))
    system = next((curve for curve in curves if curve.role == "system"), None)
    given = [curve for curve in curves if curve is not system]
    if given:
        lowest_m = 0.5 * min(curve.quadratic.a for curve in given)
        given += _in_parallel(given, station.duty_pumps or 1, lowest_m)
    if system:
        given = [replace(curve, crossing=_crossing(curve, system)) for curve in given]
    else:
        notices.append(notice("no_system_curve"))
    given.sort(key=lambda curve: curve.pumps)

    point = Point(facts.flow_m3_s.value, facts.head_m.value) if facts.flow_m3_s and facts.head_m else None
    if system and given and not given[-1].crossing:
        notices.append(notice("curves_do_not_cross"))
    elif (
        point
        and given
        and (found := given[-1].crossing)
        and abs(point.flow_m3_s / found.flow_m3_s - 1) > _CROSSING_DIFFERS
    ):
        notices.append(notice("crossing_differs", curves_m3_s=found.flow_m3_s, flow_m3_s=point.flow_m3_s))
    tests = (worked_out(test, station) for test in facts.inputs.pump_tests)
    return CurveStudy(
        (*filter(None, [system]), *given),
        point,
        tuple(
            TestPoint(t.pump, t.flow_m3_s, t.head_m) for t in tests if t.flow_m3_s is not None and t.head_m
        ),
        tuple(notices),
    )
