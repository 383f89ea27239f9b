"""Finds energy, money, water and logs that are far beyond what the meter, a tariff or the pumps allow.

The limits are wide, so that only a flagrant misreading, such as a wrong unit, passes them.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from lbo_core.ingest.rows.series import Series
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Bools, Floats, sample_of
from lbo_core.store.checks.figures import FleetFigures, Periods

_LEAST_BILLED_KWH = (30, 50, 100)  # what is billed when a meter is idle, unread or wholly offset
_CATCH_UP_PERIODS = 12  # that one late invoice may hold

# How many times its limit a mean must be, to be impossible.
_TIMES_DEMAND = 2
_TIMES_MOTORS = 8  # room for other load, and for pumps that are not on record
_TIMES_FLOW = 3

_MOST_BRL_KWH = 20
_LEAST_BRL_KWH = 0.002
_MOST_BRL_KW = 200  # for a month's demand
_MOST_FIXED_BRL = 500  # a month's other charges, whatever the energy
_UNKNOWN_CONTRACT_KW = 30  # the least demand that a meter is taken to pay for
_LONGEST_MONTH_DAYS = 31

_SAMPLED_READINGS = 500  # of each series
_RUNNING_SHARE = 0.15  # of the rating: less is an idle meter's noise
_LEAST_RUNNING_READINGS_SHARE = 0.05  # a log with fewer readings of running pumps is not judged


def is_real_reading(energy_kwh: Floats) -> Bools:
    """Marks the invoices whose kWh are a real meter reading: above zero, and not a minimum billed amount."""
    return (energy_kwh > 0) & ~np.isin(energy_kwh, _LEAST_BILLED_KWH)


def _notices(code: str, periods: Periods, is_impossible: Bools, **by_owner: Floats) -> Iterator[Notice]:
    """A notice with this code for each station or meter that `is_impossible` marks as beyond a limit.

    Its values are that station's or meter's own element of each named array.
    """
    for index in np.flatnonzero(is_impossible).tolist():
        values = {name: float(array[index]) for name, array in by_owner.items()}
        yield notice(code, owner=periods.ids[index].as_py(), **values)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    """One array over another, with NaN where the denominator is not above zero."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _mean_kw(bills: Periods, where: Bools) -> Floats:
    """Each meter's mean power over the invoices that `where` marks: kWh / (24 × days)."""
    return _ratio(bills.total(bills["kwh"], where), 24 * bills.total(bills.days, where))


def _late_bill_allowance(bills: Periods, where: Bools) -> Floats:
    """For each meter, an allowance for one late invoice that bills many months of energy at once.

    It is how many times its true load the meter's mean power may gain, if one of the invoices that `where`
    marks is such a one.
    """
    return _ratio(np.full(len(bills.ids), float(_CATCH_UP_PERIODS)), bills.count(where))


def impossible_energies(figures: FleetFigures, is_new: Bools) -> Iterator[Notice]:
    """Notices of meters whose new invoices have far more kWh than their demand, or their motors, could draw.

    Where the demand is read, it is the better limit: the meter may feed a treatment plant too.
    """
    bills = figures.invoices
    demand_kw = bills["demand_kw"]
    is_judged = is_new & is_real_reading(bills["kwh"])

    with_demand = is_judged & (demand_kw > 0)
    mean_kw = _mean_kw(bills, with_demand)
    highest_kw = np.zeros(len(bills.ids))
    np.maximum.at(highest_kw, bills.owner[with_demand], demand_kw[with_demand])
    is_over = mean_kw > (_TIMES_DEMAND + _late_bill_allowance(bills, with_demand)) * highest_kw
    yield from _notices("implies_over_demand", bills, is_over, mean_kw=mean_kw, demand_kw=highest_kw)

    without_demand = is_judged & ~with_demand
    mean_kw = _mean_kw(bills, without_demand)
    motors_kw = figures.motors_kw
    most_kw = (_TIMES_MOTORS + _late_bill_allowance(bills, without_demand)) * (
        motors_kw + figures.other_load_kw
    )
    is_over = (motors_kw > 0) & (figures.stations_share * mean_kw > most_kw)
    yield from _notices("implies_over_motors", bills, is_over, mean_kw=mean_kw, motors_kw=motors_kw)


