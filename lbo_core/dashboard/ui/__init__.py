"""The building blocks of every page. They escape all text, which Streamlit's own would read as Markdown.

`markup` makes parts of a sentence or a cell, `blocks` and `tables` draw, and `choices` asks the visitor.
"""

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
from lbo_core.dashboard.ui.choices import choice, chosen, language, page_of, tabs
from lbo_core.dashboard.ui.markup import aside, attention, bar, caution_mark, joined, label, link, strong, tag
from lbo_core.dashboard.ui.tables import download_csv, listing, show_table, table

__all__ = [
    "CHART_CONFIG",
    "Card",
    "Tone",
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
    "joined",
    "label",
    "language",
    "link",
    "listing",
    "page_of",
    "paragraph",
    "picture",
    "refusal",
    "show_table",
    "steps",
    "strong",
    "table",
    "tabs",
    "tag",
    "title",
]
