"""Describes a stored figure that was changed, or traced to its file, as plain data and in words."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from lbo_core.model.kinds import KINDS, Kind
from lbo_core.reports.imports.field_words import field_label, value_text
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.notice_json import Plain
from lbo_core.store.ledger.differences import Change
from lbo_core.store.ledger.tracing import Traced


def _plain(value: object) -> object:
    """A stored value as JSON can hold it, with a date as ISO text."""
    return value.isoformat() if isinstance(value, date) else value


def plain_change(change: Change) -> Plain:
    """A changed figure, with its old and its new value, as plain data for JSON."""
    return {
        "kind": change.kind,
        "key": {name: _plain(part) for name, part in change.key.items()},
        "field": change.field,
        "old": _plain(change.old),
        "new": _plain(change.new),
        "new_period": change.new_period and list(map(_plain, change.new_period)),
    }


def plain_trace(traced: Traced) -> Plain:
    """A stored figure, with the import, file and row that it came from, as plain data for JSON."""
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


class _FigureName(NamedTuple):
    """The three texts that tell a reader which stored figure is meant."""

    owner: str  # the station, the unit or the like
    which: str  # the rest of its row's key, such as the period
    what: str  # its column's label


def _figure_name(kind: Kind, key: Mapping[str, Any], field: str, say: Language) -> _FigureName:
    """The labels of a stored figure: whose it is, which row it is in, and what it measures.

    They come from its row's key and its column. A log's figure is named by its signal.
    """

    def with_unit(name: str) -> str:
        column = kind.readable[name]
        text = value_text(column, key[name], say)
        return f"{text} {column.unit}" if column.unit else text

    if kind.by_period:
        which = _period_text(key["start"], key["end"], say)
    else:
        names = [name for name in key if key[name] is not None and name not in (kind.first_key, "signal")]
        which = " · ".join(map(with_unit, names))
    owner = value_text(kind.readable[kind.first_key], key.get(kind.first_key), say)
    return _FigureName(owner, which, field_label(kind.readable[key.get("signal", field)], say))


def change_cells(change: Change, say: Language) -> dict[str, str]:
    """The cell texts of a table row about a stored figure that an import changed.

    They say whose it is, which row it is in, what it measures, and its old and its new value.
    """
    kind = KINDS[change.kind]
    column = kind.readable[change.field]
    figure = _figure_name(kind, change.key, change.field, say)
    new = say("changes.lost") if change.new is None else value_text(column, change.new, say)
    if change.new_period:
        new = f"{new} ({_period_text(*change.new_period, say)})"
    old = value_text(column, change.old, say)
    return {"of": figure.owner, "which": figure.which, "what": figure.what, "old": old, "new": new}


def trace_cells(kind: Kind, traced: Traced, say: Language) -> dict[str, str]:
    """The cell texts of a table row that traces a stored figure to the file, row and import it came from.

    They also say which figure it is, what it measures, and its value.
    """
    figure = _figure_name(kind, traced.key, traced.field, say)
    return {
        "which": figure.which,
        "what": figure.what,
        "value": value_text(kind.readable[traced.field], traced.value, say),
        "file": f"{traced.file} [{traced.sheet}]" if traced.sheet else traced.file,
        "row": str(traced.row or MISSING),
        "import": say("ids.when", number=traced.import_id, at=traced.made_at, who=traced.made_by),
    }
