"""Brings an invoice's items, meter, contract and history together into its kWh and kW."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from lbo_core.ingest.invoices.pdf import history, meter, power
from lbo_core.ingest.invoices.pdf.demands import Named, named_demands
from lbo_core.ingest.invoices.pdf.energy import Energy, energy_of
from lbo_core.ingest.invoices.pdf.history_tables import histories_of
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.table import Line
from lbo_core.ingest.invoices.pdf.terms import transformer_loss_pct
from lbo_core.ingest.invoices.printed import Printed
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.bills import Item, quantity_of
from lbo_core.model.notice import notice

_CONTRACTS: dict[str | None, str] = {"peak": "contracted_peak_kw", "offpeak": "contracted_kw"}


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


def _metered(readings: meter.Readings) -> power.ByPeriod:
    """Nothing if a row fails: it may be the highest."""
    found = ((period, each.counted) for period, rows in readings.by_period.items() for each in rows)
    return {} if readings.failing else power.highest(found)


def _demands(
    named: Sequence[Named],
    billed: Mapping[str, power.Billed],
    sources: Sequence[power.ByPeriod],
    factors: Sequence[float],
    *,
    blue: bool,
) -> Printed:
    """`sources` give the measured kW, the meter's own arithmetic first."""
    sources = (*sources, power.highest((each.period, each.kw) for each in named if each.kind == "measured"))
    agreeing = [power.as_billed(source, billed, factors) for source in sources]
    measured = max(agreeing, key=len)
    contract, implied = power.contract_of(named, billed, measured, blue=blue)
    problems, notices = [], [notice("contract_implied")] if implied else []
    if sources[0] and not measured:
        measured, billed_kw = sources[0], max(each.demand_kw for each in billed.values())
        problems.append(
            notice("meter_disagrees", billed=billed_kw, metered=max(measured.values()), unit="kW")
        )
    if not any(sources) and (measured := power.shown_by_items(billed, contract)) and not blue:
        notices.append(notice("demand_from_items"))
    figures = {f"{period}_kw": kw for period, kw in measured.items()}
    figures |= {_CONTRACTS[period]: kw for period, kw in contract.items()}
    return Printed(figures, problems=tuple(problems), notices=tuple(notices))


def _other_demands(registers: Sequence[meter.Register], items: Sequence[Item], loss: float) -> dict[str, Any]:
    corrected = {
        period: round(kw * loss, 4)
        for period, kw in _metered(meter.readings_of(registers, "corrected")).items()
    }
    # A row for the overrun of generation repeats kW that another row bills.
    generation = [item for item in items if not label("overrun").search((item.description or "").lower())]
    return {
        "corrected_kw": corrected.get("offpeak"),
        "corrected_peak_kw": corrected.get("peak"),
        "generation_kw": quantity_of(generation, "generation_demand"),
    }


def _loss_pct(pages: Sequence[Page], factors: Iterable[float | None]) -> float | None:
    """As printed, or else as the arithmetic shows it."""
    printed_pct, factor = transformer_loss_pct(pages), max(filter(None, factors))
    return round(100 * factor - 100, 1) if printed_pct is None and factor > 1 else printed_pct


def quantities_of(
    pages: Sequence[Page],
    lines: Sequence[Line],
    items: Sequence[Item],
    month: date | None,
    *,
    group_a: bool,
    blue: bool,
) -> Printed:
    """The figures in kWh and kW, the history, and what is wrong with them."""
    registers = meter.registers_of(pages, {line.row for line in lines})
    readings, histories = meter.readings_of(registers, "energy"), list(histories_of(pages))
    energy = energy_of(pages, items, readings, group_a=group_a)
    factors = [energy.added_loss, *(row.loss_factor for rows in readings.by_period.values() for row in rows)]
    loss_pct, problems = _loss_pct(pages, factors), list(energy.problems)
    figures, demands = _energy_figures(energy) | {"transformer_loss_pct": loss_pct}, Printed()
    if group_a:
        metered = meter.readings_of(registers, "demand")
        if metered.failing and any(row.counted for rows in metered.by_period.values() for row in rows):
            problems.append(notice("readings_do_not_hold"))
        sources = (
            _metered(metered),
            power.highest(meter.beside_energy(registers, energy.kwh)),
            history.own_demands(histories, _as_histories_print(figures, energy, items)),
        )
        named = named_demands(pages, {line.amount.word for line in lines})
        losses = (energy.added_loss, 1, 1 + (loss_pct or 0) / 100)
        demands = _demands(named, power.billed_demands(items, blue=blue), sources, losses, blue=blue)
        figures |= {**demands.figures, **_other_demands(registers, items, energy.added_loss)}
    past = history.past_months(histories, _as_histories_print(figures, energy, items), month)
    return Printed(figures, history=past, problems=(*problems, *demands.problems), notices=demands.notices)
