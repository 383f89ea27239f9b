"""The order of the fleet, and its totals."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from lbo_core.analysis.results import Measure, Summary

Order: TypeAlias = Literal["saving", "payback"]
Ranked: TypeAlias = list[tuple[Summary, Measure]]


def ranked(summaries: Iterable[Summary], by: Order = "saving") -> Ranked:
    """Stations with nothing to do come last."""

    def key(pair: tuple[Summary, Measure]) -> tuple[float, float, str]:
        summary, best = pair
        months = float("inf") if best.payback_months is None else best.payback_months
        return months if by == "payback" else 0, -best.saving_brl_year, summary.station

    return sorted(((summary, summary.best) for summary in summaries if summary.best), key=key)


@dataclass(frozen=True)
class Totals:
    stations: int
    saving_brl_year: float
    saving_kwh_year: float
    investment_brl: float


def totals(measures: Iterable[Measure]) -> Totals:
    counted = list(measures)
    return Totals(
        len(counted),
        sum(m.saving_brl_year for m in counted),
        sum(m.saving_kwh_year for m in counted),
        sum(m.investment_brl for m in counted),
    )
