"""Stored figures, changed or traced to their files: as plain data, and in words."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from lbo_core.model.kinds import KINDS, Kind
from lbo_core.reports.imports.field_words import field_label, value_text
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.notice_json import Plain
from lbo_core.store.ledger.differences import Change
from lbo_core.store.ledger.tracing import Traced


def _plain(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value


def plain_change(change: Change) -> Plain:
    return {
        "kind": change.kind,
        "key": {name: _plain(part) for name, part in change.key.items()},
        "field": change.field,
        "old": _plain(change.old),
        "new": _plain(change.new),
        "new_period": change.new_period and list(map(_plain, change.new_period)),
    }


def plain_trace(traced: Traced) -> Plain:
    return {name: _plain(part) for name, part in traced.key.items()} | {
        "field": traced.field,
        "value": _plain(traced.value),
        "import": traced.import_id,
        "at": traced.made_at.isoformat(),
        "by": traced.made_by,
        "file": traced.file,
        "sheet": traced.sheet,
        "row": traced.row,
    }


def _period_text(start: date, end: date, say: Language) -> str:
    return say.day(start) if start == end else f"{say.day(start)} – {say.day(end)}"


def _figure_cells(kind_name: str, key: Mapping[str, Any], field: str, say: Language) -> list[str]:
    """Whose figure it is, which of their rows, and what of."""
    kind = KINDS[kind_name]
    shown = {name: part for name, part in key.items() if part is not None and name != "signal"}
    owner = value_text(kind.columns[0], shown.pop(kind.key[0], None), say)
    rest = [
        value_text(column := kind.readable[name], part, say) + (f" {column.unit}" if column.unit else "")
        for name, part in shown.items()
    ]
    which = _period_text(key["start"], key["end"], say) if kind.by_period else " · ".join(rest)
    return [owner, which, field_label(kind.readable[key.get("signal", field)], say)]


def change_cells(change: Change, say: Language) -> list[str]:
    """The figure, its old value and its new."""
    column = KINDS[change.kind].readable[change.field]
    new = say("changes.lost") if change.new is None else value_text(column, change.new, say)
    if change.new_period:
        new = f"{new} ({_period_text(*change.new_period, say)})"
    return [
        *_figure_cells(change.kind, change.key, change.field, say),
        value_text(column, change.old, say),
        new,
    ]


def trace_cells(kind: Kind, traced: Traced, say: Language) -> list[str]:
    """The figure, its value, and its file, row and import."""
    return [
        *_figure_cells(kind.name, traced.key, traced.field, say)[1:],
        value_text(kind.readable[traced.field], traced.value, say),
        f"{traced.file} [{traced.sheet}]" if traced.sheet else traced.file,
        str(traced.row or MISSING),
        say("ids.when", number=traced.import_id, at=traced.made_at, who=traced.made_by),
    ]
