"""From stored rows, in the files' units, to each station's and each meter's inputs, in SI."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Any, TypeVar

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core import resources
from lbo_core.analysis.evidence.overlaps import invoices_once, volumes_once
from lbo_core.analysis.evidence.printed_history import with_history
from lbo_core.analysis.evidence.printed_terms import described_unit, with_printed_prices
from lbo_core.ingest.cells.words import words
from lbo_core.model import kinds, records, work_kinds
from lbo_core.model.bills import Item
from lbo_core.model.books import FlagBook, TariffBook
from lbo_core.model.inputs import MeterInputs, Neighbour, StationInputs
from lbo_core.model.records import Tariff
from lbo_core.model.zeros import believed_invoices, believed_production, believed_unit
from lbo_core.store.current import current, station_units
from lbo_core.store.distributors import company_of, names_with_tariffs, near_names
from lbo_core.store.ledger.sql import among
from lbo_core.store.sheet_prices import loans_by_distributor, net_prices
from lbo_core.store.systems import chains

Record = TypeVar("Record")


def _fractions(*names: str) -> dict[str, str]:
    return {name: f"{name}_pct / 100" for name in names}


def _unstored(*names: str) -> dict[str, str]:
    return dict.fromkeys(names, "NULL")


# A record's field, as SQL over its kind's columns, where it is not simply the column of that name.
_IN_SI: dict[Callable[..., Any], dict[str, str]] = {
    records.Station: {
        "id": "station",
        "flow_m3_s": "flow_l_s / 1000",
        "one_pump_flow_m3_s": "one_pump_flow_l_s / 1000",
        "max_flow_m3_s": "max_flow_l_s / 1000",
        "efficiency": "efficiency_pct / 100",
        "pipe_diameter_m": "pipe_diameter_mm / 1000",
        "energy_share": "energy_share_pct / 100",
    },
    records.ConsumerUnit: {
        "id": "consumer_unit",
        "peak_start_min": "60 * peak_start[1:2]::INTEGER + peak_start[4:5]::INTEGER",
        **_fractions("icms", "pis_cofins", "transformer_loss", "free_market_discount"),
        **_unstored("cbs_ibs", "icms_on_cbs", "cbs_credited", "free_market", "credit_worth"),
        **_unstored("priced_by_invoices", "prices_lapsed_on"),
    },
    records.TaxRate: _fractions("icms", "pis_cofins", "cbs", "ibs"),
    records.Tariff: {"from_invoice": "false"} | _unstored("lent_by"),
    records.Invoice: _fractions("icms", "pis_cofins", "cbs", "ibs", "transformer_loss")
    | _unstored("net_prices", "items", "printed_on", "false_zeros"),
    records.Production: {"flow_m3_s": "flow_l_s / 1000"},
    records.DemandHour: {"demand_m3_s": "demand_m3_h / 3600", "inflow_m3_s": "inflow_m3_h / 3600"},
    records.PumpTest: {
        "flow_m3_s": "flow_m3_h / 3600",
        "suction_diameter_m": "suction_mm / 1000",
        "discharge_diameter_m": "discharge_mm / 1000",
        "motor_efficiency": "motor_efficiency_pct / 100",
        "rated_flow_m3_s": "rated_flow_m3_h / 3600",
    },
    records.CurvePoint: {"flow_m3_s": "flow_l_s / 1000"},
    records.Intervention: {"target_efficiency": "target_efficiency_pct / 100"},
    records.WorkPrice: {"priced_on": '"date"'},
}


def _columns(record: type) -> str:
    in_si = _IN_SI.get(record, {})
    return ", ".join(in_si.get(name, f'"{name}"') for name in record.__annotations__)


def unsaved_test(cursor: Cursor, rows: pa.Table) -> records.PumpTest:
    """The first of these rows, converted just as a stored one would be."""
    cursor.register("typed", rows)
    return records.PumpTest(*cursor.execute(f"SELECT {_columns(records.PumpTest)} FROM typed").fetchall()[0])


def _load(
    cursor: Cursor, kind: kinds.Kind, record: type[Record], owners: Collection[str] | None
) -> dict[str, list[Record]]:
    """Records by the first column of their key; of `owners` only, if given."""
    owner, columns = kind.key[0], _columns(record)
    where, values = among(cursor, owner, owners)
    query = f"SELECT {owner}, {columns} FROM {current(kind)} WHERE {where} ORDER BY ALL"
    found = defaultdict(list)
    for row in cursor.execute(query, values).fetchall():
        found[row[0]].append(record(*row[1:]))
    return found


def _invoices(cursor: Cursor, ids: Collection[str] | None) -> dict[str, tuple[records.Invoice, ...]]:
    """With their items, if those still add up to the total, and the months that their histories add."""
    where, values = among(cursor, "consumer_unit", ids)

    def rows(kind: kinds.Kind, columns: str, order: str = "ALL") -> list[tuple[Any, ...]]:
        query = f"SELECT {columns} FROM {current(kind)} WHERE {where} ORDER BY {order}"
        return cursor.execute(query, values).fetchall()

    items, printed, issued = defaultdict(list), defaultdict(list), defaultdict(list)
    for unit, start, *item in rows(
        kinds.INVOICE_ITEMS, f"consumer_unit, invoice_start, {_columns(Item)}", "line"
    ):
        items[unit, start].append(Item(*item))
    read = ("energy_kwh", "peak_kwh", "offpeak_kwh", "peak_kw", "offpeak_kw", "reactive_kwh")
    for unit, printed_on, *month in rows(
        kinds.INVOICE_HISTORY, f"consumer_unit, invoice_start, first_day, last_day, {', '.join(read)}"
    ):
        figures = dict(zip(("start", "end", *read), month, strict=True))
        printed[unit].append(records.Invoice(**figures, printed_on=printed_on))
    # Most fleets use few of the columns, and those after the last one in use are not worth fetching.
    columns = _columns(records.Invoice).split(", ")
    (counts,) = rows(kinds.INVOICES, ", ".join(f"count({column})" for column in columns))
    used = max([2, *(place + 1 for place, count in enumerate(counts) if count)])
    priced = net_prices(cursor, ids)
    for row in rows(kinds.INVOICES, ", ".join(("consumer_unit", *columns[:used]))):
        invoice = records.Invoice(*row[1:])
        if prices := priced.get(row[:2]):
            invoice = invoice._replace(net_prices=prices)
        if (own := items.get(row[:2])) and round(
            sum(item.amount_brl for item in own), 2
        ) == invoice.total_brl:
            invoice = invoice._replace(items=tuple(own))
        issued[row[0]].append(invoice)
    found = {unit: invoices_once(each) for unit, each in issued.items()}
    return found | {unit: with_history(found.get(unit, ()), months) for unit, months in printed.items()}


def _gives_way(tariff: Tariff, own: Iterable[Tariff]) -> bool:
    """Whether one of `own` is for the day on which this tariff, under another name, begins."""
    return any(
        (each.subgroup, each.modality) == (tariff.subgroup, tariff.modality)
        and each.valid_from <= tariff.valid_from <= (each.valid_to or each.valid_from)
        for each in own
    )


def _book(name: str, companys: Collection[Tariff], today: date) -> TariffBook:
    """A company's tariffs, for the units that call it `name`. A tariff counts once it has begun."""
    own = [tariff for tariff in companys if words(tariff.distributor) == words(name)]
    others = [t for t in companys if words(t.distributor) != words(name) and not _gives_way(t, own)]
    kept, seen = [], set()
    for tariff in sorted((*others, *own), key=lambda tariff: tariff.valid_from):
        if tariff.valid_from <= today or (tariff.subgroup, tariff.modality) not in seen:
            kept.append(tariff)
        seen.add((tariff.subgroup, tariff.modality))
    return TariffBook(tuple(kept))


