"""Finds a sheet's header among titles and instructions, and the kind of file that it heads."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, zip_longest

from lbo_core.ingest.cells.forecast_labels import is_forecast, mentions_actual
from lbo_core.ingest.cells.words import TYPED, folded, is_missing, is_unit, tidy
from lbo_core.ingest.columns.companions import Companions, companions
from lbo_core.ingest.columns.contents import Contents, contents_of, is_log, weighed
from lbo_core.ingest.columns.details import details_tell, sifted
from lbo_core.ingest.columns.headers import Target, explicit, guess
from lbo_core.ingest.source import Options, Row
from lbo_core.model.kinds import COUNTED, KINDS, REGISTERS, SIGNALS, Kind, kind_named
from lbo_core.model.notice import FleetError, Notice, notice

MOST_HEADERS_LISTED = 100
_FIGURE = re.compile(rf"[{TYPED}\s+-]*(R\$\s*)?\d[\d\s.,:/TZ+%-]*")
_DATE_FORMAT = re.compile(r"[(\[]?[dmayhs]+([/:. -][dmayhs]+)+[)\]]?", re.I)


@dataclass(frozen=True)
class Remembered:
    """What a user once settled for a header."""

    kind: str
    mapping: Mapping[str, str]


@dataclass(frozen=True)
class Layout:
    first_row: int  # rows above the data
    headers: tuple[str, ...]
    kind: Kind | None
    targets: dict[int, Target]  # by column
    chosen: dict[str, str]  # the part of the mapping that a user gave, now or before
    given: dict[str, str] = field(default_factory=dict)  # the part that they gave now
    beside: Companions = field(default_factory=lambda: Companions({}, {}))
    problems: tuple[Notice, ...] = ()

    @property
    def signature(self) -> str:
        return _signature(self.headers)

    @property
    def fields(self) -> set[str]:
        return {target.field for target in self.targets.values()}

    def is_mapped(self, i: int) -> bool:
        """Whether the column's meaning is the user's word, or its header is the field's own name."""
        return (
            header_key(self.headers[i]) in self.chosen or self.headers[i].casefold() == self.targets[i].field
        )

    def is_detail(self, i: int) -> bool:
        """Whether the column was only guessed to be one of its kind's details."""
        details = self.kind.details if self.kind else ()
        return i in self.targets and self.targets[i].field in details and not self.is_mapped(i)

    @property
    def owner_field(self) -> str | None:
        """`station` or `consumer_unit`, if no column says whose rows these are and it must be given apart."""
        name = self.kind.owner if self.kind else None
        return None if name in self.fields else name


@lru_cache(maxsize=4096)  # each cell near the top is tried as a header of every kind
def header_key(header: str) -> str:
    return " ".join(folded(header).split())


def _signature(headers: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(sorted(header_key(h) for h in headers if h)).encode()).hexdigest()


def _cleaned(row: Row) -> list[str]:
    return [" ".join(tidy(cell).split()) for cell in row]


def is_data(row: Row) -> bool:
    filled = [cell for cell in row if cell.strip()]
    numeric = sum(bool(_FIGURE.fullmatch(cell)) for cell in filled)
    return numeric * 2 >= len(filled)


def _is_units_row(names: Row, below: Row) -> bool:
    """Mostly units and date formats, with nothing under a column of names: pump "A" is no ampere."""
    filled = [(name, cell) for name, cell in zip(names, below, strict=False) if not is_missing(cell)]
    if is_data(below) or sum(
        is_unit(cell) or bool(_DATE_FORMAT.fullmatch(cell)) for _, cell in filled
    ) * 2 <= len(filled):
        return False
    targets = ((kind, guess(kind.name, name)) for name, _ in filled for kind in KINDS.values())
    return not any(
        target and kind.readable[target.field].type in ("id", "text") and target.field not in kind.details
        for kind, target in targets
    )


def _sets_forecasts_apart(row: Row) -> bool:
    """A header row such as "Previsto | Realizado", without which the row beside it would mislead."""
    return (
        any(map(is_forecast, row)) and any(map(mentions_actual, row)) and not any(map(_FIGURE.fullmatch, row))
    )


