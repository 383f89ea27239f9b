"""The diagnosis, wear and verification as plain data."""

from dataclasses import asdict

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.measures.design_records import DriveStudy, Rotation
from lbo_core.analysis.station_result import StationResult
from lbo_core.analysis.today.diagnosis.diagnosis_records import CurveStudy, Diagnosis, PipeCondition
from lbo_core.analysis.today.history.history_records import ByRegression, ByTests, History, Verification, Wear
from lbo_core.reports.language import Language
from lbo_core.reports.output.notice_json import Plain, notices, or_lacking


def _tested(found: Tested, say: Language) -> Plain:
    same = (
        *(
            "hours_per_day",
            "head_m",
            "power_kw",
            "hydraulic_kw",
            "efficiency",
            "pump_efficiency",
            "motor_efficiency",
        ),
        *(
            "ce_kwh_m3",
            "cen_kwh_m3_100m",
            "motor_load",
            "voltage_unbalance",
            "voltage_spread",
            "power_factor",
        ),
        *("flow_off_duty", "head_off_duty"),
    )
    return {
        "date": found.date.isoformat(),
        "flow_m3_h": found.flow_m3_s and 3600 * found.flow_m3_s,
        **{name: getattr(found, name) for name in same},
        **{f"motor_load_from_{way}": found.motor_loads.get(way) for way in ("current", "power", "speed")},
        "notices": notices((*found.refused, *found.notices), say),
    }


def _curves(found: CurveStudy) -> Plain:
    return {
        "curves": [
            {
                "curve": curve.role,
                "pump": curve.name or None,
                "pumps": curve.pumps or None,
                "source": curve.source,
                "terms": list(curve.quadratic),
                "flow_l_s": curve.crossing and 1000 * curve.crossing[0],
                "head_m": curve.crossing and curve.crossing[1],
            }
            for curve in found.curves
        ]
    }


def _pipe(found: PipeCondition) -> Plain:
    same = ("condition", "velocity_m_s", "loss_m", "friction_factor", "cleaned_loss_m")
    return {"roughness_mm": 1000 * found.roughness_m, **{name: getattr(found, name) for name in same}}


def _drive(found: DriveStudy, say: Language) -> Plain:
    options = list(map(asdict, found.options))
    return {"verdict": found.verdict, "reason": say.notice(found.reason), "options": options}


def _rotation(found: Rotation) -> Plain:
    return {"hours_per_day": found.hours_per_day, "saving_share": 1 - found.energy_ratio}


def _diagnosis(found: Diagnosis, result: StationResult, say: Language) -> Plain:
    return {
        "rotation": or_lacking(result.rotation, _rotation, say),
        "curves": or_lacking(found.curves, _curves, say),
        "losses": or_lacking(
            found.losses, lambda losses: {f"{name}_kwh_year": kwh for name, kwh in losses.kwh.items()}, say
        ),
        "pipe": or_lacking(found.pipe, _pipe, say),
        "sets": list(map(asdict, result.sets)),
        "drive": or_lacking(result.drive, lambda drive: _drive(drive, say), say),
    }


def _wear(found: Wear) -> Plain:
    decline = found.decline
    return {
        "source": found.source,
        "usual_efficiency": found.usual_efficiency,
        "declining": None if found.usual_efficiency is None else decline is not None,
        **{name: getattr(decline, name, None) for name in ("efficiency", "cost_kwh_month", "cost_brl_month")},
        "periods": [{"middle": day.isoformat(), "efficiency": each} for day, each in found.efficiency],
    }


def _by_regression(found: ByRegression) -> Plain:
    return asdict(found.estimate) | {
        n: getattr(found, n) for n in ("r2", "cv_rmse", "months_before", "months_after")
    }


def _by_tests(found: ByTests) -> Plain:
    return asdict(found.estimate) | {"cen_before": found.cen_before, "cen_after": found.cen_after}


def _verification(found: Verification, say: Language) -> Plain:
    return {
        "kinds": list(found.kinds),
        "done_on": found.last_on.isoformat(),
        **{name: getattr(found, name) for name in ("cost_brl", "promised_kwh_year", "promised_brl_year")},
        "status": found.estimate and found.estimate.status,
        "option_a": or_lacking(found.by_tests, _by_tests, say),
        "option_c": or_lacking(found.by_regression, _by_regression, say),
    }


def diagnosed(result: StationResult, say: Language) -> Plain:
    diagnosis, history = result.diagnosis, result.history
    tests = diagnosis.tests if isinstance(diagnosis, Diagnosis) else ()
    verified = history.verifications if isinstance(history, History) else ()
    return {
        "pump_tests": {test.pump: _tested(test, say) for test in tests},
        "diagnosis": or_lacking(diagnosis, lambda found: _diagnosis(found, result, say), say),
        "wear": or_lacking(history.wear if isinstance(history, History) else history, _wear, say),
        "verification": [_verification(found, say) for found in verified],
    }
