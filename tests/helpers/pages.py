"""Draws a page without a browser."""

from streamlit.testing.v1 import AppTest

from lbo_core.dashboard.tabs import _TABS
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.language import Language
from lbo_core.store.database import database_at
from lbo_core.workspace.results.stations import result_in, station_facts


def draw(view, code, path):
    import pathlib

    from lbo_core.dashboard.shell import _VIEWS
    from lbo_core.dashboard.visit import Visit
    from lbo_core.reports.language import Language
    from lbo_core.store.database import database_at

    _VIEWS[view][0](Visit(Language(code), "own", database_at(pathlib.Path(path)), "own", {}))


def drawn(view, code, fleet, /, **query):
    app = AppTest.from_function(draw, args=(view, code, str(fleet.path)), default_timeout=120)
    app.query_params.update(query)
    app.run()
    if app.get("progress"):  # where a browser would wait
        fleet.rank(), fleet.meters()
        app.run()
    assert not app.exception, app.exception
    return " ".join(element.proto.body for element in app.get("html"))


def tabs_of(fleet, station):
    database = database_at(fleet.path)
    facts = station_facts(database, station)
    shown = Shown(Visit(Language(), "own", database, "own", {}), facts, result_in(database, facts))
    return [name for name, tab in _TABS.items() if tab.available(shown)]
