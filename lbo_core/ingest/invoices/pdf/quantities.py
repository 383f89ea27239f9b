"""Brings an invoice's items, meter, contract and history together into its kWh and kW."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from lbo_core.ingest.invoices.pdf import history, kilowatts, meter
from lbo_core.ingest.invoices.pdf.demands import measured_beside_items, named_demands
from lbo_core.ingest.invoices.pdf.doubts import asked, disputed
from lbo_core.ingest.invoices.pdf.energy import Energy, energy_of, hides_credits
from lbo_core.ingest.invoices.pdf.history_tables import History
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.terms import Terms, is_group_a, transformer_loss_pct
from lbo_core.ingest.invoices.pdf.totals import Bill
from lbo_core.ingest.invoices.printed import Printed, combined
from lbo_core.model.bills import Item, items_of, quantity_of


class Quantities(NamedTuple):
    """An invoice's kWh and kW, and whether something besides its items vouches for all of them."""

    printed: Printed
    are_confirmed: bool


def _kwh_field(period: str | None) -> str:
    return f"{period or 'energy'}_kwh"


def _energy_figures(energy: Energy) -> dict[str, Any]:
    """An invoice's kWh under the names of its figures, such as `peak_kwh`."""
    figures: dict[str, Any] = {_kwh_field(period): kwh for period, kwh in energy.kwh.items()}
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


def _kwh_to_settle(
    pages: Sequence[Page],
    items: Sequence[Item],
    energy: Energy,
    own_month: Mapping[str, float],
    given: Mapping[str, Any],
    terms: Terms,
) -> Iterator[Printed]:
    """Yields each of an invoice's kWh that is disputed, or that it must have and that was not found.

    Group A needs both periods, unless it is on the old tariff of one price and one demand. A peak that the
    items leave out used nothing, unless credits or the history say otherwise.
    """
    for period, metered_kwh in energy.disputed.items():
        yield disputed(_kwh_field(period), energy.kwh.get(period, 0), metered_kwh, given)
    if not is_group_a(terms.subgroup, items):
        if items and not (energy.kwh or energy.disputed):
            yield asked("energy_kwh", [], given)
        return
    if None in energy.kwh and terms.modality is None and items_of(items, "demand"):
        return
    for period in ("peak", "offpeak"):
        if period in energy.kwh or period in energy.disputed:
            continue
        field = _kwh_field(period)
        is_left_out = "offpeak" in energy.kwh and not items_of(items, "energy", period=period)
        if is_left_out and not (own_month.get(field) or hides_credits(pages, items)):
            yield Printed({field: 0.0})
        else:
            yield asked(field, [own_month.get(field)], given)


def _loss_pct(pages: Sequence[Page], energy: Energy, readings: meter.Readings) -> float | None:
    """An invoice's transformer loss in %: as it is printed, or else as the arithmetic of its kWh shows it."""
    printed_pct = transformer_loss_pct(pages)
    factor = max([energy.added_loss, *(row.loss_factor for row in readings.rows if row.loss_factor)])
    return round(100 * factor - 100, 1) if printed_pct is None and factor > 1 else printed_pct


def quantities_of(
    pages: Sequence[Page],
    bill: Bill,
    items: Sequence[Item],
    terms: Terms,
    histories: Sequence[History],
    month: date | None,
    given: Mapping[str, Any],
) -> Quantities:
    """An invoice's figures in kWh and kW, its history of past months, and any problems and doubts in them."""
    group_a = is_group_a(terms.subgroup, items)
    registers = meter.registers_of(
        pages, {line.row: table.columns.left for table in bill.tables for line in table.lines}
    )
    energy_readings = meter.readings_of(registers, "energy")
    energy = energy_of(pages, items, energy_readings, group_a=group_a)
    loss_pct = _loss_pct(pages, energy, energy_readings)
    figures = _energy_figures(energy) | {"transformer_loss_pct": loss_pct}
    own_month = history.own_month(histories, _as_histories_print(figures, energy, items)) if group_a else {}
    parts = [Printed(figures, problems=energy.problems)]
    if group_a and not (energy.is_metered or hides_credits(pages, items) or items_of(items, "offset_credit")):
        overbilled = history.overbilled(histories, _as_histories_print(figures, energy, items))
        if "offpeak" in overbilled:
            overbilled["offpeak"] += energy.reserved_kwh
        energy = energy._replace(disputed=overbilled | energy.disputed)
    parts += _kwh_to_settle(pages, items, energy, own_month, given, terms)

    if group_a:
        blue = terms.modality == "blue"
        sources = kilowatts.Sources(
            registers=registers,
            named=named_demands(pages, {line.amount.word for line in bill.lines}),
            own_month=own_month,
            may_print_kw=bool(histories) or meter.may_give_demand(pages, registers),
            beside_items=measured_beside_items(bill, items, blue=blue),
        )
        parts.append(kilowatts.kilowatts_of(pages, items, sources, energy, loss_pct, given, blue=blue))

    printed = combined(*parts)
    past = history.past_months(histories, _as_histories_print(printed.figures, energy, items), month)
    is_inferred = any(assumed.code in kilowatts.INFERRED for assumed in printed.notices)
    kwh_are_confirmed = energy.is_metered or bool(own_month)
    return Quantities(
        replace(printed, history=past), kwh_are_confirmed and not (is_inferred or printed.problems)
    )
