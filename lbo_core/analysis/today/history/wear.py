"""Checks whether a station's efficiency has fallen beyond its own usual scatter."""

from datetime import date

import numpy as np
from scipy.special import stdtrit

from lbo_core.analysis.evidence.indicators import wire_to_water_efficiency
from lbo_core.analysis.evidence.timeline import Period, Periods, first_months, last_months, months_in
from lbo_core.analysis.today.history.history_records import Decline, Wear
from lbo_core.model.notice import notice
from lbo_core.model.units import DAYS_PER_MONTH, Floats

_LATEST_MONTHS = 3
_LEAST_USUAL_MONTHS, _MOST_USUAL_MONTHS = 9, 12
_LEAST_READINGS = 4  # of the usual, for its scatter
_CONFIDENCE = 0.99
_LEAST_FALL = 0.03  # of the usual: less is not worth a visit, however sure
_MOST_CORRELATION = 0.7  # between one period and the next, for widening the limit


def efficiency_of(period: Period) -> float:
    """A station's wire-to-water efficiency over one period."""
    return wire_to_water_efficiency(period.energy_kwh, period.volume_m3, period.head_m)


def _lowest_usual(usual: Floats, latest_count: int) -> float:
    """The lowest mean efficiency of the latest periods that the `usual` ones' scatter can explain.

    It is Student's one-sided limit, mean − t·s·√((1/m + 1/n)·(1 + r)/(1 − r)), for m latest periods and n
    usual ones. Their correlation r from one period to the next widens it where months run in streaks.

    >>> round(_lowest_usual(np.array([0.58, 0.62, 0.58, 0.62]), latest_count=2), 3)
    0.509
    """
    mean, scatter = usual.mean(), usual.std(ddof=1)
    off_mean = usual - mean
    correlation = 0.0
    if scatter > 0:
        correlation = np.clip(off_mean[1:] @ off_mean[:-1] / (off_mean @ off_mean), 0, _MOST_CORRELATION)
    error = scatter * np.sqrt((1 / latest_count + 1 / len(usual)) * (1 + correlation) / (1 - correlation))
    return float(mean - max(stdtrit(len(usual) - 1, _CONFIDENCE) * error, _LEAST_FALL * mean))


def _decline(latest: list[Period], efficiencies: Floats, usual: float, brl_kwh: float | None) -> Decline:
    """The record of a fall in efficiency: the usual and the recent one, and the kWh and R$ lost a month.

    lost kWh = Σ a period's kWh × (1 − its efficiency / the usual efficiency)
    """
    lost_kwh = np.array([period.energy_kwh for period in latest]) @ (1 - efficiencies / usual)
    kwh_month = float(lost_kwh / sum(period.days for period in latest) * DAYS_PER_MONTH)
    return Decline(
        usual_efficiency=usual,
        efficiency=float(efficiencies.mean()),
        until=latest[-1].end,
        cost_kwh_month=kwh_month,
        cost_brl_month=brl_kwh and brl_kwh * kwh_month,
    )


def wear_of(found: Periods, since: date | None, brl_kwh: float | None) -> Wear:
    """Checks for wear: the latest three months' efficiency against the first year's `since` the last work."""
    series = tuple((period.middle, efficiency_of(period)) for period in found.periods)
    periods = [period for period in found.periods if since is None or period.start > since]
    latest = last_months(periods, _LATEST_MONTHS)
    if len(latest) < 2:  # one reading is never enough
        latest = periods[-2:]
    usual = first_months(periods[: -len(latest)], _MOST_USUAL_MONTHS)
    months_lacking = max(
        _LATEST_MONTHS + _LEAST_USUAL_MONTHS - months_in(periods), _LEAST_READINGS - len(usual)
    )
    if months_lacking > 0:
        too_short = notice("wear_needs_months", count=months_lacking)
        return Wear(
            found.source,
            series,
            usual_efficiency=None,
            lowest_usual=None,
            usual_span=None,
            decline=None,
            notices=(too_short,),
        )
    usual_efficiencies = np.array([efficiency_of(period) for period in usual])
    latest_efficiencies = np.array([efficiency_of(period) for period in latest])
    usual_efficiency = float(usual_efficiencies.mean())
    limit = _lowest_usual(usual_efficiencies, len(latest))
    # The lowest is left out, so that one misread month is no alarm.
    has_fallen = np.sort(latest_efficiencies)[1:].mean() < limit
    return Wear(
        source=found.source,
        efficiency=series,
        usual_efficiency=usual_efficiency,
        lowest_usual=limit,
        usual_span=(usual[0].start, usual[-1].end),
        decline=_decline(latest, latest_efficiencies, usual_efficiency, brl_kwh) if has_fallen else None,
        notices=(),
    )
