"""The taxes on one line: their amounts, and rates that those amounts bear out."""

from decimal import Decimal

from lbo_core.ingest.invoices.nf3e.elements import Node, added, malformed

RETAINED = ("vRetPIS", "vRetCofins", "vRetCSLL", "vIRRF")
_NEW = "imposto/IBSCBS/gIBSCBS"
_ROUNDING_BRL = Decimal("0.10")  # issuers spread a bill's rounding over its lines


def _icms(line: Node) -> Node | None:
    return next((each for each in line.all("imposto/*") if each.name.startswith("ICMS")), None)


def _rate_pct(group: Node | None, base: str, rate: str, amount: str) -> Decimal | None:
    if group is None or (rate_pct := group.number(rate)) is None:
        return None
    if abs(group.needed(base) * rate_pct / 100 - group.needed(amount)) > _ROUNDING_BRL:
        raise malformed(amount)
    return rate_pct


def icms_brl(line: Node) -> Decimal | None:
    """With the poverty fund's surcharge, and what is collected by substitution."""
    group = _icms(line)
    return group.sum("vICMS", "vFCP", "vICMSST", "vFCPST") if group else None


def icms_pct(line: Node) -> Decimal | None:
    """Of the line's whole amount, so a reduced base lowers it."""
    group = _icms(line)
    if group is None:
        return None
    if group.name in ("ICMS40", "ICMS51"):  # exempt; deferred
        return Decimal(0)
    st = "ST" if group.name == "ICMS10" else ""
    if (rate_pct := _rate_pct(group, f"vBC{st}", f"pICMS{st}", f"vICMS{st}")) is None:
        return None
    fund_pct = _rate_pct(group, f"vBC{st}", f"pFCP{st}", f"vFCP{st}")
    return added((rate_pct, fund_pct)) * (1 - group.sum("pRedBC") / 100)


def pis_cofins_pct(line: Node) -> Decimal | None:
    """The month's effective rates, which are in the price. The nominal ones are not."""
    rates = [
        _rate_pct(line.first(f"imposto/{name}"), f"vBC{name}", f"p{name}", f"v{name}")
        for name in ("PISEfet", "COFINSEfet")
    ]
    return None if None in rates else added(rates)


def _new_rate_pct(line: Node, name: str) -> Decimal | None:
    group = line.first(_NEW)
    if group is None:
        return None
    reduced = f"g{name}/gRed/pAliqEfet"
    rate = reduced if group.text(reduced) else f"g{name}/p{name}"
    if group.first(f"g{name}/gDif") or group.first(f"g{name}/gDevTrib"):  # the amount is then less
        return group.number(rate)
    return _rate_pct(group, "vBC", rate, f"g{name}/v{name}")


def cbs_pct(line: Node) -> Decimal | None:
    return _new_rate_pct(line, "CBS")


def ibs_pct(line: Node) -> Decimal | None:
    """The state's and the town's."""
    rates = [_new_rate_pct(line, name) for name in ("IBSUF", "IBSMun")]
    return None if None in rates else added(rates)


def net_range_brl(line: Node) -> tuple[Decimal, Decimal]:
    """The least and the most that the line can be without tax, as some taxes may be within it or on top."""
    group = _icms(line)
    most = line.needed("prod/vProd") - (group.sum("vICMS", "vFCP") if group else 0)
    most -= line.sum("imposto/PISEfet/vPISEfet", "imposto/COFINSEfet/vCOFINSEfet")
    least = most - line.sum(
        f"{_NEW}/vIBS", f"{_NEW}/gCBS/vCBS", "imposto/ICMS10/vICMSST", "imposto/ICMS10/vFCPST"
    )
    if not line.first("imposto/PISEfet"):
        least -= most * Decimal("0.0925")  # PIS and COFINS at their highest
    return least, most
