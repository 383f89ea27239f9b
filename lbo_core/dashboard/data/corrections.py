"""The preview of one uploaded table, where the user corrects how it is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.pickers import station_labels
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.cells.words import unit_factor, units_like
from lbo_core.ingest.columns.headers import IGNORE, Target, header_unit
from lbo_core.ingest.source import Options
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import CONSUMER_UNITS, KINDS, SIGNALS, STATIONS, Kind
from lbo_core.store.current import known_ids

_ENCODINGS = ("utf-8", "cp1252", "utf-16", "cp850", "mac-roman")
_ZONES = ("Sao_Paulo", "Bahia", "Recife", "Fortaleza", "Belem", "Cuiaba", "Manaus", "Rio_Branco", "Noronha")
_COLUMNS_A_PAGE = 50


@dataclass(frozen=True)
class _Editor:
    """Widgets that show how a table is read now, and report a change. Their keys change with each reading."""

    visit: Visit
    options: Options
    report: Callable[[Options], None]
    key: str

    def select(
        self,
        name: str,
        label: str,
        choices: Mapping[Any, str],
        value: object,
        changed: Callable[[Any], Options],
        **more: Any,
    ) -> None:
        key = self.visit.key(f"{self.key}-{name}")
        more.setdefault("placeholder", self.visit.say("correct.choose"))
        st.selectbox(
            label,
            choices,
            list(choices).index(value) if value in choices else None,
            format_func=lambda choice: choices.get(choice, choice),
            key=key,
            on_change=lambda: self.report(changed(st.session_state[key])),
            **more,
        )

    def option(self, name: str, choices: Mapping[Any, str], **more: Any) -> None:
        label, value = self.visit.say(f"correct.{name}"), getattr(self.options, name)
        self.select(
            name, label, choices, value, lambda choice: replace(self.options, **{name: choice}), **more
        )

    def mapped(self, header: str, target: Target | str) -> Options:
        return replace(self.options, mapping={**self.options.mapping, header: str(target)})

    def text(self, name: str, hint: str, value: str, changed: Callable[[str], Options]) -> None:
        key = self.visit.key(f"{self.key}-{name}")
        st.text_input(
            hint,
            value,
            key=key,
            placeholder=hint,
            on_change=lambda: self.report(changed(st.session_state[key].strip())),
            label_visibility="collapsed",
        )


def _file_options(editor: _Editor, table: Table) -> None:
    say, options = editor.visit.say, editor.options
    automatic = {None: say("correct.automatic")}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kinds = {name: say.kind(name) for name in KINDS}
        editor.select(
            "kind",
            say("correct.kind"),
            kinds,
            table.kind,
            lambda kind: replace(options, kind=kind, mapping={}),
        )
        if owner := table.layout and table.layout.owner_field:
            name, of = ("station", STATIONS) if owner == "station" else ("unit", CONSUMER_UNITS)
            with editor.visit.database.read() as cursor:
                known = station_labels(known_ids(cursor, of))
            typed = {value: value} if (value := getattr(options, name)) else {}
            editor.option(
                name, typed | known, accept_new_options=True, placeholder=say("correct.choose_or_type")
            )
        editor.option("decimal", automatic | {"comma": "1.234,5", "point": "1,234.5"})
        editor.option("date_order", automatic | {order: say(f"correct.{order}") for order in ("dmy", "mdy")})
        if table.sheet is None and table.form != "Parquet":
            editor.option("encoding", automatic | {name: name.upper() for name in _ENCODINGS})
        if table.kind in ("measurements", "demand_curves"):
            editor.option("times", automatic | {end: say(f"correct.times_{end}") for end in ("start", "end")})
        if table.kind == "measurements":
            editor.option(
                "timezone", automatic | {f"America/{zone}": zone.replace("_", " ") for zone in _ZONES}
            )


def _asking_unit(kind: Kind, header: str, name: str) -> str:
    """A flow that nobody has given a unit must not pass for the field's own; "?" makes the reader ask."""
    column = kind.readable.get(name)
    return (
        f"{name} (?)"
        if column and column.needs_unit and column.unit != "%" and not header_unit(header)
        else name
    )


def _column(editor: _Editor, kind: Kind, i: int, header: str, examples: str, target: Target | None) -> None:
    say = editor.visit.say
    source, field, unit, pump = st.columns([4, 3, 2, 2], vertical_alignment="center")
    with source:
        ui.paragraph(ui.joined(ui.strong(header), "  ", ui.aside(examples)))
    # The label is for screen readers; it has the column's place, as a header is the user's own text.
    hidden: dict[str, Any] = {"label_visibility": "collapsed"}
    with field:
        fields = {IGNORE: say("correct.ignore")} | {name: say.field(name) for name in kind.readable}
        current = target.field if target else IGNORE
        editor.select(
            f"field-{i}",
            say("correct.field_of", number=i + 1),
            fields,
            current,
            lambda name: editor.mapped(header, _asking_unit(kind, header, name)),
            **hidden,
        )
    if target is None:
        return
    column = kind.readable[target.field]
    with unit:
        units = units_like(column.unit) if column.unit else ("",)
        if len(units) > 1 or not target.sure:
            given = target.unit or column.unit or ""
            now = next((u for u in units if target.sure and unit_factor(given, u) == 1), None)
            names = {
                u: say("correct.fraction") if u == "fraction" else u or say("correct.no_unit") for u in units
            }
            label = say("correct.unit_of", number=i + 1)
            editor.select(
                f"unit-{i}",
                label,
                names,
                now,
                lambda u: editor.mapped(header, replace(target, unit=u)),
                **hidden,
            )
        elif column.name == "pump_on":
            codes = "{:g} off/{:g} on".format(*target.codes) if target.codes else ""
            bare = replace(target, codes=None)
            editor.text(
                f"codes-{i}",
                "0 off/1 on",
                codes,
                lambda text: editor.mapped(header, replace(bare, unit=text)),
            )
    with pump:
        if (
            column in SIGNALS
            and kind.name == "measurements"
            and not column.name.startswith(("level", "outflow"))
        ):
            editor.text(
                f"pump-{i}",
                say("correct.pump"),
                target.pump,
                lambda text: editor.mapped(header, replace(target, pump=text)),
            )


def corrections(
    visit: Visit, table: Table, options: Options, report: Callable[[Options], None], key: str, version: int
) -> None:
    say, layout = visit.say, table.layout
    if layout is None and not any(error.code.endswith("encoding") for error in table.errors):
        return
    editor = _Editor(visit, options, report, f"{key}-{version}")
    with st.expander(say("correct.title"), expanded=bool(table.errors or version)):
        _file_options(editor, table)
        if layout is None:
            return
        named = [(i, header) for i, header in enumerate(layout.headers) if header]
        if layout.kind is None:
            shown = slice(_COLUMNS_A_PAGE)
            ui.table(layout.headers[shown], (row[shown] for row in table.preview), name="raw")
            return
        with st.container(gap="xsmall"):
            for i, header in named[ui.page_of(len(named), _COLUMNS_A_PAGE, f"{key}-columns")]:
                examples = " | ".join(row[i][:24] for row in table.preview[:3] if i < len(row) and row[i])
                _column(editor, layout.kind, i, header, examples, layout.targets.get(i))
