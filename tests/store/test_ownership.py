"""Commands that root runs on a service's folder."""

import logging
import os
import shutil
import sys

import pytest

from lbo_core import resources
from lbo_core.fleet import Fleet
from lbo_core.store.database import database_at
from tests.helpers.formats import unpacked

pytestmark = pytest.mark.skipif(sys.platform == "win32" or os.geteuid() != 0, reason="needs root")
SERVICE = 54321


@pytest.fixture
def service(home):
    home.mkdir()
    os.chown(home, SERVICE, SERVICE)
    return home


def roots(folder):
    """The names of the files in a folder that do not belong to the service."""
    return [
        path.name
        for path in folder.rglob("*")
        if (path.lstat().st_uid, path.lstat().st_gid) != (SERVICE,) * 2
    ]


def test_root_leaves_nothing_that_the_service_cannot_open(service, fleet, load, file, lbo, monkeypatch):
    load("station,name\na,A\n")
    backup = fleet.backup()
    default_fleet = Fleet()
    for _ in ("where there is no fleet", "over one"):
        default_fleet.restore(backup)
        assert roots(service) == []

    for served in (default_fleet, Fleet(service / "new" / "other.duckdb")):
        served.import_files(file("station,name\nb,B\n"))
        shutil.copytree(served.path.parent, killed := fleet.path.with_name(served.path.stem + "-killed"))
        assert served.path.with_suffix(".duckdb.wal").stat().st_size
        assert roots(service) == []
        database_at(served.path).close()
        assert "B" in list(Fleet(killed / served.path.name).export("stations").name)

    default_fleet.backup()
    resources.log_to_file()
    logging.getLogger("lbo_core").error("Something failed")
    compiled = service / "compiled" / "hydraulics_0"
    compiled.mkdir(parents=True)
    (compiled / "kernel.nbi").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(compiled.parent))
    assert not lbo("imports", db=None).failed
    assert (service / "lbo.log").exists()
    assert roots(service) == []


def test_nor_does_an_upgrade(service):
    path = unpacked(1, service)
    os.chown(path, SERVICE, SERVICE)
    path.with_suffix(".duckdb.gate").touch()  # as an earlier version left it
    Fleet(path).imports()
    assert roots(service) == []
    database_at(path).close()


def test_a_link_does_not_give_the_service_one_of_roots_files(service, file):
    private = file("root's own")
    (service / "lbo.log").symlink_to(private)
    os.link(private, service / "fleet.duckdb.gate")
    resources.log_to_file()
    logging.getLogger("lbo_core").error("Something failed")
    Fleet().imports()
    assert private.stat().st_uid == 0
