"""The figures that the checks need, as arrays: of the whole fleet, or of some of its meters."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.model.units import Bools, Floats, Ints

DAYS_APART = 1 << 20  # so that an owner and a day make one number
STORED = {name: f"fleet_{name}" for name in ("stations", "invoices", "production")}
_FEW = 20
_PERIOD = """start - DATE '1900-01-01' AS first, "end" - DATE '1900-01-01' + 1 AS after"""
_COLUMNS = {
    "stations": """station, consumer_unit, head_m, flow_l_s, other_load_kw, energy_share_pct,
        motor_kw * (coalesce(duty_pumps, 1) + coalesce(standby_pumps, 0)) AS motors_kw""",
    "invoices": f"""consumer_unit AS owner, {_PERIOD},
        coalesce(energy_kwh, peak_kwh + offpeak_kwh + coalesce(intermediate_kwh, 0)) AS kwh,
        nullif(greatest(peak_kw, offpeak_kw), 0) AS demand_kw, energy_brl,
        if(offset_kwh > 0, NULL, total_brl - coalesce(other_brl, 0)) AS total_brl,
        greatest(contracted_kw, contracted_peak_kw) AS contracted_kw""",
    "production": f"""station AS owner, {_PERIOD}, head_m,
        coalesce(volume_m3, 3.6 * flow_l_s * hours_per_day * ("end" - start + 1)) AS m3""",
}


def places(ids: pa.ChunkedArray, among: pa.Array) -> Ints:
    """Where each id is, or -1."""
    return np.asarray(pc.index_in(ids, among).fill_null(-1).to_numpy(), np.int64)


def column(rows: pa.Table, name: str) -> Floats:
    return np.asarray(rows[name].to_numpy(), np.float64)


@dataclass(frozen=True)
class Periods:
    """Invoices or volumes. `owner` is a place in `ids`; a period runs from `first` to before `after`."""

    rows: pa.Table
    ids: pa.Array
    owner: Ints
    first: Ints
    after: Ints

    @staticmethod
    def of(rows: pa.Table, ids: pa.Array) -> "Periods":
        first, after = (rows[name].to_numpy().astype(np.int64) for name in ("first", "after"))
        return Periods(rows, ids, places(rows["owner"], ids), first, after)

    def __getitem__(self, name: str) -> Floats:
        return column(self.rows, name)

    @property
    def days(self) -> Ints:
        return self.after - self.first

    def total(self, values: Floats | Ints | Bools, where: Bools) -> Floats:
        """For each owner."""
        return np.bincount(self.owner[where], values[where], len(self.ids)).astype(np.float64)

    def among(self, rows: pa.Table | None, owner: str) -> Bools:
        """Which of them are these stored rows."""
        if not rows:
            return np.zeros(len(self.owner), bool)
        since_1900 = rows["start"].cast(pa.int32()).to_numpy() + 25_567
        keys = np.sort(places(rows[owner], self.ids) * DAYS_APART + since_1900)
        own = self.owner * DAYS_APART + self.first
        return np.asarray(keys.take(np.searchsorted(keys, own), mode="clip") == own)  # `isin` is far slower


@dataclass(frozen=True)
class Figures:
    stations: pa.Table
    meter_of: Ints  # each station's place in `invoices.ids`, or -1
    invoices: Periods
    production: Periods  # its ids are those of `stations`, in order


def _one_of(cursor: Cursor, name: str, ids: Collection[str]) -> str:
    """A subquery or a list of these ids. A few are quicker to plan as text, and many as a table."""
    if len(ids) <= _FEW and all(each.isprintable() for each in ids):
        return ", ".join("'" + each.replace("'", "''") + "'" for each in ids) or "NULL"
    cursor.register(name, pa.table({"id": pa.array(list(ids), pa.string())}))
    return f"FROM {name}"


def read_stations(
    cursor: Cursor, stations: Collection[str], units: Collection[str] = (), source: str = STORED["stations"]
) -> pa.Table:
    """These stations, and all that are on these meters or on theirs."""
    named = f"station IN ({_one_of(cursor, 'named', stations)})"
    where = f"consumer_unit IN ({_one_of(cursor, 'meters', units)})"
    if stations:
        where += f" OR {named} OR consumer_unit IN (SELECT consumer_unit FROM {source} WHERE {named})"
    return cursor.sql(f"SELECT {_COLUMNS['stations']} FROM {source} WHERE {where}").to_arrow_table()


def _periods(cursor: Cursor, name: str, source: str, ids: pa.Array) -> Periods:
    query = (
        f"SELECT {_COLUMNS[name]} FROM {source} WHERE owner IN ({_one_of(cursor, 'wanted', ids.to_pylist())})"
    )
    return Periods.of(cursor.sql(query).to_arrow_table(), ids)


def read_figures(
    cursor: Cursor, stations: Collection[str], units: Collection[str], sources: Mapping[str, str] = STORED
) -> Figures:
    """Of these stations and meters, and of all that shares a meter with them."""
    described = read_stations(cursor, stations, units, sources["stations"]).sort_by("station")
    unit_ids = pa.array(sorted({*units, *described["consumer_unit"].drop_null().to_pylist()}), pa.string())
    return Figures(
        described,
        places(described["consumer_unit"], unit_ids),
        _periods(cursor, "invoices", sources["invoices"], unit_ids),
        _periods(cursor, "production", sources["production"], described["station"].combine_chunks()),
    )
