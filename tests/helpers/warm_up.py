"""Fills numba's cache with every kernel of the simulator and of the scheduler."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lbo_core.fleet import Fleet
from lbo_core.scheduling.epanet.library import is_installed
from lbo_core.synthetic.fleet import EXAMPLE_MODEL
from lbo_core.workspace.warming_up import analysed_sample

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        planning = is_installed() and pool.submit(
            Fleet(Path(folder, "none")).schedule, EXAMPLE_MODEL, effort=1
        )
        analysed_sample()
        assert not planning or planning.result()
