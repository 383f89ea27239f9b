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
    """The regulator's billing rules that are in force from one day on."""

    valid_from: date
    overrun_tolerance: float  # the share by which demand may pass the contract with no penalty
    overrun_multiplier: float  # the penalty for a kW of overrun, over the price of demand
    least_contract_kw: float
    group_b_least_kwh: float
    b_option_kva: float  # the largest transformer with which a unit may be billed as group B
    least_power_factor: float
    short_notice_days: float  # to cut a contract, in the `short_notice_subgroups`
    long_notice_days: float  # in the other subgroups
    green_subgroups: tuple[str, ...]
    short_notice_subgroups: tuple[str, ...]


@dataclass(frozen=True)
class Reference:
    """The reference tables that ship with the product, such as rating bands, holidays and tax rates."""

    bands: tuple[RatingBands, ...]
    holidays: tuple[Holiday, ...]
    billing_rules: tuple[BillingRules, ...]  # oldest first
    typical_demand: tuple[float, ...]  # 24 hours, relative
    roughness_m: dict[str, tuple[float, float]]  # by material: once cleaned, and as usual when old
    co2_t_mwh: dict[int, float]  # the grid's, by year
    rates: dict[str, tuple[tuple[date, float], ...]]  # by name: each from a day on, oldest first

    def rate_on(self, name: str, day: date) -> float:
        """The value on one day of a rate in `dated_rates.csv`. It is zero before the rate's first day."""
        return next((rate for since, rate in reversed(self.rates[name]) if since <= day), 0.0)

    def co2_t(self, energy_kwh: float, year: int = date.max.year) -> float:
        """The tonnes of CO₂ that the grid emits for this energy: MWh × the year's factor in t/MWh.

        A year that is not on record takes the nearest one's factor, and the default is the latest.

        >>> Reference((), (), (), (), {}, co2_t_mwh={2023: 0.04, 2024: 0.05}, rates={}).co2_t(200_000)
        10.0
        """
        nearest_year = min(self.co2_t_mwh, key=lambda known_year: abs(known_year - year))
        return energy_kwh / 1000 * self.co2_t_mwh[nearest_year]

    @property
    def cbs_from(self) -> date:
        """The first day on which the CBS tax has a rate."""
        since, _ = self.rates["cbs"][0]
        return since

    def rules_on(self, day: date) -> BillingRules:
        """The billing rules in force on a day. The oldest set also stands for the years before it."""
        for rules in reversed(self.billing_rules):
            if rules.valid_from <= day:
                return rules
        return self.billing_rules[0]
