"""IPMVP's option C: what the months after a work would have used without it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from lbo_core.analysis.evidence.billing_months import for_one_month
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.timeline import Period, Periods, last_months, months_in
from lbo_core.analysis.meter.months import usage_of
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.today.history.history_records import ByRegression, Estimate, Predicted, Status
from lbo_core.billing.bill import Contract, Usage
from lbo_core.model import work_kinds
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.units import DAYS_PER_YEAR, Floats
from lbo_core.model.work_kinds import work_kind

CONFIDENCE = 0.9
LEAST_BEFORE, LEAST_AFTER = 9, 3  # months
_LEAST_READINGS = 4  # before the work, for a line and its scatter
_POOR_FIT, _STREAKY = 0.25, 0.4


def status_of(saving: float, uncertainty: float) -> Status:
    return "shown" if saving > uncertainty else "worse" if -saving > uncertainty else "not_yet_shown"


@dataclass(frozen=True)
class Fit:
    """Daily kWh on daily work, by least squares with each period weighted by its days."""

    terms: Floats
    covariance: Floats  # of the terms, for a scatter of 1 in one day's mean
    days: Floats

    @classmethod
    def of(cls, work: Floats, kwh_day: Floats, days: Floats) -> "Fit":
        x = np.column_stack([np.ones_like(work), work])
        covariance = np.linalg.inv(x.T * days @ x)
        return cls(covariance @ x.T @ (days * kwh_day), covariance, days)

    def kwh_day(self, work: Floats) -> Floats:
        return np.asarray(self.terms[0] + self.terms[1] * work)

    def uncertainty(self, residuals_day: Floats, work: Floats, days: Floats) -> float:
        """The interval of a sum over later periods: their scatter, and the line's, wider off its data."""
        freedom, totals = len(self.days) - 2, np.array([days.sum(), days @ work])
        variance = self.days @ residuals_day**2 / freedom * (days.sum() + totals @ self.covariance @ totals)
        return float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variance))


def _contract(invoices: Sequence[Invoice]) -> Contract | None:
    kw = np.array([(i.contracted_kw, i.contracted_peak_kw or 0) for i in invoices], np.float64)
    return None if np.isnan(kw).any() else Contract(*kw.T)


class _Bills(NamedTuple):
    before_brl: Floats
    after_brl: Floats
    as_before_brl: Callable[[Floats], Floats]  # what any kWh would have cost, run as before


def _bills(facts: Facts, before: list[Period], after: list[Period]) -> _Bills | None:
    """The bills before and after a work, at today's tariff."""
    pricing, unit = facts.pricing, facts.inputs.unit
    old, new = ([each.invoice for each in periods if each.invoice] for periods in (before, after))
    if not (isinstance(pricing, Pricing) and unit and old and new):
        return None
    old_prices, new_prices = (
        pricing.comparable(
            facts.inputs.book, unit.subgroup or "", each[-1].modality or pricing.current.modality
        )
        for each in (old, new)
    )
    if not (old_prices and new_prices):
        return None
    used = usage_of(list(map(for_one_month, old)), old_prices)
    uses = usage_of(list(map(for_one_month, new)), new_prices)
    if used is None or uses is None:
        return None
    # Today's contract on the old demands would show overruns that never were.
    held, holds = _contract(old[-1:]), _contract(new)
    held, holds = (held, holds) if held and holds else (None, None)
    months = np.array([each.months for each in before + after])
    old_months, new_months = months[: len(old)], months[len(old) :]
    total_kwh = np.sum(old_months * (used.peak_kwh + used.offpeak_kwh))
    peak, beside = (
        float(np.sum(old_months * kwh) / total_kwh) for kwh in (used.peak_kwh, used.intermediate_kwh)
    )

    def as_before_brl(kwh: Floats) -> Floats:
        kwh = kwh / months
        usage = Usage(
            peak * kwh,
            (1 - peak) * kwh,
            float(np.average(used.peak_kw, weights=old_months)),
            float(np.average(used.offpeak_kw, weights=old_months)),
            beside * kwh,
        )
        return np.asarray(months * pricing.bill(usage, held, old_prices).total_brl)

    return _Bills(
        old_months * pricing.bill(used, held, old_prices).total_brl,
        new_months * pricing.bill(uses, holds, new_prices).total_brl,
        as_before_brl,
    )


