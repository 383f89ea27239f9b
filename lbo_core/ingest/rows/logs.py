"""Checked measurements, from a wide or a long log, as one series for each signal."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lbo_core.ingest.cells.dates import read_clock, read_moment
from lbo_core.ingest.cells.moments import clock_columns, runs_to_24
from lbo_core.ingest.cells.numbers import both_ways
from lbo_core.ingest.cells.words import is_missing, meaning, tidy, unit_factor, words
from lbo_core.ingest.columns.companions import goodness
from lbo_core.ingest.columns.headers import Target, explicit, guess
from lbo_core.ingest.columns.layout import header_key
from lbo_core.ingest.rows.registers import is_running_total
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.series import Series, as_rate, step_of
from lbo_core.ingest.rows.wall_clock import DEFAULT_ZONE, second_pass_of, to_wall_clock
from lbo_core.model.kinds import COUNTED, MEASUREMENTS, REGISTERS, SIGNALS
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Bools, Floats, Ints, Times

_SIGNAL_NAMES = tuple(signal.name for signal in SIGNALS)
_READ = (*_SIGNAL_NAMES, *COUNTED)
_IN_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]|\s*[-+−]\s*\d)", re.I)
# Loggers do now and then write one moment twice. More than this is two signals in one column.
_MOST_CLASHES = 0.01


@dataclass(frozen=True)
class _Unchecked:
    key: tuple[str, str, str]
    column: int
    rows: Ints
    value: Floats


def _at(values: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """`rows` are in order, so all of them need no copy."""
    return values if len(rows) == len(values) else values[rows]


def _check_days(reader: Reader, time_at: int, days: Times, date_at: int) -> None:
    """A column of times may have dates of its own. One date all the way down is a spreadsheet's filler."""
    own = reader.raw_moments(time_at)
    dmy, mdy = (
        (each - own.runs_to_24 * np.timedelta64(1, "s")).astype("datetime64[D]")
        for each in (own.dmy, own.mdy)
    )
    dated = reader.inside & own.readable()
    if dated.any() and (dmy[dated].view(np.int64) != dmy[dated].view(np.int64)[0]).any():
        problem = notice("expected_agreement", column=reader.layout.headers[date_at])
        reader.reject(dated & (dmy != days) & (mdy != days), time_at, problem)


def _times(reader: Reader) -> tuple[Times, Bools | None, bool]:
    """Each row's time; which are in a second pass, if the file says so; and whether days run to 24:00."""
    date_at, time_at = reader.at("date"), reader.at("time")
    i = date_at if date_at is not None else time_at
    assert i is not None  # the layout has checked
    time, offset_min = reader.times(i), reader.raw_moments(i).offset_min
    reader.require(i, ~np.isnat(time))
    to_24 = reader.raw_moments(i).runs_to_24
    if date_at is not None and time_at is not None:
        distinct = reader.distinct(time_at)
        # A spreadsheet may keep a date in front of a time of day.
        clocks = [read_clock(text) or read_moment(text)[1] for text in distinct.texts]
        since, offset_min = clock_columns(distinct, clocks)
        reader.reject(np.isnat(since), time_at, notice("expected_time"))
        time, to_24 = time.astype("datetime64[D]"), runs_to_24(distinct, clocks)
        _check_days(reader, time_at, time, i)
        # A day's last interval may end at "00:00", under the same date.
        late = (
            (since[1:] == np.timedelta64(0))
            & (since[:-1] >= np.timedelta64(23, "h"))
            & (time[1:] == time[:-1])
        )
        since[1:][late], to_24 = np.timedelta64(24, "h"), to_24 or bool(late.any())
        time = time + since
    second_pass = None
    if offset_min is None and any(
        _IN_UTC.search(reader.layout.headers[j]) for j in (date_at, time_at) if j is not None
    ):
        offset_min = np.zeros(reader.size)
    if offset_min is not None:
        time, second_pass, moved = to_wall_clock(time, offset_min, reader.options.timezone)
        if moved:
            reader.notices.append(notice("times_converted", zone=reader.options.timezone or DEFAULT_ZONE))
    if (j := reader.at("repeated_hour")) is not None:
        second_pass = reader.distinct(j).spread([bool(value) for value in reader.texts(j)], np.bool_)
    reader.reject_future(time, i, date.today() + timedelta(days=1))  # whatever the station's zone
    return time, second_pass, to_24


