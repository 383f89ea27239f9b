"""What was understood of the uploaded files: a sentence for each kind, with a small chart beside it."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.reports.figures.understood import small_chart
from lbo_core.reports.language import Language
from lbo_core.reports.understood.results import Understood
from lbo_core.reports.understood.words import kind_title, sentence


def show_understood(found: Sequence[Understood], say: Language, *, imported: bool = False) -> None:
    if not found:
        return
    with st.container(border=True):
        ui.heading(say("understood.title"), say("understood.after" if imported else "understood.before"))
        for each in found:
            text = ui.joined(ui.strong(f"{kind_title(each, say)}:"), " ", sentence(each, say))
            if each.chart is None:
                ui.paragraph(text)
                continue
            left, right = st.columns([3, 2], gap="large", vertical_alignment="center")
            with left:
                ui.paragraph(text)
            with right:
                ui.chart(small_chart(each.chart, say), f"understood-{each.kind}")