def _candidates(head: Sequence[Row]) -> Iterator[tuple[int, list[str]]]:
    """Each row that could be the header, joined with a row of units below or of groups above."""
    for index, row in enumerate(head):
        if is_data(row):
            continue
        names = _cleaned(row)
        below = _cleaned(head[index + 1]) if index + 1 < len(head) else []
        below = [
            "" if cell == name else cell for name, cell in zip_longest(names, below, fillvalue="")
        ]  # merged
        units_below = _is_units_row(names, below)
        if units_below:
            units = ["" if is_missing(cell) else f" ({cell.strip('()[]')})" for cell in below]
            names = [
                name and name + unit for name, unit in zip_longest(names, units[: len(names)], fillvalue="")
            ]
        above = _cleaned(head[index - 1]) if index else []
        if not (_sets_forecasts_apart(above) or _sets_forecasts_apart(below)):
            yield index + 1 + units_below, names
        if sum(map(bool, above)) > 1:
            group, joined = "", []
            for top, name in zip_longest(above, names, fillvalue=""):
                group = top or group
                joined.append(f"{group} {name}".strip() if name and name != top else top)
            yield index + 1 + units_below, joined


def _targets(
    kind: Kind, headers: Sequence[str], chosen: Mapping[str, str], columns: Sequence[Contents] = ()
) -> dict[int, Target]:
    """An explicit mapping wins over a guess, also over another column's guess at the same field."""
    given = {
        i: explicit(kind, h, chosen[header_key(h)]) for i, h in enumerate(headers) if header_key(h) in chosen
    }
    taken = {(t.field, t.pump) for t in given.values() if t}
    guessed = {i: t for i, h in enumerate(headers) if i not in given and (t := guess(kind.name, h))}
    if columns and (guessed or taken):
        guessed = sifted(kind, weighed(kind, guessed, given, columns), columns)
    # So does a column that has the field's own name.
    own = {t.field for i, t in guessed.items() if headers[i].casefold() == t.field}
    kept = {
        i: t
        for i, t in guessed.items()
        if kind.readable[t.field].repeats
        or (
            (t.field, t.pump) not in taken
            and (t.pump or t.field not in own or headers[i].casefold() == t.field)
        )
    }
    return dict(sorted((kept | {i: t for i, t in given.items() if t}).items()))


def absent_columns(kind: Kind, fields: set[str]) -> tuple[str, ...]:
    """Required columns that a header lacks, but for the station or unit, which may be given apart."""
    if kind.by_period:
        return () if fields & {"start", "end", "month", "date", "year"} else ("start", "end")
    if kind.name == "measurements":
        readings = {"signal", "value"} <= fields or bool(fields & {*COUNTED, *(s.name for s in SIGNALS)})
        return ("time",) * (not fields & {"time", "date"}) + ("signal", "value") * (not readings)
    return tuple(name for name in kind.needed if name not in {*fields, kind.owner})


def _guessed(kind_name: str, headers: Sequence[str]) -> set[str]:
    return {target.field for header in headers if (target := guess(kind_name, header))}


def _telling(
    kind: Kind, headers: Sequence[str], targets: Iterable[Target], columns: Sequence[Contents]
) -> list[Target]:
    """The targets that speak for this kind, without those that the header shows to be another's."""
    found = list(targets)
    fields = {target.field for target in found}
    # kWh against dates are a log's if there are several to a day, and otherwise invoices'.
    if kind.by_period and fields and is_log(columns):
        return []
    if kind.name == "measurements" and fields & COUNTED.keys() and not is_log(columns):
        return [target for target in found if target.field not in COUNTED]
    if kind.details and not details_tell(kind, headers, fields, complete=not absent_columns(kind, fields)):
        return [target for target in found if target.field not in kind.details]
    if kind.name == "prices" and fields:
        # A price list is of no one station; and a bare type and cost are a station's quotes.
        as_works = _guessed("interventions", headers)
        if "station" in as_works or ({"kind", "cost_brl"} <= as_works and "motor_kw" not in fields):
            return []
    # Logs and lists of works mention drives too.
    if "drive" in fields and (
        _guessed("measurements", headers) & {"time", "date"} or "kind" in _guessed("interventions", headers)
    ):
        return [target for target in found if target.field != "drive"]
    return found


def _fit(
    kind: Kind,
    headers: Sequence[str],
    chosen: Mapping[str, str],
    columns: Sequence[Contents] = (),
    *,
    settled: bool = False,
) -> tuple[int, bool, int]:
    """How well a header suits a kind. `settled` is for the kind that the user named."""
    try:
        found = _targets(kind, headers, chosen, columns)
    except FleetError:
        return 0, False, 0
    targets = list(found.values()) if settled else _telling(kind, headers, found.values(), columns)
    # A title has a column of dates under it too, but only a header names them.
    unnamed = sum(not (guess(kind.name, headers[i]) or header_key(headers[i]) in chosen) for i in found)
    fields = {target.field for target in targets}
    complete = not absent_columns(kind, fields)
    if kind.from_documents and not (complete or settled):
        return 0, False, 0
    if kind.name == "production" and "flow_l_s" in fields:
        complete &= bool(
            fields
            & {"volume_m3", "daily_volume_m3", "hours_per_day", "start", "month", "running_hours", *REGISTERS}
        )
    return len({(t.field, t.pump) for t in targets}), complete, sum(t.sure for t in targets) - unnamed


