"""What one visitor is looking at: which fleet, and in which language. Both travel in the URL."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from typing import NoReturn
from urllib.parse import urlencode

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from lbo_core.analysis.results import Summary
from lbo_core.ingest.kinds import STATIONS
from lbo_core.model.assumptions import Assumptions
from lbo_core.reports.language import Language
from lbo_core.store.database import Database, database_at
from lbo_core.store.layers import known_ids
from lbo_core.store.settings import Origin, load_assumptions
from lbo_core.workspace import computing, fleets


def chosen(name: str, options: Collection[str]) -> str | None:
    """The visitor's choice so far: made in this visit, or else given in the URL."""
    return next(
        (value for value in (st.session_state.get(name), st.query_params.get(name)) if value in options), None
    )


def visitor_language() -> Language:
    code = chosen("lang", ("pt", "en")) or (st.context.locale or "").lower()[:2]
    return Language("pt" if code == "pt" else "en")


def open_fleet(name: str) -> Database:
    if name == "own":
        return fleets.own_fleet(os.environ.get("LBO_DB"))
    return fleets.sample_fleet() if name == "sample" else database_at(fleets.synthetic_path())


def fleet_names() -> list[str]:
    other_demo = fleets.synthetic_path().exists() and open_fleet("own") is not open_fleet("synthetic")
    return ["own", "sample"] + ["synthetic"] * other_demo


def default_fleet() -> str:
    """The sample, until the user has stations or names a file."""
    own = open_fleet("own")
    if os.environ.get("LBO_DB"):
        return "own"
    if not own.path.exists():
        return "sample"
    with own.read() as cursor:
        return "own" if known_ids(cursor, STATIONS) else "sample"


@dataclass(frozen=True)
class Visit:
    say: Language
    fleet: str
    database: Database
    origin: Origin
    pages: dict[str, StreamlitPage]

    def key(self, name: str) -> str:
        """A widget's key: its options differ from fleet to fleet, and from language to language."""
        return f"{name}-{self.fleet}-{self.say.code}"

    def station_url(self, station: str) -> str:
        return "station?" + urlencode({"id": station, "fleet": self.fleet, "lang": self.say.code})

    def go(self, page: str, **parameters: str) -> NoReturn:
        st.switch_page(self.pages[page], query_params=parameters)

    def assumptions(self) -> Assumptions:
        with self.database.read() as cursor:
            return load_assumptions(cursor)

    def summaries(self) -> list[Summary]:
        slot = st.empty()

        def progress(done: int, total: int) -> None:
            if done % max(total // 100, 1) == 0:
                text = self.say("progress.stations", done=done, total=total)
                slot.progress(done / total, text if done else f"{text}. {self.say('progress.first_time')}")

        found = computing.summaries(self.database, progress)
        slot.empty()
        return found
