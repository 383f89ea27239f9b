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


def published_investment_brl(motor_cv: Quantity, duty_pumps: Quantity) -> Floats:
    """The study's price of the sets alone: 10,093·(motor cv × (pumps + 1 standby))^0.589, in December 2020.

    >>> round(float(published_investment_brl(75, 1)))
    193080
    """
    return np.multiply(10_093, np.power(motor_cv * (duty_pumps + 1), 0.589))


@dataclass(frozen=True)
class WorkCosts:
    """The cost of works at one station, at the prices of one day."""

    inputs: StationInputs
    assumptions: Assumptions
    day: date

    def quoted_brl(self, work: WorkKind) -> float | None:
        quote = self.inputs.quote(work)
        return quote.cost_brl if quote else None

    def basis(self, work: WorkKind) -> Basis:
        if self.quoted_brl(work) is not None:
            return "quote"
        return "price_list" if self._listed(work) else "cost_curve"

    def error(self, work: WorkKind) -> float:
        """The standard error of the work's cost, as a share of it."""
        return float(getattr(self.assumptions, f"error_{self.basis(work)}"))

    def _drift(self, since: date | None) -> float:
        years = (self.day - since).days / 365.25 if since else 0
        return math.pow(1 + self.assumptions.equipment_inflation, years)

    def _listed(self, work: WorkKind) -> list[WorkPrice]:
        """The work's lines in the utility's own price list."""
        return [price for price in self.inputs.prices if price.work == work.price_item.name]

    def unit_brl(self, work: WorkKind, motor_kw: Quantity) -> Floats:
        """The price of one set, repair or drive for this motor, of a station's controls, or of a metre.

        Between the list's sizes it follows a power law through both neighbours; beyond them, the curve's.
        """
        item, listed = work.price_item, self._listed(work)
        # A listed price is never lowered to an older tariff's day: the utility would not know it again.
        prices = [(p.motor_kw, p.cost_brl * max(self._drift(p.priced_on), 1)) for p in listed]
        if not listed:
            prices = [(item.for_motor_kw, item.assumed_brl(self.assumptions) * self._drift(item.priced_on))]
        sized = sorted((kw, brl) for kw, brl in prices if kw)
        if not (sized and np.asarray(motor_kw).all()):
            return np.full(np.shape(motor_kw), max(brl for _, brl in prices))
        (log_kw, log_brl), log_motor_kw = np.log(sized).T, np.log(motor_kw)
        within = np.minimum(np.maximum(log_motor_kw, log_kw[0]), log_kw[-1])
        beyond = item.size_exponent * (log_motor_kw - within)
        return np.asarray(np.exp(np.interp(within, log_kw, log_brl) + beyond))

    def of(self, work: WorkKind, count: Quantity = 1, motor_kw: Quantity = 0.0) -> Floats:
        """The cost of `count` units. A quote is for the station's whole work, whatever its size."""
        cost_brl, quoted_brl = np.asarray(count * self.unit_brl(work, motor_kw)), self.quoted_brl(work)
        return cost_brl if quoted_brl is None else np.full(cost_brl.shape, quoted_brl)
