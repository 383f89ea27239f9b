"""A line's price without tax, and any flag within it. A price that its amount belies is left out."""

from collections.abc import Sequence
from decimal import Decimal

from lbo_core.ingest.invoices.nf3e.elements import Node, added
from lbo_core.ingest.invoices.nf3e.taxes import net_range_brl

_PER = (1, 100, 1000)  # the schema does not say whether a price is for a kWh, 100 kWh or a MWh
_SLACK = Decimal("0.005")  # issuers may count the day on which a price changes on either side


def _mean_brl(groups: Sequence[Node], name: str, stated: str) -> Decimal:
    """Over the days for which each price held. The price applied comes before ANEEL's own."""
    spans = [(group.day(f"dIni{name}"), group.day(f"dFim{name}")) for group in groups]
    days = [max((last - first).days, 0) + 1 if first and last else 1 for first, last in spans]
    prices = [group.needed(f"v{name}Aplic" if group.text(f"v{name}Aplic") else stated) for group in groups]
    return added(price * count for price, count in zip(prices, days, strict=True)) / (sum(days) or 1)


def net_prices_brl(line: Node) -> tuple[Decimal, Decimal] | None:
    """The tariff and the flag that together give the line's amount; either may be 0."""
    quantity, tariffs = line.needed("prod/qFaturada"), line.all("gTarif")
    parts = ([each for each in tariffs if each.text("tpTarif") == part] for part in "12")
    tariff = added(_mean_brl(part, "Tarif", "vTarifHom") for part in parts)
    flag = _mean_brl(line.all("gAdBand"), "AdBand", "vAdBand")
    least, most = net_range_brl(line)
    slack = abs(most) * _SLACK + Decimal("0.02")
    none = Decimal(0)
    readings = [(tariff / per, none) for per in _PER] + [(none, flag / per) for per in _PER]
    readings += [(tariff / per, flag / flag_per) for per in _PER for flag_per in _PER]

    def miss_brl(prices: tuple[Decimal, Decimal]) -> Decimal:
        return max(least - quantity * added(prices), quantity * added(prices) - most, none)

    fitting = [prices for prices in readings if any(prices) and miss_brl(prices) <= slack]
    # A flag beside a tariff is often only for information, so a reading with both comes last.
    return min(fitting, key=lambda prices: (all(prices), miss_brl(prices)), default=None)
