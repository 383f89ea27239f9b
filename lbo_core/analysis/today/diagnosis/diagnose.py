"""Runs each part of the field diagnosis that a station's data allow."""

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.diagnosis.curves import curve_study
from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.analysis.today.diagnosis.duty_point import DutyPoint
from lbo_core.analysis.today.diagnosis.losses import losses_of
from lbo_core.analysis.today.diagnosis.pipe import pipe_condition
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.model.notice import Lacking


def diagnose(facts: Facts, model: PumpingModel | Lacking, duty: DutyPoint | Lacking) -> Diagnosis:
    """A station's field diagnosis: its tests, its curves, where its energy goes, and its main's state.

    Tests and measured curves are shown even with no `duty` point.
    """
    return Diagnosis(
        tests=tuple(facts.latest_tests),
        curves=curve_study(facts, duty),
        losses=duty if isinstance(duty, Lacking) else losses_of(facts, duty, model),
        pipe=duty if isinstance(duty, Lacking) else pipe_condition(facts, duty),
    )
