"""Checked rows of every kind but measurements."""

import re
from collections import Counter
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from lbo_core.ingest.cells.dates import read_clock
from lbo_core.ingest.cells.moments import runs_to_24
from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.ingest.cells.words import is_missing, tidy
from lbo_core.ingest.rows import periods
from lbo_core.ingest.rows.invoice_parts import add_parts, known_sum, split_classes
from lbo_core.ingest.rows.joining import join_hours, join_refunds, join_tariff_periods
from lbo_core.ingest.rows.reading_dates import use_reading_dates
from lbo_core.ingest.rows.registers import OWNER, Values, refuse_running_totals, take_differences
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.sheet_prices import drop_zero_prices, work_out_taxes
from lbo_core.ingest.rows.short_runs import question_short_runs
from lbo_core.model.kinds import INVOICES, REGISTERS, UNIT_NUMBERS, Kind
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Bools, Floats
from lbo_core.resources import reference_rows

_ARROW_TYPES = {"number": pa.float64(), "integer": pa.int32(), "date": pa.date32(), "boolean": pa.bool_()}
_READING_SLACK_H = 4
_NAMES_AND_CLASS = ("name", "purpose", "distributor", "subgroup")
_NOT_READINGS = ("contracted_kw", "contracted_peak_kw")


def arrow_schema(kind: Kind) -> pa.Schema:
    return pa.schema([(c.name, _ARROW_TYPES.get(c.type, pa.string())) for c in kind.columns])


def with_file_rows(rows: pa.Table, numbers: ArrayLike) -> pa.Table:
    return rows.append_column("file_row", pa.array(np.asarray(numbers, np.int32)))


def _present(values: NDArray[Any]) -> Bools:
    return np.asarray(np.not_equal(values, np.array(None)) if values.dtype == object else ~np.isnan(values))


def _hours(reader: Reader, i: int) -> Floats:
    """A demand curve's times of day, written as 7, 07:30 or 7h. Those that run to 24 end their steps."""
    distinct = reader.distinct(i)
    clocks = [read_clock(text) for text in distinct.texts]
    hours = distinct.spread([c.seconds / 3600 if c else None for c in clocks], np.float64)
    steps = np.diff(np.unique(hours[reader.inside & ~np.isnan(hours)]))
    if (
        len(steps)
        and reader.options.times != "start"
        and (reader.options.times or runs_to_24(distinct, clocks))
    ):
        hours = np.round(hours - steps.min(), 9) % 24
    reader.reject(~(hours < 24) & distinct.where(tidy), i, notice("expected_whole", low=0, high=23, unit="h"))
    return np.where(hours < 24, hours, np.nan)


def _hours_a_day(reader: Reader, values: Values, days: Floats) -> None:
    i = next(i for name in ("running_hours", "hour_meter_h") if (i := reader.at(name)) is not None)
    hours, known = values["running_hours"], reader.good & ~np.isnan(values["running_hours"])
    could_be_daily = known.any() and (hours[known] <= 24).all() and (days[known] > 1).all()
    if could_be_daily and reader.column(i).name == "running_hours" and not reader.layout.is_mapped(i):
        raise reader.ask("hours_unclear", i, known)
    # A reading is not taken at the same hour each day, so a day may have a little over 24.
    reader.reject(hours > 24 * days + _READING_SLACK_H, i, notice("expected_fewer_hours"))
    values.setdefault("hours_per_day", np.round(np.minimum(hours / days, 24), 9))


def _skip_undated_blanks(reader: Reader, filled: Bools) -> None:
    """Leaves out the rows that wait for their dates as well as their readings, as in next month's form."""
    waiting = reader.good & ~filled
    if not waiting.any():
        return
    dated = [
        reader.distinct(i).where(lambda text: not is_missing(tidy(text)))
        for name in periods.FIELDS
        if (i := reader.at(name)) is not None
    ]
    waiting &= ~np.all(dated, axis=0)
    if not waiting.any():
        return
    reader.inside &= ~waiting
    if not (reader.inside.any() or reader.bad.any()):
        raise FleetError(notice("nothing_read"))
    rows = tuple(map(str, np.unique(reader.file_row[waiting])[:20]))
    reader.notices.append(notice("rows_outside_table", count=int(waiting.sum()), rows=rows))


