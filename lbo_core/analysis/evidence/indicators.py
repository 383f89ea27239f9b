"""The trade's indicators of a station's energy use, and the ratings that go with them."""

from lbo_core.analysis.evidence.evidence_records import Indicators, Rated
from lbo_core.model.records import Evidence
from lbo_core.model.reference import Reference

IDEAL_CEN_KWH = 0.2725  # lifts 1 m³ by 100 m with no loss at all
NOT_CREDIBLE = "not_credible"
_ERSAR_GOOD_CEN_KWH = 0.40  # the highest CEN of each class
_ERSAR_MEDIAN_CEN_KWH = 0.54


def normalised_consumption(energy_kwh: float, volume_m3: float, head_m: float) -> float:
    """Energy to lift one cubic metre by 100 m, in kWh: CEN = 100 E / (V H).

    >>> round(normalised_consumption(99_221.28, 223_948.8, 97.2), 3)
    0.456
    """
    return 100 * energy_kwh / (volume_m3 * head_m)


def wire_to_water_efficiency(energy_kwh: float, volume_m3: float, head_m: float) -> float:
    """The share of the energy drawn that reaches the water: efficiency = 0.2725 / CEN.

    >>> round(wire_to_water_efficiency(36_000, 144_000, 50), 3)
    0.545
    """
    return IDEAL_CEN_KWH / normalised_consumption(energy_kwh, volume_m3, head_m)


def indicators(
    energy_kwh: float,
    volume_m3: float,
    days: float,
    head_m: float | None,
    cme_brl_kwh: float | None,
    demand_kw: float | None,
    pipe_length_m: float | None,
) -> Indicators:
    """Works out the trade's indicators from a period's energy E, volume V and bill C.

    CE = E/V, CDE = E/days, CEEL = CE/km, CVB = C/V, CDB = C/days, and load factor = E/(kW·hours).
    The bill comes as CME = C/E, because it may be known for only a part of the period.

    >>> month = indicators(36_000, 144_000, 30, head_m=50, cme_brl_kwh=0.5, demand_kw=100, pipe_length_m=None)
    >>> month.ce_kwh_m3, month.cen_kwh_m3_100m, month.cvb_brl_m3, month.load_factor
    (0.25, 0.5, 0.125, 0.5)
    """
    ce_kwh_m3 = energy_kwh / volume_m3
    cen_kwh = normalised_consumption(energy_kwh, volume_m3, head_m) if head_m else None
    return Indicators(
        ce_kwh_m3=ce_kwh_m3,
        cde_kwh_day=energy_kwh / days,
        cen_kwh_m3_100m=cen_kwh,
        efficiency=IDEAL_CEN_KWH / cen_kwh if cen_kwh else None,
        ceel_kwh_m3_km=1000 * ce_kwh_m3 / pipe_length_m if pipe_length_m else None,
        cme_brl_kwh=cme_brl_kwh,
        cvb_brl_m3=None if cme_brl_kwh is None else cme_brl_kwh * ce_kwh_m3,
        cdb_brl_day=None if cme_brl_kwh is None else cme_brl_kwh * energy_kwh / days,
        load_factor=energy_kwh / (demand_kw * 24 * days) if demand_kw else None,
    )


def band_starts(
    motor_type: str | None, motor_kw: float, reference: Reference
) -> tuple[tuple[str, float], ...]:
    """The ProEESA efficiency ratings for a motor's type and size, each with its lowest efficiency.

    A motor of unknown type is taken as external.
    """
    motor_type = motor_type or "external"
    fitting = [
        row for row in reference.bands if row.motor_type == motor_type and row.from_motor_kw <= motor_kw
    ]
    return max(fitting, key=lambda row: row.from_motor_kw).starts


def rate_efficiency(efficiency: float, starts: tuple[tuple[str, float], ...], evidence: Evidence) -> Rated:
    """Rates an efficiency by the highest band that it reaches. One below them all is not credible."""
    rating = next((name for name, start in reversed(starts) if efficiency >= start), NOT_CREDIBLE)
    return Rated(efficiency, rating, starts, evidence)


def ersar_class(cen_kwh_m3_100m: float) -> str:
    """The class that ERSAR, the Portuguese regulator, gives to a CEN in its 2020 edition.

    >>> [ersar_class(cen) for cen in (0.40, 0.54, 0.55)]
    ['good', 'median', 'unsatisfactory']
    """
    if cen_kwh_m3_100m <= _ERSAR_GOOD_CEN_KWH:
        return "good"
    if cen_kwh_m3_100m <= _ERSAR_MEDIAN_CEN_KWH:
        return "median"
    return "unsatisfactory"
