"""Proves each printed net price: with its taxes, it must give the price that was billed."""

from collections.abc import Mapping, Sequence
from itertools import product

from lbo_core.billing.taxes import gross_factor
from lbo_core.ingest.invoices.pdf.columns import CUT_BRL
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.bills import MOST_FLAG_BRL_KWH, Item, items_of
from lbo_core.model.notice import Notice, notice

_RATES_ROUNDING = 1.5e-4  # PIS and COFINS are each printed to 0.01%
_MAY_HOLD_A_FLAG = ("energy", "minimum", "offset_credit", "offset_charge")


def _factors(item: Item, rates_pct: Mapping[str, float | None]) -> set[float]:
    """A line may be spared any tax, or have an ICMS rate of its own."""
    rate = {name: (pct or 0) / 100 for name, pct in rates_pct.items()}
    own_icms = abs((item.icms_brl or 0) / item.amount_brl) if item.amount_brl else 0
    return {
        gross_factor(icms, pis_cofins, cbs_ibs, icms_on_cbs=taxed)
        for icms, pis_cofins, cbs_ibs, taxed in product(
            {0, rate["icms_pct"], own_icms if own_icms < 1 else 0},
            {0, rate["pis_cofins_pct"]},
            {0, rate["cbs_pct"] + rate["ibs_pct"]},
            (False, True),
        )
    }


def _rounding_brl(price_brl: float) -> float:
    return 1e-4 if round(price_brl, 4) == price_brl else 1e-5


def _holds(item: Item, rates_pct: Mapping[str, float | None], flag_brl_kwh: float) -> bool:
    net_brl, gross_brl = item.net_price_brl, item.gross_price_brl
    if not (net_brl and gross_brl):
        return True
    allowed_brl = _rounding_brl(net_brl) + _rounding_brl(gross_brl) + _RATES_ROUNDING * gross_brl
    allowed_brl += CUT_BRL / (item.billed_quantity or 1)  # some work the price back from the amount
    over_brl = allowed_brl + flag_brl_kwh * (item.charge in _MAY_HOLD_A_FLAG)
    return any(-allowed_brl <= gross_brl / each - net_brl <= over_brl for each in _factors(item, rates_pct))


def with_proved_net_prices(
    items: list[Item], rates_pct: Mapping[str, float | None], pages: Sequence[Page]
) -> tuple[list[Item], list[Notice]]:
    """The items, without the net prices that fail; their amounts then give them.

    One failure is a wrong figure, and a fault. Several are a column that means something else.
    """
    if rates_pct["icms_pct"] is None or rates_pct["pis_cofins_pct"] is None:
        return items, []
    flag_within = not items_of(items, "flag") and any(label("paid_flag").search(page.said) for page in pages)
    failed = [item for item in items if not _holds(item, rates_pct, MOST_FLAG_BRL_KWH * flag_within)]
    faults = [
        notice(
            "net_price_does_not_hold",
            item=item.description or "",
            net_brl=item.net_price_brl,
            price_brl=item.gross_price_brl,
        )
        for item in failed
        if len(failed) == 1
    ]
    return [item._replace(net_price_brl=None) if item in failed else item for item in items], faults
