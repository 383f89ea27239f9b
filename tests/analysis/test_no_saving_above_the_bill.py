"""Nothing saves more than its bill, at the demo's stations and meters, whatever slip is in their records."""

import random
from dataclasses import replace

import pytest

from lbo_core.analysis.decision.meter_and_stations import with_stations
from lbo_core.analysis.meter.credits import rooms_of
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.model.books import TariffBook
from lbo_core.model.zeros import believed_invoices, believed_production
from lbo_core.store.database import database_at
from lbo_core.workspace.results.analysing import compute
from lbo_core.workspace.results.stations import station_facts
from tests.helpers.sweeps import some

STATIONS = 40
FACTORS = (0, 0.001, 0.1, 0.3, 3, 10, 1000)
ENERGIES = ("energy_kwh", "peak_kwh", "offpeak_kwh")
DEMANDS = ("peak_kw", "offpeak_kw")
CONTRACTS = ("contracted_kw", "contracted_peak_kw")


def times(record, names, factor):
    return {name: getattr(record, name) * factor for name in names if getattr(record, name) is not None}


def in_invoices(*names):
    def damage(inputs, rng):
        factor, months = rng.choice(FACTORS), rng.choice((1, 3, 6, 24))
        slipped = (month._replace(**times(month, names, factor)) for month in inputs.invoices[-months:])
        return replace(inputs, invoices=(*inputs.invoices[:-months], *slipped))

    return damage


def in_contract(inputs, rng):
    unit = inputs.unit
    return replace(inputs, unit=replace(unit, **times(unit, CONTRACTS, rng.choice(FACTORS[2:]))))


def in_station(inputs, rng):
    station = inputs.station
    name = rng.choice(("flow_m3_s", "head_m", "motor_kw"))
    return replace(inputs, station=replace(station, **times(station, [name], rng.choice(FACTORS[2:-1]))))


def in_volumes(inputs, rng):
    factor, months = rng.choice(FACTORS), rng.choice((1, 6, 24))
    names = ("volume_m3", "hours_per_day")
    slipped = (replace(period, **times(period, names, factor)) for period in inputs.production[-months:])
    return replace(inputs, production=(*inputs.production[:-months], *slipped))


def without(*names):
    def damage(inputs, _rng):
        return replace(inputs, invoices=tuple(i._replace(**dict.fromkeys(names)) for i in inputs.invoices))

    return damage


DAMAGES = (
    in_invoices(*ENERGIES),
    in_invoices(*DEMANDS),
    in_invoices(*ENERGIES, *DEMANDS),
    in_invoices(*ENERGIES, *DEMANDS, "total_brl"),
    in_invoices("total_brl"),
    in_invoices(*CONTRACTS),
    in_contract,
    in_station,
    in_volumes,
    without("total_brl", "energy_brl"),
    without(*CONTRACTS),
    without(*ENERGIES),
    without(*DEMANDS),
    lambda inputs, _: replace(inputs, invoices=inputs.invoices[-2:]),
    lambda inputs, _: replace(inputs, book=TariffBook()),
)


def damaged(inputs, seed):
    """The first seeds leave each station as it is. The others make up to three slips."""
    rng = random.Random(seed)
    for damage in rng.sample(DAMAGES, rng.randint(1, 3) if seed >= STATIONS else 0):
        inputs = damage(inputs, rng)
    return replace(
        inputs,
        invoices=believed_invoices(inputs.invoices, inputs.unit),
        production=tuple(map(believed_production, inputs.production)),
    )


def analysed(facts, inputs):
    """The results of the stations on a meter, and the meter's line with those stations and without."""
    on_meter = [
        replace(facts, inputs=member, digest=facts.digest if member.station == inputs.station else None)
        for member in inputs.on_meter
    ]
    results = compute(on_meter)
    meters = [inputs.meter, replace(inputs.meter, stations=(), volumes=())]
    own, alone = (result.summary for result in analyse_meters(meters, facts.assumptions, facts.reference))
    return results, with_stations(own, [result.summary for result in results]), alone


