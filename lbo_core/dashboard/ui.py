"""The page's building blocks. They escape all text, as Streamlit's own elements would read it as Markdown."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from typing import Literal

import plotly.graph_objects as go
import streamlit as st

from lbo_core.reports.language import Language

CHART_CONFIG = {"displayModeBar": False}


class Html(str):
    """Markup that this module made, and so may go into a table unescaped."""


def _safe(text: str) -> str:
    return text if isinstance(text, Html) else escape(text)


def joined(*parts: str) -> Html:
    return Html("".join(map(_safe, parts)))


def link(text: str, url: str) -> Html:
    return Html(f'<a href="{escape(url)}" target="_self">{escape(text)}</a>')


def aside(text: str) -> Html:
    return Html(f"<small>{escape(text)}</small>")


def strong(text: str) -> Html:
    return Html(f"<b>{escape(text)}</b>")


def tag(text: str, colour: str) -> Html:
    return Html(f'<span class="lbo-tag" style="background:{escape(colour)}">{escape(text)}</span>')


def bar(share: float) -> Html:
    fill = f'<span class="lbo-bar" style="width:{100 * share:.1f}%"></span>' if share > 0 else ""
    return Html(f'<span class="lbo-bar-track">{fill}</span>')


def caution_mark(tooltip: str) -> Html:
    return Html(f'<span class="lbo-caution" title="{escape(tooltip)}">*</span>')


def label(text: str) -> str:
    """Our own words for a widget: two "R$" would otherwise enclose a formula. Never for users' text."""
    return re.sub(r"([$*_])", r"\\\1", text)


def title(text: str) -> None:
    st.html(f'<h1 class="lbo-title">{escape(text)}</h1>')


def heading(text: str, explanation: str = "") -> None:
    below = f'<p class="lbo-small">{escape(explanation)}</p>' if explanation else ""
    st.html(f'<h2 class="lbo-heading">{escape(text)}</h2>{below}')


def paragraph(text: str, style: Literal["lead", "text", "small"] = "text") -> None:
    st.html(f'<p class="lbo-{style}">{_safe(text)}</p>')


def box(tone: Literal["info", "caution", "error", "success"], texts: Iterable[str]) -> None:
    if body := "".join(f"<p>{_safe(text)}</p>" for text in dict.fromkeys(texts)):
        st.html(f'<div class="lbo-box {tone}" role="{"alert" if tone == "error" else "note"}">{body}</div>')


def steps(texts: Iterable[str]) -> None:
    st.html(f'<ol class="lbo-steps">{"".join(f"<li>{escape(text)}</li>" for text in texts)}</ol>')


def figures(pairs: Iterable[tuple[str, str]]) -> None:
    cards = (
        f'<div class="lbo-figure"><span>{escape(name)}</span><b>{escape(value)}</b></div>'
        for name, value in pairs
    )
    st.html(f'<div class="lbo-figures">{"".join(cards)}</div>')


def table(
    header: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[int] = (), name: str = ""
) -> None:
    """`right` are the columns of figures; `name` is a CSS class."""

    def row(cells: Sequence[str], element: str) -> str:
        sides = ("right" if i in right else "left" for i in range(len(cells)))
        return (
            "<tr>"
            + "".join(
                f'<{element} class="{s}">{_safe(c)}</{element}>' for s, c in zip(sides, cells, strict=True)
            )
            + "</tr>"
        )

    head = f"<thead>{row(header, 'th')}</thead>" if header else ""
    body = "".join(row(cells, "td") for cells in rows)
    st.html(
        f'<div class="lbo-scroll"><table class="lbo-table {name}">{head}<tbody>{body}</tbody></table></div>'
    )


def chart(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, theme=None, config=CHART_CONFIG, key=key)


def page_of(count: int, size: int, key: str) -> slice:
    """Shows page buttons if `count` items need them, and gives the chosen page."""
    pages = -(-count // size)
    page = st.pagination(pages, key=f"{key}-{pages}") if pages > 1 else 1
    return slice((page - 1) * size, page * size)


def tabs(names: Sequence[str], first: str, say: Language, key: str) -> str:
    """A row of tabs, and the name of the open one, which alone needs drawing. `?tab=` opens one."""
    labels = [say(f"tab.{name}") for name in names]
    asked = st.query_params.get("tab")
    default = st.session_state.setdefault(f"{key}-default", asked if asked in names else first)
    shown = st.tabs(
        labels, default=say(f"tab.{default if default in names else names[0]}"), key=key, on_change="rerun"
    )
    return next((name for name, tab in zip(names, shown, strict=True) if tab.open), names[0])


def choice(name: str, labels: Mapping[str, str], key: str, first: str | None = None) -> str:
    """One of a few options, as a row of buttons. `name` is for screen readers."""
    default = first if first in labels else next(iter(labels))
    chosen = st.segmented_control(
        name,
        list(labels),
        default=default,
        required=True,
        format_func=labels.__getitem__,
        key=key,
        label_visibility="collapsed",
    )
    return chosen or next(iter(labels))
