"""Stores what a fleet holds besides its data: its assumptions, and where its data came from."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Literal, TypeAlias

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.assumptions import SPECS, Assumptions
from lbo_core.store.ledger.sql import insert_row
from lbo_core.store.schema import bump_revision, get_meta, set_meta

Origin: TypeAlias = Literal["own", "sample", "synthetic"]


def _over_defaults(stored: Mapping[str, float]) -> Assumptions:
    """The default assumptions, changed by the stored values whose names are known."""
    return Assumptions().changed({name: value for name, value in stored.items() if name in SPECS})


def load_assumptions(cursor: Cursor) -> Assumptions:
    """The fleet's assumptions: the defaults, with those that its users have changed."""
    return _over_defaults(dict(cursor.execute("SELECT name, value FROM assumptions").fetchall()))


def save_assumptions(cursor: Cursor, assumptions: Assumptions) -> None:
    """Stores the assumptions that differ from the defaults, which puts every result out of date."""
    cursor.execute("DELETE FROM assumptions")
    for name, value in asdict(assumptions).items():
        if value != getattr(Assumptions, name):
            insert_row(cursor, "assumptions", name=name, value=value)
    bump_revision(cursor)


def keep_ranked_assumptions(cursor: Cursor) -> None:
    """Notes today's assumptions as those behind the ranking that has just been finished."""
    set_meta(cursor, "ranked_assumptions", json.dumps(asdict(load_assumptions(cursor))))


def ranked_assumptions(cursor: Cursor) -> Assumptions:
    """The assumptions behind the last finished ranking, which is still shown while the next is worked out."""
    return _over_defaults(json.loads(get_meta(cursor, "ranked_assumptions") or "{}"))


def load_origin(cursor: Cursor) -> Origin:
    """Whether a fleet holds its user's own data, the sample, or a synthetic fleet."""
    origin = get_meta(cursor, "origin")
    if origin == "sample":
        return "sample"
    if origin == "synthetic":
        return "synthetic"
    return "own"


def save_origin(cursor: Cursor, origin: Origin) -> None:
    set_meta(cursor, "origin", origin)
