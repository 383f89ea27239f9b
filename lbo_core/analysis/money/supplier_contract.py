"""Prices the years ahead by a unit's contract with its supplier in the free market."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from lbo_core.billing.dated import latest_day
from lbo_core.billing.prices import Prices
from lbo_core.billing.supply import Supply
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.supplier_prices import KWH_PER_MWH, contract_end, last_known_day, mean_brl_kwh

_DAY = timedelta(days=1)
_YEAR = timedelta(days=365)
_MOST_YEARS = 50


def is_billed_since_the_end(meter: MeterInputs) -> bool:
    """Whether the supplier has billed since the contracted prices ended, which shows the price of today."""
    end = contract_end(meter.unit.supplier_prices)
    if end is None or meter.unit.free_market_brl_kwh:
        return False
    return any(
        invoice.supplier_brl and invoice.total_kwh and invoice.start > end.last_day
        for invoice in meter.invoices
    )


def _first_day_ahead(meter: MeterInputs) -> date:
    """The first day that is projected: the one after the latest record, or that of a move still to come."""
    return max(latest_day(meter) + _DAY, meter.unit.free_market_from or date.min)


def under_contract(supply: Supply, meter: MeterInputs) -> Supply:
    """A unit's terms of supply at its contract's mean price in the coming year, and in each later one."""
    unit = meter.unit
    prices = unit.supplier_prices
    if not prices or supply.supplier_brl_kwh is None or is_billed_since_the_end(meter):
        return supply
    first_day = _first_day_ahead(meter)
    years = min(max((last_known_day(prices) - first_day) // _YEAR + 1, 0), _MOST_YEARS)
    # The year after those is wholly at the last price.
    starts = [first_day + year * _YEAR for year in range(years + 1)]
    first, *later = (
        mean_brl_kwh(prices, day, day + _YEAR - _DAY, unit.free_market_brl_kwh) for day in starts
    )
    return supply._replace(supplier_brl_kwh=first, later_brl_kwh=tuple(later))


def prices_by_year(prices: Prices, supply: Supply, assumptions: Assumptions) -> Prices:
    """A tariff's prices with each year's own price of the supplier, for a usage shaped (years, months).

    Later bills are in the first year's money, and rise with inflation when they are discounted. A contracted
    price does not, so it is divided by that rise. The last one rises from a year after the contract's end.
    """
    if not supply.later_brl_kwh or supply.supplier_brl_kwh is None:
        return prices
    contracted_brl_kwh = np.array([supply.supplier_brl_kwh, *supply.later_brl_kwh])
    years = np.arange(assumptions.horizon_years)
    last = len(contracted_brl_kwh) - 1
    rise = (1 + assumptions.energy_inflation) ** np.minimum(years, last)
    change_brl_kwh = (contracted_brl_kwh[np.minimum(years, last)] / rise - supply.supplier_brl_kwh)[:, None]
    return replace(
        prices,
        offpeak_brl_kwh=prices.offpeak_brl_kwh + change_brl_kwh,
        peak_brl_kwh=prices.peak_brl_kwh + change_brl_kwh,
    )


def contract_notices(meter: MeterInputs, supply: Supply) -> Iterator[Notice]:
    """Says at which contracted price the coming year is counted, and what is assumed after the last one."""
    if not meter.unit.supplier_prices or supply.supplier_brl_kwh is None:
        return
    price = KWH_PER_MWH * supply.supplier_brl_kwh
    end = contract_end(meter.unit.supplier_prices)
    if end is None:
        yield notice("supplier_contract_open", price=price)
    elif is_billed_since_the_end(meter):
        yield notice("supplier_contract_outlived", day=end.last_day.isoformat(), price=price)
    elif end.last_day < _first_day_ahead(meter):
        yield notice("supplier_contract_ended", day=end.last_day.isoformat(), price=price)
    else:
        yield notice(
            "supplier_contract_ends", day=end.last_day.isoformat(), price=price, last=end.last_brl_mwh
        )
