"""The sample's results as a golden file, so that the first ranking need not wait for the compiler.

Each result is kept with a hash of its data alone, and is stamped with the installed code's hash when the
sample is first opened. A test checks that the code gives these results. `make sample` writes them afresh.
"""

import gzip
from typing import NamedTuple

from lbo_core import resources
from lbo_core.analysis.station_result import StationResult
from lbo_core.host.writing import write_whole
from lbo_core.store.packing import as_json, parsed
from lbo_core.store.result_cache import Computed
from lbo_core.workspace.results.refreshing import stamped

GOLDEN_FILE = resources.APP_ROOT / "data" / "sample_results.jsonl.gz"


class Golden(NamedTuple):
    """One station's result, with the hash of the data that it was worked out from."""

    inputs_digest: str
    result: StationResult


def read_golden() -> list[Golden]:
    """Reads the sample fleet's precomputed station results from the golden file that ships with the code."""
    return [parsed(Golden, line) for line in gzip.decompress(GOLDEN_FILE.read_bytes()).splitlines()]


def write_golden(results: list[Golden]) -> None:
    """Overwrites the golden file, which ships the sample fleet's precomputed station results."""
    write_whole({GOLDEN_FILE: gzip.compress(b"\n".join(map(as_json, results)), mtime=0)})


def shipped() -> list[Computed]:
    """The sample fleet's precomputed station results, stamped for storing as the installed code's own."""
    return [
        Computed(result.station.id, stamped(digest), result.summary, result)
        for digest, result in read_golden()
    ]
