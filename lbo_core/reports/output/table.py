"""A table of text whose figures keep their values, so that a page, a PDF and a spreadsheet share it.

Each column has a name, which is never shown. Code finds a column by its name, and never by its place.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeAlias, TypeVar

from lbo_core.reports.language import MISSING, Figure, Language

Item = TypeVar("Item")

Titles: TypeAlias = Mapping[str, str]  # each column's title by its name, from left to right
Row: TypeAlias = Mapping[str, str]  # each cell by its column's name
Lines: TypeAlias = dict[str, str]  # a key under `line.` in the messages, and its value

_BOLD_LINES = ("bill", "global_cost", "efficiency", "energy", "net_present_value")


def column_titles(group: str, names: Iterable[str], say: Language) -> dict[str, str]:
    """Translated titles for a table's columns, by name, taken from one group of messages.

    >>> column_titles("column", ["station", "investment"], Language("pt"))
    {'station': 'Estação', 'investment': 'Investimento'}
    """
    return {name: say(f"{group}.{name}") for name in names}


def _is_figure(cell: str) -> bool:
    """Whether a table's cell holds a formatted number, either bare or wrapped in a page's markup."""
    return isinstance(getattr(cell, "plain", cell), Figure)


@dataclass(frozen=True)
class Table:
    """Rows of text under named columns. A row's cells that have no column are not shown.

    >>> table = Table({"pump": "Pump", "flow": "Flow"}, [{"pump": "B1", "flow": Language().number(40)}])
    >>> table.is_right_aligned("pump"), table.is_right_aligned("flow")
    (False, True)
    >>> table.without("pump").cells()
    [['40']]
    """

    titles: Titles
    rows: Sequence[Row]
    strong_rows: frozenset[int] = frozenset()
    # The columns that are aligned as figures even if none of their cells is a `Figure`, such as ranges.
    figure_columns: tuple[str, ...] = ()

    @staticmethod
    def unnamed(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> "Table":
        """A table whose columns need no names, such as a user's own sheet. They are numbered from "0"."""

        def numbered(cells: Sequence[str]) -> dict[str, str]:
            return {str(place): cell for place, cell in enumerate(cells)}

        return Table(numbered(titles), list(map(numbered, rows)))

    def without(self, *names: str) -> "Table":
        """The table less the columns of these names. A name that is not a column's raises KeyError."""
        titles = dict(self.titles)
        for name in names:
            del titles[name]
        return replace(self, titles=titles)

    def column(self, name: str) -> list[str]:
        """The cells of one column, from top to bottom."""
        return [row[name] for row in self.rows]

    def cells(self) -> list[list[str]]:
        """The table's cells as a list of rows, each a list of texts from left to right."""
        return [[row[name] for name in self.titles] for row in self.rows]

    def is_right_aligned(self, name: str) -> bool:
        """Whether a column holds figures, which are aligned to the right."""
        return name in self.figure_columns or any(map(_is_figure, self.column(name)))


@dataclass(frozen=True)
class Listing(Generic[Item]):
    """A long table, whose rows are made from its items only when they are needed."""

    titles: Titles
    items: Sequence[Item]
    row: Callable[[Item], Row]

    def table(self, part: slice | None = None) -> Table:
        """Builds a table with a row for each of the list's items, or for a slice of them such as one page."""
        return Table(self.titles, list(map(self.row, self.items[part or slice(None)])))


def _units(cells: Iterable[str]) -> set[str]:
    return {cell.unit for cell in cells if isinstance(cell, Figure)}


def _spreadsheet_value(cell: str) -> object:
    """Converts a table's cell for a spreadsheet: a figure to its number, a dash to None, the rest to text."""
    if isinstance(cell, Figure):
        return round(cell.value, 6)
    return None if cell == MISSING else str(cell)


def as_values(table: Table, say: Language) -> tuple[list[str], list[list[object]]]:
    """A table's header and rows for a spreadsheet, with numbers in place of figures.

    A unit goes in its column's header. If any column mixes units, they all go in a last column of units.

    >>> say = Language()
    >>> rows = [{"line": "Bill", "today": say.brl(1500.0)}, {"line": "Peak", "today": say.pct(0.1)}]
    >>> as_values(Table({"line": "", "today": "Today"}, rows), say)
    (['', 'Today', 'Unit'], [['Bill', 1500.0, 'R$'], ['Peak', 10.0, '%']])
    """
    units_by_column = {name: _units(table.column(name)) for name in table.titles}
    if any(len(units) > 1 for units in units_by_column.values()):
        rows = [[*map(_spreadsheet_value, row), " / ".join(sorted(_units(row)))] for row in table.cells()]
        return [*table.titles.values(), say("column.unit")], rows
    header = []
    for name, title in table.titles.items():
        unit = min(units_by_column[name], default="")
        header.append(f"{title} ({unit})".strip() if unit else title)
    return header, [list(map(_spreadsheet_value, row)) for row in table.cells()]


def lines_table(heading: str, columns: Mapping[str, Mapping[str, str]], say: Language) -> Table:
    """A comparison table, with a row for each named figure and a column for each thing compared.

    `columns` maps each column's title to its cells, whose keys name messages under `line.`. A row with no
    value in any column is left out.
    """
    first_column = next(iter(columns.values()))
    keys = [key for key in first_column if any(lines[key] != MISSING for lines in columns.values())]
    # The prefix keeps a title that a user typed, such as a pump's name, apart from "line".
    titles = {"line": heading} | {f"of {title}": title for title in columns}
    rows = [
        {"line": say(f"line.{key}")} | {f"of {title}": lines[key] for title, lines in columns.items()}
        for key in keys
    ]
    return Table(titles, rows, frozenset(place for place, key in enumerate(keys) if key in _BOLD_LINES))