def _complete_periods(reader: Reader, values: Values) -> None:
    """Gives the rows their days, and their quantities from whatever stands for them."""
    kind = reader.kind
    totals = [
        values[name] for name in (*kind.core, "running_hours") if name in values and name not in kind.steady
    ]
    running = [name for name in REGISTERS if name in values and f"previous_{name}" not in values]
    if cumulative := bool(running) and not totals:  # a row with no reading is spanned by the next
        reader.inside &= ~np.isnan(values[running[0]]) | reader.bad
    totals += [
        values[name] - values[f"previous_{name}"]
        for name in REGISTERS
        if name in values and name not in running and f"previous_{name}" in values
    ]
    counted = periods.Counted(values[OWNER], totals[0] if totals else None, cumulative)
    filled = _has_readings(reader, values)
    for name in values.keys() & {*REGISTERS, "daily_volume_m3", "running_hours"}:
        filled |= _present(values[name])
    _skip_undated_blanks(reader, filled)
    values["start"], values["end"] = periods.read_periods(reader, counted, filled)
    refuse_running_totals(reader, values)
    question_short_runs(reader, values)
    take_differences(reader, values)
    days = (values["end"] - values["start"]) / np.timedelta64(1, "D") + 1
    if "daily_volume_m3" in values:
        values.setdefault("volume_m3", np.round(values["daily_volume_m3"] * days, 6))
    if "running_hours" in values:
        _hours_a_day(reader, values, days)
    if (i := reader.at("tariff_period")) is not None:
        join_tariff_periods(reader, values, i)
    if (i := reader.at("total_brl")) is not None:
        join_refunds(reader, values, i)
    _skip_empty(reader, values, quietly=cumulative)
    is_by_month = reader.layout.fields.isdisjoint(("start", "end", "previous_reading"))
    if is_by_month and not cumulative and values.keys() >= {"read_from", "read_to"}:
        use_reading_dates(reader, values)


def _check_tariffs(reader: Reader, values: Values) -> None:
    if (i := reader.at("valid_to")) is not None:
        reader.reject(values["valid_to"] < values["valid_from"], i, notice("expected_after_start"))
    for period in ("offpeak", "peak"):
        total, tusd, te = (f"{period}_{part}brl_kwh" for part in ("", "tusd_", "te_"))
        if tusd in values and te in values:
            added = np.round(values[tusd] + values[te], 9)
            if (i := reader.at(total)) is not None:
                reader.reject(np.abs(values[total] - added) > 0.001, i, notice("expected_tusd_plus_te"))
                added = np.where(np.isnan(values[total]), added, values[total])
            values[total] = added


def _check_new_numbers(reader: Reader, values: Values) -> None:
    """A word such as "pendente", or one number given twice, would merge meters."""
    i = reader.at("new_unit") or 0
    old, new = (
        [plain_id("consumer_unit", key or "") for key in values[name]] for name in ("old_unit", "new_unit")
    )
    uses = Counter(number for _, number in set(zip(old, new, strict=True)))
    reader.reject(
        np.array([uses[key] > 1 or not re.search("[1-9]", key) for key in new]),
        i,
        notice("expected_own_number"),
    )


def _complete_flags(reader: Reader, values: Values) -> None:
    """A flag with no surcharge takes the published one of its date."""
    values["month"] = month = values["month"].astype("datetime64[M]").astype("datetime64[D]")
    per_mwh = values.pop("surcharge_brl_mwh", np.full(reader.size, np.nan))
    given = values.get("surcharge_brl_kwh", np.round(per_mwh / 1000, 9))
    published = np.full(reader.size, np.nan)
    for rate in reference_rows("flag_rates"):
        fits = np.equal(values.get("flag", ""), rate["flag"]) & (month >= np.datetime64(rate["valid_from"]))
        published[fits] = float(rate["surcharge_brl_kwh"])
    values["surcharge_brl_kwh"] = np.where(np.isnan(given), published, given)
    reader.reject(
        reader.good & np.isnan(values["surcharge_brl_kwh"]),
        max(reader.layout.targets),
        notice("expected_surcharge"),
    )


def _has_readings(reader: Reader, values: Values) -> Bools:
    """Rows with more than the terms and fixed charges that a sheet repeats in the months still to come."""
    layout, kind = reader.layout, reader.kind
    repeated = {*_NOT_READINGS, *_NAMES_AND_CLASS}
    if not layout.fields.isdisjoint(kind.core):  # without those, it may be a sheet of just such charges
        repeated |= {"modality", "other_brl", *kind.details} - {"offset_kwh"}
    stated = {target.field for i, target in layout.targets.items() if layout.is_mapped(i)}
    repeated -= stated - set(_NOT_READINGS)
    filled = np.zeros(reader.size, np.bool_)
    for name in values.keys() & set(kind.values) - repeated:
        filled |= _present(values[name])
    return filled


