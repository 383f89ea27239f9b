"""Reads tariffs from ANEEL's files, in either layout: the portal's export, or the open data.

Both have one row for each price, and thousands of rows repeat the same few texts. So each distinct text of
a column is read once, and a row is held as the indexes of its texts.
"""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache

import numpy as np
import pyarrow as pa

from lbo_core.ingest.aneel.resolutions import (
    ALL_YEAR,
    DRY,
    GENERATION,
    WET,
    IssuedTariff,
    Rank,
    TariffKey,
    fault_of,
    with_generation_prices,
    without_overlaps,
)
from lbo_core.ingest.cells.dates import read_day, read_moment
from lbo_core.ingest.cells.distinct import Distinct
from lbo_core.ingest.cells.numbers import both_ways
from lbo_core.ingest.cells.words import is_missing, meaning, tidy, words
from lbo_core.ingest.rows.records import arrow_schema, with_file_rows
from lbo_core.ingest.source import Row, Sheet
from lbo_core.model.kinds import TARIFFS
from lbo_core.model.notice import FleetError, Notice, notice

# Each column's header in the portal's export, and in the open data.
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
_MOST_IMPOSSIBLE = 0.05  # a file with a larger share of impossible tariffs is refused
_CLASHES_END = date(2019, 12, 31)  # until then, ANEEL's own rows give some tariffs two prices
_FEWEST_WHOLE_PRICES = 3  # if there are so many and none has decimals, the file has lost them


def find_header(head: Sequence[Row]) -> tuple[int, dict[str, int]] | None:
    """The row of a sheet that has all the headers of ANEEL's tariffs, and the index of each one's column."""
    for row_index, row in enumerate(head):
        if len(row) < len(_COLUMNS):
            continue
        by_spelling = {words(tidy(cell)).replace(" ", ""): index for index, cell in enumerate(row)}
        column_indexes = {
            name: by_spelling[spelling]
            for name, spellings in _COLUMNS.items()
            for spelling in spellings
            if spelling in by_spelling
        }
        if len(column_indexes) == len(_COLUMNS):
            return row_index, column_indexes
    return None


def _modality(text: str) -> str | None:
    return GENERATION if words(text) == "geracao" else meaning("modality", text)


def _season_and_period(text: str) -> tuple[str, str | None]:
    """The season and the period of the day that ANEEL's column of periods names. An unknown period is None.

    >>> _season_and_period("Fora ponta seca"), _season_and_period("Ponta")
    (('seca', 'offpeak'), ('', 'peak'))
    """
    name = words(text)
    season = next((season for season in (DRY, WET) if name.endswith(season)), ALL_YEAR)
    return season, _PERIODS.get(name.removesuffix(season).strip())


def _consumers_rows(columns: Mapping[str, Distinct]) -> dict[tuple[int, ...], int]:
    """Selects the distinct rows of ANEEL's tariff file that apply to ordinary consumers.

    Each row, given as the index of its text in each column, maps to its first position in the file.
    """

    def is_general(text: str) -> bool:
        return is_missing(tidy(text))

    keep = columns["basis"].where(lambda text: words(text) == "tarifa aplicacao")
    # This leaves out the SCEE rows too: they repeat the whole TUSD, so fio B cannot be had from them.
    keep &= columns["detail"].where(is_general) & columns["accessor"].where(is_general)
    keep &= columns["subclass"].where(lambda text: is_general(text) or words(text) == "residencial")
    keep &= columns["subgroup"].where(lambda text: meaning("subgroup", text, _SUBGROUPS))
    keep &= columns["modality"].where(_modality)
    rows = np.column_stack([column.index[keep] for column in columns.values()]).tolist()
    positions = np.flatnonzero(keep).tolist()
    return dict(zip(map(tuple, reversed(rows)), reversed(positions), strict=True))  # so that the first wins


