"""Pump and system curves, from measured points or else from three, for pumps alone and in parallel."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from lbo_core.analysis.context import Context
from lbo_core.analysis.field.duty import DutyPoint
from lbo_core.analysis.field.pump_test import worked_out
from lbo_core.analysis.field.results import Curve, CurveStudy, Point
from lbo_core.analysis.plan.lineups import fitted_shutoff_m
from lbo_core.hydraulics.quadratics import Quadratic, crossing, fitted, in_parallel
from lbo_core.model.notice import Lacking, Notice, notice

_MOST_DRAWN = 4  # numbers of pumps in parallel
_CROSSING_DIFFERS = 0.1


def _measured(context: Context, notices: list[Notice]) -> Iterator[Curve]:
    groups: dict[tuple[str, str], list[Point]] = defaultdict(list)
    for point in context.inputs.curve_points:
        if point.head_m is not None:
            groups[point.curve, (point.curve == "pump" and point.pump) or ""].append(
                (point.flow_m3_s, point.head_m)
            )
    for (curve, name), points in groups.items():
        quadratic, (low, high) = fitted(points), (min(points)[0], max(points)[0])
        rises = quadratic and quadratic.head_m(high) > quadratic.head_m(low)
        if quadratic is None or rises != (curve == "system"):
            notices.append(notice("points_unusable", curve=curve, count=len(points)))
        elif curve == "system":
            yield Curve("system", "", 0, quadratic, "fitted", tuple(points))
        else:
            count = 1 if curve == "pump" else context.station.duty_pumps or 1
            yield Curve("pump" if count == 1 else "together", name, count, quadratic, "fitted", tuple(points))


def _three_point(context: Context, duty: DutyPoint) -> Iterator[Curve]:
    """Through no flow and the duty, with its mirror image as the third point: H = a + c·Q²."""
    bank, station = duty.bank, context.station
    shutoff_m, source = (
        bank.shutoff_m,
        "three_point" if station.shutoff_head_m == bank.shutoff_m else "typical",
    )
    if duty.systems:
        static_m = duty.systems.today.static_m
        yield Curve(
            "system",
            "",
            0,
            Quadratic(static_m, 0, (bank.head_m - static_m) / bank.flow_m3_s**2),
            "three_point",
        )
        if alone_m := fitted_shutoff_m(context, duty.systems.today, bank, []):
            shutoff_m, source = alone_m, "three_point"
    quadratic = Quadratic(shutoff_m, 0, (bank.head_m - shutoff_m) / bank.flow_m3_s**2)
    yield Curve("pump" if bank.pumps == 1 else "together", "", bank.pumps, quadratic, source)  # type: ignore[arg-type]


def _in_parallel(given: list[Curve], count: int, lowest_m: float) -> Iterator[Curve]:
    """Each number of pumps for which no curve is given."""
    alone = [curve for curve in given if curve.pumps == 1]
    base = min(given, key=lambda curve: curve.pumps)
    for running in sorted({*range(1, min(count, _MOST_DRAWN - 1) + 1), count} - {c.pumps for c in given}):
        found: Quadratic | None = base.quadratic.times(running / base.pumps)
        if 1 < running <= len(alone):
            found = in_parallel([curve.quadratic for curve in alone[:running]], lowest_m)
        if found:
            source = "typical" if base.source == "typical" else "parallel"
            yield Curve("pump" if running == 1 else "together", "", running, found, source)  # type: ignore[arg-type]


def curve_study(context: Context, duty: DutyPoint | Lacking) -> CurveStudy | Lacking:
    station, notices = context.station, list[Notice]()
    curves = list(_measured(context, notices))
    if isinstance(duty, DutyPoint):
        measured = {curve.role == "system" for curve in curves}
        curves += [curve for curve in _three_point(context, duty) if (curve.role == "system") not in measured]
    if not curves:
        return Lacking(("curve_points",), tuple(notices))
    system = next((curve for curve in curves if curve.role == "system"), None)
    given = [curve for curve in curves if curve is not system]
    if given:
        lowest_m = 0.5 * min(curve.quadratic.a for curve in given)
        given += _in_parallel(given, station.duty_pumps or 1, lowest_m)
    if system:
        given = [replace(curve, crossing=crossing(curve.quadratic, system.quadratic)) for curve in given]
    else:
        notices.append(notice("no_system_curve"))
    given.sort(key=lambda curve: curve.pumps)

    point = (context.flow_m3_s, context.head_m) if context.flow_m3_s and context.head_m else None
    if system and given and not given[-1].crossing:
        notices.append(notice("curves_do_not_cross"))
    elif (
        point and given and (found := given[-1].crossing) and abs(point[0] / found[0] - 1) > _CROSSING_DIFFERS
    ):
        notices.append(notice("crossing_differs", curves_m3_s=found[0], flow_m3_s=point[0]))
    tests = (worked_out(test, station) for test in context.inputs.pump_tests)
    return CurveStudy(
        (*filter(None, [system]), *given),
        point,
        tuple((t.pump, t.flow_m3_s, t.head_m) for t in tests if t.flow_m3_s is not None and t.head_m),
        tuple(notices),
    )