def _trusted(reader: Reader, i: int, values: Floats) -> Floats:
    """Without the readings that a column of quality flags marks as bad."""
    if (j := reader.layout.beside.quality_at.get(i)) is None:
        return values
    good = goodness(reader.distinct(j))
    if (unclear := np.isnan(good) & reader.inside & ~np.isnan(values)).any():
        raise reader.ask("quality_unknown", j, unclear)
    if count := int(((good == 0) & reader.inside & ~np.isnan(values)).sum()):
        reader.notices.append(notice("bad_quality", column=reader.layout.headers[i], count=count))
    return np.where(good == 1, values, np.nan)


def _status(reader: Reader, i: int, codes: tuple[float, float] | None) -> Floats:
    """1 for on and 0 for off."""
    off, on = codes or (0, 1)

    def value(text: str) -> float:
        point, comma = both_ways(text)
        number = comma if np.isnan(point) else point
        word = meaning("boolean", text, ("yes", "no")) if np.isnan(number) else None
        return 1.0 if number == on or word == "yes" else 0.0 if number == off or word == "no" else np.nan

    distinct = reader.distinct(i)
    values = [value(text) for text in distinct.texts]
    wrong = [np.isnan(v) and not is_missing(tidy(t)) for v, t in zip(values, distinct.texts, strict=True)]
    wrong_rows = distinct.spread(wrong, np.bool_) & reader.inside
    if wrong_rows.sum() > 0.2 * reader.inside.sum() and reader.column(i).name == "pump_on":
        raise reader.ask("not_a_status", i, wrong_rows)
    reader.reject(wrong_rows, i, notice("expected_status"))
    return distinct.spread(values, np.float64)


def _groups(reader: Reader, columns: list[int]) -> Iterator[tuple[Ints, int]]:
    """The rows that share a text in each of these columns, in file order, with the first of them."""
    distinct = [reader.distinct(i) for i in columns]
    span = math.prod(len(d.texts) for d in distinct)
    code: NDArray[np.signedinteger] = np.zeros(
        reader.size, np.int16 if span < 2**15 else np.int64
    )  # numpy sorts int16 by radix
    for d in distinct:
        code *= len(d.texts)
        code += d.index.astype(code.dtype)
    order = np.argsort(code, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(code[order])) + 1):
        if len(rows):
            yield rows, int(rows[0])


def _signal_target(reader: Reader, text: str, unit: str | None) -> Target | None:
    chosen = {header_key(header): target for header, target in reader.options.mapping.items()}
    name = f"{text} ({unit})" if unit else text
    given = chosen.get(header_key(text))
    target = guess(MEASUREMENTS.name, name) if given is None else explicit(MEASUREMENTS, name, given)
    return target if target and target.sure and target.field in _READ else None


def _unchecked(reader: Reader, owner: str | None) -> Iterator[_Unchecked]:
    at = {name: i for name in ("station", "pump", "signal", "unit") if (i := reader.at(name)) is not None}
    texts = {name: reader.texts(i) for name, i in at.items()}
    for name in at.keys() & {"station", "signal"}:
        reader.require(
            at[name], reader.distinct(at[name]).spread([t is not None for t in texts[name]], np.bool_)
        )
    wide = {i: target for i, target in reader.layout.targets.items() if target.field in _READ}
    columns = {
        i: _trusted(reader, i, _status(reader, i, t.codes) if t.field == "pump_on" else reader.numbers(i))
        for i, t in wide.items()
    }
    value_at = reader.at("value") if "signal" in at else None
    values = None if value_at is None else _trusted(reader, value_at, reader.numbers(value_at))

    for rows, first in _groups(reader, list(at.values())):
        said = {name: texts[name][reader.distinct(i).index[first]] for name, i in at.items()}
        station, pump = said.get("station") or owner or "", said.get("pump") or ""
        for i, target in wide.items():
            yield _Unchecked((station, target.field, target.pump or pump), i, rows, _at(columns[i], rows))
        if values is None or value_at is None or said["signal"] is None:
            continue
        signal = _signal_target(
            reader, said["signal"], said.get("unit") or reader.layout.targets[value_at].unit
        )
        if signal is None:
            reader.reject(rows, at["signal"], notice("expected_signal", choices=_SIGNAL_NAMES))
            continue
        value = _at(values, rows)
        if signal.field == "pump_on":
            off, on = signal.codes or (0, 1)
            reader.reject(
                rows[(value != off) & (value != on) & ~np.isnan(value)], value_at, notice("expected_status")
            )
            value = np.where(np.isnan(value), np.nan, value == on)
        elif signal.unit and (factor := unit_factor(signal.unit, MEASUREMENTS.readable[signal.field].unit)):
            value = np.round(value * factor, 9)
        yield _Unchecked((station, signal.field, signal.pump or pump), value_at, rows, value)


