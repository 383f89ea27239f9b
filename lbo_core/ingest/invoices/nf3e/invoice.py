"""One NF3e's figures. Nothing is read from `dest`, nor the unit's name or place: they are the customer's."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from lbo_core.ingest.invoices.access_key import distributor_of
from lbo_core.ingest.invoices.nf3e import quantities, taxes
from lbo_core.ingest.invoices.nf3e.elements import Node, as_float
from lbo_core.ingest.invoices.nf3e.history import read_history
from lbo_core.ingest.invoices.nf3e.lines import Line, read_lines
from lbo_core.ingest.invoices.nf3e.measures import MEASURE
from lbo_core.ingest.invoices.nf3e.totals import read_total
from lbo_core.ingest.invoices.printed import Printed
from lbo_core.ingest.invoices.proving import proved
from lbo_core.model.notice import FleetError, Notice, notice

_SUBGROUPS = {
    f"{code:02}": name
    for code, name in enumerate(
        ("A1", "A2", "A3", "A3a", "A4", "AS", "B1", "B1", "B2", "B2", "B2", "B3", "B4", "B4"), 1
    )
}
_MODALITIES = {
    f"{code:02}": name
    for code, name in enumerate(
        ("conventional", "conventional", "blue", "blue", "green", "green", "white"), 1
    )
}
_FREE_MARKET = {"1": False, **dict.fromkeys("23456", True)}
_PARTLY_FREE = ("3", "5")
_MAX_LINES = 400
_CBS_FROM = date(2027, 1, 1)  # until then its rate is stated, but not charged


def _heading(invoice: Node, key: str, lines: Sequence[Node]) -> dict[str, Any]:
    cited = {line.text("prod/gMedicao/nMed") for line in lines}
    meters = invoice.all("gMed")
    meters = [meter for meter in meters if meter.attribute("nMed") in cited] or meters
    previous = min(filter(None, (meter.day("dMedAnt") for meter in meters)), default=None)
    return {
        "consumer_unit": invoice.text("acessante/idAcesso")[:40] or None,
        "distributor": distributor_of(key),
        "subgroup": _SUBGROUPS.get(invoice.text("acessante/tpGrpTensao")),
        "modality": _MODALITIES.get(invoice.text("acessante/tpModTar")),
        "free_market": _FREE_MARKET.get(invoice.text("acessante/tpAcesso")),
        "phases": {"1": 1, "2": 2, "3": 3}.get(invoice.text("acessante/tpFase")),
        "start": previous + timedelta(days=1) if previous else None,
        "end": max(filter(None, (meter.day("dMedAtu") for meter in meters)), default=None),
        "access_key": key,
        "issued_on": invoice.day("ide/dhEmi"),
    }


def _rates(lines: Sequence[Line], with_cbs: bool) -> dict[str, float | None]:
    """Those of the largest line for energy or demand that states each."""
    main = [line for line in lines if line.item.charge in ("energy", "minimum", "demand")]
    main.sort(key=lambda line: (not line.item.icms_brl, -line.item.amount_brl))
    readers = [taxes.icms_pct, taxes.pis_cofins_pct, *([taxes.cbs_pct, taxes.ibs_pct] if with_cbs else [])]
    names = ("icms_pct", "pis_cofins_pct", "cbs_pct", "ibs_pct")
    stated = ([rate for line in main if (rate := read(line.node)) is not None] for read in readers)
    return {name: as_float(rates[0]) for name, rates in zip(names, stated, strict=False) if rates}


def _quantities(
    invoice: Node, lines: Sequence[Line], modality: str | None, problems: list[Notice]
) -> dict[str, Any]:
    contracted = quantities.contract(invoice, lines, modality == "blue")
    losses_pct = [line.node.number(f"{MEASURE}/pPerdaTran") for line in lines]
    return {
        **contracted,
        **quantities.energy(lines, bool(invoice.first("gSCEE")), modality != "conventional", problems),
        **quantities.demand(lines, contracted, modality == "blue"),
        "transformer_loss_pct": as_float(max(filter(None, losses_pct), default=None)),
    }


def _energy_faults(figures: dict[str, Any], lines: Sequence[Line]) -> list[Notice]:
    """No kWh may lack a period if others have one. Only a minimum or an idle unit's demand may have none."""
    whole = figures.get("energy_kwh") is not None
    by_period = any(figures.get(f"{name}_kwh") is not None for name in ("peak", "offpeak", "intermediate"))
    if whole and by_period:
        return [notice("invoice_unread", fields=("peak_kwh", "offpeak_kwh"))]
    if (
        whole
        or by_period
        or any(line.item.charge in ("minimum", "demand", "unused_demand") for line in lines)
    ):
        return []
    return [notice("invoice_unread", fields=("energy_kwh",))]


def read_invoice(invoice: Node, key: str) -> Printed:
    """Of an invoice with adjustments, the last `NFdet` is this month's."""
    nodes = [line for month in invoice.all("NFdet")[-1:] for line in month.all("det/detItem")]
    if len(nodes) > _MAX_LINES:
        raise FleetError(notice("xml_too_many_lines", limit=_MAX_LINES))
    figures = _heading(invoice, key, nodes)
    problems: list[Notice] = []
    notices = [notice("xml_partly_free")] if invoice.text("acessante/tpAcesso") in _PARTLY_FREE else []
    try:
        lines = read_lines(nodes, figures["modality"], problems)
        total = read_total(invoice, nodes)
        figures["total_brl"] = float(total.total_brl)
        figures |= _quantities(invoice, lines, figures["modality"], problems)
        figures |= _rates(lines, total.adds_cbs or (figures["issued_on"] or date.min) >= _CBS_FROM)
    except FleetError as error:
        known = {name: value for name, value in figures.items() if value is not None}
        return Printed(known, problems=(*problems, *error.notices))
    problems += _energy_faults(figures, lines)
    items = (*(line.item for line in lines), *total.items)
    printed = proved(Printed(figures, items, problems=tuple(problems), notices=tuple(notices)))
    try:
        return replace(printed, history=read_history(invoice, figures))
    except FleetError:
        return replace(printed, notices=(*printed.notices, notice("xml_history_unreadable")))