def _prices(columns: Sequence[Distinct]) -> list[list[float]]:
    """The number that each distinct text stands for, in each of some columns of prices.

    ANEEL writes decimal commas, but a file that was saved again may have points, so the majority decides.
    """
    read = [[both_ways(text) for text in column.texts] for column in columns]
    pairs = [pair for column in read for pair in column]
    only_with_point = sum(math.isnan(comma) and not math.isnan(point) for point, comma in pairs)
    only_with_comma = sum(math.isnan(point) and not math.isnan(comma) for point, comma in pairs)
    has_points = only_with_point > only_with_comma
    prices = [[point if has_points else comma for point, comma in column] for column in read]
    positive = [price for column in prices for price in column if price > 0]
    if len(positive) >= _FEWEST_WHOLE_PRICES and not any(price % 1 for price in positive):
        raise FleetError(notice("prices_lost_decimals"))
    return prices


def _days(columns: Sequence[Sequence[str]]) -> list[list[date | None]]:
    """Parses some columns of text from ANEEL's tariff file as dates.

    ANEEL puts the day first, but a file that was saved again may not, so the majority decides.
    """
    read = [[day for day, *_ in map(read_moment, texts)] for texts in columns]
    days = [day for column in read for day in column]
    month_first = sum(bool(day.mdy) for day in days) > sum(bool(day.dmy) for day in days)
    return [[day.mdy if month_first else day.dmy for day in column] for column in read]


@lru_cache(maxsize=8192)
def _resolution_rank(title: str, start: date) -> Rank:
    """The date and the number in a resolution's title. Without a date, its tariff's start stands in.

    >>> _resolution_rank("RESOLUÇÃO HOMOLOGATÓRIA Nº 3.328, DE 21 DE MAIO DE 2024", date(2024, 5, 28))
    Rank(issued_on=datetime.date(2024, 5, 21), number=3328)
    """
    number = re.search(r"\d[\d.]*", title)
    dated = re.search(r",\s*DE\s+(.+)", title, re.I)
    issued_on = read_day(dated[1].replace("º", "")).dmy if dated else None
    return Rank(issued_on or start, int(number[0].replace(".", "")) if number else 0)


def _add_price(tariff: IssuedTariff, season: str, period: str, unit: str, tusd: float, te: float) -> None:
    """Stores the price from one row of ANEEL's file in a tariff.

    For demand it is TUSD + TE per kW. For energy it is TUSD, TE and their sum, each / 1000 to be per kWh.
    """
    if unit == "kw":
        name = "peak_demand_brl_kw" if period == "peak" else "demand_brl_kw"
        tariff.add(ALL_YEAR, {name: round(tusd + te, 6)})
    elif unit == "mwh":
        brl_mwh = {f"{period}_brl_kwh": tusd + te, f"{period}_tusd_brl_kwh": tusd, f"{period}_te_brl_kwh": te}
        tariff.add(season, {name: round(price / 1000, 9) for name, price in brl_mwh.items()})


def _issued_tariffs(columns: Mapping[str, Distinct]) -> list[IssuedTariff]:
    """Gathers ANEEL's rows into a tariff for each resolution, distributor, subgroup and modality."""
    texts = {name: [tidy(text) for text in column.texts] for name, column in columns.items()}
    tusd_prices, te_prices = _prices([columns["tusd"], columns["te"]])
    starts, ends = _days([texts["start"], texts["end"]])
    first_spelling = {words(text): text for text in reversed(texts["distributor"])}
    distributors = [first_spelling[words(text)] for text in texts["distributor"]]
    subgroups = [meaning("subgroup", text, _SUBGROUPS) or "" for text in texts["subgroup"]]
    modalities = [_modality(text) or "" for text in texts["modality"]]
    units = [words(text).removeprefix("r ") for text in texts["unit"]]  # as of "R$/MWh"
    seasons_and_periods = [_season_and_period(text) for text in texts["period"]]

    tariffs: dict[object, IssuedTariff] = {}
    for indexes, position in sorted(_consumers_rows(columns).items()):
        row = dict(zip(columns, indexes, strict=True))
        start, end = starts[row["start"]], ends[row["end"]]
        if not (start and end and texts["distributor"][row["distributor"]]):
            shown = " ".join(texts[name][row[name]] for name in ("distributor", "start", "end"))
            raise FleetError(notice("aneel_row_unreadable", text=shown))
        key = TariffKey(
            distributors[row["distributor"]], subgroups[row["subgroup"]], modalities[row["modality"]]
        )
        identity = (key, start, end, _resolution_rank(texts["resolution"][row["resolution"]], start))
        if identity not in tariffs:
            tariffs[identity] = IssuedTariff(*identity, first_row=position)
        tariff = tariffs[identity]
        tariff.first_row = min(tariff.first_row, position)
        season, period = seasons_and_periods[row["period"]]
        tusd, te = tusd_prices[row["tusd"]], te_prices[row["te"]]
        if period is not None and not math.isnan(tusd + te):
            _add_price(tariff, season, period, units[row["unit"]], tusd, te)
    return with_generation_prices(list(tariffs.values()))


