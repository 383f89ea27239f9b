"""What is missing, by the size of the bill behind it: as a list, a grid to fill in, and a workbook."""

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
from lbo_core.workspace.changes.outcome import written_notices
from lbo_core.workspace.documents import workbook_to_fill
from lbo_core.workspace.routine import filling

_IN_THE_GRID = 40  # stations and meters; the workbook has them all


def _list(visit: Visit, gaps: Sequence[Gap]) -> None:
    say = visit.say

    def row(gap: Gap) -> list[str]:
        url = visit.url("station", gap.station) if gap.station else visit.url("meters", gap.unit)
        lacks = say.format_field(gap.missing, "@lacks")
        return [ui.link(gap.name, url), say.brl(gap.bill_brl_year), lacks, say(f"gaps.unlocks.{gap.unlocks}")]

    header = [say(key) for key in ("month.column.where", "meters.bill", "column.lacks", "gaps.gives")]
    ui.listing(Listing(header, gaps, row), visit.key("gaps"), 8)


def _cells(blanks: Blanks, column: Column, say: Language) -> Iterator[str | None]:
    for row, wanted in zip(blanks.rows, blanks.wanted, strict=True):
        if (value := row.get(column.name)) is None:
            yield filling.UNKNOWN if column.name in wanted else ""
        else:
            yield value_text(column, value, say) if column.choices else as_typed(column, value, say)


def _config(column: Column, say: Language, *, given: bool) -> Any:
    label = field_label(column, say)
    if column.choices:
        return st.column_config.SelectboxColumn(label, options=[filling.UNKNOWN, *options_of(column, say)])
    return st.column_config.TextColumn(label, disabled=given)


def _grid(visit: Visit, blanks: Blanks) -> None:
    say, round_ = visit.say, st.session_state.setdefault("grid-round", 0)
    key = visit.key(f"grid-{blanks.kind.name}-{round_}")
    # Pinned while it is open: an edit is known by its row's place, which another's import could move.
    if key not in st.session_state:
        st.session_state["grid-seen"] = blanks, visit.mark()
    blanks, seen = st.session_state["grid-seen"]
    with st.form(f"{key}-form", border=False):
        st.data_editor(
            {c.name: list(_cells(blanks, c, say)) for c in blanks.columns},
            column_config={c.name: _config(c, say, given=c.name in blanks.given) for c in blanks.columns},
            hide_index=True,
            placeholder="",
            key=key,
        )
        if not st.form_submit_button(say("form.save"), type="primary"):
            return
    edits = st.session_state[key]["edited_rows"]
    typed = {int(at): {name: text or "" for name, text in cells.items()} for at, cells in edits.items()}
    try:
        written = filling.save_cells(
            visit.database, visit.actor, blanks, typed, say("gaps.source"), say.code == "pt", seen
        )
    except FleetError as error:
        form_refusal(visit, error, "grid-round")
        return
    saved = say("gaps.saved" if written.import_id else "import.no_change")
    st.session_state["grid-saved"] = [saved, *map(say.notice, written_notices(written))]
    st.session_state["grid-round"] += 1
    st.rerun()


def _filling(visit: Visit, gaps: Sequence[Gap]) -> None:
    say = visit.say
    tables = {each.kind.name: each for each in filling.blanks_for(visit.database, gaps[:_IN_THE_GRID])}
    if any("tariffs" in gap.missing for gap in gaps):
        ui.box(
            "info",
            [
                ui.joined(
                    say("gaps.tariffs"), " ", ui.link(say("tab.update"), visit.url("data", tab="update"))
                )
            ],
        )
    if not tables:
        return
    cut = f" {say('gaps.first', count=_IN_THE_GRID)}" * (len(gaps) > _IN_THE_GRID)
    ui.heading(say("gaps.fill"), say("gaps.fill_help") + cut)
    with st.container(horizontal=True, vertical_alignment="center"):
        labels = {name: say.kind(name) for name in tables}
        name = ui.choice(say("data.kind"), labels, visit.key(f"grid-kind-{'-'.join(tables)}"))
        make = partial(workbook_to_fill, visit.database, gaps, say)
        downloads.button(say("gaps.workbook"), make, say("tab.missing"), "xlsx")
    _grid(visit, tables[name])


def show(visit: Visit) -> None:
    say, (stations, meters, current) = visit.say, latest_of_both(visit)
    told = st.session_state.pop("grid-saved", []) if current else st.session_state.get("grid-saved", [])
    ui.box("success", told[:1])
    ui.box("caution", told[1:])
    if not (gaps := filling.gaps(visit.database, stations, meters)):
        ui.box("info", [say("gaps.none" if stations or meters else "fleet.empty")])
        return
    ui.paragraph(say("gaps.lead", count=len(gaps)))
    _list(visit, gaps)
    if visit.can_write and current:
        _filling(visit, gaps)
