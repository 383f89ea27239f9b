"""The reference tables in `data/reference`, as records."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class RatingBands:
    """The efficiency at which each rating starts, in rising order, for one class of motor."""

    motor_type: str
    from_motor_kw: float
    starts: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Holiday:
    """A day with no peak: a fixed date, or a number of days after Easter."""

    month: int | None
    day: int | None
    days_after_easter: int | None
    from_year: int | None


@dataclass(frozen=True)
class BillingRules:
    valid_from: date
    overrun_tolerance: float
    overrun_multiplier: float
    least_contract_kw: float
    group_b_least_kwh: float
    b_option_kva: float
    least_power_factor: float
    short_notice_days: float
    long_notice_days: float
    green_subgroups: tuple[str, ...]
    short_notice_subgroups: tuple[str, ...]


@dataclass(frozen=True)
class Reference:
    bands: tuple[RatingBands, ...]
    holidays: tuple[Holiday, ...]
    billing_rules: tuple[BillingRules, ...]  # oldest first
    typical_demand: tuple[float, ...]  # 24 hours, relative
    roughness_m: dict[str, tuple[float, float]]  # by material: once cleaned, and as usual when old
    co2_t_mwh: dict[int, float]  # the grid's, by year
    rates: dict[str, tuple[tuple[date, float], ...]]  # by name: each from a day on, oldest first

    def rate_on(self, name: str, day: date) -> float:
        """A rate of `dated_rates.csv`; zero before its first day."""
        return next((rate for since, rate in reversed(self.rates[name]) if since <= day), 0.0)

    def co2_t(self, energy_kwh: float, year: int = date.max.year) -> float:
        """The CO₂ of this energy, at that year's factor or the nearest on record."""
        return energy_kwh / 1000 * self.co2_t_mwh[min(self.co2_t_mwh, key=lambda known: abs(known - year))]

    @property
    def cbs_from(self) -> date:
        return self.rates["cbs"][0][0]

    def rules_on(self, day: date) -> BillingRules:
        """The rules in force on `day`. The oldest set also stands for the years before it."""
        for rules in self.billing_rules[:0:-1]:
            if rules.valid_from <= day:
                return rules
        return self.billing_rules[0]
