"""Tariffs from ANEEL's two layouts, the portal's export and the open data: one row for each price."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from lbo_core.ingest.cells.dates import read_day, read_moment
from lbo_core.ingest.cells.distinct import Distinct
from lbo_core.ingest.cells.numbers import both_ways
from lbo_core.ingest.cells.words import is_missing, meaning, tidy, words
from lbo_core.ingest.rows.records import arrow_schema, with_file_rows
from lbo_core.ingest.source import Row, Sheet
from lbo_core.model.kinds import TARIFFS
from lbo_core.model.notice import FleetError, Notice, notice

_COLUMNS = {
    "distributor": ("sigla", "sigagente"),
    "resolution": ("resolucaoaneel", "dscreh"),
    "start": ("iniciovigencia", "datiniciovigencia"),
    "end": ("fimvigencia", "datfimvigencia"),
    "basis": ("basetarifaria", "dscbasetarifaria"),
    "subgroup": ("subgrupo", "dscsubgrupo"),
    "modality": ("modalidade", "dscmodalidadetarifaria"),
    "subclass": ("subclasse", "dscsubclasse"),
    "detail": ("detalhe", "dscdetalhe"),
    "accessor": ("acessante", "sigagenteacessante"),
    "period": ("posto", "nompostotarifario"),
    "unit": ("unidade", "dscunidadeterciaria"),
    "tusd": ("tusd", "vlrtusd"),
    "te": ("te", "vlrte"),
}
_SUBGROUPS = ("A1", "A2", "A3", "A3a", "A4", "AS", "B1", "B3")  # B1 gives the price of excess reactive
_PERIODS = {
    "ponta": "peak",
    "fora ponta": "offpeak",
    "nao se aplica": "offpeak",
    "": "offpeak",
    "intermediario": "intermediate",
}
_NEEDS = {
    "green": ("demand_brl_kw", "offpeak_brl_kwh", "peak_brl_kwh"),
    "blue": ("demand_brl_kw", "peak_demand_brl_kw", "offpeak_brl_kwh", "peak_brl_kwh"),
    "conventional": ("demand_brl_kw", "offpeak_brl_kwh"),
    "white": ("offpeak_brl_kwh", "intermediate_brl_kwh", "peak_brl_kwh"),
}
_GENERATION = "generation"  # ANEEL lists it as a modality; here it is a price of the others
_MOST_IMPOSSIBLE = 0.05
_CLASHES_END = date(2019, 12, 31)  # until then, ANEEL's own rows give some tariffs two prices
_DAY = timedelta(days=1)


@dataclass
class _Issued:
    """One resolution's prices for one distributor, subgroup and modality."""

    key: tuple[str, str, str]
    start: date
    end: date
    rank: tuple[date, int]  # the resolution's date and number
    place: int  # of the first of its rows, below the header
    prices: dict[str, dict[str, float]] = field(default_factory=dict)  # by season: "", "seca" or "umida"
    clashes: bool = False

    def add(self, season: str, prices: dict[str, float]) -> None:
        known = self.prices.setdefault(season, {})
        self.clashes |= any(known.get(name, price) != price for name, price in prices.items())
        known |= prices

    def on(self, day: date) -> dict[str, float]:
        """Until the seasons were abolished, energy was dearer in the dry one, May to November."""
        return self.prices.get("", {}) | self.prices.get("seca" if 5 <= day.month <= 11 else "umida", {})


def find_header(head: Sequence[Row]) -> tuple[int, dict[str, int]] | None:
    """The header's row, and where each of ANEEL's columns is."""
    for index, row in enumerate(head):
        at = (
            {words(tidy(cell)).replace(" ", ""): i for i, cell in enumerate(row)}
            if len(row) >= len(_COLUMNS)
            else {}
        )
        found = {
            name: at[spelling]
            for name, spellings in _COLUMNS.items()
            for spelling in spellings
            if spelling in at
        }
        if len(found) == len(_COLUMNS):
            return index, found
    return None


def _modality(text: str) -> str | None:
    return _GENERATION if words(text) == "geracao" else meaning("modality", text)


def _billed_rows(columns: dict[str, Distinct]) -> dict[tuple[int, ...], int]:
    """Rows for an ordinary consumer, as indices into each column's texts, with where each first stands."""

    def general(text: str) -> bool:
        return is_missing(tidy(text))

    keep = columns["basis"].where(lambda text: words(text) == "tarifa aplicacao")
    # Not the SCEE rows either: they repeat the whole TUSD, so fio B cannot be had from them.
    keep &= columns["detail"].where(general) & columns["accessor"].where(general)
    keep &= columns["subclass"].where(lambda text: general(text) or words(text) == "residencial")
    keep &= columns["subgroup"].where(lambda text: meaning("subgroup", text, _SUBGROUPS))
    keep &= columns["modality"].where(_modality)
    rows = np.column_stack([column.index[keep] for column in columns.values()]).tolist()
    return dict(zip(map(tuple, reversed(rows)), reversed(np.flatnonzero(keep).tolist()), strict=True))