def _books(cursor: Cursor, distributors: set[str], today: date) -> dict[str, TariffBook]:
    """Each distributor's tariffs, under any of its names, by the name that units give it."""
    stored, wanted = names_with_tariffs(cursor), set(map(company_of, distributors))
    spellings = [name for name in stored if company_of(name) in wanted]
    by_company: dict[str, list[Tariff]] = defaultdict(list)
    for name, tariffs in _load(cursor, kinds.TARIFFS, Tariff, spellings).items():
        by_company[company_of(name)] += tariffs
    return {
        name: _book(name, tariffs, today)
        if (tariffs := by_company[company_of(name)])
        else TariffBook(near_names=near_names(name, stored))
        for name in distributors
    }


def _meters(cursor: Cursor, today: date, ids: Collection[str] | None) -> dict[str, MeterInputs]:
    """Without their stations and flags."""
    invoices, stored = _invoices(cursor, ids), _load(cursor, kinds.CONSUMER_UNITS, records.ConsumerUnit, ids)
    units = []
    for (unit,) in stored.values():
        unit = described_unit(unit, invoices.get(unit.id, ()))
        invoices[unit.id] = believed_invoices(invoices.get(unit.id, ()), unit)
        units.append(believed_unit(unit, invoices[unit.id]))
    books = _books(cursor, {unit.distributor or "" for unit in units}, today)
    rates = _load(cursor, kinds.TAX_RATES, records.TaxRate, None)
    general = [rate for found in rates.values() for rate in found if rate.consumer_unit is None]
    loans = loans_by_distributor(cursor)
    meters = {
        unit.id: with_printed_prices(
            MeterInputs(
                unit, invoices.get(unit.id, ()), books[unit.distributor or ""], (*general, *rates[unit.id])
            ),
            resources.reference(),
            loans.get(words(unit.distributor or ""), ()),
        )
        for unit in units
    }
    return {key: _with_lapse(meter, today) for key, meter in meters.items()}


