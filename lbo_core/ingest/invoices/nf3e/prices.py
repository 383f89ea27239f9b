"""Finds the price without tax of an NF3e's line, and any flag within it.

A stated price is left out if the line's amount contradicts it.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from lbo_core.ingest.invoices.nf3e.codes import TARIFF_PARTS
from lbo_core.ingest.invoices.nf3e.elements import Node, added
from lbo_core.ingest.invoices.nf3e.taxes import net_range_brl

_SCALES = (1, 100, 1000)  # the schema does not say whether a price is for a kWh, 100 kWh or a MWh
_SLACK = Decimal("0.005")  # issuers may count the day on which a price changes on either side
_ROUNDING_BRL = Decimal("0.02")
_ZERO = Decimal(0)


class NetPrices(NamedTuple):
    """The tariff and the flag in a line's price, for one unit and without tax. Either may be 0."""

    tariff_brl: Decimal
    flag_brl: Decimal


def _days_in_force(group: Node, name: str) -> int:
    """The number of days for which a price on an NF3e invoice was in force, or 1 if it has no dates."""
    first, last = group.day(f"dIni{name}"), group.day(f"dFim{name}")
    return max((last - first).days, 0) + 1 if first and last else 1


def _stated_brl(group: Node, name: str, aneel_path: str) -> Decimal:
    """The value of a line's `Tarif` or `AdBand`. The one that was applied is preferred to ANEEL's own."""
    applied_path = f"v{name}Aplic"
    return group.needed(applied_path if group.text(applied_path) else aneel_path)


def _mean_price_brl(groups: Sequence[Node], name: str, aneel_path: str) -> Decimal:
    """The mean of an invoice line's successive prices, weighted by their days: Σ(price × days) / Σ days.

    `name` is `Tarif` or `AdBand`, as in the schema.
    """
    days = [_days_in_force(group, name) for group in groups]
    prices = [_stated_brl(group, name, aneel_path) for group in groups]
    return added(price * count for price, count in zip(prices, days, strict=True)) / (sum(days) or 1)


def _candidates(line: Node) -> list[NetPrices]:
    """Lists the pairs of tariff price and flag surcharge that an NF3e line's stated prices could mean.

    The line may bill the tariff, the flag or both, and each may be stated at any scale. A flag may also be
    stated as the amount that it adds.
    """
    tariffs = line.all("gTarif")
    by_part = ([group for group in tariffs if group.text("tpTarif") == code] for code in TARIFF_PARTS)
    tariff_brl = added(_mean_price_brl(groups, "Tarif", "vTarifHom") for groups in by_part)
    flag_brl = _mean_price_brl(line.all("gAdBand"), "AdBand", "vAdBand")
    tariffs_brl = [tariff_brl / scale for scale in _SCALES]
    flags_brl = [flag_brl / scale for scale in _SCALES]
    flag_amounts_brl = (_stated_brl(group, "AdBand", "vAdBand") for group in line.all("gAdBand"))
    flags_brl.append(added(flag_amounts_brl) / line.needed("prod/qFaturada"))
    return [
        *(NetPrices(tariff, _ZERO) for tariff in tariffs_brl),
        *(NetPrices(_ZERO, flag) for flag in flags_brl),
        *(NetPrices(tariff, flag) for tariff in tariffs_brl for flag in flags_brl),
    ]


def net_prices_brl(line: Node) -> NetPrices | None:
    """The tariff price and the flag surcharge, without tax, that a line of an NF3e invoice bills.

    They are those for which quantity × (tariff + flag) is the line's amount without tax. If no reading of
    the stated prices gives that amount, the line's own net price may. Otherwise it is None.
    """
    quantity = line.needed("prod/qFaturada")
    candidates = _candidates(line)
    least_brl, most_brl = net_range_brl(line)
    slack_brl = abs(most_brl) * _SLACK + _ROUNDING_BRL

    def miss_brl(prices: NetPrices) -> Decimal:
        net_brl = quantity * added(prices)
        return max(least_brl - net_brl, net_brl - most_brl, _ZERO)

    fitting = [prices for prices in candidates if any(prices) and miss_brl(prices) <= slack_brl]
    if not fitting:
        own = NetPrices(line.sum("prod/vItemLiq"), _ZERO)
        # Beside a flag, it does not say how much of it is the tariff.
        has_both = line.first("gTarif") and any(prices.flag_brl for prices in candidates)
        return own if own.tariff_brl and not has_both and miss_brl(own) <= slack_brl else None
    # A flag beside a tariff is often only for information, so a reading with both comes last.
    return min(fitting, key=lambda prices: (all(prices), miss_brl(prices)))
