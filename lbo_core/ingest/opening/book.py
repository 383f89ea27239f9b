"""What the readers of all workbooks share: which sheets to read, and what to say of the others."""

from collections.abc import Sequence

from lbo_core.ingest.opening.grid import Grid
from lbo_core.ingest.source import MAX_SHEETS, Allowance, Sheet
from lbo_core.model.notice import FleetError, Notice, notice


def _key(name: str) -> str:
    return name.strip().casefold()


class Book:
    """Every visible sheet; or those asked for, hidden or not."""

    def __init__(self, asked: Sequence[str]) -> None:
        self.allowance = Allowance()
        self._asked = {_key(name): name for name in asked}
        self._names: list[str] = []
        self._hidden: list[str] = []
        self._grids: list[tuple[str, Grid]] = []

    def grid(self, name: str, hidden: bool = False, filled: Grid | None = None) -> Grid | None:
        """Where to put a sheet's cells, unless they are in `filled`; None if it is not to be read."""
        self._names.append(name)
        if len(self._names) > MAX_SHEETS:
            raise FleetError(notice("too_many_sheets", limit=MAX_SHEETS))
        if self._asked and _key(name) not in self._asked:
            return None
        if hidden and not self._asked:
            self._hidden.append(name)
            return None
        self._grids.append((name, grid := filled or Grid(self.allowance)))
        return grid

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (notice("sheets_hidden", sheets=tuple(self._hidden)),) if self._hidden else ()

    def sheets(self, form: str) -> list[Sheet]:
        known = set(map(_key, self._names))
        if absent := [name for key, name in self._asked.items() if key not in known]:
            raise FleetError(notice("no_such_sheet", text=absent[0], known=tuple(self._names)))
        return [grid.sheet(name, form) for name, grid in self._grids]
