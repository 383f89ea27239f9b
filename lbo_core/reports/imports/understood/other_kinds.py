"""Every kind without periods: how many rows, whose, of when, and the range of each main figure."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lbo_core.model.kinds import DEMAND_CURVES, FLAGS, Kind
from lbo_core.model.units import Floats, Ints
from lbo_core.reports.imports.understood.account import Chart, Phrase, Understood, phrase
from lbo_core.reports.imports.understood.chart_steps import chart_of, edges_of

_MOST_FIGURES = 5
# Those whose unit is most often mistaken come first. A kind's other numbers follow, in its own order.
_FIRST = {
    "stations": ("flow_l_s", "head_m", "motor_kw", "efficiency_pct", "pipe_diameter_mm", "reservoir_m3"),
    "tariffs": ("offpeak_brl_kwh", "peak_brl_kwh", "demand_brl_kw", "peak_demand_brl_kw"),
    "pump_tests": ("flow_m3_h", "head_m", "discharge_m", "power_kw", "hours_per_day"),
    "prices": ("cost_brl",),
}
_WHEN = ("valid_from", "date", "done_on", "month")
_OWNERS = ("station", "consumer_unit", "distributor")


def numbers(rows: pa.Table, name: str) -> Floats:
    """A column, with NaN for a blank."""
    return np.asarray(rows[name].to_numpy(), np.float64)


def count_of(owner: str, count: int) -> Phrase:
    return phrase(f"{owner}_count{'_one' * (count == 1)}", **{f"{owner}s": count})


def owners(kind: Kind, rows: pa.Table) -> Phrase:
    return count_of(kind.key[0], pc.count_distinct(rows[kind.key[0]]).as_py())


def _ends(rows: pa.Table, name: str) -> tuple[object, object]:
    found = pc.min_max(rows[name]).as_py()
    return found["min"], found["max"]


def value_range(kind: Kind, rows: pa.Table, name: str) -> Iterator[Phrase]:
    """From the lowest to the highest, if any row has it."""
    low, high = _ends(rows, name)
    if low is not None:
        yield phrase("range", field=name, low=low, high=high, unit=kind.readable[name].unit)


def _means(index: Ints, values: Floats, count: int) -> Floats:
    known = ~np.isnan(values)
    rows = np.bincount(index[known], minlength=count)
    return np.bincount(index[known], values[known], count) / np.where(rows, rows, np.nan)


def _chart(kind: Kind, rows: pa.Table) -> Chart | None:
    if kind is FLAGS:
        months, name = rows["month"].to_numpy().astype("datetime64[s]"), "surcharge_brl_kwh"
        step, edges = edges_of(months.min(), months.max(), "month")
        means = _means(np.searchsorted(edges, months, "right") - 1, numbers(rows, name), len(edges) - 1)
        return chart_of(name, "R$/kWh", step, edges, means, mean=True)
    if kind is DEMAND_CURVES:
        name = "demand_m3_h" if rows["demand_m3_h"].null_count < len(rows) else "inflow_m3_h"
        means = _means(rows["hour"].to_numpy().astype(np.int64), numbers(rows, name), 24)
        hours = np.arange(25).astype("datetime64[h]").astype("datetime64[s]")
        if not np.isnan(means).all():
            return chart_of(name, "m³/h", "hour_of_day", hours, means, mean=True)
    return None


def of_records(kind: Kind, rows: pa.Table) -> Understood:
    count = phrase(f"rows{'_one' * (len(rows) == 1)}", rows=len(rows))
    if kind.merges:
        phrases = [owners(kind, rows)]
    elif kind.key[0] in _OWNERS and not rows[kind.key[0]].null_count:
        phrases = [phrase("rows_for", count=count, whose=owners(kind, rows))]
    else:
        phrases = [count]
    for name in (name for name in _WHEN if name in kind.names):
        first, last = _ends(rows, name)
        if first is not None:
            key = ("in_month" if name == "month" else "dated") + "_one" * (first == last)
            phrases.append(phrase(key, first=first, last=last))
    names = dict.fromkeys((*_FIRST.get(kind.name, ()), *(c.name for c in kind.columns if c.type == "number")))
    phrases += [found for name in names for found in value_range(kind, rows, name)][:_MOST_FIGURES]
    return Understood(kind.name, tuple(phrases), _chart(kind, rows))
