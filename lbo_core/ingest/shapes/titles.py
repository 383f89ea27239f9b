"""What a table's titles, and its sheet's and file's names, say of all its rows."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from lbo_core.ingest.cells.dates import read_moment
from lbo_core.ingest.cells.words import meaning, tidy, unit_factor, words
from lbo_core.ingest.columns.headers import guess, header_unit
from lbo_core.ingest.source import Row
from lbo_core.model.kinds import INVOICES, PRODUCTION, Kind

_YEAR = re.compile(r"(?<![\d/.-])(?:19|20)\d\d(?![\d/])")
_STATED = re.compile(r"(?:\b(?:em|in) |[(\[]|: ?)((?:mil |1000 )?[^\s()\[\],;]+)", re.I)
_LONGEST_NAME_WORDS = 5


def titles_of(rows: Iterable[Row]) -> list[str]:
    """The nearest to the table first."""
    return [text for row in reversed(list(rows)) if (text := " ".join(filter(None, map(tidy, row))))]


def years_in(text: str) -> list[str]:
    return sorted(set(_YEAR.findall(re.sub(r"(?<=[^\W\d])[/.-]|(?<=\d{4})[/-](?=\d{4})", " ", text))))


def year_in(texts: Iterable[str]) -> str | None:
    """From the first text that names any, if it names just one."""
    years = next(filter(None, map(years_in, texts)), [])
    return years[0] if len(years) == 1 else None


def month_in(name: str, others: Sequence[str]) -> str | None:
    """A name such as "jan-24" or "Março", as 2024-03. `others` may have its year."""
    name = tidy(name).replace("_", " ")
    day = read_moment(name)[0]
    if day.whole_month and day.dmy:
        return f"{day.dmy:%Y-%m}"
    months = {month for word in words(name).split() if (month := meaning("month", word))}
    year = year_in([name, *others])
    return f"{year}-{int(months.pop()):02}" if len(months) == 1 and year else None


def is_month_name(name: str) -> bool:
    return month_in(name, ["2000"]) is not None and len(words(name).split()) <= 2


def owner_in(rows: Sequence[Row], kind: Kind) -> str | None:
    """From a title such as "UC: 3001", or those two in cells side by side."""
    for row in reversed(rows):
        parts = [
            text for cell in row for part in re.split(r":|\s[-–|]\s", tidy(cell)) if (text := part.strip())
        ]
        pairs = list(pairwise(parts))
        pairs += [
            (found[1], found[2]) for part in parts if (found := re.fullmatch(r"(\D+) (\d[\d./-]*)", part))
        ]
        for name, value in pairs:
            if (
                (target := guess(kind.name, name))
                and target.field == kind.key[0]
                and not guess(kind.name, value)
            ):
                return " ".join(value.split())
    return None


def quantity_of(header: str) -> str | None:
    """The field of an invoice or a volume that a header surely names."""
    for kind in (INVOICES, PRODUCTION):
        if (
            (target := guess(kind.name, header))
            and target.sure
            and kind.readable[target.field].type == "number"
        ):
            return target.field
    return None


def quantity_in(text: str) -> str | None:
    """A header for what a title says the figures are: its longest phrase that is one, with its unit."""
    text = re.sub(r"\b(?:19|20)\d\d\b", "", text).strip(" -–,/")
    if quantity_of(text):
        return text
    if not (unit := header_unit(text)):
        return None
    said = words(re.sub(r"[(\[].*?[)\]]", " ", text)).split()
    for size in range(min(len(said), _LONGEST_NAME_WORDS), 0, -1):
        phrases = (
            f"{' '.join(said[n : n + size]).capitalize()} ({unit})" for n in range(len(said) - size + 1)
        )
        if found := {field: phrase for phrase in phrases if (field := quantity_of(phrase))}:
            return found.popitem()[1] if len(found) == 1 else None
    return None


def unit_in(texts: Iterable[str], own_unit: str) -> str | None:
    """The one unit of this sort that titles state, as in "Valores em MWh"."""
    phrases = (phrase for text in texts for phrase in (text, *_STATED.findall(text)))
    found = {
        size: phrase.strip()
        for phrase in phrases
        if len(phrase) > 1 and (size := unit_factor(phrase, own_unit))
    }
    return found.popitem()[1] if len(found) == 1 else None


def constant_in(titles: Iterable[str]) -> str | None:
    """From a title such as "Constante do medidor: 40"."""
    for name, value in (
        pair for title in titles for pair in re.findall(r"([^\d:|;]+)[:= ]\s*(\d[\d.,]*)", title)
    ):
        if (target := guess(INVOICES.name, name.strip(" -–,"))) and target.field == "meter_constant":
            return str(value)
    return None
