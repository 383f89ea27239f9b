"""Draws a kind's columns as the boxes of a form."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lbo_core.dashboard import ui
from lbo_core.dashboard.pickers import typed_text
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import Column, Kind
from lbo_core.reports.imports.field_words import field_label, value_text
from lbo_core.reports.language import Language
from lbo_core.store.current import distributors


def as_typed(column: Column, value: Any, say: Language) -> Any:
    """Formats a stored value for a form's input box, as the user would type it.

    A value that is chosen from a list is left as it is.
    """
    if column.type in ("choice", "boolean"):
        return value
    if column.type == "date" and value:
        return f"{value:%d/%m/%Y}"
    return typed_text(value, say) if column.type in ("number", "integer") else value or ""


def _distributor_box(visit: Visit, label: str, value: str, key: str) -> str:
    """Draws a list of the distributors that have tariffs, in which another may be typed; gives the name."""
    with visit.database.read() as cursor:
        names = list(dict.fromkeys(filter(None, (value, *distributors(cursor)))))
    hint = visit.say("correct.choose_or_type")
    chosen = st.selectbox(
        label, names, 0 if value else None, key=key, accept_new_options=True, placeholder=hint
    )
    return chosen or ""


def _box(visit: Visit, column: Column, value: Any, key: str, *, locked: bool) -> object:
    """Draws the form input that suits a data column's type, such as a list or text, and gives its value."""
    say = visit.say
    label = ui.label(field_label(column, say))
    if column.type in ("choice", "boolean"):
        options = [None, *(column.choices or (True, False))]
        shown = partial(value_text, column, say=say)
        return st.selectbox(label, options, options.index(value), format_func=shown, key=key, placeholder="")
    if column.name == "distributor":
        return _distributor_box(visit, label, value, key)
    example = {"clock": "18:00", "date": say("correct.dmy")}.get(column.type)
    return st.text_input(label, str(value), key=key, disabled=locked, placeholder=example).strip()


def laid_out(columns: Sequence[Column], across: int) -> Iterator[tuple[DeltaGenerator, Column]]:
    """Lays out a form in rows of `across` boxes, and yields a place on the page with each data column."""
    for first in range(0, len(columns), across):
        places = st.columns(across, vertical_alignment="bottom")
        yield from zip(places, columns[first : first + across], strict=False)


def boxes(
    visit: Visit,
    kind: Kind,
    group: str,
    shown: Mapping[str, Any],
    key: str,
    *,
    across: int = 4,
    lock: bool = True,
) -> dict[str, object]:
    """Draws one group of a record form's input boxes, and gives what is in each by column name.

    The boxes start with the values in `shown`. With `lock`, a part of the key that is already filled in
    cannot be changed.
    """
    entered = {}
    for place, column in laid_out(kind.form[group], across):
        name = column.name
        locked = lock and name in kind.key and bool(shown[name])
        with place:
            entered[name] = _box(visit, column, shown[name], f"{key}-{name}", locked=locked)
    return entered