def _in_order(reader: Reader, found: _Unchecked, times: Times, passes: Bools | None) -> tuple[Series, int]:
    """One reading for each moment, and how many differing repeats were dropped."""
    keep = _at(reader.good, found.rows) & ~np.isnan(found.value)
    rows, value = (found.rows, found.value) if keep.all() else (found.rows[keep], found.value[keep])
    time = _at(times, rows)
    second_pass = np.zeros(len(rows), np.bool_) if passes is None else passes[rows]
    if (time[1:] > time[:-1]).all():
        return Series(*found.key, time, value, second_pass, _at(reader.file_row, rows)), 0
    if passes is None:
        second_pass = second_pass_of(time, reader.options.timezone)
    order = np.lexsort((second_pass, time))
    rows, time, value, second_pass = rows[order], time[order], value[order], second_pass[order]
    again = (time[1:] == time[:-1]) & (second_pass[1:] == second_pass[:-1])
    clash = again & (value[1:] != value[:-1])
    keep = ~np.append(again, False)  # the last one written stands
    if clash.sum() > _MOST_CLASHES * len(rows):
        reader.reject(rows[:-1][clash], found.column, notice("expected_one_reading"))
        clash[:] = False
    series = Series(*found.key, time[keep], value[keep], second_pass[keep], reader.file_row[rows[keep]])
    return series, int(clash.sum())


def _mark_ends(reader: Reader, times: Times, to_24: bool) -> bool:
    """Whether the times end their intervals, as those of a distributor's export do."""
    if reader.options.times:
        return reader.options.times == "end"
    headers = (reader.layout.headers[i] for name in ("date", "time") if (i := reader.at(name)) is not None)
    said = {word for header in headers for word in words(header).split()}
    if to_24 or said & {"fim", "final", "termino", "end", "ending"}:
        return True
    # Our own exports of meter_kw are stamped at the start.
    of_the_meter = (i := reader.at("meter_kw")) is not None and not reader.layout.is_mapped(i)
    if not (of_the_meter or "interval_kwh" in reader.layout.fields) or said & {"inicio", "inicial", "start"}:
        return False
    return bool(reader.good.any() and (first := times[reader.good].min()) != first.astype("datetime64[D]"))


def _from_starts(reader: Reader, series: Series, ends: bool) -> Series:
    """As it is stored: a rate, at the start of its interval."""
    by_interval = series.signal in COUNTED and series.signal not in REGISTERS
    ends &= series.signal not in REGISTERS
    if not (ends or series.signal in COUNTED):
        return series
    if (step := step_of(series)) is None:
        raise FleetError(notice("step_unknown"))
    if (
        by_interval
        and (i := reader.at(series.signal)) is not None
        and not reader.layout.is_mapped(i)
        and is_running_total(series.value)
    ):
        register = "energy_meter_kwh" if series.signal == "interval_kwh" else "water_meter_m3"
        raise FleetError(
            notice(
                "looks_cumulative", column=reader.layout.headers[i], field=series.signal, register=register
            )
        )
    if ends:
        series = replace(series, time=series.time - step)
        told = notice("times_are_ends", minutes=float(step / np.timedelta64(1, "m")))
        reader.notices += [told] * (told not in reader.notices)
    return as_rate(series, step) if series.signal in COUNTED else series


def read_series(reader: Reader, owner: str | None) -> list[Series]:
    times, passes, to_24 = _times(reader)
    by_key: dict[tuple[str, str, str], _Unchecked] = {}
    for found in list(_unchecked(reader, owner)):
        if other := by_key.get(found.key):  # one signal under two spellings
            if other.column != found.column:
                headers = tuple(reader.layout.headers[i] for i in (other.column, found.column))
                raise FleetError(notice("columns_clash", columns=headers, field=found.key[1]))
            rows, value = np.append(other.rows, found.rows), np.append(other.value, found.value)
            found = _Unchecked(found.key, found.column, np.sort(rows), value[np.argsort(rows)])
        by_key[found.key] = found
    ordered = [_in_order(reader, by_key.pop(key), times, passes) for key in list(by_key)]
    if clashes := sum(count for _, count in ordered):
        reader.notices.append(notice("repeated_times", count=clashes))
    ends = _mark_ends(reader, times, to_24)
    found_series = [_from_starts(reader, series, ends) for series, _ in ordered if len(series.time)]
    return [series for series in found_series if len(series.time)]
