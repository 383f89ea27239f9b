"""The trade's indicators, and the ratings that go with them."""

from lbo_core.analysis.evidence.evidence_records import Indicators, Rated
from lbo_core.model.records import Evidence
from lbo_core.model.reference import Reference

IDEAL_CEN_KWH = 0.2725  # lifts 1 m³ by 100 m with no loss at all
NOT_CREDIBLE = "not_credible"


def normalised_consumption(energy_kwh: float, volume_m3: float, head_m: float) -> float:
    """Energy to lift one cubic metre by 100 m, in kWh: CEN = 100 E / (V H).

    >>> round(normalised_consumption(99_221.28, 223_948.8, 97.2), 3)
    0.456
    """
    return 100 * energy_kwh / (volume_m3 * head_m)


def indicators(
    energy_kwh: float,
    volume_m3: float,
    days: float,
    head_m: float | None,
    cme_brl_kwh: float | None,
    demand_kw: float | None,
    pipe_length_m: float | None,
) -> Indicators:
    """CE = E/V, CDE = E/days, CEEL = CE/km, CVB = C/V, CDB = C/days, load factor = E/(kW·hours).

    The bill C comes as CME = C/E, because it may be known for only a part of the period.
    """
    ce = energy_kwh / volume_m3
    cen = normalised_consumption(energy_kwh, volume_m3, head_m) if head_m else None
    return Indicators(
        ce_kwh_m3=ce,
        cde_kwh_day=energy_kwh / days,
        cen_kwh_m3_100m=cen,
        efficiency=IDEAL_CEN_KWH / cen if cen else None,
        ceel_kwh_m3_km=1000 * ce / pipe_length_m if pipe_length_m else None,
        cme_brl_kwh=cme_brl_kwh,
        cvb_brl_m3=None if cme_brl_kwh is None else cme_brl_kwh * ce,
        cdb_brl_day=None if cme_brl_kwh is None else cme_brl_kwh * energy_kwh / days,
        load_factor=energy_kwh / (demand_kw * 24 * days) if demand_kw else None,
    )


def band_starts(
    motor_type: str | None, motor_kw: float, reference: Reference
) -> tuple[tuple[str, float], ...]:
    """ProEESA's bands for this motor. One of unknown type is taken as external."""
    fitting = [
        b
        for b in reference.bands
        if b.motor_type == (motor_type or "external") and b.from_motor_kw <= motor_kw
    ]
    return max(fitting, key=lambda b: b.from_motor_kw).starts


def rate(efficiency: float, starts: tuple[tuple[str, float], ...], evidence: Evidence) -> Rated:
    rating = next((name for name, start in reversed(starts) if efficiency >= start), NOT_CREDIBLE)
    return Rated(efficiency, rating, starts, evidence)


def ersar_class(cen_kwh_m3_100m: float) -> str:
    """ERSAR's class, 2020 edition.

    >>> [ersar_class(cen) for cen in (0.40, 0.54, 0.55)]
    ['good', 'median', 'unsatisfactory']
    """
    return "good" if cen_kwh_m3_100m <= 0.40 else "median" if cen_kwh_m3_100m <= 0.54 else "unsatisfactory"