def _prices(columns: Sequence[Distinct]) -> list[list[float]]:
    """Each distinct text of TUSD and TE. ANEEL writes decimal commas; a file saved again may not."""
    read = [[both_ways(text) for text in column.texts] for column in columns]
    points = sum(math.isnan(comma) and not math.isnan(point) for pairs in read for point, comma in pairs)
    commas = sum(math.isnan(point) and not math.isnan(comma) for pairs in read for point, comma in pairs)
    values = [[pair[0 if points > commas else 1] for pair in pairs] for pairs in read]
    given = [value for column in values for value in column if value > 0]
    if len(given) >= 3 and not any(value % 1 for value in given):
        raise FleetError(notice("prices_lost_decimals"))
    return values


def _days(columns: Sequence[Sequence[str]]) -> list[list[date | None]]:
    """ANEEL puts the day first; a file saved again may show that it does not."""
    read = [[read_moment(text)[0] for text in texts] for texts in columns]
    days = [day for column in read for day in column]
    month_first = sum(bool(day.mdy) for day in days) > sum(bool(day.dmy) for day in days)
    return [[day.mdy if month_first else day.dmy for day in column] for column in read]


@lru_cache(maxsize=8192)
def _resolution_rank(text: str, start: date) -> tuple[date, int]:
    number, issued = re.search(r"\d[\d.]*", text), re.search(r",\s*DE\s+(.+)", text, re.I)
    return (issued and read_day(issued[1].replace("º", "")).dmy) or start, int(
        number[0].replace(".", "")
    ) if number else 0


def _with_generation(found: Sequence[_Issued]) -> list[_Issued]:
    """Each subgroup's price of generation demand goes to its modalities under the same resolution."""

    def terms(issued: _Issued) -> object:
        return issued.key[:2], issued.start, issued.end, issued.rank

    generation_brl_kw = {
        terms(issued): issued.prices.get("", {}).get("demand_brl_kw", 0)
        for issued in found
        if issued.key[2] == _GENERATION and not issued.clashes
    }
    tariffs = [issued for issued in found if issued.key[2] != _GENERATION]
    for issued in tariffs:
        price = generation_brl_kw.get(terms(issued), 0)
        if 0 < price <= TARIFFS.readable["generation_brl_kw"].high:
            issued.add("", {"generation_brl_kw": price})
    return tariffs


def _issued(columns: dict[str, Distinct]) -> list[_Issued]:
    texts = {name: [tidy(text) for text in column.texts] for name, column in columns.items()}
    tusd, te = _prices([columns["tusd"], columns["te"]])
    starts, ends = _days([texts["start"], texts["end"]])
    first_spelling = {words(text): text for text in reversed(texts["distributor"])}
    spellings = [first_spelling[words(text)] for text in texts["distributor"]]
    subgroups = [meaning("subgroup", text, _SUBGROUPS) or "" for text in texts["subgroup"]]
    modalities = [_modality(text) or "" for text in texts["modality"]]
    units = [words(text).removeprefix("r ") for text in texts["unit"]]
    seasons = [
        next((s for s in ("seca", "umida") if words(text).endswith(s)), "") for text in texts["period"]
    ]
    periods = [
        _PERIODS.get(words(t).removesuffix(s).strip()) for t, s in zip(texts["period"], seasons, strict=True)
    ]
    found: dict[object, _Issued] = {}
    for row, place in sorted(_billed_rows(columns).items()):
        at = dict(zip(columns, row, strict=True))
        distributor, start, end = (
            texts["distributor"][at["distributor"]],
            starts[at["start"]],
            ends[at["end"]],
        )
        if not (start and end and distributor):
            shown = " ".join(texts[name][at[name]] for name in ("distributor", "start", "end"))
            raise FleetError(notice("aneel_row_unreadable", text=shown))
        key = (spellings[at["distributor"]], subgroups[at["subgroup"]], modalities[at["modality"]])
        identity = (key, start, end, _resolution_rank(texts["resolution"][at["resolution"]], start))
        if identity not in found:
            found[identity] = _Issued(*identity, place)
        found[identity].place = min(found[identity].place, place)
        period, season, unit = periods[at["period"]], seasons[at["period"]], units[at["unit"]]
        parts = (tusd[at["tusd"]], te[at["te"]])
        if period is None or math.isnan(sum(parts)):
            continue
        if unit == "kw":
            found[identity].add(
                "", {"peak_demand_brl_kw" if period == "peak" else "demand_brl_kw": round(sum(parts), 6)}
            )
        elif unit == "mwh":
            per_kwh = zip(("", "tusd_", "te_"), (sum(parts), *parts), strict=True)
            found[identity].add(
                season, {f"{period}_{part}brl_kwh": round(price / 1000, 9) for part, price in per_kwh}
            )
    return _with_generation(list(found.values()))


