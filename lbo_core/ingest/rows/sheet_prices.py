"""Cleans the prices on a sheet of invoices, and works out the tax rates that its figures give exactly."""

import numpy as np

from lbo_core.ingest.rows.row_reader import Values
from lbo_core.model.records import NetPrices
from lbo_core.model.units import Bools, Floats

_ICMS_STEP = 0.005  # states set it in halves of a per cent
_ICMS_ROUNDING = 0.0002  # what prices of five decimals and amounts in centavos can put it off by
_MOST_ICMS, _MOST_PIS_COFINS = 0.35, 0.12  # above any that is charged
# Prices with tax, and the same before it. A flag may be inside an energy price, but is in neither of these.
_TAXED_PRICES = {"gross_tusd_brl_kwh": "offpeak_tusd_brl_kwh", "gross_demand_brl_kw": "demand_brl_kw"}


def _positive(values: Floats) -> Floats:
    """A copy of an array of numbers with NaN in place of those that are zero or negative."""
    return np.where(values > 0, values, np.nan)


def _first_known(*choices: Floats) -> Floats:
    """Merges several arrays of numbers into one, taking for each row the first value that is not NaN."""
    known = choices[0]
    for choice in choices[1:]:
        known = np.where(np.isnan(known), choice, known)
    return known


def _as_enacted(icms: Floats) -> Floats:
    """Rounds each computed ICMS rate to one that a state could have set, or to NaN if it is near none.

    >>> _as_enacted(np.array([0.18001, 0.1745])).tolist()
    [0.18, nan]
    """
    nearest = np.round(np.round(icms / _ICMS_STEP) * _ICMS_STEP, 3)
    fits = (np.abs(icms - nearest) <= _ICMS_ROUNDING) & (nearest > 0) & (nearest <= _MOST_ICMS)
    return np.where(fits, nearest, np.nan)


def _is_all_taxed(values: Values, blank: Floats) -> Bools:
    """Marks the invoices whose whole supply bears ICMS. Unused demand and credits may be free of it."""
    offpeak_kw, contracted_kw = values.get("offpeak_kw", blank), values.get("contracted_kw", blank)
    has_no_demand = ~(offpeak_kw > 0) & ~(contracted_kw > 0)
    has_unused_peak = values.get("contracted_peak_kw", blank) > values.get("peak_kw", blank)
    has_credits = values.get("offset_kwh", blank) > 0
    return np.asarray((has_no_demand | (offpeak_kw >= contracted_kw)) & ~has_unused_peak & ~has_credits)


def drop_zero_prices(values: Values) -> None:
    """Blanks the prices of 0, which a ledger writes for a price that it did not record."""
    for name in values.keys() & {*NetPrices._fields, *_TAXED_PRICES}:
        values[name] = _positive(values[name])


def work_out_taxes(values: Values, size: int) -> None:
    """Fills the blank tax rates of invoices, by gross = net / ((1 − ICMS)·(1 − PIS/COFINS)).

    PIS/COFINS are charged on the supply less its ICMS. A rate from amounts is kept only where the ICMS
    is stated or comes out at one that a state could have set, which shows that the total was read rightly.

    >>> values = {"total_brl": np.array([1000.0]), "icms_brl": np.array([180.0])}
    >>> values["pis_cofins_brl"] = np.array([41.0])
    >>> work_out_taxes(values, size=1)
    >>> values["icms_pct"].tolist(), values["pis_cofins_pct"].tolist()
    ([18.0], [5.0])
    """
    if not values.keys() & {"icms_brl", *_TAXED_PRICES}:
        return
    blank = np.full(size, np.nan)

    def column(name: str) -> Floats:
        return values.get(name, blank)

    supply_brl = _positive(column("total_brl") - np.nan_to_num(column("other_brl")))
    icms_brl = _positive(column("icms_brl"))
    net_share = _first_known(*(column(net) / column(gross) for gross, net in _TAXED_PRICES.items()))
    pis_cofins_by_amounts = _positive(column("pis_cofins_brl")) / _positive(supply_brl - icms_brl)
    pis_cofins = _first_known(column("pis_cofins_pct") / 100, pis_cofins_by_amounts)
    icms = _first_known(
        column("icms_pct") / 100,
        _as_enacted(1 - net_share / _positive(1 - pis_cofins)),
        _as_enacted(np.where(_is_all_taxed(values, blank), icms_brl / supply_brl, np.nan)),
    )
    pis_cofins = _first_known(_positive(1 - net_share / (1 - icms)), pis_cofins)
    pis_cofins = np.where(~np.isnan(icms) & (pis_cofins <= _MOST_PIS_COFINS), pis_cofins, np.nan)
    for name, rate in (("icms_pct", icms), ("pis_cofins_pct", pis_cofins)):
        values[name] = _first_known(column(name), np.round(100 * rate, 3))
