"""Shows what was understood of the uploaded files."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.reports.imports.charts import small_chart
from lbo_core.reports.imports.understood.account import Understood
from lbo_core.reports.imports.understood.words import kind_title, sentence
from lbo_core.reports.language import Language


def show_understood(accounts: Sequence[Understood], say: Language, *, imported: bool = False) -> None:
    """Shows what was read from an upload: a sentence and a small chart for each kind of record."""
    if not accounts:
        return
    with st.container(border=True):
        ui.heading(say("understood.title"), say("understood.after" if imported else "understood.before"))
        for account in accounts:
            text = ui.joined(ui.strong(f"{kind_title(account, say)}:"), " ", sentence(account, say))
            if account.chart is None:
                ui.paragraph(text)
                continue
            left, right = st.columns([3, 2], gap="large", vertical_alignment="center")
            with left:
                ui.paragraph(text)
            with right:
                ui.chart(small_chart(account.chart, say), f"understood-{account.kind}")
