"""Words, numbers and dates in the reader's language. The messages are in `messages/*.toml`."""

import math
import string
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

from babel import Locale
from babel.dates import format_date, format_datetime, get_day_names
from babel.numbers import format_decimal, parse_pattern

from lbo_core.model.cautions import CAUTIONS
from lbo_core.model.notice import Lacking, Notice

Code: TypeAlias = Literal["en", "pt"]

MISSING = "—"
_SPACE = "\u00a0"  # a figure and its unit stay on one line
_LOCALES = {"en": Locale("en", "GB"), "pt": Locale("pt", "BR")}
_pattern = cache(parse_pattern)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[str]]]:
    for name, entry in table.items():
        if isinstance(entry, list):
            yield prefix + name, entry
        else:
            yield from _flattened(entry, f"{prefix}{name}.")


@cache
def catalogue() -> dict[str, list[str]]:
    """Each key's text as [English, Portuguese]."""
    paths = sorted(Path(__file__).with_name("messages").glob("*.toml"))
    return dict(pair for path in paths for pair in _flattened(tomllib.loads(path.read_text("utf-8"))))


class Figure(str):
    """A number in words, which keeps its value for a spreadsheet."""

    value: float
    unit: str

    def __new__(cls, text: str, value: float = math.nan, unit: str = "") -> "Figure":
        figure = super().__new__(cls, text)
        figure.value, figure.unit = float(value), unit
        return figure