def _with_lapse(meter: MeterInputs, today: date) -> MeterInputs:
    """Marks a meter whose latest tariff has lapsed. The analysis itself never asks what day it is."""
    tariff = meter.book.latest(meter.unit.subgroup, meter.unit.modality)
    if tariff is None or tariff.last_day >= today:
        return meter
    return replace(meter, unit=replace(meter.unit, prices_lapsed_on=tariff.last_day))


def _volumes(production: Iterable[records.Production]) -> tuple[records.Production, ...]:
    return volumes_once([believed_production(period) for period in production])


def _stations_on(cursor: Cursor, stations: Collection[str], units: Collection[str]) -> set[str]:
    """These stations, and all that are on these units or on theirs."""
    unit_of = station_units(cursor)
    wanted = {*units, *(unit_of[station] for station in stations if station in unit_of)}
    return {*stations, *(station for station, unit in unit_of.items() if unit in wanted)}


def _log_versions(cursor: Cursor) -> tuple[dict[str, str], dict[str, str]]:
    """Of every station with a log; and of those among them that log their meter's power."""
    rows = cursor.execute("""
        SELECT station, string_agg(series_id || '@' || changed_in, ' ' ORDER BY series_id),
            bool_or(signal = 'meter_kw')
        FROM fleet_series GROUP BY station""").fetchall()
    return {row[0]: row[1] for row in rows}, {row[0]: row[1] for row in rows if row[2]}


def _meter_logs(stations: Iterable[records.Station], versions: dict[str, str]) -> tuple[tuple[str, str], ...]:
    return tuple(sorted((each.id, versions[each.id]) for each in stations if each.id in versions))


