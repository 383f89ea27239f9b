"""The state of one table while it is read: its cells, which rows count, and what is wrong with the others.

Every step takes a `Reader` and works on whole columns. A step that finds a bad row marks it and goes on, so
that one import reports all of them. A step that cannot go on without the user's answer raises.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from lbo_core.ingest.cells.distinct import Distinct, text_at
from lbo_core.ingest.cells.moments import Moments, Order, read_moments
from lbo_core.ingest.cells.numbers import Mark, Numbers, read_numbers
from lbo_core.ingest.cells.words import tidy
from lbo_core.ingest.columns.layout import Layout
from lbo_core.ingest.neighbours import Neighbours
from lbo_core.ingest.source import Body, Options
from lbo_core.model.kinds import Column, Kind
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.model.units import Bools, Ints, Times

Values: TypeAlias = dict[str, NDArray[Any]]  # each field's values, one for each row
OWNER = "owner"  # the key, among the values, of each row's station or meter in the form of `plain_id`

MAX_BAD_ROWS_LISTED = 10_000
MOST_ROWS_NAMED = 20  # in a notice
MOST_TWINS_NAMED = 6  # in a bad row's problem, of the rows that have its key
_LONGEST_SHOWN = 200  # characters of a cell
_Choice = TypeVar("_Choice", Mark, Order)


@dataclass(frozen=True)
class BadCell:
    """A cell that makes its row bad, as it is shown to the user."""

    row: int  # as a spreadsheet numbers it
    column: str
    value: str
    problem: Notice


def unanimous(votes: set[_Choice]) -> _Choice | None:
    """The decimal mark or day-month order that the evidence shows, or None if it shows none or several."""
    return next(iter(votes)) if len(votes) == 1 else None


@dataclass
class Reader:
    """One table's cells while they are read, with the rows that count and the faults found so far.

    Throughout this folder, `index` is a column's position in the file, and `row` counts from below
    the header.
    """

    kind: Kind
    layout: Layout
    body: Body
    options: Options
    reshaped_from: Ints | None = None  # each row's number in its file, if the table was reshaped
    bad_cells: dict[tuple[int, int], BadCell] = field(default_factory=dict)  # each cell's first fault
    notices: list[Notice] = field(default_factory=list)
    _numbers: dict[int, Numbers] = field(default_factory=dict)
    _moments: dict[int, Moments] = field(default_factory=dict)
    _distinct: dict[int, Distinct] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.size = len(next(iter(self.body.columns.values())))
        self.in_table: Bools = np.ones(self.size, np.bool_)  # False for blank rows, totals and notes
        self.bad: Bools = np.zeros(self.size, np.bool_)
        self.unread: Bools = np.zeros(self.size, np.bool_)  # the doubtful cells of the detail being read

    @cached_property
    def neighbours(self) -> Neighbours:
        """The context for dating this table's rows: other tables' readings, and the stored periods."""
        return self.options.neighbours or Neighbours()

    @property
    def good(self) -> Bools:
        """Marks the rows that belong to the table and have no fault so far."""
        return self.in_table & ~self.bad

    def index_of(self, field_name: str) -> int | None:
        """The index of the first column that is read as this field, or None if there is none."""
        return next(
            (index for index, target in self.layout.targets.items() if target.field == field_name), None
        )

    def indexes_of(self, *field_names: str) -> dict[str, int]:
        """The column index of each of these fields that the table has, in the order that they are given."""
        return {name: index for name in field_names if (index := self.index_of(name)) is not None}

    def first_index_of(self, *field_names: str) -> int | None:
        """The column index of the first of these fields that the table has, or None if it has none."""
        return next(iter(self.indexes_of(*field_names).values()), None)

    def indexes_of_type(self, *types: str) -> list[int]:
        """The indexes of the columns whose fields are of these types, such as "number" or "date"."""
        return [index for index in self.layout.targets if self.column(index).type in types]

    @property
    def last_column(self) -> int:
        """The index of the table's last column that is read, at which a fault of a whole row is shown.

        Columns guessed to be optional fields do not count.
        """
        return max((index for index in self.layout.targets if not self.layout.is_detail(index)), default=0)

    def column(self, index: int) -> Column:
        """The definition of the field, with its type and unit, that a table's column is matched to."""
        return self.kind.readable[self.layout.targets[index].field]

    def header(self, index: int) -> str:
        return self.layout.headers[index]

    @cached_property
    def file_row(self) -> NDArray[np.int32]:
        """Each row's number in its file, as a spreadsheet shows it."""
        first = self.layout.first_row
        if self.reshaped_from is not None:
            return self.reshaped_from[first:].astype(np.int32)
        return np.arange(first + 1, first + 1 + self.size, dtype=np.int32)

    def row_number(self, row: int) -> int:
        """One row's number in its file, as a spreadsheet shows it."""
        return int(self.file_row[row])

    def named_rows(self, rows: Bools | Ints) -> tuple[str, ...]:
        """The first few of these rows' numbers in the file, in order and each once, for a notice."""
        return tuple(map(str, np.unique(self.file_row[rows])[:MOST_ROWS_NAMED]))

    def shown(self, index: int, row: int) -> str:
        """A cell's text as a message shows it: tidied, and cut short if it is very long."""
        return tidy(text_at(self.body.columns[index], row))[:_LONGEST_SHOWN]

    def reject(self, rows: Bools | Ints, index: int, problem: Notice) -> None:
        """Marks a table's rows as bad because of their cell in one column.

        If the column was only guessed to be an optional field, the cell is left blank instead.
        """
        positions = np.flatnonzero(rows) if rows.dtype == np.bool_ else np.asarray(rows, np.int64)
        positions = positions[self.in_table[positions]]
        if self.layout.is_detail(index):
            self._leave_blank(positions, index, problem)
            return
        self.bad[positions] = True
        for row in positions[: MAX_BAD_ROWS_LISTED - len(self.bad_cells)]:
            cell = BadCell(self.row_number(row), self.header(index), self.shown(index, row), problem)
            self.bad_cells.setdefault((int(row), index), cell)

    def _leave_blank(self, rows: Ints, index: int, problem: Notice) -> None:
        """Marks unreadable cells of an optional column to be left blank, and names the first in a notice."""
        self.unread[rows] = True
        if len(rows):
            self.notices.append(
                notice(
                    "cells_unread",
                    column=self.header(index),
                    count=len(rows),
                    row=self.row_number(rows[0]),
                    value=self.shown(index, rows[0]),
                    said=problem,
                )
            )

    def require(self, index: int, present: Bools) -> None:
        """Rejects the rows that have no value in a column."""
        self.reject(~present, index, notice("expected_value"))

    def reject_future(self, times: Times, index: int, last: date) -> None:
        """Rejects the rows whose time is after the `last` day."""
        self.reject(times >= np.datetime64(last) + np.timedelta64(1, "D"), index, notice("expected_past"))

    def reject_disagreeing(self, rows: Bools, index: int, other_index: int) -> None:
        """Rejects the rows in which one column contradicts another."""
        self.reject(rows, index, notice("expected_agreement", column=self.header(other_index)))

    def reject_twins(self, rows: Ints, index: int) -> None:
        """Rejects a table's rows that have the same key, with a message that lists their row numbers."""
        numbers = tuple(map(str, self.file_row[rows][:MOST_TWINS_NAMED]))
        self.reject(rows, index, notice("expected_unique", rows=numbers))

    def question(self, code: str, index: int, rows: Bools) -> FleetError:
        """Makes the error that asks the user about a column, with the first of these rows as its example."""
        row = int(rows.argmax())
        field_name = self.column(index).name if index in self.layout.targets else ""
        return FleetError(
            notice(
                code,
                column=self.header(index),
                field=field_name,
                row=self.row_number(row),
                value=self.shown(index, row),
            )
        )

    def distinct(self, index: int) -> Distinct:
        """A column's distinct texts, which are found only once."""
        if index not in self._distinct:
            self._distinct[index] = Distinct.of(self.body.columns[index])
        return self._distinct[index]

    def raw_numbers(self, index: int) -> Numbers:
        """A column's numbers with each decimal mark, unchecked and in the file's unit. It is parsed once."""
        if index not in self._numbers:
            unit = self.layout.targets[index].unit or self.column(index).unit
            self._numbers[index] = read_numbers(self.body.columns[index], unit)
        return self._numbers[index]

    def raw_moments(self, index: int) -> Moments:
        """A column's dates in each order of day and month, unchecked. It is parsed once."""
        if index not in self._moments:
            self._moments[index] = read_moments(self.body.columns[index])
        return self._moments[index]

    def parse_ahead(self) -> None:
        """Parses a long table's numbers and dates on several threads, as Arrow frees the GIL."""
        parsers = {"number": self.raw_numbers, "date": self.raw_moments}
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            jobs = [
                pool.submit(parsers[self.column(index).type], index)
                for index in self.indexes_of_type(*parsers)
            ]
        for job in jobs:
            job.result()

    @cached_property
    def file_mark(self) -> Mark | None:
        """The decimal mark, point or comma, that the table's numbers prove; or None.

        Columns guessed to be optional fields count only if no other column proves a mark.
        """
        indexes = self.indexes_of_type("number", "integer")
        votes = {index: self.raw_numbers(index).votes(self.in_table) for index in indexes}
        main_votes = {mark for index in indexes if not self.layout.is_detail(index) for mark in votes[index]}
        return unanimous(main_votes or {mark for index in indexes for mark in votes[index]})