class Language(string.Formatter):
    """One language's words and formats. Call it with a message's key and values.

    A placeholder's format is a count of decimals, `@group` to translate a code, or a method's name.

    >>> Language("pt").brl(1_298_779.92), Language("en").brl(48_300)
    ('R$\xa01,3\xa0mi', 'R$\xa048k')
    """

    def __init__(self, code: Code = "en", *, command_line: bool = False) -> None:
        self.code = code
        self.command_line = command_line  # there, fields go by their column names and hints name flags
        self._locale = _LOCALES[code]

    def __call__(self, key: str, /, **values: object) -> str:
        return self.vformat(catalogue()[key][self.code == "pt"], (), values)

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, tuple | list):
            # The phrases for what a station lacks have commas of their own.
            return ("; " if format_spec == "@lacks" else ", ").join(
                self.format_field(item, format_spec) for item in value
            )
        if isinstance(value, Notice):
            return self.notice(value) if format_spec == "notice" else self.advice(value)
        if value is None and format_spec != "person":
            return MISSING
        if format_spec.startswith("@"):
            return self(f"{format_spec[1:]}.{value}")
        if format_spec.isdigit():
            return self.number(value, int(format_spec))
        return str(getattr(self, format_spec)(value) if format_spec else value)

    def number(self, value: float | None, decimals: int = 0, unit: str = "") -> str:
        if value is None:
            return MISSING
        pattern = _pattern("#,##0" + "." * (decimals > 0) + "0" * decimals)
        text = pattern.apply(round(value, decimals) + 0, self._locale)  # + 0: never "-0"
        return Figure(text.replace("-", "−") + (_SPACE + unit if unit else ""), value, unit)

    def exact(self, value: float) -> str:
        """A number with as many decimals as it has."""
        return Figure(format_decimal(value, "#,##0.######", self._locale), value)

    def rounded(self, value: float | None, unit: str = "") -> str:
        """To about three figures, but never fewer than its whole part."""
        decimals = 0 if value is None or abs(value) >= 100 or value == 0 else 1 if abs(value) >= 10 else 2
        return self.number(value, decimals, unit)

    def pct(self, fraction: float | None, decimals: int = 0) -> str:
        if fraction is None:
            return MISSING
        return Figure(self.number(100 * fraction, decimals) + "%", 100 * fraction, "%")

    def change(self, fraction: float | None) -> str:
        if fraction is None:
            return MISSING
        return Figure("+" * (fraction >= 0.005) + self.pct(fraction), 100 * fraction, "%")

    def pct1(self, fraction: float | None) -> str:
        return self.pct(fraction, 1)

    def pct2(self, fraction: float | None) -> str:
        return self.pct(fraction, 2)

    def reais(self, value_brl: float | None, decimals: int = 0, per: str = "") -> str:
        if value_brl is None:
            return MISSING
        sign, per = "−" if round(value_brl, decimals) < 0 else "", per and f"/{per}"
        return Figure(f"{sign}R${_SPACE}{self.number(abs(value_brl), decimals)}{per}", value_brl, f"R${per}")

    def brl(self, value_brl: float | None) -> str:
        """Rounded as one would say it: these are estimates."""
        if value_brl is None or abs(value_brl) < 995:
            return self.reais(value_brl)
        size, scale = next(
            (s, n)
            for s, n in ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))
            if abs(value_brl) >= 0.9995 * s or s == 1e3
        )
        text = self.reais(value_brl / size, 1 if abs(value_brl) < 9.95 * size or size > 1e3 else 0)
        return Figure(text + self(f"scale.{scale}"), value_brl, "R$")

    def kwh(self, value_kwh: float | None) -> str:
        if value_kwh is None or abs(value_kwh) < 10_000:
            return self.number(value_kwh, 0, "kWh")
        size, unit = (1e6, "GWh") if abs(value_kwh) >= 1e6 else (1e3, "MWh")
        return Figure(self.rounded(value_kwh / size, unit), value_kwh, "kWh")

    def l_s(self, flow_m3_s: float | None) -> str:
        return self.rounded(None if flow_m3_s is None else 1000 * flow_m3_s, "L/s")

    def months(self, count: int | None) -> str:
        if count is None:
            return MISSING
        key = "years" if count > 120 else {0: "at_once", 1: "one_month"}.get(count, "months")
        text = self(f"time.{key}", count=round(count / 12) if count > 120 else count)
        return Figure(text, count, self("assumption_unit.months"))

    def day(self, day: date | str) -> str:
        day = date.fromisoformat(day) if isinstance(day, str) else day  # a notice holds it as text
        return format_date(day, "dd/MM/y" if self.code == "pt" else "d MMM y", self._locale)

    def month(self, day: date | str) -> str:
        day = date.fromisoformat(day) if isinstance(day, str) else day
        return format_date(day, "MMM y", self._locale).replace(".", "")

    def weekday(self, number: int) -> str:
        """Monday is 0."""
        return str(get_day_names("abbreviated", locale=self._locale)[number]).rstrip(".")

    def note(self, text: str) -> str:
        """A station's own, as typed; those of the sample are translated."""
        known = (
            key for key, texts in catalogue().items() if key.startswith("sample_note.") and texts[0] == text
        )
        return next(map(self, known), text)

    def person(self, name: str | None) -> str:
        return name or self("edit.nobody")

    def moment(self, moment: datetime | str) -> str:
        moment = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
        return f"{self.day(moment)} {format_datetime(moment, 'HH:mm', locale=self._locale)}"

    def kind(self, name: str) -> str:
        """A kind of file, as a title."""
        text = self(f"kind_of.{name}")
        return text[0].upper() + text[1:]

    def quoted(self, text: object) -> str:
        return f"“{text}”"

    def field(self, name: str) -> str:
        return name if self.command_line else self(f"field.{name}")

    def notice(self, notice: Notice) -> str:
        text = self(f"notice.{notice.code}", **notice.values)
        if name := notice.values.get("in_field"):  # what a form's field should have held
            return self("form.expected", field=name, expected=text.strip())
        if near := notice.values.get("near_distributors"):
            text = f"{text} {self('distributor.near', names=near)}"
        hint = f"{'flag' if self.command_line else 'hint'}.{notice.code}"
        return f"{text} {self(hint, **notice.values)}" if hint in catalogue() else text

    def caution(self, caution: Notice) -> str:
        """What could change a decision, and what settles it."""
        return f"{self.notice(caution)} {self(f'settles.{CAUTIONS[caution.code]}')}"

    def advice(self, advice: Notice) -> str:
        """What a measure says to do, or a phrase within that."""
        return self(f"advice.{advice.code}", **advice.values)

    def lacking(self, lacking: Lacking) -> str:
        needs = [self("lacks.sentence", names=lacking.missing)] if lacking.missing else []
        return " ".join([*needs, *map(self.notice, lacking.notices)])
