"""An EPANET file, as one row that names it."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath

import pyarrow as pa

from lbo_core.ingest.rows.records import arrow_schema, with_file_rows
from lbo_core.ingest.source import Source
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import NETWORKS, PUMP_LINKS, Kind
from lbo_core.model.networks import Layout
from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet.inp import MOST_MB, Inp, is_model
from lbo_core.scheduling.epanet.layout import read_layout
from lbo_core.scheduling.epanet.library import is_installed


def name_of(file: str) -> str:
    return " ".join(PurePosixPath(file).stem.split()) or file


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_a_model(source: Source) -> bool:
    with source.open() as file:
        return source.name.lower().endswith(".inp") or is_model(file.read(8192))


def content_of(source: Source) -> bytes:
    if source.size > MOST_MB * 1e6:
        raise FleetError(notice("file_too_large", size_mb=source.size / 1e6, limit_mb=MOST_MB))
    with source.open() as file:
        return file.read()


def layout_of(inp: Inp) -> Layout:
    from lbo_core.scheduling.workers import on_workers

    return on_workers(read_layout, (inp,))[0]


def _table(kind: Kind, file: str, rows: list[dict[str, str | None]]) -> Table:
    records = with_file_rows(pa.Table.from_pylist(rows, arrow_schema(kind)), range(1, len(rows) + 1))
    return Table(file, preset=kind.name, records=records, supplied=tuple(kind.names), rows=len(rows))


def model_table(source: Source) -> Table:
    """EPANET checks it, where that is installed."""
    try:
        content = content_of(source)
        inp = Inp.of(content)
        if is_installed():
            layout_of(inp)
    except FleetError as error:
        return Table(source.name, preset=NETWORKS.name, errors=error.notices)
    counts = {name: len(inp.rows(name[:4].upper())) for name in ("junctions", "pumps", "tanks")}
    row: dict[str, str | None] = {"network": name_of(source.name), "model_digest": digest_of(content)}
    said = notice("model_read", text=row["network"], **counts)
    return replace(_table(NETWORKS, source.name, [row]), form="EPANET", model=content, notices=(said,))


def links_table(title: str, network: str, links: Mapping[str, str | None]) -> Table:
    rows = [{"network": network, "network_pump": pump, "linked_station": key} for pump, key in links.items()]
    return _table(PUMP_LINKS, title, rows)
