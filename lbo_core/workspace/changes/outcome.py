"""An import's outcome, in words and as plain data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from lbo_core.ingest.columns.layout import MOST_HEADERS_LISTED
from lbo_core.ingest.tables.table import Table
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.reports.imports.understood.summary import understand
from lbo_core.reports.imports.understood.words import plain_understood
from lbo_core.reports.language import Language
from lbo_core.reports.output.notice_json import Plain, notices
from lbo_core.reports.output.spreadsheet import for_excel
from lbo_core.store.checks.review import NewId
from lbo_core.store.imports import Written
from lbo_core.workspace.changes.figures import plain_change
from lbo_core.workspace.changes.importing import Outcome

_MOST_SHOWN = 200
_MOST_TABLES_DESCRIBED = 5
_MOST_IDS_SHOWN = 30
_MOST_IDS_NAMED = 3  # in one sentence


def bad_row_list(tables: Sequence[Table], say: Language) -> list[tuple[str, int, str, str, str]]:
    """File, row, column, value, and what was expected. An invoice that was refused has its page instead."""
    cells = [(t.title, c.row, c.column, c.value, say.notice(c.problem)) for t in tables for c in t.bad_cells]
    return cells + [
        (each.name, invoice.page + 1, "", "", " ".join(map(say.notice, invoice.problems)))
        for table in tables
        for each in table.documents
        for invoice in each.refused
    ]


def _bad_row_lines(table: Table, say: Language) -> Iterator[str]:
    listed = bad_row_list([table], say)
    for file, row, column, value, expected in listed[:_MOST_SHOWN]:
        if table.documents:
            yield expected if file == table.file else f"{file.removeprefix(f'{table.file}/')}: {expected}"
            continue
        yield say("import.bad_cell", row=row, column=column, value=value, expected=expected)
    if len(listed) > _MOST_SHOWN:
        yield say.notice(notice("more_bad_rows", count=table.bad_rows))


def _at_fault(outcome: Outcome) -> list[Table]:
    """The tables that a fault of the whole import names; all of them, if it names none."""
    lists = (error.values.get("files") for error in outcome.errors)
    named = {title for titles in lists if isinstance(titles, tuple) for title in titles}
    return [table for table in outcome.tables if outcome.errors and (table.title in named or not named)]


def refusal(outcome: Outcome, say: Language) -> str:
    lines = [say.notice(error) for error in outcome.errors]
    suspects = [table.title for table in _at_fault(outcome)][:_MOST_TABLES_DESCRIBED]
    for table in outcome.tables:
        texts = [*map(say.notice, table.errors), *_bad_row_lines(table, say)]
        is_refused = bool(texts) or (table.title in suspects and not table.is_by_the_way)
        if is_refused and table.layout and all(error.code != "kind_unknown" for error in table.errors):
            headers = tuple(filter(None, table.layout.headers))[:MOST_HEADERS_LISTED]
            texts.append(say.notice(notice("columns_found", columns=headers)))
        lines += [f"{table.title}: {text}" for text in texts]
    if count := sum(table.bad_rows for table in outcome.tables):
        lines.append(say.notice(notice("bad_rows", count=count)))
    return "\n".join([*lines, say("import.nothing_imported")])


def _new_id_notice(new: NewId) -> Notice:
    code = "new_station" if new.kind == "stations" else "new_unit"
    return (
        notice(f"{code}_like", text=new.id, nearest=new.nearest) if new.nearest else notice(code, text=new.id)
    )


def written_notices(written: Written) -> list[Notice]:
    """What looks doubtful, then the ids that are new."""
    new_ids = written.new_ids
    more = [notice("more_new_ids", count=len(new_ids) - _MOST_IDS_SHOWN)] * (len(new_ids) > _MOST_IDS_SHOWN)
    return [*written.doubts, *map(_new_id_notice, new_ids[:_MOST_IDS_SHOWN]), *more]


def preview_notices(written: Written) -> list[Notice]:
    """The same for a page, where the many ids of a first upload, like no known one, are just counted."""
    unlike = [new for new in written.new_ids if new.nearest is None]
    if len(unlike) <= _MOST_IDS_NAMED:
        return written_notices(written)
    like = tuple(new for new in written.new_ids if new.nearest)
    counted = [
        notice("new_ids_counted", kind=kind, count=len(ids), names=ids[:_MOST_IDS_NAMED])
        for kind in dict.fromkeys(new.kind for new in unlike)
        if (ids := tuple(new.id for new in unlike if new.kind == kind))
    ]
    return [*written_notices(replace(written, new_ids=like)), *counted]


def impossible_notices(written: Written) -> list[Notice]:
    """What the import implies that cannot be, then whether that stops it."""
    verdict = notice("needs_confirming") if written.needs_confirming else notice("impossible_kept")
    return [*written.impossible, verdict] if written.impossible else []


def _changes(written: Written) -> Plain:
    return {"values_changed": written.changed, "changes": [plain_change(each) for each in written.changes]}


def import_summary(outcome: Outcome, dry_run: bool, say: Language) -> Plain:
    written = outcome.written
    assert written
    files = [
        {
            "file": table.file,
            "sheet": table.sheet,
            "kind": table.kind,
            "added": counts.added,
            "replaced": counts.replaced,
            "unchanged": counts.unchanged,
            "bad_rows": table.bad_rows,
            "mapping": {table.layout.headers[i]: str(t) for i, t in table.layout.targets.items()}
            if table.layout
            else {},
            "notices": notices((*table.notices, *counts.notices), say)
            + [{"code": "row_skipped", "message": line} for line in _bad_row_lines(table, say)],
        }
        for table, counts in zip(outcome.tables, written.counts, strict=True)
    ]
    return {
        "import": None if dry_run else written.import_id,
        "files": files,
        "notices": notices([*outcome.notices, *written_notices(written), *impossible_notices(written)], say),
        **_changes(written),
        "understood": [plain_understood(each, say) for each in understand(outcome.tables)],
        "still_missing": notices([gap.notice for gap in outcome.gaps], say),
    }


def id_change_summary(written: Written, dry_run: bool, say: Language) -> Plain:
    number = None if dry_run else written.import_id
    return {"import": number, "notices": notices(written.doubts, say), **_changes(written)}


def bad_rows_csv(tables: Sequence[Table], say: Language) -> bytes:
    header = [say(f"import.column.{name}") for name in ("file", "row", "column", "value", "expected")]
    return for_excel(header, bad_row_list(tables, say), say)


def save_bad_rows(path: Path, inputs: Sequence[Path], tables: Sequence[Table], say: Language) -> None:
    # Inside a folder that is being imported, it could overwrite one of its files, or be taken for one.
    if path.suffix.lower() != ".csv" or any(path.resolve().is_relative_to(file.resolve()) for file in inputs):
        raise FleetError(notice("bad_rows_file", path=str(path)))
    try:
        path.write_bytes(bad_rows_csv(tables, say))
    except OSError as error:
        raise FleetError(notice("cannot_write", path=str(path), reason=error.strerror)) from None
