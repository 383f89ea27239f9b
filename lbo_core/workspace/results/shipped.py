"""The sample's results, shipped so that the first ranking need not wait for the simulator to compile.

Each is under the hash of its inputs and of the code, as any stored result is, so one that is out of date
is worked out again and never shown. `make sample` writes them afresh.
"""

import gzip
import json

from lbo_core import resources
from lbo_core.analysis.station_result import StationResult
from lbo_core.store import result_cache
from lbo_core.store.packing import as_json, parsed

_FOLDER = resources.APP_ROOT / "data" / "sample_results"
# Apart, as the hashes change with any edit of the code, and the results seldom do.
HASHES, RESULTS = _FOLDER / "hashes.json", _FOLDER / "results.jsonl.gz"


def shipped() -> list[result_cache.Computed]:
    hashes: dict[str, str] = json.loads(HASHES.read_text("utf-8"))
    found = (parsed(StationResult, line) for line in gzip.decompress(RESULTS.read_bytes()).splitlines())
    return [
        result_cache.Computed(each.station.id, hashes[each.station.id], each.summary, each) for each in found
    ]


def ship(computed: list[result_cache.Computed]) -> None:
    _FOLDER.mkdir(exist_ok=True)
    HASHES.write_text(json.dumps({each.id: each.input_hash for each in computed}, indent=0) + "\n", "utf-8")
    RESULTS.write_bytes(gzip.compress(b"\n".join(as_json(each.result) for each in computed), mtime=0))
