"""What the visitor chooses to see: a language, a tab, one of a few options, or a page of a long list."""

import math
from collections.abc import Collection, Mapping, Sequence

import streamlit as st

from lbo_core.reports.language import Language


def chosen(name: str, options: Collection[str]) -> str | None:
    """The value of a setting, such as the language, as chosen in this visit or else in the URL; or None."""
    for value in (st.session_state.get(name), st.query_params.get(name)):
        if value in options:
            return value
    return None


def language() -> Language:
    """The visitor's language: the one chosen in this visit, or given in the URL, or else the browser's."""
    code = chosen("lang", ("pt", "en")) or (st.context.locale or "").lower()[:2]
    return Language("pt" if code == "pt" else "en")


def page_of(count: int, size: int, key: str) -> slice:
    """Shows page buttons if `count` items need more than one page, and gives the chosen page's slice."""
    page_count = math.ceil(count / size)
    page = st.pagination(page_count, key=f"{key}-{page_count}") if page_count > 1 else 1
    return slice((page - 1) * size, page * size)


def tabs(names: Sequence[str], first: str, say: Language, key: str) -> str:
    """Shows a row of tabs, and gives the name of the open one, which alone needs drawing.

    The tab that is open at the start is the one in the URL's `?tab=`, or else `first`.
    """
    asked = st.query_params.get("tab")
    default = st.session_state.setdefault(f"{key}-default", asked if asked in names else first)
    if default not in names:
        default = names[0]
    labels = [say(f"tab.{name}") for name in names]
    containers = st.tabs(labels, default=say(f"tab.{default}"), key=key, on_change="rerun")
    return next((name for name, tab in zip(names, containers, strict=True) if tab.open), names[0])


def choice(name: str, labels: Mapping[str, str], key: str, first: str | None = None) -> str:
    """Shows a few options as a row of buttons, and gives the chosen one. `name` is for screen readers."""
    leftmost = next(iter(labels))
    picked = st.segmented_control(
        name,
        list(labels),
        default=first if first in labels else leftmost,
        required=True,
        format_func=labels.__getitem__,
        key=key,
        label_visibility="collapsed",
    )
    return picked or leftmost
