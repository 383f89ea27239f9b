"""A process that stops in the middle of recomputing."""

from dataclasses import replace

import pytest

from lbo_core.model.assumptions import Assumptions
from lbo_core.store import result_cache
from lbo_core.store.database import database_at
from lbo_core.store.settings import ranked_assumptions, save_assumptions
from lbo_core.workspace.results.refreshing import ResultStore
from lbo_core.workspace.results.stations import STATION_RESULTS


def started():
    """As in a new process, which remembers nothing."""
    real = STATION_RESULTS

    def compute(*arguments):
        for lot in real.compute(*arguments):
            rate = str(arguments[-1].discount_rate)
            yield {key: (replace(summary, name=rate), result) for key, (summary, result) in lot.items()}

    return ResultStore(real.name, real.summary, real.touched, real.load, compute, save_every=1)


def test_the_last_finished_ranking_outlives_any_number_of_restarts(fleet, load, monkeypatch):
    load("station,motor_kw\na,10\nb,20\nc,30\n")
    database = database_at(fleet.path)
    old = started().refreshed(database)
    for rate in (0.1, 0.2):
        with database.write() as cursor:
            save_assumptions(cursor, Assumptions(discount_rate=rate))
        with pytest.raises(ZeroDivisionError):
            started().refreshed(database, lambda done, _: 1 / (2 - done))
        assert started().stored(database) == (old, False)
        with database.read() as cursor:
            assert ranked_assumptions(cursor) == Assumptions()
    assert [each.name for each in started().refreshed(database)] == ["0.2"] * 3
    with database.read() as cursor:
        assert cursor.execute("SELECT count(*) FROM results").fetchall() == [(3,)]

    monkeypatch.delattr(result_cache, "set_aside")  # a small change is stored in one step
    monkeypatch.delattr(result_cache, "drop_aside")
    load("station,motor_kw\na,11\n")
    assert len(started().refreshed(database)) == 3
