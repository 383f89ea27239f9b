"""Brings an invoice's items, meter, contract and history together into its kWh and kW."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from lbo_core.ingest.invoices.pdf import history, meter, power
from lbo_core.ingest.invoices.pdf.demands import NamedDemand, named_demands
from lbo_core.ingest.invoices.pdf.doubts import figure_doubt
from lbo_core.ingest.invoices.pdf.energy import Energy, energy_of, hides_credits
from lbo_core.ingest.invoices.pdf.figures import numbers_in
from lbo_core.ingest.invoices.pdf.history_tables import History
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.table import Line
from lbo_core.ingest.invoices.pdf.terms import Terms, is_group_a, transformer_loss_pct
from lbo_core.ingest.invoices.printed import Printed, combined
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.bills import Item, items_of, quantity_of
from lbo_core.model.notice import notice

_CONTRACT_FIELDS: dict[str | None, str] = {"peak": "contracted_peak_kw", "offpeak": "contracted_kw"}
_UNTAXED_NET_SHARE = 0.88  # without ICMS, a net price is at least this share of its gross price
_SAME_FIGURE = 0.011  # between a value that is given and one that is printed


class Quantities(NamedTuple):
    """An invoice's kWh and kW, and whether something besides its items vouches for all of them."""

    printed: Printed
    are_confirmed: bool


def _kwh_field(period: str | None) -> str:
    return f"{period or 'energy'}_kwh"


def _asked(field: str, likely: Sequence[float | None], given: Mapping[str, Any]) -> Printed:
    """A figure that an invoice must have but that was not found: as it is given, or else as a doubt."""
    if field in given:
        return Printed({field: float(given[field])})
    return Printed(
        problems=(notice("invoice_unread", fields=(field,)),), doubts=(figure_doubt(field, likely),)
    )


def _disputed(field: str, billed: float, metered: float, given: Mapping[str, Any]) -> Printed:
    """A figure on which an invoice's items and its meter differ: a doubt, unless one of the two is given."""
    for value in (billed, metered):
        if field in given and abs(given[field] - value) < _SAME_FIGURE:
            return Printed({field: value})
    unit = "kWh" if field.endswith("kwh") else "kW"
    problem = notice("meter_disagrees", billed=billed, metered=metered, unit=unit)
    return Printed(problems=(problem,), doubts=(figure_doubt(field, [float(billed), metered]),))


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


def _metered_kw(readings: meter.Readings) -> power.ByPeriod:
    """The highest kW at peak and off-peak among an invoice's meter readings.

    It is empty if the arithmetic of any row fails, as that row may be the highest.
    """
    if readings.failing:
        return {}
    return power.highest((period, row.counted) for period, rows in readings.by_period.items() for row in rows)


def _kwh_to_settle(
    pages: Sequence[Page],
    items: Sequence[Item],
    energy: Energy,
    own_month: Mapping[str, float],
    given: Mapping[str, Any],
    terms: Terms,
) -> Iterator[Printed]:
    """Yields each of an invoice's kWh that is disputed, or that it must have and that was not found.

    Group A needs both periods, unless it is on the old tariff of one price and one demand. A period that the
    items leave out used nothing, if they bill the other and neither credits nor the history say otherwise.
    """
    for period, metered_kwh in energy.disputed.items():
        yield _disputed(_kwh_field(period), energy.kwh.get(period, 0), metered_kwh, given)
    if not is_group_a(terms.subgroup, items):
        if items and not (energy.kwh or energy.disputed):
            yield _asked("energy_kwh", [], given)
        return
    if None in energy.kwh and terms.modality is None and items_of(items, "demand"):
        return
    for period, other_period in (("peak", "offpeak"), ("offpeak", "peak")):
        if period in energy.kwh or period in energy.disputed:
            continue
        field = _kwh_field(period)
        is_left_out = other_period in energy.kwh and not items_of(items, "energy", period=period)
        if is_left_out and not (own_month.get(field) or hides_credits(pages, items)):
            yield Printed({field: 0.0})
        else:
            yield _asked(field, [own_month.get(field)], given)


def _unfound_contracts(
    pages: Sequence[Page], billed_by_period: Mapping[str, power.Billed], given: Mapping[str, Any]
) -> Iterator[Printed]:
    """Yields each contracted demand that was not found, if the invoice seems to print it all the same."""
    for period, billed in billed_by_period.items():
        numbers = numbers_in(cell for page in pages for row in page.rows for cell in row.cells)
        likely_kw = [
            kw for kw, _, _ in numbers if kw != billed.whole_kw and power.could_be_contract(kw, billed)
        ]
        field = _CONTRACT_FIELDS[period]
        if likely_kw or field in given or any(label("contracts").search(page.plain) for page in pages):
            yield _asked(field, likely_kw, given)


def _measured_kw(
    sources: Sequence[power.ByPeriod],
    billed_by_period: Mapping[str, power.Billed],
    loss_factors: Sequence[float],
) -> power.ByPeriod:
    """The measured kW of the source that agrees best with an invoice's items. The first wins a tie.

    The fullest is taken, and then one that has the very kW that are billed, and not merely less.
    """
    agreeing = (power.as_billed(source, billed_by_period, loss_factors) for source in sources)
    return max(agreeing, key=lambda kw: (len(kw), power.is_what_is_billed(kw, billed_by_period)))


