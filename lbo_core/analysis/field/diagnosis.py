"""Runs each part of the diagnosis that a station's data allow, and collects the works that it suggests."""

from dataclasses import replace

from lbo_core.analysis.context import Context
from lbo_core.analysis.field.curves import curve_study
from lbo_core.analysis.field.drive import drive_study, open_valve
from lbo_core.analysis.field.duty import DutyPoint, duty_point
from lbo_core.analysis.field.losses import losses_of
from lbo_core.analysis.field.pipe import cleaning, pipe_condition
from lbo_core.analysis.field.results import Diagnosis, PipeCondition, Rotation
from lbo_core.analysis.field.sets import has_valve_loss, right_sized, tested_sets
from lbo_core.analysis.field.sisters import best_rotation
from lbo_core.analysis.packages.footing import Footing
from lbo_core.analysis.packages.work import Work
from lbo_core.analysis.today import Present
from lbo_core.model.notice import Lacking


def _energy_kwh(context: Context, present: Present | Lacking) -> float:
    if isinstance(present, Present):
        return present.today.operation.energy_kwh[0]
    assert not isinstance(context.tested, Lacking)
    return 12 * context.tested.energy_kwh


def _with_works(
    found: Diagnosis,
    footing: Footing,
    duty: DutyPoint | Lacking,
    present: Present | Lacking,
    baseline: Work | None,
) -> tuple[Diagnosis, list[Work | None]]:
    context, booster = footing.context, footing.context.station.booster
    sets, replaced = tested_sets(footing, found.tests)
    works = [replaced]
    if isinstance(rotation := found.rotation, Rotation):
        works.append(Work("rotation", 0.0, "measured", rotation.notices, energy_ratio=rotation.energy_ratio))
    if isinstance(duty, Lacking):
        return replace(found, sets=tuple(sets)), works
    if isinstance(found.pipe, PipeCondition):
        works.append(cleaning(context, duty, found.pipe))
    # With no tariff there is no demand charge to price, and the pre-diagnosis has said the rest.
    priced = isinstance(present, Present) and present.today.operation.costs is not None
    sized = None if booster else right_sized(footing, duty)
    if sized and (has_valve_loss(duty) or (priced and not replaced)):
        sets.append(sized[0])
        works.append(sized[1])
    works.append(opened := open_valve(footing, duty))
    drive = found.drive
    if isinstance(present, Present) and priced:
        rivals = {"on_off": opened, "right_size": sized and sized[1]}
        drive, driven = drive_study(footing, present, rivals, baseline)  # type: ignore[arg-type]
        works += driven
    return replace(found, sets=tuple(sets), drive=drive), works


def diagnose(
    context: Context,
    present: Present | Lacking,
    footing: Footing | None,
    baseline: Work | None,
    *,
    credible: bool,
) -> tuple[Diagnosis, list[Work]]:
    """Tests and measured curves are shown even where the station's other data are not `credible`."""
    tests = context.latest_tests
    duty = present if isinstance(present, Lacking) and not credible else duty_point(context, present)
    found = Diagnosis(
        tests=tuple(tests),
        rotation=best_rotation(context, tests),
        curves=curve_study(context, duty),
        losses=duty
        if isinstance(duty, Lacking)
        else losses_of(context, duty, present, _energy_kwh(context, present)),
        pipe=duty if isinstance(duty, Lacking) else pipe_condition(context, duty),
        sets=(),
        drive=present if isinstance(present, Lacking) else Lacking(("tariffs",)),
    )
    if footing is None:
        return found, []
    found, works = _with_works(found, footing, duty, present, baseline)
    return found, list(filter(None, works))
