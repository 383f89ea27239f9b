"""Rows that are parts of one: an invoice's tariff periods and refunds, and the steps of a demand's hour."""

import numpy as np

from lbo_core.ingest.rows.registers import OWNER, Values
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.spacing import by_owner
from lbo_core.model.notice import notice
from lbo_core.model.units import Floats, Ints

# Where a figure goes, in a row that is for one tariff period.
_MOVES = {
    "peak": {"energy_kwh": "peak_kwh", "offpeak_kw": "peak_kw", "contracted_kw": "contracted_peak_kw"},
    "offpeak": {"energy_kwh": "offpeak_kwh"},
    "intermediate": {"energy_kwh": "intermediate_kwh"},
    "reserved": {"energy_kwh": "offpeak_kwh"},
}
# The same for a price whose header names no period.
_PRICE_MOVES = {
    "peak": {
        "demand_brl_kw": "peak_demand_brl_kw",
        **{f"offpeak_{part}brl_kwh": f"peak_{part}brl_kwh" for part in ("", "tusd_", "te_")},
    },
    "intermediate": {"offpeak_brl_kwh": "intermediate_brl_kwh"},
}
_DAY_MINUTES = 1440


def _invoices_rows(reader: Reader, values: Values) -> list[Ints]:
    groups = by_owner(reader.inside, values["end"], values[OWNER], values["start"], values["end"])
    return [rows for rows in groups if len(rows) > 1]


def _keep_first(reader: Reader, rows: Ints, i: int) -> None:
    """Half an invoice would pass for a whole one, so one bad row spoils the others."""
    if reader.bad[rows].any():
        reader.reject(rows[~reader.bad[rows]], i, notice("expected_whole_invoice"))
    else:
        reader.inside[rows[1:]] = False


def join_tariff_periods(reader: Reader, values: Values, i: int) -> None:
    periods = values["tariff_period"]
    reader.require(i, np.not_equal(periods, np.array(None)))
    for name in values.keys() & {"offpeak_tusd_brl_kwh", "offpeak_te_brl_kwh"}:  # which it has no field for
        values[name] = np.where(periods == "intermediate", np.nan, values[name])
    for period, quantities in _MOVES.items():
        prices = {name: own for name, own in _PRICE_MOVES.get(period, {}).items() if reader.at(own) is None}
        moves = quantities | prices
        for name in moves.keys() & values.keys():
            moving = (periods == period) & ~np.isnan(values[name])
            if moving.any():
                values[moves[name]] = np.where(moving, values[name], values.get(moves[name], np.nan))
                values[name] = np.where(moving, np.nan, values[name])
    columns = [c for c in reader.kind.columns if c.type == "number" and c.name in values]
    for rows in _invoices_rows(reader, values):
        if len(set(periods[rows])) < len(rows):
            numbers = tuple(map(str, reader.file_row[rows][:6]))
            reader.reject(rows, i, notice("expected_unique", rows=numbers))
        whole = rows[periods[rows] == "whole"]
        for column in columns:
            own = values[column.name]
            if len(
                known := [v for v in own[whole] if not np.isnan(v)]
                or own[rows][~np.isnan(own[rows])].tolist()
            ):
                # An amount that each row repeats is the invoice's.
                adds = column.adds_up and len(set(known)) > 1
                own[rows[0]] = (
                    round(sum(known), 6) if adds else min(known) if column.unit is None else max(known)
                )
        _keep_first(reader, rows, i)


def join_refunds(reader: Reader, values: Values, i: int) -> None:
    """A row with nothing but a negative total is a refund on the other row of its period."""
    total_brl = values["total_brl"]
    others = [
        values[c.name]
        for c in reader.kind.columns
        if c.type == "number" and c.name in values.keys() - {"total_brl"}
    ]
    refund = (total_brl < 0) & ~np.any([own > 0 for own in others], axis=0)
    for rows in _invoices_rows(reader, values) if refund.any() else ():
        if (~refund[rows]).sum() == 1 and not np.isnan(total_brl[rows]).any():
            rows = rows[np.argsort(refund[rows], kind="stable")]
            total_brl[rows[0]] = round(total_brl[rows].sum(), 2)
            _keep_first(reader, rows, i)


def join_hours(reader: Reader, values: Values, hours: Floats) -> None:
    """A curve in steps under an hour gives each hour's mean. Each step holds until the next."""
    minutes = np.round(60 * hours)
    for rows in by_owner(reader.good, minutes, values[OWNER]):
        if len(np.unique(minutes[rows])) < len(rows):
            continue  # which is told as rows that differ
        holder = rows[np.searchsorted(minutes[rows], np.arange(_DAY_MINUTES), "right") - 1]
        hour, first = np.unique(minutes[rows] // 60, return_index=True)
        for name in {"demand_m3_h", "inflow_m3_h"} & values.keys():
            means = values[name][holder].reshape(24, 60).mean(1)
            values[name][rows[first]] = np.round(means[hour.astype(int)], 9)
        reader.inside[np.delete(rows, first)] = False
    reader.notices.append(notice("hourly_means"))
