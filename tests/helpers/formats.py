"""The fleet files kept from each format."""

import gzip
from pathlib import Path

FORMATS = Path(__file__).parents[1] / "store" / "formats"


def unpacked(version, folder):
    path = folder / f"{version}.duckdb"
    path.write_bytes(gzip.decompress((FORMATS / f"{version}.duckdb.gz").read_bytes()))
    return path
