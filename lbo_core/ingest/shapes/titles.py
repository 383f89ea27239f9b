"""Reads what a table's titles, and the names of its sheet and file, say about all of its rows."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from lbo_core.ingest.cells.dates import read_moment
from lbo_core.ingest.cells.words import meaning, single_spaced, tidy, unit_factor, words
from lbo_core.ingest.columns.headers import guess, guessed_field, header_unit
from lbo_core.ingest.source import Row
from lbo_core.model.kinds import INVOICES, PRODUCTION, Kind

_YEAR = re.compile(r"(?<![\d/.-])(?:19|20)\d\d(?![\d/])")
_STATED_UNIT = re.compile(r"(?:\b(?:em|in) |[(\[]|: ?)((?:mil |1000 )?[^\s()\[\],;]+)", re.I)
_LABELLED_NUMBER = re.compile(r"(?P<label>\D+) (?P<number>\d[\d./-]*)")  # as "UC 3001"
_LONGEST_NAME_WORDS = 5  # of a quantity's name within a title


def titles_of(rows: Iterable[Row]) -> list[str]:
    """The text of each filled row above a table, the nearest to the table first."""
    return [text for row in reversed(list(rows)) if (text := " ".join(filter(None, map(tidy, row))))]


def years_in(text: str) -> list[str]:
    """The different years that a text names, in order."""
    return sorted(set(_YEAR.findall(re.sub(r"(?<=[^\W\d])[/.-]|(?<=\d{4})[/-](?=\d{4})", " ", text))))


def year_in(texts: Iterable[str]) -> str | None:
    """The year in the first of these texts that names any, or None if that text names several."""
    years = next(filter(None, map(years_in, texts)), [])
    return years[0] if len(years) == 1 else None


def month_in(name: str, others: Sequence[str]) -> str | None:
    """The month that a name such as "jan-24" or "Março" stands for, as "2024-03".

    `others` may give its year.
    """
    name = tidy(name).replace("_", " ")
    day = read_moment(name).day
    if day.whole_month and day.dmy:
        return f"{day.dmy:%Y-%m}"
    months = {month for word in words(name).split() if (month := meaning("month", word))}
    year = year_in([name, *others])
    return f"{year}-{int(months.pop()):02}" if len(months) == 1 and year else None


def is_month_name(name: str) -> bool:
    """Whether a sheet's name is only a month, with or without its year."""
    return month_in(name, ["2000"]) is not None and len(words(name).split()) <= 2


def owner_in(rows: Sequence[Row], kind: Kind) -> str | None:
    """The station or unit that a title such as "UC: 3001" names. The label and the id may be in two cells."""
    for row in reversed(rows):
        parts = [
            text for cell in row for part in re.split(r":|\s[-–|]\s", tidy(cell)) if (text := part.strip())
        ]
        pairs = list(pairwise(parts))
        for part in parts:
            if labelled := _LABELLED_NUMBER.fullmatch(part):
                pairs.append((labelled["label"], labelled["number"]))
        for label, value in pairs:
            if guessed_field(kind, label) == kind.first_key and not guess(kind.name, value):
                return single_spaced(value)
    return None


def _quantity_field(header: str) -> str | None:
    """The numeric field of an invoice or a volume that a header names beyond doubt, or None."""
    for kind in (INVOICES, PRODUCTION):
        target = guess(kind.name, header)
        if target and target.sure and kind.readable[target.field].type == "number":
            return target.field
    return None


def quantity_in(text: str) -> str | None:
    """Makes a header from a title: its longest phrase that names a quantity, with the title's unit.

    It gives None if the title names no quantity, or names two in phrases of the same length.
    """
    text = re.sub(r"\b(?:19|20)\d\d\b", "", text).strip(" -–,/")
    if _quantity_field(text):
        return text
    if not (unit := header_unit(text)):
        return None
    title_words = words(re.sub(r"[(\[].*?[)\]]", " ", text)).split()
    for size in range(min(len(title_words), _LONGEST_NAME_WORDS), 0, -1):
        phrases = (
            f"{' '.join(title_words[start : start + size]).capitalize()} ({unit})"
            for start in range(len(title_words) - size + 1)
        )
        by_field = {field: phrase for phrase in phrases if (field := _quantity_field(phrase))}
        if by_field:
            return next(iter(by_field.values())) if len(by_field) == 1 else None
    return None


def unit_in(texts: Iterable[str], own_unit: str) -> str | None:
    """The unit that titles state for a quantity, as in "Valores em MWh".

    None if they state none, or several.
    """
    phrases = (phrase for text in texts for phrase in (text, *_STATED_UNIT.findall(text)))
    by_size = {
        size: phrase.strip()
        for phrase in phrases
        if len(phrase) > 1 and (size := unit_factor(phrase, own_unit))
    }
    return next(iter(by_size.values())) if len(by_size) == 1 else None


def constant_in(titles: Iterable[str]) -> str | None:
    """The meter's constant in a title such as "Constante do medidor: 40", or None."""
    for title in titles:
        for label, number in re.findall(r"([^\d:|;]+)[:= ]\s*(\d[\d.,]*)", title):
            if guessed_field(INVOICES, label.strip(" -–,")) == "meter_constant":
                return str(number)
    return None
