"""A table of text whose figures keep their values, so that a page, a PDF and a spreadsheet share it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeAlias, TypeVar

from lbo_core.reports.language import MISSING, Figure, Language

Item = TypeVar("Item")

Lines: TypeAlias = dict[str, str]  # a key under `line.` in the messages, and its value


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    strong_rows: frozenset[int] = frozenset()

    def without(self, *columns: int) -> "Table":
        """The table less these columns, for a narrower page."""
        kept = [
            i for i in range(len(self.header)) if i not in columns and i - len(self.header) not in columns
        ]
        return replace(
            self, header=[self.header[i] for i in kept], rows=[[row[i] for i in kept] for row in self.rows]
        )

    @property
    def figure_columns(self) -> list[int]:
        width = max(map(len, (self.header, *self.rows)))
        return [
            i
            for i in range(width)
            if any(isinstance(getattr(row[i], "plain", row[i]), Figure) for row in self.rows)
        ]


@dataclass(frozen=True)
class Listing(Generic[Item]):
    """A long table, whose rows are made when they are needed."""

    header: Sequence[str]
    items: Sequence[Item]
    row: Callable[[Item], Sequence[str]]

    def table(self, part: slice | None = None) -> Table:
        return Table(self.header, list(map(self.row, self.items[part or slice(None)])))


def _units(cells: Iterable[str]) -> set[str]:
    return {cell.unit for cell in cells if isinstance(cell, Figure)}


def as_values(table: Table, say: Language) -> tuple[list[str], list[list[object]]]:
    """Numbers in place of figures. A unit goes in its column's header, or else in a column of units.

    >>> say = Language()
    >>> as_values(Table(["", "Today"], [["Bill", say.brl(1500.0)], ["Peak", say.pct(0.1)]]), say)
    (['', 'Today', 'Unit'], [['Bill', 1500.0, 'R$'], ['Peak', 10.0, '%']])
    """
    columns = [_units(column) for column in zip(*table.rows, strict=True)]
    header = list(table.header or [""] * len(columns))
    rows: list[list[object]] = [
        [
            round(cell.value, 6) if isinstance(cell, Figure) else None if cell == MISSING else str(cell)
            for cell in row
        ]
        for row in table.rows
    ]
    if all(len(units) <= 1 for units in columns):
        named = [
            f"{name} ({unit})".strip() if (unit := min(units, default="")) else name
            for name, units in zip(header, columns, strict=False)
        ]
        return named or header, rows
    units = [" / ".join(sorted(_units(row))) for row in table.rows]
    return [*header, say("column.unit")], [[*row, unit] for row, unit in zip(rows, units, strict=True)]


_KEY_LINES = ("bill", "global_cost", "efficiency", "energy", "net_present_value")


def lines_table(heading: str, columns: Mapping[str, Mapping[str, str]], say: Language) -> Table:
    """A table of named lines, with a column for each side.

    `columns` are by title, and each is by a key under `line.`. A line that no column has is left out.
    """
    keys = [
        key
        for key in next(iter(columns.values()))
        if any(lines[key] != MISSING for lines in columns.values())
    ]
    return Table(
        [heading, *columns],
        [[say(f"line.{key}"), *(lines[key] for lines in columns.values())] for key in keys],
        frozenset(i for i, key in enumerate(keys) if key in _KEY_LINES),
    )
