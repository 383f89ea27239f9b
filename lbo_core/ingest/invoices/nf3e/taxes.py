"""Reads the taxes on one line of an NF3e: their amounts, and the rates that those amounts bear out."""

from decimal import Decimal

from lbo_core.ingest.invoices.nf3e.elements import Node, added, malformed

RETAINED = ("vRetPIS", "vRetCofins", "vRetCSLL", "vIRRF")  # the taxes that a customer withholds
_IBS_CBS = "imposto/IBSCBS/gIBSCBS"
_ROUNDING_BRL = Decimal("0.10")  # issuers spread a bill's rounding over its lines
_TRIAL_CBS_PCT = 1  # invoices of 2026 state up to this, and charge none
_HIGHEST_PIS_COFINS = Decimal("0.0925")  # the two nominal rates together


def _icms_group(line: Node) -> Node | None:
    """The XML element that holds the ICMS tax of an invoice's line.

    Its name, such as ICMS00 or ICMS40, tells the tax regime.
    """
    return next((tax for tax in line.all("imposto/*") if tax.name.startswith("ICMS")), None)


def _rate_pct(group: Node | None, base: str, rate: str, amount: str) -> Decimal | None:
    """A tax's rate, once checked that base × rate / 100 = amount. Those three are paths in `group`."""
    if group is None or (rate_pct := group.number(rate)) is None:
        return None
    if abs(group.needed(base) * rate_pct / 100 - group.needed(amount)) > _ROUNDING_BRL:
        raise malformed(amount)
    return rate_pct


def icms_brl(line: Node) -> Decimal | None:
    """The ICMS tax on an invoice's line, in R$.

    It includes the poverty fund's surcharge and what is collected by substitution.
    """
    group = _icms_group(line)
    return group.sum("vICMS", "vFCP", "vICMSST", "vFCPST") if group else None


def icms_pct(line: Node) -> Decimal | None:
    """An invoice line's rate of ICMS tax on its whole amount, in %.

    It is (rate + poverty fund's rate) × (1 − reduction of the base).
    """
    group = _icms_group(line)
    if group is None:
        return None
    if group.name in ("ICMS40", "ICMS51"):  # exempt; deferred
        return Decimal(0)
    suffix = "ST" if group.name == "ICMS10" else ""  # collected by substitution, under names that end so
    if (rate_pct := _rate_pct(group, f"vBC{suffix}", f"pICMS{suffix}", f"vICMS{suffix}")) is None:
        return None
    fund_pct = _rate_pct(group, f"vBC{suffix}", f"pFCP{suffix}", f"vFCP{suffix}")
    return added((rate_pct, fund_pct)) * (1 - group.sum("pRedBC") / 100)


def pis_cofins_pct(line: Node) -> Decimal | None:
    """The sum of an invoice line's effective PIS and COFINS tax rates, in %.

    The effective rates are in its price, unlike the nominal ones.
    """
    rates = [
        _rate_pct(line.first(f"imposto/{name}"), f"vBC{name}", f"p{name}", f"v{name}")
        for name in ("PISEfet", "COFINSEfet")
    ]
    return None if None in rates else added(rates)


def _ibs_or_cbs_pct(line: Node, name: str, public_cut_pct: Decimal) -> Decimal | None:
    """An invoice line's rate of the tax CBS, IBSUF or IBSMun, in %, after any reduction.

    A public body's cut is in the effective rate. Where none is stated, the amount shows whether it was made.
    """
    group = line.first(_IBS_CBS)
    if group is None:
        return None
    reduced = f"g{name}/gRed/pAliqEfet"
    rate = reduced if group.text(reduced) else f"g{name}/p{name}"
    if group.first(f"g{name}/gDif") or group.first(f"g{name}/gDevTrib"):  # deferred or refunded in part
        return group.number(rate)  # unchecked, as the amount is less than base × rate
    if public_cut_pct and rate != reduced and (full_pct := group.number(rate)):
        cut_pct = full_pct * (1 - public_cut_pct / 100)
        if abs(group.needed("vBC") * cut_pct / 100 - group.needed(f"g{name}/v{name}")) <= _ROUNDING_BRL:
            return cut_pct
    return _rate_pct(group, "vBC", rate, f"g{name}/v{name}")


