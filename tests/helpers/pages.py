"""Draws and works a page without a browser."""

import re
import threading
from html import unescape
from unittest import mock

from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest, local_script_runner

from lbo_core.dashboard.tabs import _TABS
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.language import Language
from lbo_core.store.database import database_at
from lbo_core.workspace.results.background import Job
from lbo_core.workspace.results.stations import result_in, station_facts

EDITING_PAGES = (
    ("data", {"tab": "edit", "id": "s"}),
    ("data", {"tab": "upload"}),
    ("data", {"tab": "update"}),
    ("data", {"tab": "history"}),
    ("test", {"id": "s"}),
    ("assumptions", {}),
)


def _script(view, code, path, framed):
    # AppTest runs this function's source as a script of its own.
    import os
    import pathlib
    from unittest import mock

    from lbo_core.dashboard.shell import _VIEWS, _show
    from lbo_core.dashboard.visit import Visit
    from lbo_core.reports.language import Language
    from lbo_core.store.database import database_at

    if framed:
        with mock.patch.dict(os.environ, LBO_DB=path):
            _show(view, Language(code), {})
    else:
        _VIEWS[view][0](Visit(Language(code), "own", database_at(pathlib.Path(path)), "own", {}))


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
    """A view as its fleet's owner sees it; or, if `framed`, behind the sign-in and under the top bar."""

    def __init__(self, view, code, fleet, /, framed=False, **query):
        self.app = AppTest.from_function(
            _script, args=(view, code, str(fleet.path), framed), default_timeout=120
        )
        self.app.query_params.update(query)
        self.redraw()

    # There are none, and looking through every installed package takes longer than drawing the page.
    @mock.patch.object(BidiComponentManager, "discover_and_register_components", mock.Mock())
    @mock.patch.object(local_script_runner, "require_widgets_deltas", _wait_for_script)
    def redraw(self):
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
    def alerts(self):
        return _words(" ".join(re.findall(r'role="alert">(.*?)</div>', self.html, re.DOTALL)))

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

    def choose(self, label, option):
        box = _labelled(self.app.selectbox, label)
        box.select_index(next(i for i, text in enumerate(box.options) if text.startswith(option)))
        self.redraw()

    def tick(self, label):
        _labelled(self.app.checkbox, label).check()
        self.redraw()

    def drop(self, *files):
        self.app.file_uploader[0].set_value([(f.name, f.read_bytes(), "text/plain") for f in files])
        self.redraw()


def drawn(view, code, fleet, /, **query):
    return Page(view, code, fleet, **query).html


def tabs_of(fleet, station):
    database = database_at(fleet.path)
    facts = station_facts(database, station)
    shown = Shown(Visit(Language(), "own", database, "own", {}), facts, result_in(database, facts))
    return [name for name, tab in _TABS.items() if tab.available(shown)]
