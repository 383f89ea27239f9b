"""Brings an invoice's items, meter, contract and history together into its kWh and kW."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from lbo_core.ingest.invoices.pdf import history, meter, power
from lbo_core.ingest.invoices.pdf.demands import NamedDemand, named_demands
from lbo_core.ingest.invoices.pdf.energy import Energy, energy_of
from lbo_core.ingest.invoices.pdf.history_tables import histories_of
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.table import Line
from lbo_core.ingest.invoices.pdf.terms import transformer_loss_pct
from lbo_core.ingest.invoices.printed import Printed
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.bills import Item, quantity_of
from lbo_core.model.notice import notice

_CONTRACT_FIELDS: dict[str | None, str] = {"peak": "contracted_peak_kw", "offpeak": "contracted_kw"}


def _energy_figures(energy: Energy) -> dict[str, Any]:
    """An invoice's kWh under the names of its figures, such as `peak_kwh`."""
    figures: dict[str, Any] = {f"{period or 'energy'}_kwh": kwh for period, kwh in energy.kwh.items()}
    if energy.unbilled_kwh:
        figures["offset_kwh"] = round(sum(energy.unbilled_kwh.values()), 4)
        figures["offset_peak_kwh"] = energy.unbilled_kwh.get("peak")
    return figures


def _as_histories_print(figures: Mapping[str, Any], energy: Energy, items: Sequence[Item]) -> dict[str, Any]:
    """Restates an invoice's figures so that they can be compared with its table of consumption history.

    Such a table prints the kWh of the irrigators' reserved hours apart from the off-peak kWh.
    """
    invoiced = {
        **figures,
        "reserved_kwh": energy.reserved_kwh,
        "reactive_kwh": quantity_of(items, "reactive") or 0,
    }
    if energy.reserved_kwh and "offpeak_kwh" in invoiced:
        invoiced["offpeak_kwh"] -= energy.reserved_kwh
    return invoiced


def _metered_kw(readings: meter.Readings) -> power.ByPeriod:
    """The highest kW at peak and off-peak among an invoice's meter readings.

    It is empty if the arithmetic of any row fails, as that row may be the highest.
    """
    if readings.failing:
        return {}
    return power.highest((period, row.counted) for period, rows in readings.by_period.items() for row in rows)


def _demands(
    named: Sequence[NamedDemand],
    billed_by_period: Mapping[str, power.Billed],
    metered: power.ByPeriod,
    other_sources: Sequence[power.ByPeriod],
    loss_factors: Sequence[float],
    *,
    blue: bool,
) -> Printed:
    """An invoice's measured and contracted kW, with the problems and the assumptions in them.

    The measured kW come from the fullest source that agrees with the items, and the meter wins a tie.
    Where there is no source at all, they are inferred from the items.
    """
    labelled = power.highest((demand.period, demand.kw) for demand in named if demand.kind == "measured")
    sources = (metered, *other_sources, labelled)
    measured = max((power.as_billed(source, billed_by_period, loss_factors) for source in sources), key=len)
    contract, is_implied = power.contract_of(named, billed_by_period, measured, blue=blue)
    problems = []
    notices = [notice("contract_implied")] if is_implied else []
    if metered and not measured:
        measured = metered
        billed_kw = max(billed.demand_kw for billed in billed_by_period.values())
        problems.append(notice("meter_disagrees", billed=billed_kw, metered=max(metered.values()), unit="kW"))
    if not any(sources):
        measured = power.shown_by_items(billed_by_period, contract)
        if measured and not blue:
            notices.append(notice("demand_from_items"))
    figures = {f"{period}_kw": kw for period, kw in measured.items()}
    figures |= {_CONTRACT_FIELDS[period]: kw for period, kw in contract.items()}
    return Printed(figures, problems=tuple(problems), notices=tuple(notices))


def _corrected_and_generation_kw(
    registers: Sequence[meter.Register], items: Sequence[Item], loss_factor: float
) -> dict[str, Any]:
    """An invoice's demand corrected for power factor and its demand for generation, in kW.

    The first comes from its meter readings, for each period, and the second from its items.
    """
    metered = _metered_kw(meter.readings_of(registers, "corrected"))
    corrected_kw = {period: round(kw * loss_factor, 4) for period, kw in metered.items()}
    # A row for the overrun of generation repeats kW that another row bills.
    not_overruns = [item for item in items if not label("overrun").search((item.description or "").lower())]
    return {
        "corrected_kw": corrected_kw.get("offpeak"),
        "corrected_peak_kw": corrected_kw.get("peak"),
        "generation_kw": quantity_of(not_overruns, "generation_demand"),
    }


def _rows_of(readings: meter.Readings) -> Iterable[meter.Reading]:
    return (row for rows in readings.by_period.values() for row in rows)


def _loss_pct(pages: Sequence[Page], energy: Energy, readings: meter.Readings) -> float | None:
    """An invoice's transformer loss in %: as it is printed, or else as the arithmetic of its kWh shows it."""
    printed_pct = transformer_loss_pct(pages)
    factor = max([energy.added_loss, *(row.loss_factor for row in _rows_of(readings) if row.loss_factor)])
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
    """An invoice's figures in kWh and kW, its history of past months, and any problems with them."""
    registers = meter.registers_of(pages, {line.row for line in lines})
    histories = list(histories_of(pages))
    energy_readings = meter.readings_of(registers, "energy")
    energy = energy_of(pages, items, energy_readings, group_a=group_a)
    loss_pct = _loss_pct(pages, energy, energy_readings)
    figures = _energy_figures(energy) | {"transformer_loss_pct": loss_pct}
    problems = list(energy.problems)

    demands = Printed()
    if group_a:
        demand_readings = meter.readings_of(registers, "demand")
        if demand_readings.failing and any(row.counted for row in _rows_of(demand_readings)):
            problems.append(notice("readings_do_not_hold"))
        demands = _demands(
            named=named_demands(pages, {line.amount.word for line in lines}),
            billed_by_period=power.billed_demands(items, blue=blue),
            metered=_metered_kw(demand_readings),
            other_sources=(
                power.highest(meter.demands_beside_energy(registers, energy.kwh)),
                history.demands_of_own_month(histories, _as_histories_print(figures, energy, items)),
            ),
            loss_factors=(energy.added_loss, 1, 1 + (loss_pct or 0) / 100),
            blue=blue,
        )
        figures |= demands.figures
        figures |= _corrected_and_generation_kw(registers, items, energy.added_loss)

    past = history.past_months(histories, _as_histories_print(figures, energy, items), month)
    return Printed(figures, history=past, problems=(*problems, *demands.problems), notices=demands.notices)