def demo_station(ready, fleet, seed):
    ready.demo(STATIONS, fleet.path)
    return station_facts(database_at(fleet.path), f"syn-{seed % STATIONS + 1:05}")


@pytest.mark.parametrize("seed", some(range(600), 12))
def test_nothing_saves_more_than_its_bill(seed, ready, fleet):
    facts = demo_station(ready, fleet, seed)
    results, meter, alone = analysed(facts, damaged(facts.inputs, seed))
    stations = [result.summary for result in results]

    for line in (meter, alone):
        assert (line.avoidable_brl_year or 0) <= (line.bill_brl_year or float("inf"))
    bill_brl = meter.bill_brl_year or max(station.bill_brl_year or 0 for station in stations) or float("inf")
    assert sum(station.best.saving_brl_year for station in stations if station.best) <= bill_brl
    for station in stations:
        assert not station.lacking or "analysis_failed" not in str(station.lacking)
        assert all(case.saving_brl_year <= bill_brl for case in (*station.packages, *station.measures))
        assert not (station.best and station.best.investment_brl and "disconnect" in meter.actions)
        if meter.bill_brl_year:
            assert station.bill_brl_year == pytest.approx(meter.bill_brl_year)


def with_credits(inputs, rng):
    """Credits pay for most of a station's meter, whose bills are then those that the tariff gives."""
    share = rng.choice((0.7, 0.9, 0.97, 1))
    invoices = tuple(
        month._replace(
            offset_kwh=share * month.total_kwh,
            offset_peak_kwh=share * (month.peak_kwh or 0),
            total_brl=None,
            energy_brl=None,
        )
        for month in inputs.invoices
    )
    lease = rng.choice(({}, {}, {"lease_brl_kwh": 0.2}, {"lease_brl_month": 3000}))
    unit = replace(inputs.unit, credits_shared=rng.choice((True, True, True, False, None)), **lease)
    return replace(inputs, unit=unit, invoices=invoices)


def taker_beside(meter, size):
    """A unit with no station and no credits, which uses some times the energy of a meter."""
    invoices = tuple(
        month._replace(**times(month, ENERGIES, size), total_brl=None, energy_brl=None)
        for month in meter.invoices
    )
    return replace(meter, unit=replace(meter.unit, id="taker"), invoices=invoices, stations=(), volumes=())


@pytest.mark.parametrize("seed", some(range(160), 8))
def test_with_credits_only_what_arises_at_other_units_passes_the_bill(seed, ready, fleet):
    rng = random.Random(seed)
    facts = demo_station(ready, fleet, seed)
    inputs = with_credits(facts.inputs, rng)
    takers = [taker_beside(facts.inputs.meter, rng.choice((0.05, 3)))] if rng.random() < 0.6 else []
    room = rooms_of([inputs.meter, *takers], facts.reference).get(inputs.unit.id)
    results, meter, alone = analysed(facts, replace(inputs, credit_room=room))
    room_brl = 12 * room.kwh_month * room.worth_brl_kwh if room else 0
    assert takers or not room_brl

    for line in (meter, alone):
        assert (line.avoidable_brl_year or 0) <= line.bill_brl_year
        assert "saving_above_bill" not in str(line.conflicts)
    most_brl = meter.bill_brl_year + room_brl
    saving_brl = sum(result.summary.best.saving_brl_year for result in results if result.summary.best)
    assert saving_brl <= most_brl
    for result in results:
        station = result.summary
        assert "analysis_failed" not in str(station.lacking)
        assert all(case.saving_brl_year <= most_brl for case in (*station.packages, *station.measures))
        assert 12 * (getattr(result.prediagnosis, "saving_brl_month", None) or 0) <= most_brl
        if saving_brl > meter.bill_brl_year:
            assert "credits_above_bill" in [caution.code for caution in station.cautions]
