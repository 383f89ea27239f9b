"""The meters of DAE Bauru's public ledger, as the product loads them."""

import tempfile
from datetime import date
from pathlib import Path

from lbo_core.fleet import Fleet
from lbo_core.store.database import database_at
from lbo_core.store.inputs import load_meters
from tests.helpers.support import PUBLIC

FILES = [PUBLIC / "ledger_bauru.csv", PUBLIC / "ledger_bauru_units.csv"]


def ledger_meters():
    with tempfile.TemporaryDirectory() as folder:
        fleet = Fleet(Path(folder, "fleet.duckdb"))
        fleet.import_files(FILES)
        with database_at(fleet.path).read() as cursor:
            meters = list(load_meters(cursor, date.today()).values())
        database_at(fleet.path).close()
    return meters