def _windows(
    found: Periods, first_on: date, last_on: date, span: tuple[date, date]
) -> tuple[list[Period], list[Period]]:
    """A period in which work was done is in neither."""
    earliest = first_on - timedelta(days=DAYS_PER_YEAR + 31)
    earlier = [each for each in found.periods if each.start >= span[0] and each.end < first_on]
    # A long period counts if its last month would.
    recent = [p for p in earlier if p.start + timedelta(days=30 * max(p.months - 1, 0)) >= earliest]
    before = last_months(recent, 12)
    return before, [each for each in found.periods if last_on < each.start and each.end < span[1]]


def by_regression(
    facts: Facts,
    found: Periods,
    kinds: set[str],
    done: tuple[date, date],
    span: tuple[date, date],
    brl_kwh: float | None,
) -> ByRegression | Lacking:
    """A finished work's saving, from the periods before and after it.

    `done` are the days of the first and last work; `span` runs from the work before to the one after.
    """
    before, after = _windows(found, *done, span)
    had, has = months_in(before), months_in(after)
    short = [notice("needs_months_before", count=LEAST_BEFORE - had, have=had)] * (had < LEAST_BEFORE)
    short += [notice("needs_months_after", count=LEAST_AFTER - has, have=has)] * (has < LEAST_AFTER)
    if not short and len(before) < _LEAST_READINGS:
        short = [notice("needs_readings_before", count=_LEAST_READINGS, have=len(before))]
    on_invoices = all(each.invoice and each.invoice.contracted_kw is not None for each in before[-1:] + after)
    if not short and kinds == {work_kinds.CONTRACT.name} and not on_invoices:
        short = [notice("needs_invoiced_contract")]
    if short:
        return Lacking(notices=tuple(short))
    periods, split = before + after, len(before)
    days, kwh, volume_m3, head_m = np.array(
        [(p.days, p.energy_kwh, p.volume_m3, p.head_m) for p in periods]
    ).T
    if any(
        work_kind(kind).lowers_head for kind in kinds
    ):  # which is their saving, so it must not be explained away
        head_m = np.ones_like(head_m)
    work = volume_m3 * head_m / days
    work = work / work[:split].mean()
    if np.ptp(work[:split]) < 1e-3:
        return Lacking(notices=(notice("volumes_constant"),))

    fit = Fit.of(work[:split], kwh[:split] / days[:split], days[:split])
    predicted_kwh = fit.kwh_day(work) * days
    to_year = DAYS_PER_YEAR / days[split:].sum()

    def saved(actual: Floats, predicted: Floats) -> tuple[float, float]:
        gain = predicted - actual
        uncertainty = fit.uncertainty(gain[:split] / days[:split], work[split:], days[split:])
        return to_year * float(gain[split:].sum()), to_year * uncertainty

    energy, notices = saved(kwh, predicted_kwh), list[Notice]()
    money = (energy[0] * brl_kwh, energy[1] * brl_kwh) if brl_kwh else None
    if bills := _bills(facts, before, after):
        money = saved(np.append(bills.before_brl, bills.after_brl), bills.as_before_brl(predicted_kwh))
    elif all(work_kind(kind).moves_bill for kind in kinds):
        return Lacking(("invoiced_demand", "tariffs"))
    rates, residuals = kwh[:split] / days[:split], (kwh - predicted_kwh)[:split] / days[:split]
    cv_rmse = float(np.sqrt(residuals @ residuals / (split - 2)) / rates.mean())
    notices += [notice("poor_fit", cv=cv_rmse)] * (cv_rmse > _POOR_FIT)
    streaks = residuals[1:] @ residuals[:-1] / max(residuals @ residuals, 1e-12)
    notices += [notice("streaky_fit")] * bool(streaks > _STREAKY)
    outside = max(work[split:].max() / work[:split].max(), work[:split].min() / work[split:].min())
    notices += [notice("extrapolated", share=float(outside - 1))] * bool(outside > 1.1)
    notices += [notice("part_of_a_year", count=has)] * (has < 12)
    brl, brl_uncertainty = money or (None, None)
    judged = money if money and bills and any(work_kind(kind).moves_bill for kind in kinds) else energy
    return ByRegression(
        Estimate(energy[0], energy[1], brl, brl_uncertainty, energy[0] / to_year, status_of(*judged)),
        r2=float(1 - residuals @ residuals / max(np.sum((rates - rates.mean()) ** 2), 1e-12)),
        cv_rmse=cv_rmse,
        months_before=had,
        months_after=has,
        periods=tuple(
            map(
                Predicted, (p.middle for p in periods), (kwh / days).tolist(), (predicted_kwh / days).tolist()
            )
        ),
        notices=tuple(notices),
    )
