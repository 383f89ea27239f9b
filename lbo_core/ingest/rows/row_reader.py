"""Typed values from a table's cells, with every row that fails noted on the way."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lbo_core.ingest.cells.dates import is_endless, read_clock
from lbo_core.ingest.cells.distinct import Distinct, text_at
from lbo_core.ingest.cells.moments import Moments, Order, read_moments, unswapped
from lbo_core.ingest.cells.numbers import Mark, Numbers, read_numbers
from lbo_core.ingest.cells.spellings import without_point_zero
from lbo_core.ingest.cells.words import (
    BROKEN,
    SPANNED,
    folded,
    is_missing,
    is_rounded_id,
    meaning,
    tidy,
    unit_factor,
    units_like,
)
from lbo_core.ingest.columns.headers import header_unit
from lbo_core.ingest.columns.layout import Layout, header_key
from lbo_core.ingest.neighbours import Neighbours
from lbo_core.ingest.source import Body, Options
from lbo_core.model.kinds import ID_FIELDS, MEASUREMENTS, UNIT_NUMBERS, Column, Kind
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.model.units import Bools, Floats, Ints, Times

MAX_BAD_ROWS_LISTED = 10_000
_MARKED = re.compile(BROKEN)
_ERROR = re.compile(rf"{BROKEN}|\s*#(N/[AD]|(REF|DIV/0|VALUE|VALOR|NUM|NÚM|NULL|NULO)!|(NAME|NOME)\?)")
_EXPECTED = {"boolean": "expected_yes_no", "clock": "expected_peak_start", "id": "expected_all_digits"}
# A percentage up to this is more likely a fraction. IBS begins at 0.1%, and PIS is often under 1%.
_MOST_AS_FRACTION = {
    "pis_cofins_pct": 0.2,
    "cbs_pct": 0.2,
    "cofins_pct": 0.2,
    "pis_pct": 0.02,
    "ibs_pct": 0.01,
}
Choice = TypeVar("Choice", Mark, Order)


@dataclass(frozen=True)
class BadCell:
    row: int  # as a spreadsheet numbers it
    column: str
    value: str
    problem: Notice


def _only(votes: set[Choice]) -> Choice | None:
    return next(iter(votes)) if len(votes) == 1 else None


@dataclass
class Reader:
    kind: Kind
    layout: Layout
    body: Body
    options: Options
    reshaped_from: Ints | None = None  # each row's number in its file, if the table was reshaped
    bad_cells: dict[tuple[int, int], BadCell] = field(default_factory=dict)  # each one's first fault
    notices: list[Notice] = field(default_factory=list)
    _numbers: dict[int, Numbers] = field(default_factory=dict)
    _moments: dict[int, Moments] = field(default_factory=dict)
    _distinct: dict[int, Distinct] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.size = len(next(iter(self.body.columns.values())))
        self.inside: Bools = np.ones(self.size, np.bool_)  # False for blank rows, totals and notes
        self.bad: Bools = np.zeros(self.size, np.bool_)
        self.unread: Bools = np.zeros(self.size, np.bool_)  # in the detail that is being read

    @cached_property
    def neighbours(self) -> Neighbours:
        return self.options.neighbours or Neighbours()

    @property
    def good(self) -> Bools:
        return self.inside & ~self.bad

    def at(self, name: str) -> int | None:
        return next((i for i, target in self.layout.targets.items() if target.field == name), None)

    @property
    def last_column(self) -> int:
        """Where a fault of a whole row is shown."""
        return max((i for i in self.layout.targets if not self.layout.is_detail(i)), default=0)

    def column(self, i: int) -> Column:
        return self.kind.readable[self.layout.targets[i].field]

    def row_number(self, row: int) -> int:
        return int(self.file_row[row])

    @cached_property
    def file_row(self) -> NDArray[np.int32]:
        """Each row's number, as a spreadsheet shows it."""
        first = self.layout.first_row
        if self.reshaped_from is not None:
            return self.reshaped_from[first:].astype(np.int32)
        return np.arange(first + 1, first + 1 + self.size, dtype=np.int32)

    def shown(self, i: int, row: int) -> str:
        return tidy(text_at(self.body.columns[i], row))[:200]

    def reject(self, rows: Bools | Ints, i: int, problem: Notice) -> None:
        found = np.flatnonzero(rows) if rows.dtype == np.bool_ else np.asarray(rows, np.int64)
        found = found[self.inside[found]]
        if self.layout.is_detail(i):
            self._leave_blank(found, i, problem)
            return
        self.bad[found] = True
        for row in found[: MAX_BAD_ROWS_LISTED - len(self.bad_cells)]:
            cell = BadCell(self.row_number(row), self.layout.headers[i], self.shown(i, row), problem)
            self.bad_cells.setdefault((int(row), i), cell)

    def _leave_blank(self, rows: Ints, i: int, problem: Notice) -> None:
        self.unread[rows] = True
        if len(rows):
            header, row, value = self.layout.headers[i], self.row_number(rows[0]), self.shown(i, rows[0])
            said = notice("cells_unread", column=header, count=len(rows), row=row, value=value, said=problem)
            self.notices.append(said)

    def require(self, i: int, present: Bools) -> None:
        self.reject(~present, i, notice("expected_value"))

    def reject_marked(self, *, typed: bool) -> None:
        """What a workbook's cells show of themselves: an error, or one amount merged over several rows."""
        for i in self.layout.targets:
            if self.layout.is_detail(i) and not self.kind.merges:  # whose faults are told as it is read
                continue
            # In a CSV an error is text. Among measured figures, #N/A stands for a gap.
            as_text = self.kind.merges or self.column(i).type == "id"
            if typed or as_text:
                broken = self.distinct(i).where((_ERROR if as_text else _MARKED).match)
                self.reject(broken, i, notice("expected_result"))
            if typed and self.kind.by_period and self.column(i).adds_up:
                spanned = self.distinct(i).where(lambda text: text.endswith(SPANNED))
                if self.at("tariff_period") is None:
                    self.reject(spanned | np.roll(spanned, -1), i, notice("expected_own_amount"))

    def reject_future(self, times: Times, i: int, last: date) -> None:
        self.reject(times >= np.datetime64(last) + np.timedelta64(1, "D"), i, notice("expected_past"))

    def ask(self, code: str, i: int, rows: Bools) -> FleetError:
        row, header, name = (
            int(rows.argmax()),
            self.layout.headers[i],
            self.column(i).name if i in self.layout.targets else "",
        )
        return FleetError(
            notice(code, column=header, field=name, row=self.row_number(row), value=self.shown(i, row))
        )

    def distinct(self, i: int) -> Distinct:
        if i not in self._distinct:
            self._distinct[i] = Distinct.of(self.body.columns[i])
        return self._distinct[i]

    def raw_numbers(self, i: int) -> Numbers:
        if i not in self._numbers:
            unit = self.layout.targets[i].unit or self.column(i).unit
            self._numbers[i] = read_numbers(self.body.columns[i], unit)
        return self._numbers[i]

    def raw_moments(self, i: int) -> Moments:
        if i not in self._moments:
            self._moments[i] = read_moments(self.body.columns[i])
        return self._moments[i]

    def parse_ahead(self) -> None:
        """For a long table: Arrow lets go of the GIL, so its columns can be parsed side by side."""
        parsers = {"number": self.raw_numbers, "date": self.raw_moments}
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs = [
                pool.submit(parsers[kind], i)
                for i in self.layout.targets
                if (kind := self.column(i).type) in parsers
            ]
        for job in jobs:
            job.result()

    @cached_property
    def file_mark(self) -> Mark | None:
        """The decimal mark that the table's own numbers show, if they show only one."""
        columns = [i for i in self.layout.targets if self.column(i).type in ("number", "integer")]
        votes = {i: self.raw_numbers(i).votes(self.inside) for i in columns}
        main = {mark for i in columns if not self.layout.is_detail(i) for mark in votes[i]}
        return _only(main or {mark for i in columns for mark in votes[i]})

    def _decimal_mark(self, i: int, read: Numbers, factor: float) -> Mark:
        """By the column's own values; then the user's word, the rest of the file, and the column's range."""
        votes, unclear = read.votes(self.inside), read.ambiguous() & self.inside
        if len(votes) > 1:
            counts = {mark: int((read.only(mark) & self.inside).sum()) for mark in sorted(votes)}
            if self.options.decimal is None:
                self.reject(unclear, i, notice("expected_one_mark"))
            return self.options.decimal or max(counts, key=lambda mark: counts[mark])
        if votes or not unclear.any():
            return _only(votes) or "point"
        column = self.column(i)
        readings: dict[Mark, Floats] = {
            "point": read.point[unclear] * factor,
            "comma": read.comma[unclear] * factor,
        }
        possible = {mark for mark, v in readings.items() if ((v >= column.low) & (v <= column.high)).all()}
        if mark := self.options.decimal or self.file_mark or _only(possible):
            return mark
        raise self.ask("ambiguous_number", i, unclear)

    def _factors(self, i: int, j: int, filled: Bools) -> Floats:
        """From each row's own unit, in column `j`. It may not gainsay one in the header."""
        own, units = self.column(i).unit, self.distinct(j)
        factors = units.spread([unit_factor(tidy(text), own) for text in units.texts], np.float64)
        if stated := unit_factor(header_unit(self.layout.headers[i]) or "", own):
            factors = np.where(units.where(lambda text: not tidy(text)) | (factors == stated), stated, np.nan)
        fitting = (header_unit(self.layout.headers[i]) or "",) if stated else units_like(own) if own else ()
        self.reject(filled & np.isnan(factors), j, notice("expected_unit", units=fitting))
        return factors

    def numbers(self, i: int) -> Floats:
        """In the field's own unit; NaN where missing or rejected."""
        column, unit = self.column(i), self.layout.targets[i].unit
        factor = (unit and unit_factor(unit, column.unit)) or 1.0
        read = self.raw_numbers(i)
        mark = self._decimal_mark(i, read, factor)
        values = read.point if mark == "point" else read.comma
        if column.unsigned:
            values = np.abs(values)
        if read.filled is not None:
            other_mark = read.only("comma" if mark == "point" else "point")
            self.reject(other_mark, i, notice("expected_one_mark"))
            self.reject(read.filled & np.isnan(values) & ~other_mark, i, notice("expected_number"))
        if (j := self.layout.beside.unit_at.get(i)) is not None:
            values = np.round(values * self._factors(i, j, ~np.isnan(values)), 9)
        elif factor != 1:
            values = np.round(values * factor, 9)
        elif column.unit == "%":
            self._check_not_fractions(i, values)
        if np.isfinite(column.low):
            wrong = (values < column.low) | (values > column.high)
            wrong |= (values % 1 > 0) & (column.type == "integer")
            code = "expected_whole" if column.type == "integer" else "expected_range"
            self.reject(wrong, i, notice(code, low=column.low, high=column.high, unit=column.unit or ""))
            values = np.where(wrong, np.nan, values)
        return values

    def _check_not_fractions(self, i: int, values: Floats) -> None:
        """A cell that shows 18% holds 0.18, and a CSV saved from it may not say so."""
        column, positive = self.column(i), (values > 0) & self.inside
        in_log = self.kind is MEASUREMENTS  # a level may truly fall to nothing, or overflow
        most = 1.5 if in_log else _MOST_AS_FRACTION.get(column.name, 1)
        small = positive & (values <= most)
        stated = "(" in self.layout.chosen.get(header_key(self.layout.headers[i]), "")
        mixed = (small != positive).any()
        if stated or not small.any() or (mixed and (in_log or self.layout.is_mapped(i))):
            return
        small &= ~self.distinct(i).where(lambda text: "%" in text)
        if mixed:
            self.reject(small, i, notice("expected_per_cent"))
        elif small.any():
            raise self.ask("maybe_fractions", i, small)

    def _order_by_spacing(self, read: Moments, are_months: bool) -> Order | None:
        """Logs run on from day to day, and invoices come a month apart: only one reading may fit."""
        readings: dict[Order, Times] = {"dmy": read.dmy, "mdy": read.mdy}
        fitting: set[Order] = set()
        for order, times in readings.items():
            steps = np.diff(np.unique(times[self.inside & ~np.isnat(times)].astype("datetime64[D]"))).astype(
                int
            )
            if self.kind.name == "measurements":
                # Readings at midnight only could as well be monthly.
                timed = (times != times.astype("datetime64[D]"))[self.inside].any()
                fitting |= {order} if len(steps) and timed and steps.max() <= 7 else set()
            elif (self.kind.name == "invoices" or are_months) and len(steps) and steps.min() >= 20:
                fitting.add(order)
        return _only(fitting)

    def times(self, i: int) -> Times:
        """As written; NaT where missing or rejected."""
        read = self.raw_moments(i)
        order: Order | None = "dmy"
        if read.dmy is not read.mdy:
            votes, unclear = read.votes(self.inside), read.ambiguous() & self.inside
            order = _only(votes) or self.options.date_order
            if order is None and len(votes) > 1:
                raise self.ask("mixed_dates", i, np.isnat(read.dmy) & read.readable() & self.inside)
            if order is None and unclear.any():
                others = (j for j in self.layout.targets if j != i and self.column(j).type == "date")
                order = _only({vote for j in others for vote in self.raw_moments(j).votes(self.inside)})
                # No country that writes decimal commas puts the month first.
                order = order or ("dmy" if self.file_mark == "comma" else None)
                order = order or self._order_by_spacing(read, self.column(i).name == "month")
                if order is None:
                    raise self.ask("ambiguous_date", i, unclear)
        times = read.mdy if order == "mdy" else read.dmy
        if read.dmy is not read.mdy and (mended := unswapped(times, read, self.inside)) is not None:
            self.notices.append(
                notice(
                    "dates_swapped",
                    column=self.layout.headers[i],
                    count=int((mended != times)[self.inside].sum()),
                )
            )
            times = mended
        unread = read.filled & np.isnat(times)
        if self.column(i).name == "valid_to":
            unread &= ~self.distinct(i).where(is_endless)
        self.reject(unread, i, notice("expected_date"))
        return times

    def texts(self, i: int) -> list[Any]:
        """A value for each of the column's distinct texts: an id, text, choice, boolean or time of day."""
        column, distinct = self.column(i), self.distinct(i)
        values: list[Any] = []
        wrong = []
        for raw in distinct.texts:
            text = tidy(raw)
            missing = not text or (column.type != "text" and is_missing(text))
            values.append(None if missing else _text_value(column, raw))
            wrong.append(not missing and values[-1] is None)
        if column.name in (*ID_FIELDS, *UNIT_NUMBERS.names):  # the store knows which spellings are one
            wrong = [is_rounded_id(value or "") for value in values]
            values = [value and without_point_zero(value) for value in values]
        elif column.type == "id":
            values = self._one_spelling(values, distinct)
        if any(wrong):
            code = _EXPECTED.get(column.type, "expected_choice")
            self.reject(distinct.spread(wrong, np.bool_), i, notice(code, choices=column.choices))
        return values

    def _one_spelling(self, ids: list[str | None], distinct: Distinct) -> list[str | None]:
        """b1 among rows of B1 is a slip, which would split one pump's rows in two."""

        def key(text: str) -> str:
            return folded(text).rstrip(".")

        usual: dict[str, str] = {}
        if len(named := set(filter(None, ids))) == len(set(map(key, named))):
            return ids
        for index in np.argsort(-np.bincount(distinct.index, minlength=len(ids)), kind="stable"):
            if (text := ids[index]) and usual.setdefault(key(text), text) != text:
                self.notices.append(notice("spelling_joined", text=text, usual=usual[key(text)]))
        return [text and usual[key(text)] for text in ids]

    def values(self, i: int) -> NDArray[Any]:
        """One value for each row, of whatever type the field has."""
        kind = self.column(i).type
        if kind in ("number", "integer"):
            return self.numbers(i)
        if kind == "date":
            return self.times(i).astype("datetime64[D]")
        return self.distinct(i).spread(self.texts(i), object)

    def detail(self, i: int) -> NDArray[Any] | None:
        """A detail's values, blank where a cell is in doubt; None if the whole column is."""
        self.unread = np.zeros(self.size, np.bool_)
        try:
            values = np.array(self.values(i))
        except FleetError as question:
            self.notices += [*question.notices, notice("column_unread", column=self.layout.headers[i])]
            return None
        values[self.unread] = None
        return values


def _text_value(column: Column, raw: str) -> str | bool | None:
    text = tidy(raw)
    if column.type == "choice":
        return meaning(column.name, text, column.choices)
    if column.type == "boolean":
        answer = None if text.startswith("-") else meaning("boolean", text, ("yes", "no"))
        return None if answer is None else answer == "yes"
    if column.type == "clock":
        clock = read_clock(raw)
        # A peak must end by midnight, and demand is metered by the quarter of an hour.
        if clock is None or clock.seconds % 900 or not 12 * 3600 <= clock.seconds <= 21 * 3600:
            return None
        return "{:02.0f}:{:02.0f}".format(*divmod(clock.seconds / 60, 60))
    return " ".join(text.split()) if column.type == "id" else text