def _examples(tariffs: Sequence[IssuedTariff]) -> tuple[str, ...]:
    """Labels for the first three of some tariffs, by distributor, subgroup and start date, for a notice."""
    return tuple(f"{tariff.key.distributor} {tariff.key.subgroup} {tariff.start}" for tariff in tariffs[:3])


def _sound_tariffs(issued: Sequence[IssuedTariff]) -> tuple[list[IssuedTariff], list[Notice]]:
    """Keeps the ANEEL tariffs whose prices are complete and plausible, and returns notices of the others.

    The whole file is refused if too many have impossible prices.
    """
    sound = []
    faulty: dict[str, list[IssuedTariff]] = {"tariffs_incomplete": [], "tariffs_impossible": []}
    for tariff in issued:
        if fault := fault_of(tariff):
            faulty[fault].append(tariff)
        else:
            sound.append(tariff)
    alarming = [
        tariff
        for tariff in faulty["tariffs_impossible"]
        if not (tariff.clashes and tariff.end <= _CLASHES_END)
    ]
    if len(alarming) > _MOST_IMPOSSIBLE * (len(sound) + len(alarming)):
        raise FleetError(notice("prices_impossible", count=len(alarming), examples=_examples(alarming)))
    notices = [
        notice(fault, count=len(tariffs), examples=_examples(tariffs))
        for fault, tariffs in faulty.items()
        if tariffs
    ]
    return sound, notices


def read_tariffs(
    sheet: Sheet, header_row: int, column_indexes: dict[str, int]
) -> tuple[pa.Table, list[Notice]]:
    """Reads a sheet of ANEEL's prices as a table of tariffs, with notices of what was read and left out."""
    wanted = list(column_indexes.values())
    body = sheet.read_body(header_row + 1, len(sheet.head[header_row]), wanted, wanted)
    first_row_number = header_row + 2  # as a spreadsheet numbers it
    if body.overflow:
        raise FleetError(notice("aneel_row_too_long", row=first_row_number + min(body.overflow)))
    columns = {name: Distinct.of(body.columns[index]) for name, index in column_indexes.items()}
    row_count = len(columns["basis"].index)
    sound, left_out = _sound_tariffs(_issued_tariffs(columns))
    if not sound:
        raise FleetError(notice("no_complete_tariff", count=row_count))
    by_key: dict[TariffKey, list[IssuedTariff]] = {}
    for tariff in sound:
        by_key.setdefault(tariff.key, []).append(tariff)
    rows = [row for same_key in by_key.values() for row in without_overlaps(same_key)]
    table = pa.Table.from_pylist(rows, arrow_schema(TARIFFS))
    row_numbers = [first_row_number + row["first_row"] for row in rows]
    distributors = {key.distributor for key in by_key}
    summary = notice("aneel_read", rows=row_count, count=len(rows), distributors=len(distributors))
    return with_file_rows(table, row_numbers), [summary, *left_out]
