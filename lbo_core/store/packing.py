"""Records as the text that is stored. Apart from the SQL, so that a worker need not load DuckDB."""

import zlib
from functools import cache
from typing import Any, NamedTuple, TypeVar, cast

from pydantic import TypeAdapter

from lbo_core.analysis.evidence.evidence_records import Month
from lbo_core.analysis.station_result import StationResult

Record = TypeVar("Record")


class Packed(NamedTuple):
    """A result, ready to store. It passes between processes far quicker than the result does."""

    compressed: bytes | None
    months: tuple[Month, ...]


@cache
def _adapter(record: type) -> TypeAdapter[Any]:
    return TypeAdapter(record)


def as_json(record: object) -> bytes:
    return _adapter(type(record)).dump_json(record)  # type: ignore[arg-type]


def parsed(record: type[Record], text: bytes) -> Record:
    return cast(Record, _adapter(record).validate_json(text))  # type: ignore[arg-type]


def check_storable(record: object) -> None:
    """Raises ValueError for one that would not come back, as with a figure that is not a number."""
    parsed(type(record), as_json(record))


def pack(result: object | None) -> Packed:
    """DuckDB holds the whole column in memory at a checkpoint, and a station's result is 50 kB of text."""
    if isinstance(result, Packed):
        return result
    compressed = None if result is None else zlib.compress(as_json(result), 1)
    return Packed(compressed, result.months if isinstance(result, StationResult) else ())


def unpacked(record: type[Record], compressed: bytes) -> Record:
    return parsed(record, zlib.decompress(compressed))