def impossible_prices(
    figures: FleetFigures, is_new: Bools, contracts_kw: Mapping[str, float]
) -> Iterator[Notice]:
    """Notices of meters whose new invoices cost far more, or far less, for each kWh than any tariff.

    An idle month still pays for its demand, and credits may pay for nearly all of a month's energy.
    `contracts_kw` has the contracted demands that the list of units gives.
    """
    bills = figures.invoices
    kwh, total_brl = bills["kwh"], bills["total_brl"]
    amount_brl = np.where(np.isnan(total_brl), bills["energy_brl"], total_brl)
    is_judged = is_new & is_real_reading(kwh) & (amount_brl > 0)

    paid_kw = np.fmax(np.fmax(bills["demand_kw"], bills["contracted_kw"]), _UNKNOWN_CONTRACT_KW)
    if contracts_kw:
        listed_kw = np.array([contracts_kw.get(unit) for unit in bills.ids.to_pylist()], np.float64)
        paid_kw = np.fmax(paid_kw, listed_kw[bills.owner])
    months = np.maximum(bills.days / _LONGEST_MONTH_DAYS, 1)
    most_fixed_brl = np.where(np.isnan(total_brl), 0, months * (_MOST_BRL_KW * paid_kw + _MOST_FIXED_BRL))

    energy_kwh = bills.total(kwh, is_judged)
    billed_brl = bills.total(amount_brl, is_judged)
    is_too_high = billed_brl > _MOST_BRL_KWH * energy_kwh + bills.total(most_fixed_brl, is_judged)
    pays_for_energy = billed_brl > _MOST_FIXED_BRL * bills.total(months, is_judged)
    is_too_low = pays_for_energy & (billed_brl < _LEAST_BRL_KWH * energy_kwh)
    shown = {"brl_kwh": _ratio(billed_brl, energy_kwh), "billed_brl": billed_brl, "energy_kwh": energy_kwh}
    yield from _notices("implies_high_price", bills, is_too_high, **shown)
    yield from _notices("implies_low_price", bills, is_too_low, **shown)


def impossible_volumes(figures: FleetFigures, is_new: Bools) -> Iterator[Notice]:
    """Notices of stations whose new volumes are far more than their pumps could lift, even nonstop."""
    water = figures.production
    m3 = water["m3"]
    most_m3_day = 86.4 * figures.of_stations("flow_l_s")  # 1 L/s is 86.4 m³ a day
    is_judged = is_new & (m3 > 0)
    volume_m3 = water.total(m3, is_judged)
    days = water.total(water.days, is_judged)
    # A reading may be a few periods late, or hold all those that were written as nothing.
    late_days = _TIMES_FLOW * _ratio(days, water.count(is_judged)) + water.total(water.days, m3 == 0)
    is_over = volume_m3 > most_m3_day * (_TIMES_FLOW * days + late_days)
    m3_day = _ratio(volume_m3, days)
    yield from _notices("implies_over_flow", water, is_over, m3_day=m3_day, most_m3_day=most_m3_day)


def _usual_running_value(all_series: Sequence[Series], signal: str, rated: float) -> float | None:
    """The median of a signal's readings while the pumps run, which no spike or error code moves.

    It is None if the signal is not logged, or the pumps hardly run.
    """
    logged = [series.value for series in all_series if series.signal == signal]
    if not logged:
        return None
    sample = np.concatenate([values[sample_of(len(values), _SAMPLED_READINGS)] for values in logged])
    running = sample[sample > _RUNNING_SHARE * rated]
    return float(np.median(running)) if len(running) > _LEAST_RUNNING_READINGS_SHARE * len(sample) else None


def impossible_logs(stations: pa.Table, logs_by_station: Mapping[str, Sequence[Series]]) -> Iterator[Notice]:
    """Notices of stations whose logs usually show far more power or flow than their pumps are rated for."""
    for row in stations.select(["station", "motors_kw", "flow_l_s"]).to_pylist():
        station = row["station"]
        rated_m3_h = 3.6 * (row["flow_l_s"] or 0)
        for signal, code, rated, most_times in (
            ("power_kw", "implies_logged_power", row["motors_kw"], _TIMES_MOTORS),
            ("flow_m3_h", "implies_logged_flow", rated_m3_h, _TIMES_FLOW),
        ):
            if not rated:
                continue
            usual = _usual_running_value(logs_by_station.get(station, ()), signal, rated)
            if usual is not None and usual > most_times * rated:
                yield notice(code, owner=station, usual=usual, rated=rated)
