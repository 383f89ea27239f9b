"""The building blocks of every page. They escape all text, which Streamlit's own would read as Markdown.

`markup` makes parts of a sentence or a cell, `blocks` and `tables` draw, and `choices` asks the visitor.
`address` keeps the answers in the URL.
"""

from lbo_core.dashboard.ui.address import (
    TRIAL_PREFIX,
    arrive,
    in_address,
    kept,
    leave_page,
    rewrite_address,
    without_trial,
)
from lbo_core.dashboard.ui.blocks import (
    CHART_CONFIG,
    Card,
    Tone,
    box,
    chart,
    checklist,
    figures,
    heading,
    paragraph,
    picture,
    refusal,
    steps,
    title,
)
from lbo_core.dashboard.ui.choices import (
    choice,
    chosen,
    language,
    page_of,
    search_box,
    select,
    select_many,
    tabs,
    toggle,
)
from lbo_core.dashboard.ui.markup import aside, attention, bar, caution_mark, joined, label, link, strong, tag
from lbo_core.dashboard.ui.tables import download_csv, listing, show_table, table

__all__ = [
    "CHART_CONFIG",
    "TRIAL_PREFIX",
    "Card",
    "Tone",
    "arrive",
    "aside",
    "attention",
    "bar",
    "box",
    "caution_mark",
    "chart",
    "checklist",
    "choice",
    "chosen",
    "download_csv",
    "figures",
    "heading",
    "in_address",
    "joined",
    "kept",
    "label",
    "language",
    "leave_page",
    "link",
    "listing",
    "page_of",
    "paragraph",
    "picture",
    "refusal",
    "rewrite_address",
    "search_box",
    "select",
    "select_many",
    "show_table",
    "steps",
    "strong",
    "table",
    "tabs",
    "tag",
    "title",
    "toggle",
    "without_trial",
]
