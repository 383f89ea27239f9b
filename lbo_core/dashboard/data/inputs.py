"""A kind's columns as the boxes of a form."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.pickers import typed_text
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import Column, Kind
from lbo_core.reports.imports.field_words import field_label, value_text
from lbo_core.reports.language import Language
from lbo_core.store.current import distributors


def as_typed(column: Column, value: Any, say: Language) -> Any:
    if column.type in ("choice", "boolean"):
        return value
    if column.type == "date" and value:
        return f"{value:%d/%m/%Y}"
    return typed_text(value, say) if column.type in ("number", "integer") else value or ""


def _input(visit: Visit, column: Column, value: Any, key: str, *, locked: bool) -> object:
    say = visit.say
    label = ui.label(field_label(column, say))
    if column.type in ("choice", "boolean"):
        options = [None, *(column.choices or (True, False))]
        shown = partial(value_text, column, say=say)
        return st.selectbox(label, options, options.index(value), format_func=shown, key=key, placeholder="")
    if column.name == "distributor":
        with visit.database.read() as cursor:
            names = list(dict.fromkeys(filter(None, (value, *distributors(cursor)))))
        hint = say("correct.choose_or_type")
        return (
            st.selectbox(
                label, names, 0 if value else None, key=key, accept_new_options=True, placeholder=hint
            )
            or ""
        )
    example = {"clock": "18:00", "date": say("correct.dmy")}.get(column.type)
    return st.text_input(label, str(value), key=key, disabled=locked, placeholder=example).strip()


def boxes(
    visit: Visit,
    kind: Kind,
    names: str,
    shown: Mapping[str, Any],
    key: str,
    *,
    across: int = 4,
    lock: bool = True,
) -> dict[str, object]:
    """What is in the boxes of these columns. With `lock`, a key that is given cannot be changed."""
    entered, listed = {}, names.split()
    for first in range(0, len(listed), across):
        places = st.columns(across, vertical_alignment="bottom")
        for place, name in zip(places, listed[first : first + across], strict=False):
            with place:
                locked = lock and name in kind.key and bool(shown[name])
                entered[name] = _input(
                    visit, kind.readable[name], shown[name], f"{key}-{name}", locked=locked
                )
    return entered