def _skip_empty(reader: Reader, values: Values, *, quietly: bool) -> None:
    """A month with no readings at all is not stored: it would pass for a month without use."""
    empty = reader.good & ~_has_readings(reader, values)
    if empty.any() and not quietly:  # a meter's first reading only opens the count
        rows = np.flatnonzero(empty)
        listed = tuple(
            f"{values[reader.kind.key[0]][row]} {str(values['start'][row])[:7]}" for row in rows[:8]
        )
        reader.notices.append(notice("empty_periods", count=len(rows), periods=listed))
    reader.inside &= ~empty


def _drop_repeats(reader: Reader, rows: pa.Table) -> None:
    """Rows that are the same count once. Rows that differ under one key are all rejected."""
    if len(rows.group_by(reader.kind.key).aggregate([])) == len(rows):
        return
    keys = zip(*(rows.column(name).to_pylist() for name in reader.kind.key), strict=True)
    groups: dict[tuple[object, ...], list[int]] = {}
    for row, (key, good) in enumerate(zip(keys, reader.good, strict=True)):
        if good:
            groups.setdefault(key, []).append(row)
    if reader.kind.by_period:  # a day and its month are two periods, though they start together
        days = pc.days_between(rows["start"], rows["end"]).to_numpy() + 1
        for key, group in list(groups.items()):
            if len(group) > 1 and days[group].max() >= 2 * days[group].min():
                for row in groups.pop(key):
                    groups.setdefault((*key, days[row]), []).append(row)
    named = [i for name in (*reader.kind.key, *periods.FIELDS) if (i := reader.at(name)) is not None]
    repeats = 0
    for group in (group for group in groups.values() if len(group) > 1):
        first, *others = rows.take(group).to_pylist()
        if all(other == first for other in others):
            reader.inside[group[1:]] = False
            repeats += len(others)
        else:
            numbers = tuple(str(reader.row_number(row)) for row in group[:6])
            reader.reject(np.array(group), named[0], notice("expected_unique", rows=numbers))
    if repeats:
        reader.notices.append(notice("repeated_rows", count=repeats))


def _values_by_field(reader: Reader) -> Values:
    """Every column's values, but for a period's dates. Columns of one field are added up."""
    values: Values = {}
    for i, target in reader.layout.targets.items():
        name = target.field
        if reader.kind.by_period and name in periods.FIELDS:
            continue
        if not reader.layout.is_detail(i):
            own = np.array(_hours(reader, i) if name == "hour" else reader.values(i))
        elif (detail := reader.detail(i)) is not None:
            own = detail
        else:
            continue
        values[name] = known_sum(values[name], own) if name in values else own
        if name in reader.kind.needed:
            reader.require(i, _present(own))
    return values


def read_records(reader: Reader, owner: str | None) -> tuple[pa.Table, tuple[str, ...]]:
    """The good rows in the kind's columns, and which of those the file speaks of.

    `owner` is the station or unit, for a file with no column for it.
    """
    kind = reader.kind
    values = _values_by_field(reader)
    if owner is not None:
        values[kind.key[0]] = np.full(reader.size, owner, dtype=object)
    if (class_at := reader.at("tariff_class")) is not None:
        split_classes(reader, values, class_at)
    if kind is INVOICES:
        add_parts(reader, values)
        drop_zero_prices(values)
        work_out_taxes(values, reader.size)
    if kind.owner:  # rows are taken together under any spelling of their id
        plain = {key: key and plain_id(kind.owner, key) for key in set(values[kind.owner])}
        values[OWNER] = np.array([plain[key] for key in values[kind.owner]], dtype=object)
    if kind.by_period:
        _complete_periods(reader, values)
    if "hour" in values and (values["hour"][reader.good] % 1).any():
        join_hours(reader, values, values["hour"])
    if "hour" in values:
        values["hour"] = np.floor(values["hour"])
    if kind.name == "pump_tests" and (date_at := reader.at("date")) is not None:
        reader.reject_future(values["date"], date_at, date.today())
    if kind is UNIT_NUMBERS:
        _check_new_numbers(reader, values)
    if kind.name == "flags":
        _complete_flags(reader, values)
    if kind.name == "tariffs":
        _check_tariffs(reader, values)

    schema = arrow_schema(kind)
    arrays = [
        pa.array(values[f.name], from_pandas=True).cast(f.type)
        if f.name in values
        else pa.nulls(reader.size, f.type)
        for f in schema
    ]
    rows = pa.Table.from_arrays(arrays, schema=schema)
    _drop_repeats(reader, rows)
    rows = with_file_rows(rows, reader.file_row).filter(reader.good)
    said = {
        name for name in kind.names if name in values and (kind.merges or rows[name].null_count < len(rows))
    }
    said.update(name for first, *others in kind.outdates if first in said for name in others)
    return rows, tuple(name for name in kind.names if name in said or name in kind.identity)
