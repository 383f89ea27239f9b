"""What a fleet holds besides its data: its assumptions, and where its data came from."""

import json
from dataclasses import asdict
from typing import Literal, TypeAlias

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.assumptions import SPECS, Assumptions
from lbo_core.store.schema import bump_revision, get_meta, set_meta

Origin: TypeAlias = Literal["own", "sample", "synthetic"]


def load_assumptions(cursor: Cursor) -> Assumptions:
    stored = cursor.execute("SELECT name, value FROM assumptions").fetchall()
    return Assumptions().changed({name: value for name, value in stored if name in SPECS})


def save_assumptions(cursor: Cursor, assumptions: Assumptions) -> None:
    cursor.execute("DELETE FROM assumptions")
    for name, value in asdict(assumptions).items():
        if value != getattr(Assumptions, name):
            cursor.execute("INSERT INTO assumptions VALUES (?, ?)", [name, value])
    bump_revision(cursor)


def keep_ranked_assumptions(cursor: Cursor) -> None:
    set_meta(cursor, "ranked_assumptions", json.dumps(asdict(load_assumptions(cursor))))


def ranked_assumptions(cursor: Cursor) -> Assumptions:
    """Those behind the last finished ranking, which is still shown while the next is worked out."""
    kept = json.loads(get_meta(cursor, "ranked_assumptions") or "{}")
    return Assumptions().changed({name: value for name, value in kept.items() if name in SPECS})


def load_origin(cursor: Cursor) -> Origin:
    origin = get_meta(cursor, "origin")
    return "sample" if origin == "sample" else "synthetic" if origin == "synthetic" else "own"


def save_origin(cursor: Cursor, origin: Origin) -> None:
    set_meta(cursor, "origin", origin)
