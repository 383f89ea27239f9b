"""Brings an invoice's items, meter, contract and history together into its kWh and kW."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from lbo_core.ingest.invoices.pdf import history, meter, power
from lbo_core.ingest.invoices.pdf.demands import named_demands
from lbo_core.ingest.invoices.pdf.energy import Energy, energy_of
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.table import Line
from lbo_core.ingest.invoices.pdf.terms import transformer_loss_pct
from lbo_core.ingest.invoices.printed import Printed
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.bills import Item, quantity_of
from lbo_core.model.notice import notice


def _energy_figures(energy: Energy) -> dict[str, Any]:
    figures: dict[str, Any] = {f"{period or 'energy'}_kwh": kwh for period, kwh in energy.kwh.items()}
    if energy.unbilled_kwh:
        figures["offset_kwh"] = round(sum(energy.unbilled_kwh.values()), 4)
        figures["offset_peak_kwh"] = energy.unbilled_kwh.get("peak")
    return figures


def _as_histories_print(figures: Mapping[str, Any], energy: Energy, items: Sequence[Item]) -> dict[str, Any]:
    """The invoice's own figures, with the reserved hours apart."""
    own = {
        **figures,
        "reserved_kwh": energy.reserved_kwh,
        "reactive_kwh": quantity_of(items, "reactive") or 0,
    }
    if energy.reserved_kwh and "offpeak_kwh" in own:
        own["offpeak_kwh"] -= energy.reserved_kwh
    return own


def _metered(registers: Sequence[meter.Register], measures: str) -> power.ByPeriod:
    readings = meter.readings_of(registers, measures)
    return power.highest((period, each.counted) for period, found in readings.items() for each in found)


def _demands(
    pages: Sequence[Page],
    lines: Sequence[Line],
    billed: Mapping[str, power.Billed],
    sources: Sequence[power.ByPeriod],
    loss_factor: float,
    *,
    blue: bool,
) -> Printed:
    """`sources` give the measured kW, the meter's own arithmetic first."""
    named = named_demands(pages, {id(line.amount.word) for line in lines})
    stated = power.highest((each.period, each.kw) for each in named if each.kind == "measured")
    agreeing = (power.as_billed(source, billed, loss_factor) for source in (*sources, stated))
    measured = next(filter(None, agreeing), {})
    contract, implied = power.contract_of(named, billed, measured, blue=blue)
    problems, notices = [], [notice("contract_implied")] if implied else []
    if sources[0] and not measured:
        billed_kw = max(each.demand_kw for each in billed.values())
        problems.append(
            notice("meter_disagrees", billed=billed_kw, metered=max(sources[0].values()), unit="kW")
        )
        measured = sources[0]
    if not measured and (measured := power.shown_by_items(billed, contract)) and not blue:
        notices.append(notice("demand_from_items"))
    figures = {f"{period}_kw": kw for period, kw in measured.items()}
    figures |= {
        "contracted_peak_kw" if period == "peak" else "contracted_kw": kw for period, kw in contract.items()
    }
    return Printed(figures, problems=tuple(problems), notices=tuple(notices))


def quantities_of(
    pages: Sequence[Page],
    lines: Sequence[Line],
    items: Sequence[Item],
    modality: str | None,
    month: date | None,
    *,
    group_a: bool,
) -> Printed:
    """The figures in kWh and kW, the history, and what is wrong with them."""
    registers = meter.registers_of(pages, {id(line.row) for line in lines})
    has_credits = any(item.charge.startswith("offset") for item in items) or any(
        label("net_metering").search(page.said) for page in pages[:1]
    )
    energy = energy_of(
        items, meter.readings_of(registers, "energy"), group_a=group_a, has_credits=has_credits
    )
    figures, histories, demands = _energy_figures(energy), list(history.histories_of(pages)), Printed()
    loss_pct = transformer_loss_pct(pages) if group_a or energy.loss_factor != 1 else None
    if loss_pct is None and (energy.loss_factor or 1) > 1:
        loss_pct = round(100 * (energy.loss_factor or 1) - 100, 1)
    if group_a:
        sources = (
            _metered(registers, "demand"),
            power.highest(meter.beside_energy(registers, energy.kwh)),
            history.own_demands(histories, _as_histories_print(figures, energy, items)),
        )
        billed = power.billed_demands(items, blue=modality == "blue")
        demands = _demands(pages, lines, billed, sources, 1 + (loss_pct or 0) / 100, blue=modality == "blue")
        corrected = _metered(registers, "corrected")
        figures |= {"corrected_kw": corrected.get("offpeak"), "corrected_peak_kw": corrected.get("peak")}
        # A row for the overrun of generation repeats kW that another row bills.
        generation = [item for item in items if not label("overrun").search((item.description or "").lower())]
        figures["generation_kw"] = quantity_of(generation, "generation_demand")
    figures |= {**demands.figures, "transformer_loss_pct": loss_pct}
    problems = [*energy.problems, *demands.problems]
    if items and not (energy.kwh or group_a):
        problems.append(notice("invoice_unread", fields=("energy_kwh",)))
    past = history.past_months(histories, _as_histories_print(figures, energy, items), month)
    return Printed(figures, history=past, problems=tuple(problems), notices=demands.notices)
