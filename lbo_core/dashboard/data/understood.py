"""Shows what was understood of the uploaded files, and asks about figures that look impossible."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.reports.imports.charts import small_chart
from lbo_core.reports.imports.understood.account import Understood
from lbo_core.reports.imports.understood.words import kind_title, sentence
from lbo_core.reports.language import Language
from lbo_core.store.imports import Written
from lbo_core.workspace.changes.outcome import impossible_notices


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


def ask_of_impossible(preview: Written | None, say: Language, key: str) -> bool | None:
    """Shows the impossible figures that an upload implies, and gives whether the user confirms them.

    It gives None if nothing needs confirming.
    """
    texts = [say.notice(problem) for problem in impossible_notices(preview)] if preview else []
    ui.box("error", texts)
    if not (preview and preview.needs_confirming):
        return None
    # A tick is for these figures, and not for those of the next file.
    return st.checkbox(say("understood.confirm"), key=f"{key}-impossible-{hash(tuple(texts))}")
