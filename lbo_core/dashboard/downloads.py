"""The one way to offer a file. It is made on the click, if the visitor may still have it then."""

import logging
import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from lbo_core.analysis.decision.budget import Request
from lbo_core.dashboard import handover, identity
from lbo_core.ingest.cells.words import folded
from lbo_core.workspace import documents

if TYPE_CHECKING:
    from lbo_core.dashboard.visit import Visit

_TYPES = {
    "csv": "text/csv",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "inp": "text/plain",
    "duckdb": "application/octet-stream",
}


def button(
    label: str,
    make: Callable[[], handover.Content],
    name: str,
    suffix: str,
    *,
    key: str | None = None,
    editors_only: bool = False,
    tooltip: str | None = None,
    quiet: bool = False,
) -> None:
    """`make` gives bytes, text, or a file to take over. It runs outside any page, on a thread of its own."""
    visitor = identity.current()

    def ticket() -> bytes:
        if not visitor.may_download(editors_only):
            raise PermissionError("the visitor has lost the role, or their sign-in has run out")
        try:
            return handover.ticket_for(make(), visitor, editors_only)
        except Exception:
            logging.getLogger("lbo_core").exception("A download failed")
            raise  # Streamlit tells the visitor

    stem = re.sub(r"[^a-z0-9_]+", "-", folded(name)).strip("-")[:60] or "lbo"
    st.download_button(
        label,
        ticket,
        f"{stem}.{suffix}",
        _TYPES[suffix],
        key,
        tooltip,
        on_click="ignore",
        type="tertiary" if quiet else "secondary",
        icon=":material/download:",
    )


def fleet_files(visit: "Visit", request: Request | None = None) -> None:
    say, name = visit.say, visit.say("page.invest" if request else "page.fleet")
    button(say("report.pdf"), lambda: documents.fleet_report(visit.database, request, say), name, "pdf")
    button(
        say("report.workbook"), lambda: documents.fleet_workbook(visit.database, request, say), name, "xlsx"
    )
