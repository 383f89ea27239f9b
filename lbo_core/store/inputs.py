"""From stored rows, in the files' units, to each station's inputs, in SI."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import fields
from datetime import date
from typing import Any, TypeVar

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest import kinds
from lbo_core.model import records
from lbo_core.model.records import Neighbour, StationInputs, Tariff
from lbo_core.store.layers import current

Record = TypeVar("Record")

# A record's field, as SQL over its kind's columns, where it is not simply the column of that name.
_IN_SI: dict[Callable[..., Any], dict[str, str]] = {
    records.Station: {
        "id": "station",
        "flow_m3_s": "flow_l_s / 1000",
        "efficiency": "efficiency_pct / 100",
        "pipe_diameter_m": "pipe_diameter_mm / 1000",
        "energy_share": "energy_share_pct / 100",
    },
    records.ConsumerUnit: {
        "id": "consumer_unit",
        "peak_start_min": "60 * peak_start[1:2]::INTEGER + peak_start[4:5]::INTEGER",
        "icms": "icms_pct / 100",
        "pis_cofins": "pis_cofins_pct / 100",
    },
    records.Production: {"flow_m3_s": "flow_l_s / 1000"},
    records.DemandHour: {"demand_m3_s": "demand_m3_h / 3600", "inflow_m3_s": "inflow_m3_h / 3600"},
    records.PumpTest: {
        "flow_m3_s": "flow_m3_h / 3600",
        "suction_diameter_m": "suction_mm / 1000",
        "discharge_diameter_m": "discharge_mm / 1000",
    },
    records.Intervention: {"target_efficiency": "target_efficiency_pct / 100"},
}


def _load(
    cursor: Cursor, kind: kinds.Kind, record: type[Record], owners: Collection[str] | None
) -> dict[str, list[Record]]:
    """Records by the first column of their key; of `owners` only, if given."""
    in_si = _IN_SI.get(record, {})
    columns = ", ".join(in_si.get(f.name, f'"{f.name}"') for f in fields(record))  # type: ignore[arg-type]
    owner = kind.key[0]
    where = "" if owners is None else f"WHERE {owner} IN (SELECT unnest(?::VARCHAR[]))"
    query = f"SELECT {owner}, {columns} FROM {current(kind)} {where} ORDER BY ALL"
    found = defaultdict(list)
    for row in cursor.execute(query, [] if owners is None else [list(owners)]).fetchall():
        found[row[0]].append(record(*row[1:]))
    return found


def _in_force(tariffs: list[Tariff], subgroup: str | None, today: date) -> tuple[Tariff, ...]:
    """For each modality the latest that has begun, or else the first that will."""
    chosen: dict[str, Tariff] = {}
    for tariff in sorted((t for t in tariffs if t.subgroup == subgroup), key=lambda t: t.valid_from):
        if tariff.valid_from <= today or tariff.modality not in chosen:
            chosen[tariff.modality] = tariff
    return tuple(chosen[modality] for modality in sorted(chosen))


def load_inputs(cursor: Cursor, today: date, only: str | None = None) -> dict[str, StationInputs]:
    """For every station, or for the one named."""
    ids = meter_ids = None
    if only is not None:
        meters = current(kinds.STATIONS, ["station", "consumer_unit"])
        query = f"""WITH m AS {meters} SELECT station, consumer_unit FROM m
            WHERE station = $1 OR consumer_unit = (SELECT consumer_unit FROM m WHERE station = $1)"""
        rows = cursor.execute(query, [only]).fetchall()
        ids, meter_ids = {row[0] for row in rows}, {row[1] for row in rows if row[1]}
    stations = {key: found[0] for key, found in _load(cursor, kinds.STATIONS, records.Station, ids).items()}
    units = {
        key: found[0]
        for key, found in _load(cursor, kinds.CONSUMER_UNITS, records.ConsumerUnit, meter_ids).items()
    }
    tariffs = _load(
        cursor, kinds.TARIFFS, Tariff, {unit.distributor for unit in units.values() if unit.distributor}
    )
    invoices = _load(cursor, kinds.INVOICES, records.Invoice, meter_ids)
    production = _load(cursor, kinds.PRODUCTION, records.Production, ids)
    curves = _load(cursor, kinds.DEMAND_CURVES, records.DemandHour, ids)
    tests = _load(cursor, kinds.PUMP_TESTS, records.PumpTest, ids)
    interventions = _load(cursor, kinds.INTERVENTIONS, records.Intervention, ids)
    versions = """SELECT station, string_agg(series_id || '@' || changed_in, ' ' ORDER BY series_id)
        FROM series GROUP BY station"""
    log_versions = dict(cursor.execute(versions).fetchall())
    on_meter = defaultdict(list)
    for station in stations.values():
        if station.consumer_unit:
            on_meter[station.consumer_unit].append(Neighbour(station, tuple(production[station.id])))

    def inputs_of(station: records.Station) -> StationInputs:
        meter = station.consumer_unit or ""
        unit = units.get(meter)
        return StationInputs(
            station=station,
            unit=unit,
            tariffs=_in_force(tariffs[unit.distributor or ""], unit.subgroup, today) if unit else (),
            invoices=tuple(invoices[meter]),
            production=tuple(production[station.id]),
            demand_curve=tuple(curves[station.id]),
            pump_tests=tuple(tests[station.id]),
            interventions=tuple(interventions[station.id]),
            neighbours=tuple(other for other in on_meter[meter] if other.station is not station),
            log_version=log_versions.get(station.id),
        )

    return {key: inputs_of(station) for key, station in stations.items() if only in (None, key)}
