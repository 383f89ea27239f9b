"""The frame around every page: navigation, the language and fleet switches, and the last word on errors."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from lbo_core import resources
from lbo_core.dashboard import failures, guide, sign_in, ui
from lbo_core.dashboard.views import (
    actions,
    assumptions,
    data,
    fleet,
    invest,
    meters,
    month,
    pump_test,
    station,
    systems,
    trends,
)
from lbo_core.dashboard.visit import Visit, default_fleet, fleet_names, open_fleet
from lbo_core.reports.language import Language
from lbo_core.store.settings import load_origin

# The names are the pages' URLs.
_VIEWS: dict[str, tuple[Callable[[Visit], None], str]] = {
    "month": (month.show, ":material/event_available:"),
    "actions": (actions.show, ":material/task_alt:"),
    "fleet": (fleet.show, ":material/leaderboard:"),
    "invest": (invest.show, ":material/savings:"),
    "trends": (trends.show, ":material/timeline:"),
    "station": (station.show, ":material/water_pump:"),
    "systems": (systems.show, ":material/account_tree:"),
    "meters": (meters.show, ":material/electric_meter:"),
    "test": (pump_test.show, ":material/speed:"),
    "data": (data.show, ":material/upload_file:"),
    "assumptions": (assumptions.show, ":material/tune:"),
}
# The bar shows This month, and then these menus.
MENUS = {
    "savings": ("fleet", "invest", "actions"),
    "bills": ("meters", "trends"),
    "engineering": ("station", "systems", "test"),
    "records": ("data", "assumptions"),
}
_FIRST = "fleet"  # its address has no name
PAGE_PATHS = [name for name in _VIEWS if name != _FIRST]
_LANGUAGES = {"pt": "Português", "en": "English"}


def _style(say: Language) -> None:
    words = "".join(
        f"--lbo-{name}: {json.dumps(say(f'widget.{name}'), ensure_ascii=False)};"
        for name in ("drop", "browse", "use_typed", "no_results", "no_download")
    )
    st.html(f"<style>:root {{{words}}}{Path(__file__).with_name('style.css').read_text('utf-8')}</style>")


def _switch(name: str, widget_key: str) -> None:
    st.session_state[name] = st.session_state[widget_key]
    if name == "fleet":
        st.query_params.pop("id", None)  # it is of the other fleet


def _top_bar(visit: Visit) -> None:
    say = visit.say
    names = {
        name: say(f"origin.{visit.origin if name == visit.fleet else name}.name") for name in fleet_names()
    }
    if len(set(names.values())) < len(names):  # a sample or synthetic file was named with --db
        names["own"] = visit.database.path.name
    with st.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center", key="top-bar"
    ):
        if visit.origin != "own":
            ui.box("caution", [say(f"origin.{visit.origin}.banner")])
        if visit.origin == "sample":
            guide.demo_button(visit, "demo")
        if visit.fleet != "own" and st.button(say("shell.start_own"), type="primary"):
            st.session_state["fleet"] = "own"
            visit.go("data" if visit.actor.can_edit else "fleet")
        for name, options, current in (("fleet", names, visit.fleet), ("lang", _LANGUAGES, say.code)):
            key = visit.key(f"switch-{name}")
            st.session_state[key] = current
            st.selectbox(
                say(f"shell.{name}"),
                options,
                format_func=options.__getitem__,
                key=key,
                on_change=_switch,
                args=(name, key),
                label_visibility="collapsed",
                width=170 if name == "fleet" else 125,
            )
        if visit.email:
            sign_in.account_menu(visit.actor, say)


def _show(name: str, say: Language, pages: dict[str, StreamlitPage]) -> None:
    email = sign_in.visitor_email()
    if not sign_in.admitted(email, say):
        return
    fleet_name = ui.chosen("fleet", fleet_names()) or default_fleet()
    for parameter, value in (("fleet", fleet_name), ("lang", say.code)):
        st.session_state[parameter] = value
        if st.query_params.get(parameter) != value:
            st.query_params[parameter] = value
    database = open_fleet(fleet_name)
    with database.read() as cursor:
        visit = Visit(say, fleet_name, database, load_origin(cursor), pages, email)
    _top_bar(visit)
    _VIEWS[name][0](visit)


def main() -> None:
    resources.log_to_file()
    say = ui.language()
    st.set_page_config(page_title="LBO Fleet", page_icon="💧", layout="wide")
    st.logo(str(Path(__file__).with_name("logo.svg")))
    _style(say)
    pages: dict[str, StreamlitPage] = {}
    for name, (_, icon) in _VIEWS.items():
        page = partial(_show, name, say, pages)
        pages[name] = st.Page(
            page, title=say(f"page.{name}"), icon=icon, url_path=name, default=name == _FIRST
        )
    with failures.in_words():
        menus = {say(f"menu.{menu}"): [pages[name] for name in names] for menu, names in MENUS.items()}
        st.navigation({"": [pages["month"]]} | menus, position="top").run()
