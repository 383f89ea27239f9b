"""Draws and works a page without a browser."""

import re
import sys
import threading
import time
from html import unescape
from unittest import mock
from urllib.parse import parse_qsl, urlsplit

import pytest
import streamlit as st
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest, local_script_runner
from streamlit.util import calc_hash

from lbo_core import resources
from lbo_core.dashboard import handover
from lbo_core.dashboard.tabs import _TABS
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.language import Language
from lbo_core.store.database import database_at
from lbo_core.workspace.jobs import Job
from lbo_core.workspace.results.stations import station_facts, station_result

EDITING_PAGES = (
    ("data", {"tab": "edit", "id": "s"}),
    ("data", {"tab": "upload"}),
    ("data", {"tab": "update"}),
    ("data", {"tab": "history"}),
    ("test", {"id": "s"}),
    ("assumptions", {}),
)


def _script(view, code, path):
    # AppTest runs this function's source as a script of its own.
    import pathlib

    from lbo_core.dashboard.shell import _VIEWS
    from lbo_core.dashboard.visit import Visit
    from lbo_core.reports.language import Language
    from lbo_core.store.database import database_at

    _VIEWS[view].show(Visit(Language(code), "own", database_at(pathlib.Path(path)), "own", {}))


def _words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def _labelled(widgets, label):
    return next(each for each in widgets if each.label.startswith(label))


_POLL = local_script_runner.require_widgets_deltas


def _wait_for_script(runner, timeout):
    """AppTest alone would look every millisecond, and take the GIL from the page each time."""
    runner._script_thread.join(timeout)
    _POLL(runner, 0.1)


class Page:
    """One view of a fleet, as its owner sees it."""

    def __init__(self, view, code, fleet, /, **query):
        self._open(AppTest.from_function(_script, args=(view, code, str(fleet.path))), {"lang": code} | query)

    def _open(self, app, query):
        self.app, app.default_timeout = app, 120
        self.app.query_params.update(query)
        self.redraw()

    # Or AppTest's stand-in for a request would pass for one from another computer.
    @mock.patch("streamlit.runtime.context._get_client_context", mock.Mock(return_value=None))
    # There are none, and looking through every installed package takes longer than drawing the page.
    @mock.patch.object(BidiComponentManager, "discover_and_register_components", mock.Mock())
    @mock.patch.object(local_script_runner, "require_widgets_deltas", _wait_for_script)
    def redraw(self):
        self._offers = mock.Mock(wraps=st.download_button)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(st, "download_button", self._offers)
            # To be put back: Streamlit leaves its script there, and a forked process would run it.
            patch.setitem(sys.modules, "__main__", sys.modules["__main__"])
            self.app.run()
            while self.app.get("progress"):  # where a browser would wait
                for job in [each for each in threading.enumerate() if isinstance(each, Job)]:
                    job.join()
                self.app.run()
        assert not self.app.exception, self.app.exception

    @property
    def html(self):
        return " ".join(element.proto.body for element in self.app.get("html"))

    @property
    def text(self):
        return _words(self.html)

    @property
    def lead(self):
        return _words(re.search(r'"lbo-lead">(.*?)</p>', self.html, re.DOTALL)[1])

    @property
    def alerts(self):
        return _words(" ".join(re.findall(r'role="alert">(.*?)</div>', self.html, re.DOTALL)))

    def rows(self, table):
        """The words of each row in the body of the tables of this class."""
        bodies = re.findall(rf'<table class="[^"]*\b{table}\b.*?<tbody>(.*?)</tbody>', self.html, re.DOTALL)
        return [_words(row) for row in re.findall(r"<tr.*?</tr>", "".join(bodies), re.DOTALL)]

    @property
    def buttons(self):
        """The labels of those that can be pressed."""
        return [each.label for each in (*self.app.button, *self.app.download_button) if not each.disabled]

    def press(self, label):
        assert label in self.buttons
        next(each for each in self.app.button if each.label == label).click()
        self.redraw()

    def fill(self, label, text):
        """It is sent with the next step."""
        _labelled(self.app.text_input, label).input(text)

    def shown_in(self, label):
        return _labelled(self.app.text_input, label).value

    def choose(self, label, option):
        """The first that starts so, or these words if the box takes them. A form waits for its button."""
        box = _labelled(self.app.selectbox, label)
        if box.proto.accept_new_options:
            box.options.append(option)
        box.select_index(next(i for i, text in enumerate(box.options) if text.startswith(option)))
        if not box.form_id:
            self.redraw()

    def tick(self, label):
        _labelled([*self.app.checkbox, *self.app.toggle], label).set_value(True)
        self.redraw()

    def download(self, label):
        """The bytes that the first such button gives."""
        assert label in self.buttons
        offered = [call.args[1] for call in self._offers.call_args_list if call.args[0] == label]
        make = offered[-self.buttons.count(label)]  # the first of the last run
        with mock.patch.object(handover, "ticket_for", lambda content, *_: content):
            content = make()
        return content.encode() if isinstance(content, str) else content

    def drop(self, *files):
        self.app.file_uploader[0].set_value([(f.name, f.read_bytes(), "text/plain") for f in files])
        self.redraw()


class App(Page):
    """The whole dashboard at an address, on the test's data folder. `email` has signed in."""

    def __init__(self, address="", *, email=None, claims=None, locale="en-GB"):
        self._user = {"is_logged_in": True, "email": email, "iat": time.time()} if email else claims or {}
        self._locale = locale
        self.visit(address)

    def visit(self, address):
        parts, app = urlsplit(address), AppTest.from_file(resources.APP_ROOT / "app.py")
        app.user, app.context = self._user, {"locale": self._locale}
        app._page_hash = calc_hash(parts.path.strip("./") or "fleet")
        self._open(app, parse_qsl(parts.query))

    def go(self, name):
        """By the menu, so the session goes on."""
        self.app._page_hash = calc_hash(name)
        self.redraw()

    def follow(self, text):
        """The first link with these words."""
        links = re.findall(r'<a href="([^"]*)"[^>]*>(.*?)</a>', self.html, re.DOTALL)
        self.visit(next(unescape(address) for address, words in links if _words(words) == text))

    def redraw(self):
        super().redraw()
        log = resources.log_path()
        assert not log.exists(), log.read_text()


def drawn(view, code, fleet, /, **query):
    return Page(view, code, fleet, **query).html


def tabs_of(fleet, station):
    database = database_at(fleet.path)
    facts = station_facts(database, station)
    shown = Shown(Visit(Language(), "own", database, "own", {}), facts, station_result(database, facts))
    return [name for name, tab in _TABS.items() if tab.available(shown)]
