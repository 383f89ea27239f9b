"""Saved investment plans."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.notice import FleetError, notice

_LONGEST_NAME = 80


def saved_plans(cursor: Cursor) -> dict[str, dict[str, Any]]:
    """By name, newest first."""
    rows = cursor.execute(
        "SELECT name, saved_at, saved_by, plan FROM investment_plans ORDER BY saved_at DESC"
    ).fetchall()
    return {
        name: json.loads(plan) | {"name": name, "saved_at": at.isoformat("T", "seconds"), "saved_by": who}
        for name, at, who, plan in rows
    }


def save_plan(cursor: Cursor, name: str, plan: Mapping[str, Any], who: str | None) -> str:
    """Gives the name as it is stored."""
    name = " ".join(name.split())
    if not 0 < len(name) <= _LONGEST_NAME:
        raise FleetError(notice("bad_plan_name", most=_LONGEST_NAME))
    if cursor.execute("FROM investment_plans WHERE name = ?", [name]).fetchall():
        raise FleetError(notice("plan_name_taken", text=name))
    cursor.execute(
        "INSERT INTO investment_plans VALUES (?, ?, ?, ?)", [name, datetime.now(), who, json.dumps(plan)]
    )
    return name


def delete_plan(cursor: Cursor, name: str) -> bool:
    return bool(cursor.execute("DELETE FROM investment_plans WHERE name = ?", [name]).fetchall()[0][0])