def _demands(
    pages: Sequence[Page],
    named: Sequence[NamedDemand],
    billed_by_period: Mapping[str, power.Billed],
    sources: Sequence[power.ByPeriod],
    loss_factors: Sequence[float],
    given: Mapping[str, Any],
    *,
    blue: bool,
    is_all_used: bool,
) -> Printed:
    """An invoice's measured and contracted kW, with the problems, doubts and assumptions in them.

    The first of the `sources` is the meter. A billed period that no source measures is inferred from the
    items, unless a source contradicts them. `is_all_used` says that even a billed contract was all used.
    """
    measured = _measured_kw(sources, billed_by_period, loss_factors)
    needed = ("peak", "offpeak") if blue else ("offpeak",)
    is_whole = all(period in measured for period in needed)
    contract, is_implied = power.contract_of(named, billed_by_period, measured if is_whole else {}, blue=blue)
    parts = [Printed({_CONTRACT_FIELDS[period]: kw for period, kw in contract.items()})]
    uncontracted = {period: billed for period, billed in billed_by_period.items() if period not in contract}
    parts += _unfound_contracts(pages, uncontracted, given)
    notices = [notice("contract_implied")] if is_implied else []

    metered, *_ = sources
    if metered and not measured:
        measured = metered
        for period, kw, billed in power.disputed(metered, billed_by_period, loss_factors):
            parts.append(_disputed(f"{period}_kw", billed.demand_kw, kw, given))
    inferred = power.shown_by_items(billed_by_period, contract)
    if is_all_used:
        inferred = {period: billed.demand_kw for period, billed in billed_by_period.items()} | inferred
    for period in needed:
        field = f"{period}_kw"
        if period in measured:
            continue
        rivals_kw = [source[period] for source in sources if period in source]
        # Green bills the higher of two periods, so a source with only one of them may well be lower.
        is_contradicted = any(
            blue or "peak" in source or source[period] > inferred.get(period, 0)
            for source in sources
            if period in source
        )
        if period in inferred and not is_contradicted:
            parts.append(Printed({field: inferred[period]}))
            notices.append(notice("demand_as_billed") if blue else notice("demand_from_items"))
        else:
            billed = billed_by_period.get(period)
            parts.append(_asked(field, [*rivals_kw, billed.demand_kw if billed else None], given))
    figures = {f"{period}_kw": kw for period, kw in measured.items()}
    return combined(Printed(figures, notices=tuple(notices)), *parts)


def _is_all_taxed(items: Sequence[Item]) -> bool:
    """Whether all of an invoice's demand bears ICMS, which is due only on the kW that were used."""
    return not items_of(items, "unused_demand") and all(
        item.icms_brl or 0 < (item.net_price_brl or 0) < _UNTAXED_NET_SHARE * (item.gross_price_brl or 0)
        for item in items_of(items, "demand")
    )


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
    terms: Terms,
    histories: Sequence[History],
    month: date | None,
    given: Mapping[str, Any],
) -> Quantities:
    """An invoice's figures in kWh and kW, its history of past months, and any problems and doubts in them."""
    group_a = is_group_a(terms.subgroup, items)
    registers = meter.registers_of(pages, {line.row for line in lines})
    energy_readings = meter.readings_of(registers, "energy")
    energy = energy_of(pages, items, energy_readings, group_a=group_a)
    loss_pct = _loss_pct(pages, energy, energy_readings)
    figures = _energy_figures(energy) | {"transformer_loss_pct": loss_pct}
    own_month = history.own_month(histories, _as_histories_print(figures, energy, items)) if group_a else {}
    parts = [Printed(figures, problems=energy.problems)]
    parts += _kwh_to_settle(pages, items, energy, own_month, given, terms)

    if group_a:
        demand_readings = meter.readings_of(registers, "demand")
        if demand_readings.failing and any(row.counted for row in _rows_of(demand_readings)):
            parts.append(Printed(problems=(notice("readings_do_not_hold"),)))
        named = named_demands(pages, {line.amount.word for line in lines})
        sources: list[power.ByPeriod] = [
            _metered_kw(demand_readings),
            power.highest(meter.demands_beside_energy(registers, energy.kwh)),
            {
                period: own_month[f"{period}_kw"]
                for period in ("peak", "offpeak")
                if f"{period}_kw" in own_month
            },
            power.highest((demand.period, demand.kw) for demand in named if demand.kind == "measured"),
        ]
        blue = terms.modality == "blue"
        loss_factors = (energy.added_loss, 1, 1 + (loss_pct or 0) / 100)
        parts.append(
            _demands(
                pages,
                named,
                power.billed_demands(items, blue=blue),
                sources,
                loss_factors,
                given,
                blue=blue,
                is_all_used=not (histories or any(row.measures == "demand" for row in registers))
                and _is_all_taxed(items),
            )
        )
        parts.append(Printed(_corrected_and_generation_kw(registers, items, energy.added_loss)))

    printed = combined(*parts)
    past = history.past_months(histories, _as_histories_print(printed.figures, energy, items), month)
    is_inferred = any(
        assumed.code in ("demand_from_items", "demand_as_billed") for assumed in printed.notices
    )
    kwh_are_confirmed = energy.is_metered or bool(own_month)
    return Quantities(
        replace(printed, history=past), kwh_are_confirmed and not (is_inferred or printed.problems)
    )
