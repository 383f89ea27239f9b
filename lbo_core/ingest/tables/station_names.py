"""Lets a column of stations' names stand in for their codes."""

from dataclasses import replace

from lbo_core.ingest.cells.words import words
from lbo_core.ingest.columns.headers import Target, guess
from lbo_core.ingest.columns.layout import Layout, header_key
from lbo_core.ingest.shapes.titles import owner_in
from lbo_core.ingest.source import Sheet
from lbo_core.model.kinds import MEASUREMENTS, STATIONS

_CODE_WORDS = frozenset(("id", "cod", "codigo", "code"))


def _with_target(layout: Layout, column: int, field: str) -> Layout:
    return replace(layout, targets=dict(sorted((layout.targets | {column: Target(field)}).items())))


def _name_beside_code(layout: Layout) -> int | None:
    """Of two columns that both say the station, the one that is not called its code."""
    both = [i for i, target in layout.targets.items() if target.field == "station"]
    uncoded = [
        i for i in both if not (layout.is_mapped(i) or _CODE_WORDS & set(words(layout.headers[i]).split()))
    ]
    return uncoded[0] if len(both) == 2 and len(uncoded) == 1 else None


def _stations_list(layout: Layout) -> Layout:
    """A lone "Nome" identifies its rows; and beside "Código", "Estação" is the name."""
    codes = [i for i, target in layout.targets.items() if target.field == "station"]
    names = [i for i, target in layout.targets.items() if target.field == "name"]
    if not codes and len(names) == 1:
        return _with_target(layout, names[0], "station")
    if not names and (i := _name_beside_code(layout)) is not None:
        return _with_target(layout, i, "name")
    return layout


def with_names_for_codes(layout: Layout, sheet: Sheet, *, owner_is_given: bool) -> Layout:
    """The layout, with the stations' names as their ids if nothing else says whose the rows are."""
    if layout.kind is STATIONS:
        return _stations_list(layout)
    if (name_at := _name_beside_code(layout)) is not None:
        return replace(layout, targets={i: target for i, target in layout.targets.items() if i != name_at})
    if layout.kind is None or layout.owner_field != "station" or owner_is_given:
        return layout
    if owner_in(sheet.head[: layout.first_row - 1], layout.kind):
        return layout
    for i, header in enumerate(layout.headers):
        is_free = (
            i not in {*layout.targets, *layout.beside.columns} and header_key(header) not in layout.chosen
        )
        may_be_a_tag = layout.kind is MEASUREMENTS and words(header) in ("nome", "name")
        if is_free and not may_be_a_tag and guess(STATIONS.name, header) == Target("name"):
            return _with_target(layout, i, "station")
    return layout
