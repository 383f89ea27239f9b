"""Whether a station's efficiency has fallen beyond its own usual scatter."""

from datetime import date

import numpy as np
from scipy.special import stdtrit

from lbo_core.analysis.evidence.indicators import IDEAL_CEN_KWH, normalised_consumption
from lbo_core.analysis.evidence.timeline import Period, Periods, first_months, last_months, months_in
from lbo_core.analysis.today.history.history_records import Decline, Wear
from lbo_core.model.notice import notice
from lbo_core.model.units import DAYS_PER_MONTH, Floats

_LATEST, _LEAST_USUAL, _MOST_USUAL = 3, 9, 12  # months
_LEAST_READINGS = 4  # of the usual, for its scatter
_CONFIDENCE = 0.99
_LEAST_FALL = 0.03  # of the usual: less is not worth a visit, however sure
_MOST_CORRELATION = 0.7


def efficiency_of(period: Period) -> float:
    return IDEAL_CEN_KWH / normalised_consumption(period.energy_kwh, period.volume_m3, period.head_m)


def lowest_usual(usual: Floats, latest: int) -> float:
    """Student's one-sided limit for the mean of the latest periods, widened where months run in streaks."""
    mean, scatter = usual.mean(), usual.std(ddof=1)
    off = usual - mean
    streaks = np.clip(off[1:] @ off[:-1] / (off @ off), 0, _MOST_CORRELATION) if scatter > 0 else 0
    spread = scatter * np.sqrt((1 / latest + 1 / len(usual)) * (1 + streaks) / (1 - streaks))
    return float(mean - max(stdtrit(len(usual) - 1, _CONFIDENCE) * spread, _LEAST_FALL * mean))


def wear_of(found: Periods, since: date | None, brl_kwh: float | None) -> Wear:
    """The latest three months against the first year `since` the last work."""
    series = tuple((each.middle, efficiency_of(each)) for each in found.periods)
    periods = [each for each in found.periods if since is None or each.start > since]
    latest = max(last_months(periods, _LATEST), periods[-2:], key=len)  # one reading is never enough
    first = first_months(periods[: -len(latest)], _MOST_USUAL)
    short = max(_LATEST + _LEAST_USUAL - months_in(periods), _LEAST_READINGS - len(first))
    if short > 0:
        return Wear(found.source, series, None, None, None, None, (notice("wear_needs_months", count=short),))
    usual, now = (np.array(list(map(efficiency_of, each))) for each in (first, latest))
    mean, limit, decline = float(usual.mean()), lowest_usual(usual, len(latest)), None
    # Without the lowest, so that one misread month is no alarm.
    if np.sort(now)[1:].mean() < limit:
        lost_kwh = np.array([each.energy_kwh for each in latest]) @ (1 - now / mean)
        kwh_month = float(lost_kwh / sum(each.days for each in latest) * DAYS_PER_MONTH)
        decline = Decline(mean, float(now.mean()), latest[-1].end, kwh_month, brl_kwh and brl_kwh * kwh_month)
    return Wear(found.source, series, mean, limit, (first[0].start, first[-1].end), decline, ())
