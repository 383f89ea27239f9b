"""Buttons for files that are made only when someone asks for them."""

import re
from collections.abc import Callable

import streamlit as st

from lbo_core.analysis.decision.budget import Request
from lbo_core.dashboard.failures import logged
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.words import folded
from lbo_core.workspace import documents

_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "inp": "text/plain",
    "duckdb": "application/octet-stream",
}


def button(label: str, make: Callable[[], bytes | str], name: str, suffix: str) -> None:
    stem = re.sub(r"[^a-z0-9]+", "-", folded(name)).strip("-")[:60] or "lbo"
    st.download_button(
        label, logged(make), f"{stem}.{suffix}", _TYPES[suffix], icon=":material/download:", on_click="ignore"
    )


def fleet_files(visit: Visit, request: Request | None = None) -> None:
    say, name = visit.say, visit.say("page.invest" if request else "page.fleet")
    button(say("report.pdf"), lambda: documents.fleet_report(visit.database, request, say), name, "pdf")
    button(
        say("report.workbook"), lambda: documents.fleet_workbook(visit.database, request, say), name, "xlsx"
    )
