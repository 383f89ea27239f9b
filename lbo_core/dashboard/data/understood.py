"""What was understood of the uploaded files: a sentence for each kind, with a small chart beside it."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.reports.imports.charts import small_chart
from lbo_core.reports.imports.understood.account import Understood
from lbo_core.reports.imports.understood.words import kind_title, sentence
from lbo_core.reports.language import Language
from lbo_core.store.imports import Written
from lbo_core.workspace.changes.outcome import impossible_notices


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


def ask_of_impossible(preview: Written | None, say: Language, key: str) -> bool | None:
    """Shows what the files imply that cannot be. Gives the user's answer, or None if none is needed."""
    texts = [say.notice(each) for each in impossible_notices(preview)] if preview else []
    ui.box("error", texts)
    if not (preview and preview.needs_confirming):
        return None
    # A tick is for these figures, and not for those of the next file.
    return st.checkbox(say("understood.confirm"), key=f"{key}-impossible-{hash(tuple(texts))}")
