"""Fleets that many tests start from. Each is built once for all the workers, and a test gets a copy."""

import shutil

from filelock import FileLock

from lbo_core import resources
from lbo_core.fleet import Fleet
from lbo_core.store.database import database_at


def _imported(path):
    Fleet(path).import_files(resources.sample_files())


class ReadyFleets:
    """Each method copies a fleet to `path`, where there must be none yet, and gives it."""

    def __init__(self, folder):
        self._folder = folder

    def copy(self, name, build, path):
        """`build` makes the fleet at the path that it is given, the first time that `name` is asked for."""
        kept = self._folder / f"{name}.duckdb"
        with FileLock(self._folder / f"{name}.lock"):
            if not kept.exists():
                building = self._folder / f"{name}.building.duckdb"
                build(building)
                database_at(building).close()
                building.rename(kept)
        assert not path.exists()
        path.parent.mkdir(parents=True, exist_ok=True)
        return Fleet(shutil.copy(kept, path))

    def imported(self, path):
        """The sample's files, as a user's own, with no results yet."""
        return self.copy("imported", _imported, path)

    def ranked(self, path):
        """The sample's files, as a user's own, with their results."""
        return self.copy("ranked", lambda new: self.imported(new).rank(), path)

    def demo(self, stations, path):
        """A synthetic fleet, with its results."""
        return self.copy(f"demo-{stations}", lambda new: Fleet.demo(stations, new).rank(), path)

    def sample(self):
        """What `Fleet.sample` and `--sample` would build in the test's data folder, with its results."""
        path = resources.data_folder() / "sample.duckdb"

        def build(new):
            Fleet.sample().rank()
            database_at(path).close()
            shutil.move(path, new)

        return self.copy("sample", build, path)
