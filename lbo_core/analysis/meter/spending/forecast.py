"""A meter's next bills: its usual season, at its recent level, at the prices to come."""

import math
from collections.abc import Callable, Mapping
from statistics import fmean, median

from lbo_core.analysis.meter.results import ContractStudy
from lbo_core.analysis.meter.spending.itemising import Spent
from lbo_core.analysis.meter.spending.results import KEEPS_OUT, Forecast
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.months import days_in, month_number

_AHEAD = 24  # months, for a meter that is a year behind the rest of the fleet
_LEAST_YEAR = 9  # months, for a year's mean to show its season
_DOUBT = 0.25  # of a year with no season, which is weighed with those on record
_RECENT, _RECENT_WEIGHT = 3, 0.5
_MONTH_ERROR, _LEAST_YEAR_ERROR = 0.15, 0.05


def _new_peak_share(months: Mapping[int, Spent]) -> float | None:
    """The latest months', if the meter has left the peak, or gone back into it, since a year before."""
    recent = list(months)[-_RECENT:]
    now, then = (
        [months[n - back].peak_share if n - back in months else None for n in recent] for back in (0, 12)
    )
    if None in (*now, *then):
        return None
    shares = [median(share or 0 for share in each) for each in (now, then)]
    return shares[0] if min(shares) < KEEPS_OUT and max(shares) > 2 * KEEPS_OUT else None


def _daily_use(
    months: Mapping[int, Spent], costed: Mapping[int, Spent], peak_share: float | None = None
) -> dict[int, float]:
    """Each month's cost a day at one set of prices, so that a new tariff does not pass for a season."""
    used = [each for each in costed.values() if each.offpeak_brl_kwh is not None]
    if not used:
        return {number: (each.paid_brl or 0) / each.days for number, each in costed.items()}
    brl_kwh = fmean(each.offpeak_brl_kwh or 0 for each in used)
    premium_brl_kwh = fmean(each.peak_premium_brl_kwh or 0 for each in used)
    usual_share = fmean(each.peak_share or 0 for each in used)

    def energy_brl(each: Spent, share: float | None = None) -> float:
        share = next(found for found in (share, each.peak_share, usual_share) if found is not None)
        return (each.energy_kwh or 0) * (brl_kwh + share * premium_brl_kwh)

    fixed_brl_day = max(fmean(((each.paid_brl or 0) - energy_brl(each)) / each.days for each in used), 0)
    return {
        n: energy_brl(e, peak_share) / e.days + fixed_brl_day
        for n, e in months.items()
        if e.energy_kwh is not None
    }


def _season(use: Mapping[int, float], last: int) -> list[float]:
    """Each calendar month over its year's mean, from January."""
    sums, weights = [_DOUBT] * 12, [_DOUBT] * 12
    for end in range(last, last - 36, -12):
        year = {number: use[number] for number in range(end - 11, end + 1) if number in use}
        if len(year) >= _LEAST_YEAR and (mean := fmean(year.values())) > 0:
            for number, value in year.items():
                sums[number % 12] += value / mean
                weights[number % 12] += 1
    return [total / weight for total, weight in zip(sums, weights, strict=True)]


def _level(use: Mapping[int, float], season: list[float]) -> float:
    """Between the last year's and the last three months', with the season taken out of both."""
    numbers = [number for number in use if number > max(use) - 12]
    year, recent = (
        sum(use[n] for n in span) / sum(season[n % 12] for n in span)
        for span in (numbers, numbers[-_RECENT:])
    )
    return year + _RECENT_WEIGHT * (recent - year)


def _prices(
    costed: Mapping[int, Spent], study: ContractStudy | None, inflation: float
) -> Callable[[int], float]:
    """A month's prices over those that the last year paid.

    With a tariff, that year is billed again at the latest one, which then rises on each anniversary.
    """
    then = [each.contract_brl for each in costed.values() if each.contract_brl]
    if study and not study.demand_only and study.months == len(then) == len(costed):
        index, since = study.current.total_brl / sum(then), month_number(study.prices_on)
        return lambda month: index * (1 + inflation) ** max((month - since) // 12, 0)
    paid_in = fmean(costed)
    return lambda month: (1 + inflation) ** ((month - paid_in) / 12)


def _errors(use: Mapping[int, float], assumptions: Assumptions) -> tuple[float, float]:
    """Of a month and of a year: from how far each month was from the same one a year before."""
    moves = [value - use[number - 12] for number, value in use.items() if number - 12 in use]
    mean = fmean(use.values())
    month = math.hypot(*moves) / math.sqrt(len(moves)) / mean if len(moves) >= _RECENT else _MONTH_ERROR
    unseen = assumptions.error_one_month * max(12 - len(use), 0) / 11
    return math.hypot(month, _LEAST_YEAR_ERROR, unseen), math.hypot(month / 2, _LEAST_YEAR_ERROR, unseen)


def forecast_of(
    months: Mapping[int, Spent], study: ContractStudy | None, assumptions: Assumptions
) -> Forecast | None:
    """The bills after the last of these months. None unless some of the last year's have a cost."""
    last, whole = max(months), {number: each for number, each in months.items() if each.is_whole}
    costed = {number: each for number, each in whole.items() if number > last - 12 and each.paid_brl}
    costed = {number: each for number, each in costed.items() if each.is_billed} or costed
    use = _daily_use(whole, costed)
    if not (used_brl := sum(use[n] * each.days for n, each in costed.items() if n in use)) > 0:
        return None
    if (peak_share := _new_peak_share(whole)) is not None:  # or the old way would pass for a season
        use = _daily_use(whole, costed, peak_share)
    season, prices = _season(use, last), _prices(costed, study, assumptions.energy_inflation)
    paid_brl = sum(each.paid_brl or 0 for number, each in costed.items() if number in use)
    # An invoice that prints both reading dates has a day too many.
    days = fmean(each.days / days_in(number) for number, each in costed.items()) if len(costed) > 3 else 1
    brl_day = _level(use, season) * paid_brl / used_brl * days
    ahead = range(last + 1, last + 1 + _AHEAD)
    return Forecast(
        tuple(round(brl_day * season[n % 12] * days_in(n) * prices(n), 2) for n in ahead),
        *_errors(use, assumptions),
    )
