"""Joins rows that are parts of one record: an invoice's tariff periods and refunds, or a curve's hour."""

import numpy as np

from lbo_core.ingest.rows.column_values import has_value
from lbo_core.ingest.rows.row_reader import OWNER, Reader, Values
from lbo_core.ingest.rows.spacing import by_owner
from lbo_core.model.kinds import Column
from lbo_core.model.notice import notice
from lbo_core.model.units import Ints

# In a row that is for one tariff period, a quantity moves from its general field to that period's.
_MOVES = {
    "peak": {"energy_kwh": "peak_kwh", "offpeak_kw": "peak_kw", "contracted_kw": "contracted_peak_kw"},
    "offpeak": {"energy_kwh": "offpeak_kwh"},
    "intermediate": {"energy_kwh": "intermediate_kwh"},
    "reserved": {"energy_kwh": "offpeak_kwh"},
}
# So does a price whose header names no period.
_PRICE_MOVES = {
    "peak": {
        "demand_brl_kw": "peak_demand_brl_kw",
        "offpeak_brl_kwh": "peak_brl_kwh",
        "offpeak_tusd_brl_kwh": "peak_tusd_brl_kwh",
        "offpeak_te_brl_kwh": "peak_te_brl_kwh",
    },
    "intermediate": {"offpeak_brl_kwh": "intermediate_brl_kwh"},
}
_DAY_MINUTES = 1440


def _split_invoices(reader: Reader, values: Values) -> list[Ints]:
    """The rows of each invoice that has several: those with the same unit and the same period."""
    groups = by_owner(reader.in_table, values["end"], values[OWNER], values["start"], values["end"])
    return [rows for rows in groups if len(rows) > 1]


def _keep_first(reader: Reader, rows: Ints, index: int) -> None:
    """Keeps only the first of an invoice's joined rows.

    If one of them is bad, all are rejected: half an invoice would pass for a whole one.
    """
    if reader.bad[rows].any():
        reader.reject(rows[~reader.bad[rows]], index, notice("expected_whole_invoice"))
    else:
        reader.in_table[rows[1:]] = False


def _move_to_periods_fields(reader: Reader, values: Values) -> None:
    """Moves each invoice row's figures to its tariff period's fields, as a peak row's kWh to `peak_kwh`."""
    periods = values["tariff_period"]
    # The intermediate period has no fields for the two parts of its price.
    for name in values.keys() & {"offpeak_tusd_brl_kwh", "offpeak_te_brl_kwh"}:
        values[name] = np.where(periods == "intermediate", np.nan, values[name])
    for period, quantity_moves in _MOVES.items():
        price_moves = {
            old: new for old, new in _PRICE_MOVES.get(period, {}).items() if reader.index_of(new) is None
        }
        for old, new in (quantity_moves | price_moves).items():
            if old not in values:
                continue
            moving = (periods == period) & ~np.isnan(values[old])
            if moving.any():
                values[new] = np.where(moving, values[old], values.get(new, np.nan))
                values[old] = np.where(moving, np.nan, values[old])


def _invoices_figure(column: Column, figures: list[float]) -> float:
    """Joins an invoice's rows' figures: amounts add up, a power factor is the lowest, any other the highest.

    An amount that every row repeats is the whole invoice's, and counts once.
    """
    if (column.adds_up or column.is_balance) and len(set(figures)) > 1:
        return round(sum(figures), 6)
    return min(figures) if column.unit is None else max(figures)


def join_tariff_periods(reader: Reader, values: Values, index: int) -> None:
    """Joins the rows of each invoice that has one for each tariff period.

    A row for the whole invoice wins.
    """
    periods = values["tariff_period"]
    reader.require(index, has_value(periods))
    _move_to_periods_fields(reader, values)
    columns = [column for column in reader.kind.columns if column.type == "number" and column.name in values]
    for rows in _split_invoices(reader, values):
        if len(set(periods[rows])) < len(rows):
            reader.reject_twins(rows, index)
        whole_rows = rows[periods[rows] == "whole"]
        for column in columns:
            figures = values[column.name]
            of_whole = [figure for figure in figures[whole_rows] if not np.isnan(figure)]
            if known := of_whole or figures[rows][~np.isnan(figures[rows])].tolist():
                figures[rows[0]] = _invoices_figure(column, known)
        _keep_first(reader, rows, index)


def join_refunds(reader: Reader, values: Values, index: int) -> None:
    """Merges each refund row into the one other invoice row of the same meter and period.

    A refund row has nothing but a negative total, which is added to the invoice's total.
    """
    total_brl = values["total_brl"]
    other_figures = [
        values[column.name]
        for column in reader.kind.columns
        if column.type == "number" and column.name in values and column.name != "total_brl"
    ]
    is_refund = (total_brl < 0) & ~np.any([figures > 0 for figures in other_figures], axis=0)
    if not is_refund.any():
        return
    for rows in _split_invoices(reader, values):
        if (~is_refund[rows]).sum() == 1 and not np.isnan(total_brl[rows]).any():
            invoice_first = rows[np.argsort(is_refund[rows], kind="stable")]
            total_brl[invoice_first[0]] = round(total_brl[invoice_first].sum(), 2)
            _keep_first(reader, invoice_first, index)


def join_hours(reader: Reader, values: Values) -> None:
    """Averages a water demand curve with steps under an hour into one row per hour.

    Each step holds until the next.
    """
    minutes = np.round(60 * values["hour"])
    for rows in by_owner(reader.good, minutes, values[OWNER]):
        if len(np.unique(minutes[rows])) < len(rows):
            continue  # a time that repeats is reported later, as rows that differ under one key
        row_of_minute = rows[np.searchsorted(minutes[rows], np.arange(_DAY_MINUTES), "right") - 1]
        hours, first_steps = np.unique(minutes[rows] // 60, return_index=True)
        for name in {"demand_m3_h", "inflow_m3_h"} & values.keys():
            hourly_means = values[name][row_of_minute].reshape(24, 60).mean(1)
            values[name][rows[first_steps]] = np.round(hourly_means[hours.astype(int)], 9)
        reader.in_table[np.delete(rows, first_steps)] = False
    reader.notices.append(notice("hourly_means"))
