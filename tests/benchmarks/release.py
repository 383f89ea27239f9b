"""A full analysis of 1,000 demo stations, over an earlier version's time for the same. About 10 minutes.

Run with `python -m tests.benchmarks.release CHECKOUT [FOLDER]`. The folder keeps the fleets and the
compiled code for another run; nothing is written into either checkout.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

STATIONS, ROUNDS, TARGET = 1000, 3, 0.7
_IMPORT = "import sys; from lbo_core.fleet import Fleet; "


class Version(NamedTuple):
    checkout: Path
    home: Path

    def python(self, *words):
        """Runs with this version's code, keeping its bytecode and its kernels as an installation would."""
        env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"} | {
            "PYTHONPATH": self.checkout,
            "LBO_HOME": self.home,
            "PYTHONPYCACHEPREFIX": self.home / "bytecode",
            "NUMBA_CACHE_DIR": self.home / "kernels",
        }
        done = subprocess.run(
            [sys.executable, *words], cwd=self.checkout, env=env, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr

    def demo(self, stations):
        if not (path := self.home / f"{stations}.duckdb").exists():
            self.python("-c", _IMPORT + f"Fleet.demo({stations}, sys.argv[1])", path)
        return path

    def upgraded(self, earlier):
        """A copy of an earlier version's file, opened once so that no migration is timed."""
        path = shutil.copy(earlier, self.home / "upgraded.duckdb")
        self.python("-c", _IMPORT + "Fleet(sys.argv[1]).origin", path)
        return path

    def rank_s(self, fleet):
        """On a copy, so that the fleet itself never has results."""
        path = shutil.copy(fleet, self.home / "ranked.duckdb")
        start_s = time.perf_counter()
        self.python("-m", "lbo_core.cli", "rank", "--db", path, "--format", "json")
        return time.perf_counter() - start_s


def main(checkout, folder):
    earlier, today = (
        Version(checkout, folder / "earlier"),
        Version(Path(__file__).parents[2], folder / "today"),
    )
    for version in (earlier, today):
        version.rank_s(version.demo(200))  # compiles, and has enough stations to start the workers
    theirs = earlier.demo(STATIONS)
    fleets = {"its own demo": today.demo(STATIONS), "the earlier demo": today.upgraded(theirs)}
    ratios = {name: [] for name in fleets}
    for _ in range(ROUNDS):
        # The earlier version runs between the two, so that each ratio is of neighbours in time.
        own_s, earlier_s, same_s = (
            today.rank_s(fleets["its own demo"]),
            earlier.rank_s(theirs),
            today.rank_s(fleets["the earlier demo"]),
        )
        print(f"earlier: {earlier_s:.1f} s; today: {own_s:.1f} s on its own, {same_s:.1f} s on the same")
        for found, today_s in zip(ratios.values(), (own_s, same_s), strict=True):
            found.append(today_s / earlier_s)
    for name, found in ratios.items():
        print(f"today on {name}: {median(found):.2f} of the earlier time (target {TARGET})")
    return max(map(median, ratios.values())) > TARGET


if __name__ == "__main__":
    if len(sys.argv) < 2 or not Path(sys.argv[1], "lbo_core").is_dir():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        sys.exit(main(Path(sys.argv[1]).resolve(), Path(sys.argv[2] if sys.argv[2:] else name).resolve()))
