"""The page's building blocks. They escape all text, as Streamlit's own elements would read it as Markdown."""

import re
from base64 import b64encode
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import Any, Literal, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from lbo_core.dashboard import downloads
from lbo_core.model.notice import FleetError
from lbo_core.reports.language import Language
from lbo_core.reports.output.spreadsheet import for_excel
from lbo_core.reports.output.table import Listing, Row, Table, as_values

CHART_CONFIG = {"displayModeBar": False}


class Html(str):
    """Markup that this module made, and so may go into a table unescaped. A file gets its `plain`."""

    plain: str

    def __new__(cls, markup: str, plain: str = "") -> "Html":
        html = super().__new__(cls, markup)
        html.plain = plain
        return html


def chosen(name: str, options: Collection[str]) -> str | None:
    """The visitor's choice so far: made in this visit, or else given in the URL."""
    return next(
        (value for value in (st.session_state.get(name), st.query_params.get(name)) if value in options), None
    )


def _plain(text: str) -> str:
    return text.plain if isinstance(text, Html) else text


def _safe(text: str) -> str:
    return text if isinstance(text, Html) else escape(text)


def joined(*parts: str) -> Html:
    texts = [text for text in map(_plain, parts) if text.strip()]
    return Html("".join(map(_safe, parts)), texts[0] if len(texts) == 1 else " ".join(texts))


def link(text: str, url: str) -> Html:
    return Html(f'<a href="{escape(url)}" target="_self">{escape(text)}</a>', text)


def aside(text: str) -> Html:
    return Html(f"<small>{escape(text)}</small>", text)


def strong(text: str) -> Html:
    return Html(f"<b>{_safe(text)}</b>", _plain(text))


def attention(text: str) -> Html:
    return Html(f'<span class="lbo-attention">{escape(text)}</span>', text)


def tag(text: str, colour: str) -> Html:
    return Html(f'<span class="lbo-tag" style="background:{escape(colour)}">{escape(text)}</span>', text)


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


def paragraph(text: str, style: Literal["lead", "text", "small", "stake"] = "text") -> None:
    st.html(f'<p class="lbo-{style}">{_safe(text)}</p>')


def box(tone: Literal["info", "caution", "error", "success"], texts: Iterable[str]) -> None:
    if body := "".join(f"<p>{_safe(text)}</p>" for text in dict.fromkeys(texts)):
        st.html(f'<div class="lbo-box {tone}" role="{"alert" if tone == "error" else "note"}">{body}</div>')


def steps(texts: Iterable[str]) -> None:
    st.html(f'<ol class="lbo-steps">{"".join(f"<li>{escape(text)}</li>" for text in texts)}</ol>')


class Card(NamedTuple):
    title: str
    done: bool
    texts: Sequence[str]


def checklist(cards: Iterable[Card]) -> None:
    items = (
        f'<li class="{"done" * card.done}"><b><i>{"✓" if card.done else number}</i>{escape(card.title)}</b>'
        + "".join(f"<p>{_safe(text)}</p>" for text in card.texts)
        + "</li>"
        for number, card in enumerate(cards, 1)
    )
    st.html(f'<ol class="lbo-checklist">{"".join(items)}</ol>')


def figures(pairs: Iterable[tuple[str, str]], *, small: bool = False) -> None:
    cards = (
        f'<div class="lbo-figure"><span>{escape(name)}</span><b>{escape(value)}</b></div>'
        for name, value in pairs
    )
    st.html(f'<div class="lbo-figures{" small" * small}">{"".join(cards)}</div>')


def language() -> Language:
    """The visitor's: chosen in this visit, or in the URL, or else the browser's."""
    code = chosen("lang", ("pt", "en")) or (st.context.locale or "").lower()[:2]
    return Language("pt" if code == "pt" else "en")


def refusal(error: FleetError) -> None:
    box("error", map(language().notice, error.notices))


def download_csv(make: Callable[[], Table]) -> None:
    """A button for a table as CSV, which is made only when it is asked for."""
    say = language()

    def content() -> bytes:
        marked_up = make()
        rows = [{name: _plain(cell) for name, cell in row.items()} for row in marked_up.rows]
        return for_excel(*as_values(replace(marked_up, rows=rows), say), say)

    st.session_state["tables-drawn"] = number = st.session_state.get("tables-drawn", 0) + 1
    name, tooltip = say("table.file"), say("table.download")
    downloads.button("CSV", content, name, "csv", key=f"csv-{number}", tooltip=tooltip, quiet=True)


def show_table(
    shown: Table, whole: Callable[[], Table] | None = None, name: str = "", *, with_header: bool = True
) -> None:
    """Shows a table, with a button for its CSV. `whole` makes the download, if that has more than is shown.

    `name` is a CSS class of the table. A style finds a column by its name, in each cell's `data-column`.
    """
    sides = {column: "right" if shown.is_right_aligned(column) else "left" for column in shown.titles}
    attributes = {column: f'class="{side}" data-column="{escape(column)}"' for column, side in sides.items()}

    def row_markup(row: Row, element: str, *, is_strong: bool = False) -> str:
        marked_up = strong if is_strong else _safe
        cells = (
            f"<{element} {attributes[column]}>{marked_up(row[column])}</{element}>" for column in shown.titles
        )
        return f"<tr>{''.join(cells)}</tr>"

    head = f"<thead>{row_markup(shown.titles, 'th')}</thead>" if with_header else ""
    body = "".join(
        row_markup(row, "td", is_strong=place in shown.strong_rows) for place, row in enumerate(shown.rows)
    )
    markup = f'<table class="lbo-table {name}">{head}<tbody>{body}</tbody></table>'
    with st.container(gap=None, horizontal_alignment="right"):
        st.html(f'<div class="lbo-scroll">{markup}</div>')
        download_csv(whole or (lambda: shown))


def listing(found: Listing[Any], key: str, size: int = 20, name: str = "") -> None:
    """A page of it. The download has every row."""
    slot = st.container()
    page = page_of(len(found.items), size, key)
    with slot:
        show_table(found.table(page), found.table, name)


def table(
    header: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[int] = (), name: str = ""
) -> None:
    """Shows rows whose columns have no names, such as those of a user's own sheet.

    Columns of figures are aligned to the right, and so are those at the places in `right`.
    """
    show_table(replace(Table.unnamed(header, rows), figure_columns=tuple(map(str, right))), name=name)


def picture(png: bytes, name: str) -> None:
    """In the page itself, since Streamlit would serve an image to anyone who had its address."""
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    st.html(f'<img src="{source}" alt="{escape(name)}" style="width:100%;border:1px solid #C5CED5">')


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
    picked = st.segmented_control(
        name,
        list(labels),
        default=default,
        required=True,
        format_func=labels.__getitem__,
        key=key,
        label_visibility="collapsed",
    )
    return picked or next(iter(labels))
