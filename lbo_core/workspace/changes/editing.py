"""Makes the changes to a fleet that are not imports: assumptions, saved plans and backups."""

import uuid
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from lbo_core.model.assumptions import Assumptions
from lbo_core.model.notice import FleetError, notice
from lbo_core.store import backups, plans
from lbo_core.store.database import Database
from lbo_core.store.edits import past_edits, record_edit
from lbo_core.store.settings import load_assumptions, save_assumptions
from lbo_core.workspace.access import Actor, editing, require_editor


def change_assumptions(database: Database, actor: Actor, seen: Assumptions, wanted: Assumptions) -> None:
    """Saves the `wanted` assumptions, unless the stored ones have changed since the actor saw them."""
    with editing(database, actor) as cursor:
        if load_assumptions(cursor) != seen:
            last = next(edit for edit in past_edits(cursor) if edit.what in ("assumptions", "restore"))
            raise FleetError(notice("edited_meanwhile", who=last.made_by, at=last.made_at.isoformat()))
        if changed := [name for name, value in asdict(wanted).items() if value != getattr(seen, name)]:
            save_assumptions(cursor, wanted)
            record_edit(cursor, actor.name, "assumptions", " ".join(changed))


def save_plan(database: Database, actor: Actor, name: str, plan: Mapping[str, Any]) -> None:
    """Saves an investment plan under a name, and notes that in the fleet's history."""
    with editing(database, actor) as cursor:
        saved_name = plans.save_plan(cursor, name, plan, actor.name)
        record_edit(cursor, actor.name, "plan_saved", saved_name)


def delete_plan(database: Database, actor: Actor, name: str) -> None:
    """Deletes a saved investment plan, if there is one of that name, and notes that in the history."""
    with editing(database, actor) as cursor:
        if plans.delete_plan(cursor, name):
            record_edit(cursor, actor.name, "plan_deleted", name)


def backup_into(database: Database, actor: Actor, folder: Path) -> Path:
    """Makes a backup of the fleet in a folder, and gives its path.

    The file has a random name, as two editors may ask in the same second.
    """
    require_editor(actor)
    return backups.back_up(database, folder / f"{uuid.uuid4().hex}.duckdb")
