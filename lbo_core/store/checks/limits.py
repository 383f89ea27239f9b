"""Energy, money, water and logs beyond what the meter, a tariff or the pumps allow. Only the flagrant."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from lbo_core.ingest.rows.series import Series
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Bools, Floats, sample_of
from lbo_core.store.checks.figures import Figures, Periods, column

_LEAST_BILLED_KWH = (30, 50, 100)  # what is billed when a meter is idle, unread or wholly offset
_CATCH_UP_PERIODS = 12  # that one late invoice may hold
_TIMES_MOTORS = 8  # room for other load, and for pumps that are not on record
_TIMES_FLOW = 3
_MOST_BRL_KWH, _LEAST_BRL_KWH = 20, 0.002
_MOST_BRL_KW, _MOST_FIXED_BRL = 200, 500  # a month's, whatever the energy
_UNKNOWN_CONTRACT_KW = 30
_LOG_SAMPLE = 500


def is_read(kwh: Floats) -> Bools:
    return (kwh > 0) & ~np.isin(kwh, _LEAST_BILLED_KWH)


def meter_totals(found: Figures, of_stations: Floats) -> Floats:
    """NaN for a meter on which a station lacks it."""
    on_one = found.meter_of >= 0
    return np.bincount(found.meter_of[on_one], of_stations[on_one], len(found.invoices.ids)).astype(float)


def _said(code: str, periods: Periods, flagrant: Bools, **figures: Floats) -> Iterator[Notice]:
    for i in np.flatnonzero(flagrant).tolist():
        yield notice(code, owner=periods.ids[i].as_py(), **{k: float(v[i]) for k, v in figures.items()})


def _over(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)


def _mean_kw(bills: Periods, where: Bools) -> tuple[Floats, Floats]:
    """Each meter's mean power; and how many times its load that may be, if one bill is a late one."""
    late = _over(np.full(len(bills.ids), float(_CATCH_UP_PERIODS)), bills.total(where, where))
    return _over(bills.total(bills["kwh"], where), 24 * bills.total(bills.days, where)), late


def impossible_energies(found: Figures, new: Bools) -> Iterator[Notice]:
    bills = found.invoices
    billed, demand_kw = new & is_read(bills["kwh"]), bills["demand_kw"]
    read = billed & (demand_kw > 0)
    mean_kw, late = _mean_kw(bills, read)
    highest_kw = np.zeros(len(bills.ids))
    np.maximum.at(highest_kw, bills.owner[read], demand_kw[read])
    beyond = mean_kw > (2 + late) * highest_kw
    yield from _said("implies_over_demand", bills, beyond, mean_kw=mean_kw, demand_kw=highest_kw)

    # Where the demand is read, it is the better limit: the meter may feed a treatment plant too.
    mean_kw, late = _mean_kw(bills, billed & ~read)
    stations = found.stations
    share = np.fmin(meter_totals(found, column(stations, "energy_share_pct") / 100), 1)
    other_kw = meter_totals(found, np.nan_to_num(column(stations, "other_load_kw")))
    motors_kw = meter_totals(found, column(stations, "motors_kw"))
    beyond = (motors_kw > 0) & (share * mean_kw > (_TIMES_MOTORS + late) * (motors_kw + other_kw))
    yield from _said("implies_over_motors", bills, beyond, mean_kw=mean_kw, motors_kw=motors_kw)


def impossible_prices(found: Figures, new: Bools, contracts_kw: Mapping[str, float]) -> Iterator[Notice]:
    """An idle month still pays for its demand, and credits may pay for nearly all of a month's energy."""
    bills = found.invoices
    kwh, total_brl = bills["kwh"], bills["total_brl"]
    amount_brl = np.where(np.isnan(total_brl), bills["energy_brl"], total_brl)
    priced = new & is_read(kwh) & (amount_brl > 0)
    paid_kw = np.fmax(np.fmax(bills["demand_kw"], bills["contracted_kw"]), _UNKNOWN_CONTRACT_KW)
    if contracts_kw:
        held_kw = np.array([contracts_kw.get(unit) for unit in bills.ids.to_pylist()], np.float64)
        paid_kw = np.fmax(paid_kw, held_kw[bills.owner])
    months = np.maximum(bills.days / 31, 1)
    fixed_brl = np.where(np.isnan(total_brl), 0, months * (_MOST_BRL_KW * paid_kw + _MOST_FIXED_BRL))
    energy_kwh, billed_brl = bills.total(kwh, priced), bills.total(amount_brl, priced)
    high = billed_brl > _MOST_BRL_KWH * energy_kwh + bills.total(fixed_brl, priced)
    low = (billed_brl < _LEAST_BRL_KWH * energy_kwh) & (
        billed_brl > _MOST_FIXED_BRL * bills.total(months, priced)
    )
    figures = {"brl_kwh": _over(billed_brl, energy_kwh), "billed_brl": billed_brl, "energy_kwh": energy_kwh}
    yield from _said("implies_high_price", bills, high, **figures)
    yield from _said("implies_low_price", bills, low, **figures)


def impossible_volumes(found: Figures, new: Bools) -> Iterator[Notice]:
    water = found.production
    m3, most_m3_day = water["m3"], 86.4 * column(found.stations, "flow_l_s")
    pumped = new & (m3 > 0)
    volume_m3, days = water.total(m3, pumped), water.total(water.days, pumped)
    # A reading may be a few periods late, or hold all those that were written as nothing.
    late_days = _TIMES_FLOW * _over(days, water.total(pumped, pumped)) + water.total(water.days, m3 == 0)
    beyond = volume_m3 > most_m3_day * (_TIMES_FLOW * days + late_days)
    yield from _said(
        "implies_over_flow", water, beyond, m3_day=_over(volume_m3, days), most_m3_day=most_m3_day
    )


def impossible_logs(stations: pa.Table, logs: Mapping[str, Sequence[Series]]) -> Iterator[Notice]:
    """By the middle reading of those above zero, which no spike or error code moves. `logs` is by station."""
    for row in stations.select(["station", "motors_kw", "flow_l_s"]).to_pylist():
        limits = {
            "power_kw": ("implies_logged_power", row["motors_kw"], _TIMES_MOTORS),
            "flow_m3_h": ("implies_logged_flow", row["flow_l_s"] and 3.6 * row["flow_l_s"], _TIMES_FLOW),
        }
        for signal, (code, rated, times) in limits.items():
            own = [series.value for series in logs.get(row["station"], ()) if series.signal == signal]
            if rated and own:
                sample = np.concatenate([values[sample_of(len(values), _LOG_SAMPLE)] for values in own])
                running = sample[sample > 0.15 * rated]  # less is an idle meter's noise
                if len(running) > 0.05 * len(sample) and (usual := float(np.median(running))) > times * rated:
                    yield notice(code, owner=row["station"], usual=usual, rated=rated)
