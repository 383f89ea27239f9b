"""Makes the tables of an EPANET model: one row that names the file, and its pumps' links to stations."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath

import pyarrow as pa

from lbo_core.ingest.rows.records import arrow_schema, with_file_rows
from lbo_core.ingest.source import SNIFFED_BYTES, Source
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import NETWORKS, PUMP_LINKS, Kind
from lbo_core.model.networks import Layout
from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet.inp import MOST_MB, Inp, is_model
from lbo_core.scheduling.epanet.layout import read_layout
from lbo_core.scheduling.epanet.library import is_installed


def name_of(file: str) -> str:
    """The name of a network, which is that of its file without the suffix."""
    return " ".join(PurePosixPath(file).stem.split()) or file


def digest_of(content: bytes) -> str:
    """The SHA-256 hash of an EPANET model's file, by which that file is stored."""
    return hashlib.sha256(content).hexdigest()


def is_a_model(source: Source) -> bool:
    """Whether a file is an EPANET model, by its suffix or by its first bytes."""
    with source.open() as file:
        return source.name.lower().endswith(".inp") or is_model(file.read(SNIFFED_BYTES))


def content_of(source: Source) -> bytes:
    """Reads the bytes of an EPANET model's file, or raises an error if the file is too large."""
    if source.size > MOST_MB * 1e6:
        raise FleetError(notice("file_too_large", size_mb=source.size / 1e6, limit_mb=MOST_MB))
    with source.open() as file:
        return file.read()


def layout_of(inp: Inp) -> Layout:
    """Has EPANET read a model's layout, in a worker process. A model that it cannot open is refused."""
    from lbo_core.scheduling.workers import on_workers

    (layout,) = on_workers(read_layout, (inp,))
    return layout


def _table(kind: Kind, file: str, rows: list[dict[str, str | None]]) -> Table:
    """Makes a table to import from rows that are already dicts of the stored columns."""
    records = with_file_rows(pa.Table.from_pylist(rows, arrow_schema(kind)), range(1, len(rows) + 1))
    return Table(file, preset=kind.name, records=records, supplied=tuple(kind.names), rows=len(rows))


def model_table(source: Source) -> Table:
    """Makes the table that imports an EPANET file. EPANET checks the file first, where that is installed."""
    try:
        content = content_of(source)
        inp = Inp.of(content)
        if is_installed():
            layout_of(inp)
    except FleetError as error:
        return Table(source.name, preset=NETWORKS.name, errors=error.notices)
    counts = {
        "junctions": len(inp.rows("JUNC")),
        "pumps": len(inp.rows("PUMP")),
        "tanks": len(inp.rows("TANK")),
    }
    row: dict[str, str | None] = {"network": name_of(source.name), "model_digest": digest_of(content)}
    summary = notice("model_read", text=row["network"], **counts)
    return replace(_table(NETWORKS, source.name, [row]), form="EPANET", model=content, notices=(summary,))


def links_table(title: str, network: str, links: Mapping[str, str | None]) -> Table:
    """Makes the table that links each of a network's pumps to its station, or to none."""
    rows = [
        {"network": network, "network_pump": pump, "linked_station": station}
        for pump, station in links.items()
    ]
    return _table(PUMP_LINKS, title, rows)
