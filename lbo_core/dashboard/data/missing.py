"""The tab of what the records lack, by the size of the bill: a list, a grid to fill in and a workbook."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import streamlit as st

from lbo_core.analysis.routine.gaps import Gap
from lbo_core.dashboard import downloads, ui
from lbo_core.dashboard.data.inputs import as_typed
from lbo_core.dashboard.pickers import form_refusal
from lbo_core.dashboard.recomputing import latest_of_both
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import Column
from lbo_core.model.notice import FleetError
from lbo_core.reports.imports.blanks import Blanks, options_of
from lbo_core.reports.imports.field_words import field_label, value_text
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Listing
from lbo_core.store.edits import Mark
from lbo_core.workspace.changes.outcome import written_notices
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


def _cells(blanks: Blanks, column: Column, say: Language) -> Iterator[str | None]:
    """Yields the cell texts of one column of the missing-data grid, with "?" where a value is wanted."""
    for row, wanted in zip(blanks.rows, blanks.wanted, strict=True):
        if (value := row.get(column.name)) is None:
            yield filling.UNKNOWN if column.name in wanted else ""
        else:
            yield value_text(column, value, say) if column.choices else as_typed(column, value, say)


def _column_config(column: Column, say: Language, *, given: bool) -> Any:
    """The Streamlit settings for a column of the missing-data grid: a drop-down list, or else text.

    Text is locked if it is `given`.
    """
    label = field_label(column, say)
    if column.choices:
        return st.column_config.SelectboxColumn(label, options=[filling.UNKNOWN, *options_of(column, say)])
    return st.column_config.TextColumn(label, disabled=given)


def _save(visit: Visit, blanks: Blanks, key: str, seen: Mark) -> None:
    """Saves the cells that were typed into the grid and starts a fresh one, or shows why that was refused."""
    say = visit.say
    typed = {
        int(row_index): {name: text or "" for name, text in cells.items()}
        for row_index, cells in st.session_state[key]["edited_rows"].items()
    }
    try:
        written = filling.save_cells(
            visit.database,
            visit.actor,
            blanks,
            typed,
            say("gaps.source"),
            decimal_comma=say.code == "pt",
            seen=seen,
        )
    except FleetError as error:
        form_refusal(visit, error, "grid-round")
        return
    saved = say("gaps.saved" if written.import_id else "import.no_change")
    st.session_state["grid-saved"] = [saved], [say.notice(caution) for caution in written_notices(written)]
    st.session_state["grid-round"] += 1
    st.rerun()


def _show_grid(visit: Visit, blanks: Blanks) -> None:
    """Draws an editable grid in which the user types missing data, and saves it when they ask."""
    say = visit.say
    grid_round = st.session_state.setdefault("grid-round", 0)  # a grid starts afresh after each save
    key = visit.key(f"grid-{blanks.kind.name}-{grid_round}")
    # Pinned while it is open: an edit is known by its row's place, which another's import could move.
    if key not in st.session_state:
        st.session_state["grid-seen"] = blanks, visit.mark()
    blanks, seen = st.session_state["grid-seen"]
    with st.form(f"{key}-form", border=False):
        st.data_editor(
            {column.name: list(_cells(blanks, column, say)) for column in blanks.columns},
            column_config={
                column.name: _column_config(column, say, given=column.name in blanks.given)
                for column in blanks.columns
            },
            hide_index=True,
            placeholder="",
            key=key,
        )
        submitted = st.form_submit_button(say("form.save"), type="primary")
    if submitted:
        _save(visit, blanks, key, seen)


def _show_ways_to_fill(visit: Visit, gaps: Sequence[Gap]) -> None:
    """Shows the ways to fill in missing data: fetching tariffs, an editable grid, and an Excel workbook.

    The grid has only the first gaps.
    """
    say = visit.say
    tables = {blanks.kind.name: blanks for blanks in filling.blanks_for(visit.database, gaps[:_IN_THE_GRID])}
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
        kind_name = ui.choice(say("data.kind"), labels, visit.key(f"grid-kind-{'-'.join(tables)}"))
        make_workbook = partial(workbook_to_fill, visit.database, gaps, say)
        downloads.button(say("gaps.workbook"), make_workbook, say("tab.missing"), "xlsx")
    _show_grid(visit, tables[kind_name])


def show(visit: Visit) -> None:
    """Draws the list of what the records lack and, for an editor, the ways to fill that in."""
    say = visit.say
    stations, meters, is_current = latest_of_both(visit)
    saved, cautions = st.session_state.get("grid-saved", ([], []))
    if is_current:  # until the results have caught up with a save, its message stays
        st.session_state.pop("grid-saved", None)
    ui.box("success", saved)
    ui.box("caution", cautions)
    gaps = filling.gaps(visit.database, stations, meters)
    if not gaps:
        ui.box("info", [say("gaps.none" if stations or meters else "fleet.empty")])
        return
    ui.paragraph(say("gaps.lead", count=len(gaps)))
    _show_list(visit, gaps)
    if visit.can_write and is_current:
        _show_ways_to_fill(visit, gaps)