def load_meters(cursor: Cursor, today: date, only: Collection[str] | None = None) -> dict[str, MeterInputs]:
    """For every consumer unit, or for those named."""
    surcharges = cursor.execute("SELECT month, surcharge_brl_kwh FROM fleet_flags ORDER BY 1").fetchall()
    flags = FlagBook(dict(surcharges))
    ids = None if only is None else _stations_on(cursor, (), only)
    interventions = _load(cursor, kinds.INTERVENTIONS, records.Intervention, ids)
    production = _load(cursor, kinds.PRODUCTION, records.Production, ids)
    stations, quotes_brl = defaultdict(list), dict[str | None, float | None]()
    worked_on = defaultdict[str | None, list[date]](list)
    fitted_on, (_, of_meters) = defaultdict(list), _log_versions(cursor)
    for (station,) in _load(cursor, kinds.STATIONS, records.Station, ids).values():
        stations[station.consumer_unit].append(station)
        works = StationInputs(station, interventions=tuple(interventions[station.id]))
        if quote := works.quote(work_kinds.CAPACITORS):
            quotes_brl.setdefault(station.consumer_unit, quote.cost_brl)
        worked_on[station.consumer_unit] += (each.done_on for each in works.interventions if each.done_on)
        if done_on := works.last_done(work_kinds.CAPACITORS):
            fitted_on[station.consumer_unit].append(done_on)
    return {
        key: replace(
            meter,
            stations=tuple(stations[key]),
            flags=flags,
            stations_capacitors_brl=quotes_brl.get(key),
            capacitors_done_on=max(fitted_on[key], default=None),
            meter_logs=_meter_logs(stations[key], of_meters),
            work_done_on=max(worked_on[key], default=None),
            volumes=tuple(_volumes(production[station.id]) for station in stations[key]),
        )
        for key, meter in _meters(cursor, today, only).items()
    }


def load_inputs(cursor: Cursor, today: date, only: Collection[str] | None = None) -> dict[str, StationInputs]:
    """For every station, or for those named."""
    ids = None if only is None else _stations_on(cursor, only, ())
    stations = {key: found[0] for key, found in _load(cursor, kinds.STATIONS, records.Station, ids).items()}
    meters = _meters(
        cursor, today, {station.consumer_unit for station in stations.values() if station.consumer_unit}
    )
    own: list[dict[str, list[Any]]] = [
        _load(cursor, kind, record, ids)
        for kind, record in (
            (kinds.PRODUCTION, records.Production),
            (kinds.DEMAND_CURVES, records.DemandHour),
            (kinds.PUMP_TESTS, records.PumpTest),
            (kinds.INTERVENTIONS, records.Intervention),
            (kinds.CURVE_POINTS, records.CurvePoint),
        )
    ]
    log_versions, of_meters = _log_versions(cursor)
    prices = tuple(chain.from_iterable(_load(cursor, kinds.PRICES, records.WorkPrice, None).values()))
    first_of = {key: chain.name for chain in chains(cursor).values() for key in chain.links}
    everyone, on_meter = {}, defaultdict(list)
    for key, station in sorted(stations.items()):
        production, curve, tests, works, points = (tuple(rows[key]) for rows in own)
        everyone[key] = Neighbour(
            station, _volumes(production), curve, tests, works, points, log_versions.get(key)
        )
        if station.consumer_unit:
            on_meter[station.consumer_unit].append(everyone[key])

    def inputs_of(each: Neighbour) -> StationInputs:
        unit = each.station.consumer_unit
        meter = meters.get(unit or "") or MeterInputs(records.ConsumerUnit(""))
        return StationInputs(
            **vars(each),
            unit=meter.unit if unit else None,
            book=meter.book,
            tax_rates=meter.tax_rates,
            invoices=meter.invoices,
            neighbours=tuple(other for other in on_meter[meter.unit.id] if other is not each),
            prices=prices,
            chain=tuple(
                (key, first_of[key])
                for n in on_meter[meter.unit.id] or [each]
                if (key := n.station.id) in first_of
            ),
            meter_logs=_meter_logs((n.station for n in on_meter[meter.unit.id] or [each]), of_meters),
        )

    return {key: inputs_of(each) for key, each in everyone.items() if only is None or key in only}
