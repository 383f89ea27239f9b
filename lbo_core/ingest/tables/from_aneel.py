"""Fetches tariffs and flags from ANEEL's site, as the same tables that its files would give.

A reply that is not in the expected form is refused, as the site may have changed.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from lbo_core.ingest.aneel.agents import Agent, agents_named
from lbo_core.ingest.aneel.ckan import Datastore, Record, changed, datastore_at
from lbo_core.ingest.cells.words import tidy, words
from lbo_core.ingest.source import Options, sheet_of_rows
from lbo_core.ingest.tables.from_sheet import tables_of
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import FLAGS, TARIFFS
from lbo_core.model.notice import Notice, notice

_API_URL = "https://dadosabertos.aneel.gov.br/api/3/action"
TARIFFS_RESOURCE = "fcf2906c-7c32-4b9b-a637-054e7a5234f4"
FLAGS_RESOURCE = "0591b8f6-fe54-437b-b72b-1aa2efd46e42"
_NAME, _CNPJ, _UNIT = "SigAgente", "NumCNPJDistribuidora", "DscUnidadeTerciaria"
_TARIFF_FIELDS = (
    _NAME,
    "DscREH",
    "DatInicioVigencia",
    "DatFimVigencia",
    "DscBaseTarifaria",
    "DscSubGrupo",
    "DscModalidadeTarifaria",
    "DscSubClasse",
    "DscDetalhe",
    "NomPostoTarifario",
    _UNIT,
    "SigAgenteAcessante",
    "VlrTUSD",
    "VlrTE",
)
_FLAG_FIELDS = ("DatCompetencia", "NomBandeiraAcionada", "VlrAdicionalBandeira")
_MOST_UNITS_NAMED, _LONGEST_UNIT_SHOWN = 5, 20
_LEAST_FLAG_BRL_KWH = 0.005  # half the lowest so far. The rows name no unit, so only this shows a change


class Fetched(NamedTuple):
    """One distributor's tariffs, or the flags."""

    table: Table
    until: date  # the tariffs' last day, or the last flag's month
    distributor: str | None = None  # as the fleet spells it
    aneel_name: str | None = None


def _cell(value: object) -> str:
    """Writes a value from ANEEL's site as a cell.

    The site gives text with decimal commas, but may give numbers.
    """
    if isinstance(value, float):
        return repr(value).replace(".", ",")
    return "" if value is None else tidy(str(value).encode(errors="replace").decode())


def _table(kind: str, title: str, fields: Sequence[str], records: Sequence[Record]) -> Table:
    """Reads records downloaded from the regulator ANEEL into a table, and raises an error if any is bad."""
    rows = [fields, *([_cell(record[name]) for name in fields] for record in records)]
    table, *others = tables_of(
        "ANEEL", sheet_of_rows(rows, title, "CKAN"), Options(kind), {}, named_by_sheet=False
    )
    if any(error.code in ("prices_impossible", "prices_lost_decimals") for error in table.errors):
        raise changed(notice("reply_prices", text=title))
    if others or table.errors or table.bad_rows or not table.rows:
        raise changed(notice("reply_unreadable", text=title))
    return table


def _fetch_tariffs(site: Datastore, distributor: str, agents: Sequence[Agent]) -> Fetched:
    """Downloads all of an electricity distributor's tariffs from the regulator ANEEL, as a table.

    It covers each of the distributor's `agents`, under the fleet's own name for the distributor.
    """
    records = [
        record
        for cnpj in dict.fromkeys(agent.cnpj for agent in agents)
        for record in site.rows(TARIFFS_RESOURCE, _TARIFF_FIELDS, {_CNPJ: cnpj})
    ]
    units = {_cell(record[_UNIT]) for record in records}
    unknown_units = [unit for unit in units if words(unit).removeprefix("r ") not in ("kw", "mwh")]
    if unknown_units:
        shown = sorted(unit[:_LONGEST_UNIT_SHOWN] for unit in unknown_units)
        raise changed(notice("reply_units", units=tuple(shown[:_MOST_UNITS_NAMED])))
    respelled = [record | {_NAME: distributor} for record in records]
    table = _table(TARIFFS.name, distributor, _TARIFF_FIELDS, respelled)
    assert table.records is not None
    left_out = tuple(told for told in table.notices if told.code != "aneel_read")
    newest = max(records, key=lambda record: _cell(record["DatInicioVigencia"]))
    until = max(table.records["valid_to"].to_pylist())
    return Fetched(replace(table, notices=left_out), until, distributor, _cell(newest[_NAME]))


def _fetch_flags(site: Datastore) -> Fetched:
    """Fetches every month's tariff flag. Only a green one may be without a surcharge."""
    records = site.rows(FLAGS_RESOURCE, _FLAG_FIELDS, {})
    title = "Bandeiras"
    table = _table(FLAGS.name, title, _FLAG_FIELDS, records)
    assert table.records is not None
    months = table.records.to_pylist()
    if len(months) < len(records):
        raise changed(notice("reply_unreadable", text=title))
    for month in months:
        is_free = (month["surcharge_brl_kwh"] or 0) < _LEAST_FLAG_BRL_KWH
        if is_free != (month["flag"] == "green"):
            raise changed(notice("reply_prices", text=title))
    return Fetched(replace(table, notices=()), max(month["month"] for month in months))


def fetch(distributors: Sequence[str]) -> tuple[list[Fetched], list[Notice]]:
    """Fetches these distributors' tariffs and then the flags, with a notice for each unknown name."""
    fetched, unknown = [], []
    with datastore_at(os.environ.get("LBO_ANEEL_URL") or _API_URL) as site:
        listed = site.distinct(TARIFFS_RESOURCE, (_NAME, _CNPJ)) if distributors else []
        agents = [Agent(_cell(row[_NAME]), row[_CNPJ]) for row in listed if isinstance(row[_CNPJ], str | int)]
        if distributors and not any(agent.root for agent in agents):
            raise changed(notice("reply_no_distributors"))
        for distributor in distributors:
            matching = agents_named(distributor, agents)
            if isinstance(matching, Notice):
                unknown.append(matching)
            else:
                fetched.append(_fetch_tariffs(site, distributor, matching))
        return [*fetched, _fetch_flags(site)], unknown
