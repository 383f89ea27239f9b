"""The tab of what the records lack, by the size of the bill: a list, a grid to fill in and a workbook."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import streamlit as st

from lbo_core.analysis.routine.gaps import Gap
from lbo_core.dashboard import downloads, failures, ui
from lbo_core.dashboard.data.drafts import Draft, begun, draft_of
from lbo_core.dashboard.data.inputs import as_typed
from lbo_core.dashboard.data.saving import forget_saved, offer_saving, show_saved
from lbo_core.dashboard.recomputing import latest_of_both
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import KINDS, Column
from lbo_core.reports.imports.blanks import Blanks, options_of
from lbo_core.reports.imports.field_words import field_label, value_text
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Listing
from lbo_core.workspace.documents import workbook_to_fill
from lbo_core.workspace.routine import filling

_IN_THE_GRID = 40  # stations and meters; the workbook has them all


def _show_list(visit: Visit, gaps: Sequence[Gap]) -> None:
    """Lists each station or meter that lacks something, with its bill and what filling that in gives."""
    say = visit.say

    def row(gap: Gap) -> dict[str, str]:
        url = visit.url("station", gap.station) if gap.station else visit.url("meters", gap.unit)
        return {
            "where": ui.link(gap.name, url),
            "bill": say.brl(gap.bill_brl_year),
            "lacks": say.format_field(gap.missing, "@lacks"),
            "gives": say(f"gaps.unlocks.{gap.unlocks}"),
        }

    titles = {
        "where": say("month.column.where"),
        "bill": say("meters.bill"),
        "lacks": say("column.lacks"),
        "gives": say("gaps.gives"),
    }
    ui.listing(Listing(titles, gaps, row), visit.key("gaps"), 8)


def _cells(blanks: Blanks, column: Column, draft: Draft, say: Language) -> Iterator[str]:
    """Yields the cell texts of one column of the missing-data grid, with "?" where a value is wanted."""
    for index, (row, wanted) in enumerate(zip(blanks.rows, blanks.wanted, strict=True)):
        typed = draft.typed.get((index, column.name))
        value = typed or row.get(column.name)
        if value is None or value == filling.UNKNOWN:
            yield filling.UNKNOWN if column.name in wanted else ""
        elif column.choices:
            yield value_text(column, value, say)
        else:
            yield typed or as_typed(column, value, say)


def _column_config(column: Column, say: Language, *, given: bool) -> Any:
    """The Streamlit settings for a column of the missing-data grid: a drop-down list, or else text.

    Text is locked if it is `given`.
    """
    label = field_label(column, say)
    if column.choices:
        return st.column_config.SelectboxColumn(label, options=[filling.UNKNOWN, *options_of(column, say)])
    return st.column_config.TextColumn(label, disabled=given)


def _keep_edits(draft: Draft, key: str, say: Language) -> None:
    """Copies the grid's edited cells into its draft. A choice is kept as its code, which has no language."""
    for index, cells in st.session_state[key]["edited_rows"].items():
        for name, text in cells.items():
            column = draft.kind.readable[name]
            codes = dict(zip(options_of(column, say), column.choices, strict=True))
            draft.type_in({(int(index), name): codes.get(text, text)})
    forget_saved()


@failures.fragment
def _show_grid(visit: Visit, latest: Blanks) -> None:
    """Draws an editable grid in which the user types missing data, and saves it when they ask."""
    say = visit.say
    # Once it is typed in, the draft pins the rows: a cell is known by its place, which an import could move.
    draft = draft_of(visit, f"grid-{latest.kind.name}", latest.kind, latest)
    blanks: Blanks = draft.opened
    key = draft.key(visit, str(hash(repr((blanks.asked, blanks.rows)))))
    if key not in st.session_state:  # an open grid keeps its data, as new data would close the cell in hand
        cells = {column.name: list(_cells(blanks, column, draft, say)) for column in blanks.columns}
        st.session_state["grid-cells"] = cells
    st.data_editor(
        st.session_state["grid-cells"],
        column_config={
            column.name: _column_config(column, say, given=column.name in blanks.given)
            for column in blanks.columns
        },
        hide_index=True,
        placeholder="",
        key=key,
        on_change=_keep_edits,
        args=(draft, key, say),
    )
    entries = filling.entries_of(blanks, draft.typed)
    offer_saving(
        visit,
        draft,
        entries,
        source=say("gaps.source"),
        label=say("form.save"),
        place="grid",
        names_rows=True,
    )


def _begun_tables(visit: Visit) -> dict[str, Blanks]:
    """The grids that have unsaved cells, by kind. They stay even if another editor has filled their gaps."""
    return {name: draft.opened for name in KINDS if (draft := begun(visit, f"grid-{name}"))}


def _show_ways_to_fill(visit: Visit, gaps: Sequence[Gap]) -> None:
    """Shows the ways to fill in missing data: fetching tariffs, an editable grid, and an Excel workbook.

    The grid has only the first gaps.
    """
    say = visit.say
    tables = {blanks.kind.name: blanks for blanks in filling.blanks_for(visit.database, gaps[:_IN_THE_GRID])}
    tables |= _begun_tables(visit)
    if any("tariffs" in gap.missing for gap in gaps):
        link = ui.link(say("tab.update"), visit.url("data", tab="update"))
        ui.box("info", [ui.joined(say("gaps.tariffs"), " ", link)])
    if not tables:
        return
    explanation = say("gaps.fill_help")
    if len(gaps) > _IN_THE_GRID:
        explanation += " " + say("gaps.first", count=_IN_THE_GRID)
    ui.heading(say("gaps.fill"), explanation)
    with st.container(horizontal=True, vertical_alignment="center"):
        labels = {name: say.kind(name) for name in tables}
        key = visit.key(f"grid-kind-{'-'.join(tables)}")
        kind_name = ui.choice(say("data.kind"), labels, key, parameter="grid")
        make_workbook = partial(workbook_to_fill, visit.database, gaps, say)
        downloads.button(say("gaps.workbook"), make_workbook, say("tab.missing"), "xlsx")
    _show_grid(visit, tables[kind_name])


def show(visit: Visit) -> None:
    """Draws the list of what the records lack and, for an editor, the ways to fill that in."""
    say = visit.say
    stations, meters, is_current = latest_of_both(visit)
    show_saved(visit, "grid", [say("gaps.saved")])
    gaps = filling.gaps(visit.database, stations, meters)
    if gaps:
        ui.paragraph(say("gaps.lead", count=len(gaps)))
        _show_list(visit, gaps)
    else:
        ui.box("info", [say("gaps.none" if stations or meters else "fleet.empty")])
    if visit.can_write and (is_current or _begun_tables(visit)):
        _show_ways_to_fill(visit, gaps)
