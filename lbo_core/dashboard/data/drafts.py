"""Keeps what a person has typed into a form until it is saved, whichever tab, page or language they go to.

Streamlit forgets a widget that is not drawn, so each box is only a view of its draft.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import streamlit as st

from lbo_core.dashboard.pickers import typed_text
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import Kind
from lbo_core.reports.language import Language
from lbo_core.store.edits import Mark
from lbo_core.workspace.changes.forms import Review
from lbo_core.workspace.changes.typed_cells import column_named, number_in

Cell: TypeAlias = tuple[int, str]  # a row's index, which is 0 in a form, and the name of a box


@dataclass
class Draft:
    """One form's unsaved work in one fleet."""

    name: str
    kind: Kind
    language: str  # in which its numbers are written
    seen: Mark  # the point in the history at which it was begun
    typed: dict[Cell, Any] = field(default_factory=dict)
    opened: Any = None  # the stored record, or the grid's rows, as they were when it was begun
    review: Review | None = None  # what waits for the person's agreement
    round: int = 0  # goes up when it is emptied, so that its widgets start afresh

    @property
    def boxes(self) -> dict[str, Any]:
        """What has been typed into a form of one record, by the name of its box."""
        return {name: value for (_, name), value in self.typed.items()}

    def key(self, visit: Visit, name: str) -> str:
        """The Streamlit key of one of this draft's widgets."""
        return visit.key(f"{self.name}-{self.round}-{name}")

    def type_in(self, cells: Mapping[Cell, Any]) -> None:
        """Keeps newly typed values. An agreement that was asked for other values lapses."""
        self.typed.update(cells)
        self.review = None

    def empty(self) -> None:
        """Forgets what was typed."""
        self.typed = {}
        self.review = None
        self.round += 1

    def translate(self, say: Language) -> None:
        """Rewrites the typed numbers for another language, in which "2.000" would be another number."""
        for (index, name), text in self.typed.items():
            column = column_named(self.kind, name)
            if column.type in ("number", "integer") and text:
                number = number_in(text.strip(" ?"), column, decimal_comma=self.language == "pt")
                self.typed[index, name] = text if math.isnan(number) else typed_text(number, say)
        self.language = say.code
        self.review = None


def _drafts(visit: Visit) -> dict[str, Draft]:
    drafts: dict[str, Draft] = st.session_state.setdefault("drafts", {}).setdefault(visit.fleet, {})
    return drafts


def begun(visit: Visit, name: str) -> Draft | None:
    """The draft of this name, if anything has been typed into it."""
    draft = _drafts(visit).get(name)
    return draft if draft and draft.typed else None


def draft_of(visit: Visit, name: str, kind: Kind, stored: Any = None) -> Draft:
    """The visitor's draft of this name, which follows what is `stored` until something is typed into it."""
    mark = visit.mark()
    draft = _drafts(visit).setdefault(name, Draft(name, kind, visit.say.code, mark))
    if draft.language != visit.say.code:
        draft.translate(visit.say)
    if not draft.typed:
        draft.opened = stored
        draft.seen = mark
    return draft