def _has_a_header(names: Sequence[str]) -> bool:
    return any(map(_is_header, names))


@lru_cache(maxsize=8192)
def _is_header(text: str) -> bool:
    return any(guess(name, text) for name in KINDS)


def known_fields(row: Row) -> int:
    """How many of a row's cells are headers of one kind of file."""
    names = _cleaned(row)
    return (
        0 if is_data(row) or not _has_a_header(names) else max(len(_guessed(name, names)) for name in KINDS)
    )


def recognised(head: Sequence[Row]) -> int:
    """The most headers known in any one row."""
    rows = (names for _, names in _candidates(head) if _has_a_header(names))
    return max((_fit(k, names, {})[0] for names in rows for k in KINDS.values()), default=0)


def _unknown_layout(head: Sequence[Row]) -> tuple[int, list[str]]:
    """With no header known: the first row of words that is as wide as the table, or else the first row."""
    widths = Counter(sum(bool(cell.strip()) for cell in row) for row in head)
    usual = max((width for width in widths if width), key=lambda w: (widths[w], w), default=0)
    rows = chain(_candidates(head), enumerate(map(_cleaned, head), 1))
    return next(((n, names) for n, names in rows if sum(map(bool, names)) >= usual), (0, []))


def overlaid(earlier: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """One mapping over another. What is mapped now frees its field from the column that had it before."""
    fresh = {text.split("(")[0].strip() for text in given.values()} - {"", "ignore"}
    return {h: text for h, text in earlier.items() if text.split("(")[0].strip() not in fresh} | dict(given)


def find_layout(head: Sequence[Row], options: Options, memory: Mapping[str, Remembered]) -> Layout:
    asked = {header_key(header): text for header, text in options.mapping.items()}
    kinds = [kind_named(options.kind)] if options.kind else list(KINDS.values())
    ranked = []
    for first_row, names in _candidates(head):
        known = memory.get(_signature(names))
        known = known if known and options.kind in (None, known.kind) else None
        keys, columns = set(map(header_key, names)), contents_of(names, head[first_row:])
        given = {key: text for key, text in asked.items() if key in keys}
        for kind in kinds if known or given or _has_a_header(names) else ():
            recalled = known.mapping if known and known.kind == kind.name else {}
            chosen = overlaid(recalled, given)
            remembered = bool(known and known.kind == kind.name)
            fit = (*_fit(kind, names, chosen, columns, settled=remembered or bool(options.kind)), remembered)
            ranked.append((fit, first_row, names, kind, chosen, given))
    ranked.sort(key=lambda entry: entry[0], reverse=True)  # stable: of equals, the earliest row
    if not ranked or not ranked[0][0][0]:
        first_row, names = _unknown_layout(head)
        return _undecided(first_row, names, kinds if options.kind else [], asked)

    fit, first_row, names, kind, chosen, given = ranked[0]
    if not options.kind:
        rivals = [entry[3] for entry in ranked if entry[0] == fit and entry[2] is names]
        # One familiar word in a strange header, or a lone "station" column, is no ground for a kind.
        if fit[0] < 2 and sum(map(bool, names)) > 1:
            return _undecided(*_unknown_layout(head), [], asked)
        if len(rivals) > 1:
            return _undecided(first_row, names, rivals, asked)
    columns = contents_of(names, head[first_row:])
    targets = _targets(kind, names, chosen, columns)
    mapped = [i for i, name in enumerate(names) if header_key(name) in chosen]
    beside = companions(kind, names, targets, mapped, columns)
    return Layout(first_row, tuple(names), kind, targets, chosen, given, beside)


def _undecided(first_row: int, names: list[str], kinds: list[Kind], asked: Mapping[str, str]) -> Layout:
    """A header that names no one kind; a mapping to a field that does not exist is the likelier cause."""
    problem = notice("kind_unknown", headers=tuple(name for name in names if name)[:MOST_HEADERS_LISTED])
    if len(kinds) > 1:
        problem = notice("kind_ambiguous", kinds=tuple(kind.name for kind in kinds))
    refusals = []
    for kind in kinds or KINDS.values():
        try:
            _targets(kind, names, asked)
        except FleetError as error:
            refusals.append((_fit(kind, names, {}), error.notices[0]))
    if len(refusals) == len(kinds or KINDS):
        problem = max(refusals, key=lambda refusal: refusal[0])[1]
    return Layout(first_row, tuple(names), kinds[0] if len(kinds) == 1 else None, {}, {}, problems=(problem,))
