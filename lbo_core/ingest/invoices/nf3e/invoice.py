"""Reads the figures, items and history of one NF3e.

Nothing is read from `dest`, nor the unit's name or place: those are the customer's personal data.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from lbo_core.ingest.invoices.access_key import distributor_of
from lbo_core.ingest.invoices.nf3e import quantities, taxes
from lbo_core.ingest.invoices.nf3e.codes import MEASURE
from lbo_core.ingest.invoices.nf3e.credits import credit_figures
from lbo_core.ingest.invoices.nf3e.elements import Node, as_float, malformed
from lbo_core.ingest.invoices.nf3e.history import read_history
from lbo_core.ingest.invoices.nf3e.lines import Line, read_lines
from lbo_core.ingest.invoices.nf3e.totals import read_total
from lbo_core.ingest.invoices.printed import Printed, without_blanks
from lbo_core.ingest.invoices.proving import proved
from lbo_core.model.notice import FleetError, Notice, notice

# The schema's codes for the terms of supply.
_SUBGROUPS = {
    "01": "A1",
    "02": "A2",
    "03": "A3",
    "04": "A3a",
    "05": "A4",
    "06": "AS",
    "07": "B1",
    "08": "B1",
    "09": "B2",
    "10": "B2",
    "11": "B2",
    "12": "B3",
    "13": "B4",
    "14": "B4",
}
_MODALITIES = {
    "01": "conventional",
    "02": "conventional",
    "03": "blue",
    "04": "blue",
    "05": "green",
    "06": "green",
    "07": "white",
}
_FREE_MARKET = {"1": False, "2": True, "3": True, "4": True, "5": True, "6": True}
_PARTLY_FREE = ("3", "5")
_MAX_LINES = 400
_CBS_FROM = date(2027, 1, 1)  # until then its rate is stated, but not charged


def _heading(invoice: Node, key: str, lines: Sequence[Node]) -> dict[str, Any]:
    """The figures that identify an invoice: its unit, its terms of supply and its dates."""
    cited_meters = {line.text("prod/gMedicao/nMed") for line in lines}
    meters = invoice.all("gMed")
    meters = [meter for meter in meters if meter.attribute("nMed") in cited_meters] or meters
    previous_reading = min(filter(None, (meter.day("dMedAnt") for meter in meters)), default=None)
    return {
        "consumer_unit": invoice.text("acessante/idAcesso")[:40] or None,
        "distributor": distributor_of(key),
        "subgroup": _SUBGROUPS.get(invoice.text("acessante/tpGrpTensao")),
        "modality": _MODALITIES.get(invoice.text("acessante/tpModTar")),
        "free_market": _FREE_MARKET.get(invoice.text("acessante/tpAcesso")),
        "phases": {"1": 1, "2": 2, "3": 3}.get(invoice.text("acessante/tpFase")),
        "start": previous_reading + timedelta(days=1) if previous_reading else None,
        "end": max(filter(None, (meter.day("dMedAtu") for meter in meters)), default=None),
        "access_key": key,
        "issued_on": invoice.day("ide/dhEmi"),
    }


def _tax_rates(invoice: Node, lines: Sequence[Line], with_cbs: bool) -> dict[str, float | bool | None]:
    """An invoice's tax rates, each from the largest line for energy or demand that states it.

    Lines that bear ICMS come before those that do not. CBS and IBS are as charged, after any cut.
    """
    main_lines = [line for line in lines if line.item.charge in ("energy", "minimum", "demand")]
    main_lines.sort(key=lambda line: (not line.item.icms_brl, -line.item.amount_brl))
    public_cut_pct = invoice.number("ide/gCompraGov/pRedutor")
    if (public_cut_pct or 0) > 100:
        raise malformed("ide/gCompraGov/pRedutor")
    rates_pct: dict[str, float | bool | None] = {}
    if public_cut_pct is not None:
        rates_pct["public_cut_pct"] = as_float(public_cut_pct)
    readers: dict[str, Callable[[Node], Decimal | None]] = {
        "icms_pct": taxes.icms_pct,
        "pis_cofins_pct": taxes.pis_cofins_pct,
    }
    if with_cbs:
        readers["cbs_pct"] = partial(taxes.cbs_pct, public_cut_pct=public_cut_pct or Decimal(0))
        readers["ibs_pct"] = partial(taxes.ibs_pct, public_cut_pct=public_cut_pct or Decimal(0))
        if shown := [taxed for line in main_lines if (taxed := taxes.icms_on_cbs(line.node)) is not None]:
            rates_pct["icms_on_cbs"] = shown[0]
    for name, read_rate in readers.items():
        stated = [rate for line in main_lines if (rate := read_rate(line.node)) is not None]
        if stated:
            rates_pct[name] = as_float(stated[0])
    return rates_pct


def _quantities(
    invoice: Node, lines: Sequence[Line], modality: str | None, problems: list[Notice]
) -> dict[str, Any]:
    """An invoice's contract, kWh, kW and transformer loss. Any faults in them are added to `problems`."""
    blue = modality == "blue"
    contracted = quantities.contract(invoice, lines, blue=blue)
    losses_pct = [line.node.number(f"{MEASURE}/pPerdaTran") for line in lines]
    net_metering = bool(invoice.first("gSCEE"))
    return {
        **contracted,
        **quantities.energy(lines, problems, net_metering=net_metering, by_period=modality != "conventional"),
        **quantities.demand(lines, contracted, blue=blue),
        "transformer_loss_pct": as_float(max(filter(None, losses_pct), default=None)),
    }


