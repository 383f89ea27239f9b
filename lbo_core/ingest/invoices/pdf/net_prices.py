"""Checks each price without tax that an invoice prints: with its taxes, it must give the price billed."""

from collections.abc import Mapping, Sequence
from itertools import product

from lbo_core.billing.taxes import gross_factor
from lbo_core.ingest.invoices.pdf.columns import CUT_BRL
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.bills import MOST_FLAG_BRL_KWH, Item, items_of
from lbo_core.model.notice import Notice, notice

_RATES_ROUNDING = 1.5e-4  # PIS and COFINS are each printed to 0.01%
_PLAINLY_PRICED = ("energy", "minimum", "demand", "unused_demand", "overrun", "reactive")
_MAY_HOLD_A_FLAG = ("energy", "minimum", "offset_credit", "offset_charge")


def _possible_tax_factors(item: Item, rates_pct: Mapping[str, float | None]) -> set[float]:
    """Every factor by which taxes may raise an item's net price to its gross price.

    A line may be spared any tax, or have an ICMS rate of its own.
    """

    def rate(name: str) -> float:
        return (rates_pct[name] or 0) / 100

    items_icms = abs((item.icms_brl or 0) / item.amount_brl) if item.amount_brl else 0
    icms_rates = {0, rate("icms_pct"), items_icms if items_icms < 1 else 0}
    pis_cofins_rates = {0, rate("pis_cofins_pct")}
    cbs_ibs_rates = {0, rate("cbs_pct") + rate("ibs_pct")}
    return {
        gross_factor(icms, pis_cofins, cbs_ibs, icms_on_cbs=icms_on_cbs)
        for icms, pis_cofins, cbs_ibs in product(icms_rates, pis_cofins_rates, cbs_ibs_rates)
        for icms_on_cbs in (False, True)
    }


def _rounding_brl(price_brl: float) -> float:
    """The most that rounding may have changed a printed price: a unit of its fourth or its fifth decimal."""
    return 1e-4 if round(price_brl, 4) == price_brl else 1e-5


def _net_price_holds(item: Item, rates_pct: Mapping[str, float | None], flag_brl_kwh: float) -> bool:
    """Whether an invoice item's gross price / tax factor = its net price, within rounding.

    An item that lacks either price passes. A price for kWh may be higher by up to `flag_brl_kwh`, for a flag
    surcharge that is within it.
    """
    net_brl, gross_brl = item.net_price_brl, item.gross_price_brl
    if not (net_brl and gross_brl):
        return True
    allowed_brl = _rounding_brl(net_brl) + _rounding_brl(gross_brl) + _RATES_ROUNDING * gross_brl
    allowed_brl += CUT_BRL / (item.billed_quantity or 1)  # some work the price back from the amount
    allowed_above_brl = allowed_brl + flag_brl_kwh if item.charge in _MAY_HOLD_A_FLAG else allowed_brl
    return any(
        -allowed_brl <= gross_brl / factor - net_brl <= allowed_above_brl
        for factor in _possible_tax_factors(item, rates_pct)
    )


def with_proved_net_prices(
    items: list[Item], rates_pct: Mapping[str, float | None], pages: Sequence[Page]
) -> tuple[list[Item], list[Notice]]:
    """Removes from an invoice's items each price without tax that disagrees with its tax rates.

    It returns the items, and a problem if exactly one fails, since that is a wrong figure. Several failures
    are a column that means something else, and one may be a flag that is prorated or a price before its
    discount. An item that loses its net price gets it from its amount later.
    """
    if rates_pct["icms_pct"] is None or rates_pct["pis_cofins_pct"] is None:
        return items, []
    flag_within = not items_of(items, "flag") and any(label("paid_flag").search(page.plain) for page in pages)
    flag_brl_kwh = MOST_FLAG_BRL_KWH if flag_within else 0.0
    failed = [item for item in items if not _net_price_holds(item, rates_pct, flag_brl_kwh)]
    faults = []
    if len(failed) == 1 and items_of(failed, *_PLAINLY_PRICED) and not items_of(items, "discount"):
        [wrong] = failed
        faults.append(
            notice(
                "net_price_does_not_hold",
                item=wrong.description or "",
                net_brl=wrong.net_price_brl,
                price_brl=wrong.gross_price_brl,
            )
        )
    return [item._replace(net_price_brl=None) if item in failed else item for item in items], faults
