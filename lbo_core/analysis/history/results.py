"""What a station's history shows. These records are stored."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

from lbo_core.model.notice import Lacking, Notice

Status: TypeAlias = Literal["shown", "not_yet_shown", "worse"]


class Month(NamedTuple):
    """Totals over the days on record. The `both_` figures are of the days that have energy and volume."""

    month: date
    days: int
    energy_kwh: float
    cost_brl: float | None
    both_kwh: float
    both_m3: float
    rated_kwh: float  # and a head
    rated_m3_m: float


@dataclass(frozen=True)
class Decline:
    usual_efficiency: float
    efficiency: float
    until: date
    cost_kwh_month: float
    cost_brl_month: float | None


@dataclass(frozen=True)
class Wear:
    source: Literal["invoices", "logs"]
    efficiency: tuple[tuple[date, float], ...]  # by the middle of each period
    usual_efficiency: float | None
    lowest_usual: float | None  # for the mean of the latest periods
    usual_span: tuple[date, date] | None
    decline: Decline | None
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Estimate:
    """A saving and the half-width of its 90% interval, at a yearly rate."""

    kwh_year: float | None
    kwh_uncertainty: float | None
    brl_year: float | None
    brl_uncertainty: float | None
    kwh_so_far: float | None
    status: Status


@dataclass(frozen=True)
class ByRegression:
    """Option C."""

    estimate: Estimate
    r2: float
    cv_rmse: float
    months_before: int
    months_after: int
    periods: tuple[tuple[date, float, float], ...]  # the middle day, then actual and predicted kWh a day
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class ByTests:
    """Option A."""

    estimate: Estimate
    cen_before: float
    cen_after: float


@dataclass(frozen=True)
class Verification:
    """Of one intervention, or of several that came too close together to tell apart."""

    kinds: tuple[str, ...]
    first_on: date
    last_on: date
    cost_brl: float | None
    promised_kwh_year: float | None
    promised_brl_year: float | None
    by_regression: ByRegression | Lacking
    by_tests: ByTests | Lacking

    @property
    def estimate(self) -> Estimate | None:
        """From the bills where they allow it, as they are what is paid."""
        found = (each for each in (self.by_regression, self.by_tests) if not isinstance(each, Lacking))
        return next((each.estimate for each in found), None)


@dataclass(frozen=True)
class Verified:
    """A verification's line on the fleet page."""

    kinds: tuple[str, ...]
    done_on: date
    promised_brl_year: float | None
    estimate: Estimate | None


@dataclass(frozen=True)
class History:
    wear: Wear | Lacking
    verifications: tuple[Verification, ...]