def cbs_pct(line: Node, public_cut_pct: Decimal) -> Decimal | None:
    return _ibs_or_cbs_pct(line, "CBS", public_cut_pct)


def ibs_pct(line: Node, public_cut_pct: Decimal) -> Decimal | None:
    """An invoice line's rate of IBS tax in %, which is the state's rate plus the town's."""
    rates = [_ibs_or_cbs_pct(line, name, public_cut_pct) for name in ("IBSUF", "IBSMun")]
    return None if None in rates else added(rates)


def cbs_ibs_brl(line: Node) -> Decimal:
    """The CBS and IBS on an invoice's line, in R$."""
    return line.sum(f"{_IBS_CBS}/vIBS", f"{_IBS_CBS}/gCBS/vCBS")


def icms_on_cbs(line: Node) -> bool | None:
    """Whether ICMS falls on a line's CBS and IBS, or None if its bases do not show that.

    Their base has no tax in it. So the base of ICMS, less ICMS, is that base alone or that base with them.
    """
    group = _icms_group(line)
    base_brl = line.number(f"{_IBS_CBS}/vBC")
    tax_brl = cbs_ibs_brl(line)
    if not (group and group.number("vICMS") and base_brl) or tax_brl <= 2 * _ROUNDING_BRL:
        return None
    above_brl = group.sum("vBC") - group.sum("vICMS", "vFCP") - base_brl
    if abs(above_brl - tax_brl) <= _ROUNDING_BRL:
        return True
    return False if abs(above_brl) <= _ROUNDING_BRL else None


def _without_icms_and_pis_brl(line: Node) -> Decimal:
    """An invoice line's amount, less the ICMS and the effective PIS and COFINS that are in it."""
    group = _icms_group(line)
    amount_brl = line.needed("prod/vProd") - (group.sum("vICMS", "vFCP") if group else 0)
    return amount_brl - line.sum("imposto/PISEfet/vPISEfet", "imposto/COFINSEfet/vCOFINSEfet")


def _stated_net_brl(line: Node) -> Decimal | None:
    """A line's amount without any tax, where it states one that its taxes bear out.

    That is `vProdLiq`, or else the base of a CBS that is charged. CBS and IBS may be in the line or on top.
    """
    stated = [line.number("prod/vProdLiq")]
    if line.sum(f"{_IBS_CBS}/gCBS/pCBS") > _TRIAL_CBS_PCT:
        stated.append(line.number(f"{_IBS_CBS}/vBC"))
    if not any(stated):
        return None
    most_brl = _without_icms_and_pis_brl(line)
    for net_brl in filter(None, stated):
        if min(abs(most_brl - net_brl), abs(most_brl - cbs_ibs_brl(line) - net_brl)) <= _ROUNDING_BRL:
            return net_brl
    return None


def has_cbs_inside(line: Node) -> bool:
    """Whether a line's amount is shown to have its CBS and IBS in it, as technical note 2026.004 has it."""
    net_brl = _stated_net_brl(line)
    return net_brl is not None and _without_icms_and_pis_brl(line) - net_brl > _ROUNDING_BRL


def net_range_brl(line: Node) -> tuple[Decimal, Decimal]:
    """The least and the most that an invoice line's amount can be without tax, in R$.

    Unless the line states it, it is a range, because some taxes may be either within the amount or on top.
    """
    if net_brl := _stated_net_brl(line):
        return net_brl, net_brl
    most = _without_icms_and_pis_brl(line)
    least = most - cbs_ibs_brl(line) - line.sum("imposto/ICMS10/vICMSST", "imposto/ICMS10/vFCPST")
    if not line.first("imposto/PISEfet"):
        least -= most * _HIGHEST_PIS_COFINS
    return least, most
