"""What equipment and works cost: by a quote, by the utility's own price list, or else by an assumed curve."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

import numpy as np

from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import StationInputs
from lbo_core.model.records import WorkPrice
from lbo_core.model.units import Floats, Quantity
from lbo_core.model.work_kinds import WorkKind

Basis: TypeAlias = Literal["quote", "price_list", "cost_curve"]

_MEAN_YEAR_DAYS = 365.25


def published_investment_brl(motor_cv: Quantity, duty_pumps: Quantity) -> Floats:
    """The published study's price of a station's pump sets alone, as of December 2020.

    It is 10,093·(motor cv × (duty pumps + 1 standby))^0.589.

    >>> round(float(published_investment_brl(75, 1)))
    193080
    """
    return np.multiply(10_093, np.power(motor_cv * (duty_pumps + 1), 0.589))


def _price_for_size_brl(by_size: list[tuple[float, float]], motor_kw: Quantity, exponent: float) -> Floats:
    """The price for a motor of any size, from pairs of kW and R$ in rising order of size.

    Between two sizes it follows the power law through both. Beyond the ends, it is the nearest price ×
    (motor kW / that price's kW)^exponent.

    >>> _price_for_size_brl([(10, 1000), (40, 4000)], np.array([20.0, 160.0]), exponent=0.5).round().tolist()
    [2000.0, 8000.0]
    """
    log_kw, log_brl = np.log(by_size).T
    log_motor_kw = np.log(motor_kw)
    log_nearest_kw = np.minimum(np.maximum(log_motor_kw, log_kw[0]), log_kw[-1])
    log_scaling = exponent * (log_motor_kw - log_nearest_kw)
    return np.asarray(np.exp(np.interp(log_nearest_kw, log_kw, log_brl) + log_scaling))


@dataclass(frozen=True)
class WorkCosts:
    """The cost of works at one station, at the prices of one day."""

    inputs: StationInputs
    assumptions: Assumptions
    day: date

    def quoted_brl(self, work: WorkKind) -> float | None:
        """The price that the station has been quoted for a work, if it has a quote."""
        quote = self.inputs.quote(work)
        return quote.cost_brl if quote else None

    def basis(self, work: WorkKind) -> Basis:
        """Where a work's cost comes from: a quote, or else the price list, or else the assumed curve."""
        if self.quoted_brl(work) is not None:
            return "quote"
        return "price_list" if self._listed(work) else "cost_curve"

    def error(self, work: WorkKind) -> float:
        """The standard error of a work's cost, as a share of it."""
        return float(getattr(self.assumptions, f"error_{self.basis(work)}"))

    def _inflation_since(self, priced_on: date | None) -> float:
        """The factor that brings a price to the costing day: (1 + equipment inflation)^years."""
        years = (self.day - priced_on).days / _MEAN_YEAR_DAYS if priced_on else 0
        return math.pow(1 + self.assumptions.equipment_inflation, years)

    def _listed(self, work: WorkKind) -> list[WorkPrice]:
        """The entries for one kind of work in the water utility's own price list."""
        return [price for price in self.inputs.prices if price.work == work.price_item.name]

    def _known_prices(self, work: WorkKind) -> list[tuple[float | None, float]]:
        """Pairs of motor kW and price for a kind of work, from the price list or else the assumptions.

        The prices are brought to the costing day by inflation.
        """
        if listed := self._listed(work):
            # A listed price is never lowered to an older tariff's day: the utility would not know it again.
            return [
                (price.motor_kw, price.cost_brl * max(self._inflation_since(price.priced_on), 1))
                for price in listed
            ]
        item = work.price_item
        assumed_brl = item.assumed_brl(self.assumptions) * self._inflation_since(item.priced_on)
        return [(item.for_motor_kw, assumed_brl)]

    def unit_brl(self, work: WorkKind, motor_kw: Quantity) -> Floats:
        """The unit price of a kind of work, such as one pump set for a motor of this size.

        The unit is one set, repair or drive, a station's controls, or a metre. If the prices or the motor
        have no size, it is the highest price that is known.
        """
        prices = self._known_prices(work)
        by_size = sorted((kw, brl) for kw, brl in prices if kw)
        if not (by_size and np.asarray(motor_kw).all()):
            return np.full(np.shape(motor_kw), max(brl for _, brl in prices))
        return _price_for_size_brl(by_size, motor_kw, work.price_item.size_exponent)

    def of(self, work: WorkKind, count: Quantity = 1, motor_kw: Quantity = 0.0) -> Floats:
        """The cost of `count` units of a work. A quote is for the station's whole work, whatever its size."""
        cost_brl = np.asarray(count * self.unit_brl(work, motor_kw))
        quoted_brl = self.quoted_brl(work)
        return cost_brl if quoted_brl is None else np.full(cost_brl.shape, quoted_brl)
