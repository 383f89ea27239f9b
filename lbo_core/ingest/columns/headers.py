"""Works out which field a header stands for, in which unit, and for which pump."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

from lbo_core.ingest.cells.forecast_labels import mentions_actual, mentions_forecast, without_actual
from lbo_core.ingest.cells.words import folded, is_unit, meaning, unit_factor, words
from lbo_core.model.kinds import KINDS, MEASUREMENTS, SIGNALS, Column, Kind
from lbo_core.model.notice import FleetError, notice
from lbo_core.resources import reference_rows

IGNORE = "ignore"
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_PUMP = re.compile(r"(?<![^\W_])(?:gmb|cmb|mb|bomba|pump|conjunto|motor|[bpg])[ _-]?\d{1,2}(?![^\W_])", re.I)
_CODE = re.compile(r"(\d+)\s*[=:-]?\s*([a-z]+)")
_WORDED = re.compile(r"(?!\d+[-/.:,]\d).*?[^\W\d_]", re.S)  # has a letter, and is no date or number
_RATE = re.compile(r"\(?\d+([.,]\d+)?\s*%\)?")  # as in "Retenção (1,2%)", over a column of amounts
_LONGEST_HEADER = 120
_MEANT_WITH_NO_UNIT = ("energy_kwh", "volume_m3", "excess_part_kwh", "reactive_part_kwh")


@dataclass(frozen=True)
class Target:
    field: str
    unit: str | None = None  # None: the field's own
    pump: str = ""
    codes: tuple[float, float] | None = None  # a pump status's numbers for off and on
    sure: bool = True  # False while the unit is still to be asked

    def __str__(self) -> str:
        """As `--map` takes it."""
        detail = f"{self.codes[0]:g} off/{self.codes[1]:g} on" if self.codes else self.unit
        return self.field + (f":{self.pump}" if self.pump else "") + (f" ({detail})" if detail else "")


def _spelled_out(pattern: str) -> str:
    """With each <name> replaced by the phrase of that name, which many synonyms share."""
    phrases = {r["field"]: r["pattern"] for r in reference_rows("header_synonyms") if r["kinds"] == "phrase"}
    return re.sub(r"<(\w+)>", lambda found: f"(?:{_spelled_out(phrases[found[1]])})", pattern)


@cache
def _patterns(kind: str) -> list[tuple[Column, re.Pattern[str]]]:
    rows = [r for r in reference_rows("header_synonyms") if r["kinds"] == "*" or kind in r["kinds"].split()]
    return [
        (column, re.compile(_spelled_out("|".join(own))))
        for name, column in KINDS[kind].readable.items()
        if (own := [r["pattern"] for r in rows if r["field"] == name])
    ]


def _status_codes(text: str) -> tuple[float, float] | None:
    """Reads "10 OFF/ 90 ON"."""
    codes = {
        meaning("boolean", word, ("yes", "no")): float(code) for code, word in _CODE.findall(folded(text))
    }
    return (codes["no"], codes["yes"]) if "no" in codes and "yes" in codes else None


def _readings(text: str) -> Iterator[tuple[str, str | None]]:
    """Ways to split a header into a name and a unit, the most literal first."""
    inside = [part.strip() for part in _BRACKETS.findall(text)]
    symbols = re.findall(r"%|R\$", text, re.I)
    if not symbols:
        yield words(text), None
    for part in inside:
        if is_unit(part):
            yield words(_BRACKETS.sub(lambda m, unit=part: "" if m[1].strip() == unit else m[0], text)), part  # type: ignore[misc]
    outside = _BRACKETS.sub(" ", text).strip()
    if inside:
        # Anything else in brackets, such as "per pump" or "with tax", may change what the column means.
        remarks = [part for part in inside if words(part) and not is_unit(part)]
        yield words(outside), next(iter(remarks + [part for part in inside if is_unit(part)]), None)
        if remarks:
            for name, _ in list(_readings(outside))[1:]:
                yield name, remarks[0]
            return
    for gap in list(re.finditer(r"[\s_,-]+|(?=%)", outside))[-4:]:
        if is_unit(unit := outside[gap.end() :]):
            yield words(outside[: gap.start()]), unit
    if symbols and not inside:
        yield words(re.sub(r"%|R\$", " ", text, flags=re.I)), symbols[0]


@lru_cache(maxsize=4096)  # each is tried for every kind
def _split(text: str) -> tuple[tuple[str, str | None], ...]:
    return tuple(_readings(text))


@cache
def _own_names(kind: str) -> dict[str, Column]:
    return {words(name): column for name, column in KINDS[kind].readable.items()}


def _match(kind: Kind, text: str, *, numeric: bool = False) -> Target | None:
    own_names = _own_names(kind.name)
    unsure = None
    for name, unit in _split(text):
        exact = [own_names[name]] if name in own_names else []
        for column in exact or [c for c, pattern in _patterns(kind.name) if pattern.fullmatch(name)]:
            if column.type not in ("number", "integer"):
                if numeric:
                    continue
                return Target(column.name, codes=_status_codes(text) if column.name == "pump_on" else None)
            if unit is None and (exact or not (column.needs_unit or _needs_unit(kind, name))):
                return Target(column.name)
            if unit is not None and unit_factor(unit, column.unit) is not None:
                return Target(column.name, unit)
            if exact and unit and is_unit(unit) and f"({unit})" in text:  # the header gainsays its own name
                return Target(column.name, unit, sure=False)
            if unit is None or not is_unit(unit) or exact:
                unsure = unsure or Target(column.name, unit, sure=False)
    return unsure


def _needs_unit(kind: Kind, name: str) -> bool:
    """True of a name such as "Ponta", which only its unit makes kWh or kW. "Energia" alone is kWh."""
    fields = [c.name for c, pattern in _patterns(kind.name) if c.type == "number" and pattern.fullmatch(name)]
    return len(fields) > 1 and fields[0] not in _MEANT_WITH_NO_UNIT


@lru_cache(maxsize=50_000)
def guess(kind_name: str, header: str) -> Target | None:
    if len(header) > _LONGEST_HEADER or not _WORDED.match(header):
        return None
    kind = KINDS[kind_name]
    if kind.by_period and mentions_forecast(header):
        return None
    if kind.by_period and mentions_actual(header):
        return _match(kind, without_actual(header))
    if kind.details and _RATE.search(header):
        bare = _match(kind, _RATE.sub(" ", header))
        if bare and kind.readable[bare.field].repeats:
            return bare
    if kind is not MEASUREMENTS:
        return _match(kind, header)
    if named := re.fullmatch(r"([^:(\[]+):\s*([^(\[]+?)\s*([(\[].*)?", header):
        rest, pump = f"{named[1]} {named[3] or ''}", named[2]
    elif found := _PUMP.search(header):
        rest, pump = header.replace(found[0], " "), found[0]
        if not words(_BRACKETS.sub("", rest)) and not any(map(is_unit, _BRACKETS.findall(rest))):
            rest = f"pump_on {rest}"
    else:
        return _match(kind, header)
    target = _match(kind, rest)
    if target is None or kind.readable[target.field] not in SIGNALS:
        return None
    return Target(target.field, target.unit, pump, target.codes, target.sure)


def guess_number(kind: Kind, header: str) -> Target | None:
    """For a column that is known to hold quantities, though its header might be a date's or an id's."""
    return _match(kind, header, numeric=True)


def could_be(kind: Kind, header: str, name: str) -> bool:
    return any(
        column.name == name and pattern.fullmatch(words(header)) for column, pattern in _patterns(kind.name)
    )


def header_unit(header: str) -> str | None:
    inside = [part.strip() for part in _BRACKETS.findall(header) if is_unit(part)]
    # Without brackets, only what cannot be a mere word or letter of a name.
    trailing = [unit for _, unit in _readings(header) if unit and is_unit(unit) and len(unit) > 2]
    return next(iter(inside + trailing), "%" if "%" in header else None)


def explicit(kind: Kind, header: str, text: str) -> Target | None:
    """The user's own "field[:pump][ (unit)]". A unit in the header wins over the field's."""
    if text.strip() in ("", IGNORE):
        return None
    parts = re.fullmatch(r"\s*(\w+)\s*(?::\s*([^(]*?)\s*)?(?:\((.*)\))?\s*", text)
    column = kind.readable.get(parts[1]) if parts else None
    if not parts or column is None or (parts[2] and column not in SIGNALS):
        raise FleetError(
            notice("unknown_field", column=header, text=text, kind=kind.name, known=tuple(kind.readable))
        )
    pump, unit = parts[2] or "", parts[3]
    if column.name == "pump_on":
        return Target(column.name, None, pump, _status_codes(unit or header))
    if column.unit is None:
        return Target(column.name)
    if unit is None:
        guessed = guess(kind.name, header)
        if guessed and guessed.sure and guessed.field == column.name:
            return Target(column.name, guessed.unit, pump)
        unit = header_unit(header)
        # In an invoice HP is the peak period, not horsepower.
        unit = None if kind.name == "invoices" and folded(unit or "") == "hp" else unit
    return Target(column.name, unit, pump, sure=unit is None or unit_factor(unit, column.unit) is not None)
