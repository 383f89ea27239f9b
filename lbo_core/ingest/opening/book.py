"""Chooses which sheets of a workbook to read, and collects them, for the readers of every format."""

from collections.abc import Sequence

from lbo_core.ingest.opening.grid import Grid
from lbo_core.ingest.source import MAX_SHEETS, Allowance, Sheet
from lbo_core.model.notice import FleetError, Notice, notice


def _comparable(name: str) -> str:
    return name.strip().casefold()


class Book:
    """The sheets to be read from one workbook: every visible one, or else those asked for, hidden or not."""

    def __init__(self, asked: Sequence[str]) -> None:
        self.allowance = Allowance()
        self._asked = {_comparable(name): name for name in asked}
        self._names: list[str] = []
        self._hidden: list[str] = []
        self._grids: list[tuple[str, Grid]] = []

    def grid(self, name: str, hidden: bool = False, filled: Grid | None = None) -> Grid | None:
        """Registers a workbook's sheet and returns a grid for its cells, or None if it is to be skipped.

        A reader that has had to read the cells already passes them as `filled`.
        """
        self._names.append(name)
        if len(self._names) > MAX_SHEETS:
            raise FleetError(notice("too_many_sheets", limit=MAX_SHEETS))
        if self._asked and _comparable(name) not in self._asked:
            return None
        if hidden and not self._asked:
            self._hidden.append(name)
            return None
        grid = filled or Grid(self.allowance)
        self._grids.append((name, grid))
        return grid

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The notice that names the hidden sheets that were left out, if there were any."""
        return (notice("sheets_hidden", sheets=tuple(self._hidden)),) if self._hidden else ()

    def sheets(self, form: str) -> list[Sheet]:
        """Returns the sheets read from a workbook, raising `FleetError` if a requested sheet is missing."""
        known = set(map(_comparable, self._names))
        if absent := [name for key, name in self._asked.items() if key not in known]:
            raise FleetError(notice("no_such_sheet", text=absent[0], known=tuple(self._names)))
        return [grid.sheet(name, form) for name, grid in self._grids]
