"""Lets a column of stations' names stand in for their codes."""

from dataclasses import replace

from lbo_core.ingest.cells.words import words
from lbo_core.ingest.columns.headers import Target, guess
from lbo_core.ingest.columns.layout import Layout, header_key
from lbo_core.ingest.shapes.titles import owner_in
from lbo_core.ingest.source import Sheet
from lbo_core.model.kinds import MEASUREMENTS, STATIONS

_CODE_WORDS = frozenset(("id", "cod", "codigo", "code"))


def _with_target(layout: Layout, index: int, field: str) -> Layout:
    """A copy of a table's column layout in which one column is read as another field."""
    return replace(layout, targets=dict(sorted((layout.targets | {index: Target(field)}).items())))


def _name_beside_code(layout: Layout) -> int | None:
    """The index of the column of station names, in a table with one of names and one of codes; or None.

    Both columns must be matched to the station, and just one be called its code.
    """
    both = [index for index, target in layout.targets.items() if target.field == "station"]
    uncoded = [
        index
        for index in both
        if not (layout.is_mapped(index) or _CODE_WORDS & set(words(layout.headers[index]).split()))
    ]
    return uncoded[0] if len(both) == 2 and len(uncoded) == 1 else None


def _with_ids_and_names(layout: Layout) -> Layout:
    """Adjusts the layout of a list of stations, to settle which column is the id and which the name.

    A lone "Nome" is the id; beside "Código", "Estação" is the name.
    """
    codes = [index for index, target in layout.targets.items() if target.field == "station"]
    names = [index for index, target in layout.targets.items() if target.field == "name"]
    if not codes and len(names) == 1:
        return _with_target(layout, names[0], "station")
    if not names and (index := _name_beside_code(layout)) is not None:
        return _with_target(layout, index, "name")
    return layout


def with_names_for_codes(layout: Layout, sheet: Sheet, *, owner_is_given: bool) -> Layout:
    """Adjusts a table's layout to read its station names as ids, if nothing else identifies the station.

    Beside a column of codes, the names are read only in a list of stations.
    """
    if layout.kind is STATIONS:
        return _with_ids_and_names(layout)
    if (name_index := _name_beside_code(layout)) is not None:
        return replace(
            layout, targets={index: target for index, target in layout.targets.items() if index != name_index}
        )
    if layout.kind is None or layout.owner_field != "station" or owner_is_given:
        return layout
    if owner_in(sheet.head[: layout.first_row - 1], layout.kind):
        return layout
    for index, header in enumerate(layout.headers):
        is_free = index not in layout.used_columns and header_key(header) not in layout.chosen
        may_be_a_tag = layout.kind is MEASUREMENTS and words(header) in ("nome", "name")
        if is_free and not may_be_a_tag and guess(STATIONS.name, header) == Target("name"):
            return _with_target(layout, index, "station")
    return layout
