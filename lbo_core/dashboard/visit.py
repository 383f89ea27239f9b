"""What one visitor is looking at: which fleet, and in which language. Both travel in the URL."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn
from urllib.parse import urlencode

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.dashboard import ui
from lbo_core.dashboard.identity import actor_of
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.kinds import CONSUMER_UNITS, STATIONS, Kind
from lbo_core.reports.language import Language
from lbo_core.store.current import known_ids, todays_owner
from lbo_core.store.database import Database, database_at
from lbo_core.store.edits import Mark, mark_of
from lbo_core.store.settings import Origin, load_assumptions, ranked_assumptions
from lbo_core.workspace import fleets
from lbo_core.workspace.access import Actor

_DEMO_STATIONS = 50
_making_demo = threading.Lock()


def _demo() -> Database:
    """The one that `lbo demo` made; or else one is made now."""
    database = database_at(fleets.synthetic_path())
    with _making_demo:
        with database.read() as cursor:
            is_made = bool(mark_of(cursor).batch)
        if not is_made:
            from lbo_core.synthetic.fleet import synthetic_sources

            with st.spinner(ui.language()("progress.making", total=_DEMO_STATIONS)):
                fleets.fill(database, synthetic_sources(_DEMO_STATIONS), "synthetic")
    return database


def open_fleet(name: str) -> Database:
    if name == "own":
        return fleets.own_fleet(os.environ.get("LBO_DB"))
    return fleets.sample_fleet() if name == "sample" else _demo()


def fleet_names() -> list[str]:
    other_demo = open_fleet("own") is not database_at(fleets.synthetic_path())
    return ["own", "sample"] + ["synthetic"] * other_demo


def default_fleet() -> str:
    """The sample, until the user has stations or meters, or names a file."""
    own = open_fleet("own")
    if os.environ.get("LBO_DB"):
        return "own"
    if not own.path.exists():
        return "sample"
    with own.read() as cursor:
        return "own" if known_ids(cursor, STATIONS) or known_ids(cursor, CONSUMER_UNITS) else "sample"


@dataclass(frozen=True)
class Visit:
    say: Language
    fleet: str
    database: Database
    origin: Origin
    pages: dict[str, StreamlitPage]
    email: str | None = None

    def key(self, name: str) -> str:
        """A widget's key: its options differ from fleet to fleet, and from language to language."""
        return f"{name}-{self.fleet}-{self.say.code}"

    @property
    def actor(self) -> Actor:
        return actor_of(self.email) or Actor(self.email, False)

    @property
    def can_write(self) -> bool:
        """Whether to offer writing. The write itself checks again."""
        return self.origin != "sample" and self.actor.can_edit

    def url(self, page: str, key: str | None = None, tab: str | None = None) -> str:
        parameters = {"id": key, "tab": tab, "fleet": self.fleet, "lang": self.say.code}
        return f"{'./' if page == 'fleet' else page}?" + urlencode(
            {name: value for name, value in parameters.items() if value}
        )

    def linker(self, tab: str | None = None) -> Callable[[Summary], str]:
        """A function from a station to its name, as a link."""
        return lambda summary: ui.link(summary.name, self.url("station", summary.station, tab))

    def go(self, page: str, **parameters: str) -> NoReturn:
        st.switch_page(self.pages[page], query_params=parameters)

    def assumptions(self) -> Assumptions:
        with self.database.read() as cursor:
            return load_assumptions(cursor)

    def ranked_limit_months(self) -> int:
        with self.database.read() as cursor:
            return ranked_assumptions(cursor).payback_limit_months

    def todays_id(self, kind: Kind, text: str) -> str:
        """For an id in a link, which may be a former one."""
        with self.database.read() as cursor:
            return todays_owner(cursor, kind, text)

    def mark(self) -> Mark:
        with self.database.read() as cursor:
            return mark_of(cursor)
