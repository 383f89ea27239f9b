"""The fleet's systems: stored models with their links, chains of stations, and each one's last plan."""

import hashlib
import zlib
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Cursor
from pydantic import TypeAdapter, ValidationError

from lbo_core.analysis.systems.system_records import Standing, SystemPlan
from lbo_core.ingest.tables.from_network import digest_of
from lbo_core.model.kinds import STATIONS
from lbo_core.store.current import known_ids, todays_owner

_PLAN, _STANDING = TypeAdapter(SystemPlan), TypeAdapter(Standing)


class Described(NamedTuple):
    """A system as the fleet has it. A chain has no `digest`, and each station's source for `links`."""

    name: str
    digest: str | None
    links: Mapping[str, str | None]

    @property
    def stations(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.links.values()) if self.digest else self.links))

    @property
    def basis(self) -> str:
        return hashlib.sha256(repr((self.digest, sorted(self.links.items()))).encode()).hexdigest()


def keep_model(cursor: Cursor, content: bytes) -> None:
    if not cursor.execute(
        "SELECT 1 FROM network_models WHERE model_digest = ?", [digest_of(content)]
    ).fetchall():
        cursor.execute(
            "INSERT INTO network_models VALUES (?, ?)", [digest_of(content), zlib.compress(content)]
        )


def load_model(cursor: Cursor, digest: str) -> bytes:
    query = "SELECT content FROM network_models WHERE model_digest = ?"
    return zlib.decompress(cursor.execute(query, [digest]).fetchall()[0][0])


def _todays_ids(cursor: Cursor, texts: set[str]) -> dict[str, str]:
    """Of the stations that these texts name. A link outlasts a rename, but not a removal."""
    known = known_ids(cursor, STATIONS) if texts else {}
    found = {text: text if text in known else todays_owner(cursor, STATIONS, text) for text in texts}
    return {text: key for text, key in found.items() if key in known}


def sources(cursor: Cursor) -> dict[str, str]:
    """The station that each draws from."""
    rows = cursor.execute(
        "SELECT station, draws_from FROM fleet_stations WHERE draws_from NOTNULL"
    ).fetchall()
    ids = _todays_ids(cursor, {text for _, text in rows})
    return {station: ids[text] for station, text in rows if text in ids and ids[text] != station}


def chains(cursor: Cursor) -> dict[str, Described]:
    """By each one's first station, and with each station after its source. A ring is cut at its least id."""
    drawn, found = sources(cursor), {}
    for station in sorted(drawn):
        above = [station]
        while above[-1] in drawn and drawn[above[-1]] not in above:
            above.append(drawn[above[-1]])
        first = min(above[above.index(drawn[above[-1]]) :]) if above[-1] in drawn else above[-1]
        if first not in found:
            order = [first]
            for each in order:
                order += sorted(key for key, source in drawn.items() if source == each and key != first)
            found[first] = Described(first, None, {key: drawn.get(key) for key in order})
    return found


def networks(cursor: Cursor) -> dict[str, Described]:
    query = "FROM fleet_networks SEMI JOIN network_models USING (model_digest) ORDER BY 1"
    models = cursor.execute(query).fetchall()
    rows = cursor.execute("FROM fleet_pump_links WHERE linked_station NOTNULL").fetchall() if models else []
    ids = _todays_ids(cursor, {text for *_, text in rows})
    return {
        name: Described(
            name, digest, {pump: ids[text] for own, pump, text in rows if own == name and text in ids}
        )
        for name, digest in models
    }


def systems(cursor: Cursor) -> dict[str, Described]:
    stored = networks(cursor)
    return stored | {name: chain for name, chain in chains(cursor).items() if name not in stored}


def save_plan(cursor: Cursor, system: Described, plan: SystemPlan, hashes: dict[str, str]) -> None:
    standing = _STANDING.dump_json(Standing(system.name, hashes, plan.shares)).decode()
    cursor.execute("DELETE FROM system_plans WHERE system = ?", [system.name])
    values = [system.name, datetime.now(), system.basis, standing, zlib.compress(_PLAN.dump_json(plan))]
    cursor.execute("INSERT INTO system_plans VALUES (?, ?, ?, ?, ?)", values)


def load_plan(cursor: Cursor, name: str) -> tuple[SystemPlan, datetime] | None:
    for content, made_at in cursor.execute(
        "SELECT plan, made_at FROM system_plans WHERE system = ?", [name]
    ).fetchall():
        try:
            return _PLAN.validate_json(zlib.decompress(content)), made_at
        except ValidationError:  # stored by another version
            return None
    return None


def standing(cursor: Cursor, described: Mapping[str, Described]) -> list[Standing]:
    """Of the plans whose model and links are still the system's, newest first."""
    rows = cursor.execute("SELECT system, basis, standing FROM system_plans ORDER BY made_at DESC").fetchall()
    return [
        _STANDING.validate_json(text)
        for name, basis, text in rows
        if name in described and described[name].basis == basis
    ]
