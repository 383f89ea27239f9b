"""Reads a column of numbers, deciding its decimal mark from all its values."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lbo_core.ingest.cells.distinct import Distinct
from lbo_core.ingest.cells.words import SPANNED, TYPED, is_missing, is_unit, tidy, unit_factor
from lbo_core.ingest.source import Cells
from lbo_core.model.units import Bools, Floats

Mark: TypeAlias = Literal["comma", "point"]

_GRAMMAR = r"[+-]?(?:(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?"
_POINT = re.compile(_GRAMMAR.format(group=",", mark=r"\."), re.ASCII)
_COMMA = re.compile(_GRAMMAR.format(group=r"\.", mark=","), re.ASCII)
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_WITH_UNIT = re.compile(r"(.*?[\d.,])\s*([^\d\s.,+-].*)")
_DURATION = re.compile(r"(\d{1,7})[:h]([0-5]\d)(?::([0-5]\d)|min)?", re.ASCII)
_FAST_FROM_ROWS = 5000


def unit_beside(text: str) -> str | None:
    """The unit of a cell such as "31,2 MWh"."""
    parts = _WITH_UNIT.fullmatch(tidy(text))
    return parts[2] if parts and is_unit(parts[2]) else None


def both_ways(text: str, unit: str | None = None) -> tuple[float, float]:
    """The value if the decimal mark is a point, and if it is a comma; NaN where it cannot be.

    A unit beside the number is accepted if it is the column's own.

    >>> both_ways("1.234"), both_ways("R$ 1.234,5", "R$"), both_ways("12.5 kW", "kW")
    ((1.234, 1234.0), (nan, 1234.5), (12.5, nan))
    """
    if text.startswith(TYPED):
        value = float(text[1:].removesuffix(SPANNED).removesuffix("%"))
        if "%" in text and unit_factor("%", unit) != 1:
            value = round(value / 100, 12)
        return (value, value) if math.isfinite(value) else (math.nan, math.nan)
    if not (_POINT.fullmatch(text) or _COMMA.fullmatch(text)):
        text = unicodedata.normalize("NFKC", tidy(text)).replace("−", "-")
        text = re.sub(
            r"^\(([^()-]*\d)\)$|^([^-]*\d)-$", r"-\1\2", text
        )  # as accounting systems write a minus
        if unit_factor("h", unit) == 1 and (time := _DURATION.fullmatch(text)):
            hours = int(time[1]) + int(time[2]) / 60 + int(time[3] or 0) / 3600
            return hours, hours
        if unit is None and text.endswith("%"):  # a power factor
            point, comma = both_ways(text[:-1].strip(), "%")
            return round(point / 100, 12), round(comma / 100, 12)
        if unit and "$" in unit:
            text = re.sub(r"^(-?)\s*R\$\s*", r"\1", text, flags=re.I)
        if (parts := _WITH_UNIT.fullmatch(text)) and unit_factor(parts[2], unit) == 1:
            text = parts[1]
        if _SPACED.fullmatch(text):
            text = re.sub("[ '’]", "", text)
    point = float(text.replace(",", "")) if _POINT.fullmatch(text) else math.nan
    comma = float(text.replace(".", "").replace(",", ".")) if _COMMA.fullmatch(text) else math.nan
    return (math.nan, math.nan) if math.isinf(point) or math.isinf(comma) else (point, comma)


@dataclass(frozen=True)
class Numbers:
    """A column read both ways. Missing cells are NaN in both."""

    point: Floats
    comma: Floats
    filled: Bools | None = None  # None when every cell that is not a number is missing
    mark: Mark | None = None  # set when the column was read one way only

    def only(self, mark: Mark) -> Bools:
        this, other = (self.point, self.comma) if mark == "point" else (self.comma, self.point)
        return ~np.isnan(this) & np.isnan(other)

    def votes(self, rows: Bools) -> set[Mark]:
        """The marks that some value in these rows can only have."""
        if self.point is self.comma:
            return {self.mark} if self.mark else set()
        marks: tuple[Mark, ...] = ("point", "comma")
        return {mark for mark in marks if (self.only(mark) & rows).any()}

    def ambiguous(self) -> Bools:
        if self.point is self.comma:
            return np.zeros(len(self.point), np.bool_)
        return np.abs(self.point - self.comma) > 0


def _fast(cells: Cells) -> Numbers | None:
    """A long column of plain numbers, without a Python call for each value."""
    mark: Mark | None = None
    if pa.types.is_floating(cells.type) and cells.type != pa.float64():
        cells = cells.cast(pa.string())  # so that 0.1 in single precision stays 0.1
    elif pa.types.is_string(cells.type):
        if len(cells) < _FAST_FROM_ROWS:
            return None
        step = len(cells) // 1000
        sample = read_numbers(cells.take(np.arange(0, len(cells), step)), None)
        votes = sample.votes(np.ones(len(sample.point), np.bool_))
        if len(votes) > 1 or (votes != {"point"} and pc.any(pc.match_substring(cells, ".")).as_py()):
            return None
        mark = next(iter(votes), None)
        cells = pc.replace_substring(cells, ",", ".") if mark == "comma" else cells
    elif not (pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)):
        return None
    try:
        values = cells.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    return None if np.isinf(values).any() else Numbers(values, values, None, mark)


def read_numbers(cells: Cells, unit: str | None) -> Numbers:
    if numbers := _fast(cells):
        return numbers
    distinct = Distinct.of(cells)
    read = [both_ways(text, unit) for text in distinct.texts]
    filled = [
        not (math.isnan(point) and math.isnan(comma) and is_missing(tidy(text)))
        for text, (point, comma) in zip(distinct.texts, read, strict=True)
    ]
    point, comma = (distinct.spread([pair[i] for pair in read], np.float64) for i in (0, 1))
    return Numbers(point, comma, distinct.spread(filled, np.bool_))