def _energy_faults(figures: dict[str, Any], lines: Sequence[Line]) -> list[Notice]:
    """Lists a problem if an NF3e invoice gives no kWh, or gives some by period and some for the whole day.

    Only an invoice for a minimum, or for an idle unit's demand, may have no kWh.
    """
    for_whole_day = figures.get("energy_kwh") is not None
    by_period = any(figures.get(f"{name}_kwh") is not None for name in ("peak", "offpeak", "intermediate"))
    if for_whole_day and by_period:
        return [notice("invoice_unread", fields=("peak_kwh", "offpeak_kwh"))]
    may_have_no_kwh = any(line.item.charge in ("minimum", "demand", "unused_demand") for line in lines)
    if for_whole_day or by_period or may_have_no_kwh:
        return []
    return [notice("invoice_unread", fields=("energy_kwh",))]


def read_invoice(invoice: Node, key: str) -> Printed:
    """Reads and proves an NF3e's invoice, from its `infNF3e` element.

    An invoice that adjusts earlier months has an `NFdet` for each, and the last is its own month's.
    """
    nodes = [line for month in invoice.all("NFdet")[-1:] for line in month.all("det/detItem")]
    if len(nodes) > _MAX_LINES:
        raise FleetError(notice("xml_too_many_lines", limit=_MAX_LINES))
    figures = _heading(invoice, key, nodes) | credit_figures(invoice)
    problems: list[Notice] = []
    notices = [notice("xml_partly_free")] if invoice.text("acessante/tpAcesso") in _PARTLY_FREE else []
    try:
        lines = read_lines(nodes, figures["modality"], problems)
        total = read_total(invoice, nodes)
        figures["total_brl"] = float(total.total_brl)
        figures |= _quantities(invoice, lines, figures["modality"], problems)
        charges_cbs = total.adds_cbs or (figures["issued_on"] or date.min) >= _CBS_FROM
        figures |= _tax_rates(invoice, lines, charges_cbs)
    except FleetError as error:
        return Printed(without_blanks(figures), problems=(*problems, *error.notices))
    problems += _energy_faults(figures, lines)
    items = (*(line.item for line in lines), *total.items)
    printed = proved(Printed(figures, items, problems=tuple(problems), notices=tuple(notices)))
    try:
        return replace(printed, history=read_history(invoice, figures))
    except FleetError:
        return replace(printed, notices=(*printed.notices, notice("xml_history_unreadable")))