def _fault(issued: _Issued) -> str | None:
    needs = [
        name for name in _NEEDS[issued.key[2]] if not (issued.key[1].startswith("B") and "demand" in name)
    ]
    for season in [name for name in issued.prices if name] or [""]:
        prices = issued.prices.get("", {}) | issued.prices.get(season, {})
        if not all(prices.get(name) for name in needs) or issued.end < issued.start:
            return "tariffs_incomplete"
        if issued.clashes or not all(
            TARIFFS.readable[name].low <= prices[name] <= TARIFFS.readable[name].high for name in needs
        ):
            return "tariffs_impossible"
    return None


def _without_overlaps(same_key: Sequence[_Issued]) -> list[dict[str, Any]]:
    """Each day goes to the latest resolution that covers it."""
    edges = {day for issued in same_key for day in (issued.start, issued.end + _DAY)}
    for issued in (issued for issued in same_key if set(issued.prices) != {""}):
        edges |= {
            date(year, month, 1)
            for year in range(issued.start.year, issued.end.year + 1)
            for month in (5, 12)
        }
    rows: list[dict[str, Any]] = []
    last: tuple[_Issued, dict[str, float]] | None = None
    for first, after in pairwise(sorted(edges)):
        winner = max(
            (i for i in same_key if i.start <= first <= i.end), key=lambda i: (i.rank, i.start), default=None
        )
        prices = winner.on(first) if winner else {}
        if winner and last and last[0] is winner and last[1] == prices:
            rows[-1]["valid_to"] = after - _DAY
        elif winner:
            rows.append(
                dict(zip(TARIFFS.key, (*winner.key, first), strict=True), valid_to=after - _DAY, **prices)
                | {"place": winner.place}
            )
        last = (winner, prices) if winner else None
    return rows


def read_tariffs(sheet: Sheet, header_row: int, at: dict[str, int]) -> tuple[pa.Table, list[Notice]]:
    wanted = list(at.values())
    body = sheet.read_body(header_row + 1, len(sheet.head[header_row]), wanted, wanted)
    if body.overflow:
        raise FleetError(notice("aneel_row_too_long", row=header_row + 2 + min(body.overflow)))
    columns = {name: Distinct.of(body.columns[i]) for name, i in at.items()}
    by_fault: dict[str | None, list[_Issued]] = {None: [], "tariffs_incomplete": [], "tariffs_impossible": []}
    for issued in _issued(columns):
        by_fault[_fault(issued)].append(issued)
    good, impossible = by_fault[None], by_fault["tariffs_impossible"]

    def named(faulty: Sequence[_Issued]) -> tuple[str, ...]:
        return tuple(f"{issued.key[0]} {issued.key[1]} {issued.start}" for issued in faulty[:3])

    alarming = [issued for issued in impossible if not (issued.clashes and issued.end <= _CLASHES_END)]
    if len(alarming) > _MOST_IMPOSSIBLE * (len(good) + len(alarming)):
        raise FleetError(notice("prices_impossible", count=len(alarming), examples=named(alarming)))
    if not good:
        raise FleetError(notice("no_complete_tariff", count=len(columns["basis"].index)))
    by_key: dict[tuple[str, str, str], list[_Issued]] = {}
    for issued in good:
        by_key.setdefault(issued.key, []).append(issued)
    rows = [row for same_key in by_key.values() for row in _without_overlaps(same_key)]
    notices = [
        notice(
            "aneel_read",
            rows=len(columns["basis"].index),
            count=len(rows),
            distributors=len({key[0] for key in by_key}),
        )
    ]
    notices += [
        notice(name, count=len(bad), examples=named(bad)) for name, bad in by_fault.items() if name and bad
    ]
    numbers = [header_row + 2 + row["place"] for row in rows]
    return with_file_rows(pa.Table.from_pylist(rows, arrow_schema(TARIFFS)), numbers), notices
