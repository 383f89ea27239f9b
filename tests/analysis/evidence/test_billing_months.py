"""However a meter's days are cut into invoices, they give the same year."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest

from lbo_core import resources
from lbo_core.analysis.evidence.billing_months import billing_months
from lbo_core.analysis.evidence.invoices import from_invoices
from lbo_core.analysis.evidence.late_readings import Reading, catch_ups
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.books import FlagBook, TariffBook
from lbo_core.model.inputs import Neighbour, StationInputs
from lbo_core.model.periods import length_days
from lbo_core.model.records import ConsumerUnit, Intervention, Invoice, Production, Station, Tariff
from tests.helpers.support import analysed, codes
from tests.helpers.sweeps import some

DAY = timedelta(days=1)
FIRST = date(2023, 1, 1)
BOOK = TariffBook(
    (
        Tariff("d", "A4", "green", FIRST, None, 30, None, 0.4, 2.0),
        Tariff("d", "A4", "blue", FIRST, None, 30, 70, 0.4, 0.6),
        Tariff("d", "B3", "conventional", FIRST, offpeak_brl_kwh=0.8),
        Tariff("d", "B1", "conventional", FIRST, offpeak_brl_kwh=0.8, offpeak_te_brl_kwh=0.3),
    )
)
FLAGS = FlagBook({date(year, month, 1): 0.0 for year in range(2023, 2027) for month in range(1, 13)})
GREEN = ConsumerUnit("u", "d", "A4", "green", contracted_kw=150, icms=0, pis_cofins=0)
LOW_VOLTAGE = ConsumerUnit("u", "d", "B3", "conventional", icms=0, pis_cofins=0)
AMOUNTS = ("peak_kwh", "offpeak_kwh", "energy_brl", "reactive_kwh", "total_brl")


def spans(count=12, day=1):
    """The first and last days of consecutive months that start on a `day` of the month."""
    edges = [date(2023 + n // 12, n % 12 + 1, day) for n in range(count + 1)]
    return [(start, after - DAY) for start, after in pairwise(edges)]


def plain(seed=0, count=12, day=1, kw_noise=0.0):
    """A station with a season, 55% efficient, and an invoice and a volume for each month."""
    rng = np.random.default_rng(seed)
    invoices, production = [], []
    phase = rng.uniform(0, 2 * np.pi)
    for n, (start, end) in enumerate(spans(count, day)):
        m3 = 4000 * ((end - start).days + 1) * (1 + 0.2 * np.cos(phase + n * np.pi / 6))
        kwh = m3 * 0.2725 * 0.6 / 0.55 * rng.normal(1, 0.01)
        kw = 100 * (1 + kw_noise * rng.uniform(-1, 1))
        energy_brl = 0.08 * kwh * 2 + 0.92 * kwh * 0.4
        reactive_kwh = 0.05 * kwh
        invoices.append(
            Invoice(start, end, None, 0.08 * kwh, 0.92 * kwh, kw, kw, 150, None, energy_brl)._replace(
                reactive_kwh=reactive_kwh, total_brl=energy_brl + 0.3 * reactive_kwh + 30 * 150
            )
        )
        production.append(Production(start, end, m3))
    station = Station("s", consumer_unit="u", head_m=60, motor_kw=110, duty_pumps=1)
    return StationInputs(station, GREEN, BOOK, invoices=tuple(invoices), production=tuple(production))


def merged(invoices):
    """One invoice in place of several consecutive ones."""
    sums = {name: sum(getattr(i, name) for i in invoices) for name in AMOUNTS}
    kw = max(i.offpeak_kw for i in invoices)
    return invoices[0]._replace(end=invoices[-1].end, peak_kw=kw, offpeak_kw=kw, **sums)


def part(invoice, start, end):
    """The part of an invoice that falls between two of its days."""
    share = ((end - start).days + 1) / length_days(invoice)
    return invoice._replace(start=start, end=end, **{n: share * getattr(invoice, n) for n in AMOUNTS})


def split(invoice, days):
    """An invoice cut in two after so many days."""
    cut = invoice.start + days * DAY
    return [part(invoice, invoice.start, cut - DAY), part(invoice, cut, invoice.end)]


def late(invoices, *, missing=False):
    """Invoices of which all but the last were not read: they bill the contract alone, or are `missing`."""
    whole = merged(invoices)._replace(start=invoices[-1].start)
    if missing:
        return [whole]
    nothing = dict.fromkeys((*AMOUNTS, "peak_kw", "offpeak_kw"), 0) | {"total_brl": 4500}
    unread = [invoice._replace(**nothing) for invoice in invoices[:-1]]
    return [*unread, whole._replace(total_brl=whole.total_brl - 4500 * len(unread))]


def recut(invoices, rng):
    """The same days' invoices, split, merged and delayed at random.

    The first is left whole: nothing would show that a month before it is missing.
    """
    cut, left = list(invoices[:1]), list(invoices[1:])
    while left:
        way = rng.choice(["plain", "split", "long", "late", "missing"], p=[0.3, 0.25, 0.25, 0.1, 0.1])
        count = 1 if way in ("plain", "split") else rng.integers(2, 4)
        taken, left = left[:count], left[count:]
        if way == "split":
            cut += split(taken[0], int(rng.integers(1, length_days(taken[0]))))
        elif way in ("late", "missing"):
            cut += late(taken, missing=way == "missing")
        else:
            cut.append(merged(taken))
    return tuple(cut)


def meter_of(inputs):
    return next(analyse_meters([replace(inputs.meter, flags=FLAGS)], Assumptions(), resources.reference()))


def year_of(inputs):
    """The figures of a station's year that must not depend on how its invoices are cut."""
    used, meter = from_invoices(inputs), meter_of(inputs)
    return {
        "kwh_m3": used.energy_kwh / used.volume_m3,
        "months": used.months,
        "demands": len(used.monthly_kw),
        "tariff": used.mean_tariff_brl_kwh,
        "notices": codes(used.notices),
        "bill": meter.audit.bill_brl_year,
        "findings": [(finding.code, finding.values["count"]) for finding in meter.audit.findings],
        "studied": meter.contract.months,
        "best": meter.contract.best.terms,
        "contract": meter.contract.saving_brl_year,
        "capacitors": meter.power_factor.saving_brl_year,
    }


def about(year, rel=1e-6):
    """A year's figures, with each number made approximate."""
    return {name: pytest.approx(v, rel=rel) if isinstance(v, float) else v for name, v in year.items()}


@pytest.mark.parametrize("day", [1, 17])
def test_twelve_invoices_cut_any_way_give_the_same_year(day):
    for seed in some(range(100), 25):
        inputs = plain(seed, day=day)
        again = replace(inputs, invoices=recut(inputs.invoices, np.random.default_rng(seed)))
        assert year_of(again) == about(year_of(inputs)), seed


def test_merging_hides_only_the_lower_demands():
    for seed in some(range(30), 10):
        inputs = plain(seed, kw_noise=0.03)
        again = replace(inputs, invoices=recut(inputs.invoices, np.random.default_rng(seed)))
        then, now = meter_of(inputs).contract, meter_of(again).contract
        assert then.best.total_brl - 1e-6 <= now.best.total_brl <= then.best.total_brl + 12 * 6 * 30
        assert now.current.total_brl == pytest.approx(then.current.total_brl)


@pytest.mark.parametrize("seed", range(4))
def test_the_ranking_gives_the_same_saving(seed):
    inputs = plain(seed)
    again = replace(inputs, invoices=recut(inputs.invoices, np.random.default_rng(seed)))
    then, now = (analysed(version).summary.best for version in (inputs, again))
    assert (now.kinds, now.saving_brl_year) == (then.kinds, pytest.approx(then.saving_brl_year, rel=1e-6))


@pytest.mark.parametrize("days", [7, 20, 45, 73, 365])
def test_periods_that_ignore_the_calendar(days):
    inputs = plain()
    edges = [*(FIRST + n * DAY for n in range(0, 365, days)), date(2024, 1, 1)]
    invoices = tuple(
        merged(
            [
                part(i, max(i.start, start), min(i.end, after - DAY))
                for i in inputs.invoices
                if i.start < after and start <= i.end
            ]
        )
        for start, after in pairwise(edges)
    )
    then, now = about(year_of(inputs), 0.01), year_of(replace(inputs, invoices=invoices))
    for name in ("kwh_m3", "bill", "best", "contract", "capacitors", "studied"):
        assert now[name] == then[name], name


def test_ordinary_invoices_stay_as_they_are():
    ends = np.cumsum([0, 27, 33, 30, 28, 33, 27]).tolist()
    invoices = [Invoice(FIRST + a * DAY, FIRST + b * DAY, 1000) for a, b in pairwise(ends)]
    assert billing_months(invoices) == invoices


def test_a_long_invoice_pays_demand_and_the_minimum_for_each_of_its_months():
    inputs = plain()
    (long,) = meter_of(replace(inputs, invoices=(merged(inputs.invoices[:2]),))).audit.invoices
    assert (long.lines.demand_brl, long.lines.unused_demand_brl) == pytest.approx((6000, 3000))
    little = (Invoice(FIRST, date(2023, 2, 28), 50),)
    assert meter_of(replace(inputs, unit=LOW_VOLTAGE, invoices=little)).audit.bill_brl_year == 12 * 80


def test_an_overcharge_on_a_long_invoice_is_found_once():
    inputs = plain()
    long = merged(inputs.invoices[:2])
    audit = meter_of(replace(inputs, invoices=(long._replace(total_brl=long.total_brl + 9000),))).audit
    (overcharge,) = (finding.values for finding in audit.findings if finding.code == "found_billed_more")
    assert (overcharge["count"], overcharge["cost_brl"]) == (1, pytest.approx(9000))


def by_month(*kwh):
    return [Invoice(*span, month_kwh) for span, month_kwh in zip(spans(len(kwh)), kwh, strict=True)]


@pytest.mark.parametrize(
    ("billed", "meant"),
    [
        ((3100, 2800, 100, 100, 9000, 3000), (3100, 2800, 3100, 3000, 3100, 3000)),  # the minimum meanwhile
        ((3100, 2800, None, 6100, 3100), (3100, 2800, 3100, 3000, 3100)),
        ((3100, 2800, 0, 0, 3400, 3000), None),  # idle
        ((3100, 0, 0, 0, 0, 5000, 3100), None),  # idle, and then busy
        ((0, 0, 9000), None),  # nothing to tell by
    ],
)
def test_without_volumes_the_size_of_a_bill_tells_unread_from_idle(billed, meant):
    assert [i.total_kwh for i in billing_months(by_month(*billed))] == pytest.approx(meant or billed)


def test_more_energy_than_the_demand_allows_is_a_catch_up():
    *unread, last = by_month(0, 0, 9000)
    months = billing_months([*unread, last._replace(offpeak_kw=5)])
    assert [(i.total_kwh, i.offpeak_kw) for i in months] == [(3100, 5), (2800, 5), (3100, 5)]


def test_a_month_without_water_stays_idle_though_the_next_is_doubled():
    invoices = tuple(by_month(3000, 3000, 0, 6000, 3000))
    production = tuple(Production(i.start, i.end, 4 * i.energy_kwh) for i in invoices)
    months = analysed(replace(plain(), invoices=invoices, production=production)).months
    assert [month.energy_kwh for month in months] == pytest.approx([3000, 3000, 0, 6000, 3000])


def late_volumes(production, first, last):
    """The volumes with those from index `first` unread, and all counted in the one at `last`."""
    unread = [replace(period, volume_m3=0) for period in production[first:last]]
    caught_up = replace(production[last], volume_m3=sum(p.volume_m3 for p in production[first : last + 1]))
    return (*production[:first], *unread, caught_up, *production[last + 1 :])


def test_a_late_volume_gives_the_same_year():
    inputs = plain()
    again = replace(inputs, production=late_volumes(inputs.production, 3, 5))
    assert year_of(again) == about(year_of(inputs))


@pytest.mark.parametrize("what", ["invoices", "production"])
@pytest.mark.parametrize("first", [10, 13, 22])
def test_a_catch_up_is_neither_wear_nor_a_saving(what, first):
    inputs = plain(count=25)
    rows = getattr(inputs, what)
    invoices = (*rows[:first], *late(inputs.invoices[first : first + 3]), *rows[first + 3 :])
    inputs = replace(
        inputs, **{what: invoices if what == "invoices" else late_volumes(rows, first, first + 2)}
    )
    wear = analysed(inputs).history.wear
    assert (wear.decline, wear.usual_efficiency) == (None, pytest.approx(0.55, abs=0.005))
    work = Intervention("maintenance", done_on=date(2024, 1, 15))
    (verified,) = analysed(replace(inputs, interventions=(work,))).history.verifications
    estimate = verified.by_regression.estimate
    assert abs(estimate.kwh_year) < 0.015 * 12 * 36_000


def two_monthly(inputs, factor):
    """A station billed every two months, whose energy after the first year is multiplied by `factor`."""
    invoices = [merged(inputs.invoices[n : n + 2]) for n in range(0, len(inputs.invoices), 2)]
    changed = [i._replace(peak_kwh=factor * i.peak_kwh, offpeak_kwh=factor * i.offpeak_kwh) for i in invoices]
    return replace(inputs, invoices=(*invoices[:6], *changed[6:]))


def test_two_month_bills_show_wear():
    decline = analysed(two_monthly(plain(count=16), 1.15)).history.wear.decline
    assert (decline.usual_efficiency, decline.efficiency) == pytest.approx((0.55, 0.55 / 1.15), abs=0.01)


def test_two_month_bills_verify_a_saving():
    work = Intervention("maintenance", done_on=date(2024, 1, 15))
    inputs = replace(two_monthly(plain(count=26), 0.8), interventions=(work,))
    (verified,) = analysed(inputs).history.verifications
    regression = verified.by_regression
    saved_kwh = 0.2 * sum(i.total_kwh for i in plain(count=26).invoices[14:])
    assert (regression.months_before, regression.months_after, regression.estimate.status) == (
        12,
        12,
        "shown",
    )
    assert regression.estimate.kwh_year == pytest.approx(saved_kwh, rel=0.05)
    assert regression.estimate.brl_year == pytest.approx(0.528 * saved_kwh, rel=0.05)


@pytest.mark.parametrize(("kwh", "kw", "idle"), [(0, 32, False), (0, 0, True), (20, 0.3, True)])
def test_a_unit_with_demand_is_in_use(kwh, kw, idle):
    invoices = tuple(Invoice(*span, None, 0, kwh, kw, kw) for span in spans(3))
    meter = meter_of(
        replace(plain(), unit=replace(GREEN, transformer_kva=75), invoices=invoices, production=())
    )
    assert ("disconnect" in meter.summary.actions) is idle
    assert meter.contract.demand_only is not idle  # credits must not make group B look free


def test_idleness_is_counted_in_months():
    weeks = tuple(Invoice(FIRST + 7 * n * DAY, FIRST + (7 * n + 6) * DAY, 0) for n in range(4))
    quarter = (Invoice(FIRST, date(2023, 3, 31), 60),)
    audits = [
        meter_of(replace(plain(), unit=LOW_VOLTAGE, invoices=invoices, production=())).audit
        for invoices in (weeks, quarter)
    ]
    assert [audit.idle for audit in audits] == [False, True]


def test_capacitors_fitted_at_any_of_a_meters_stations_are_not_sold_again():
    def capacitor_advice(done_on):
        other = Neighbour(Station("t"), interventions=(Intervention("capacitors", done_on=done_on),))
        return meter_of(replace(plain(), neighbours=(other,))).power_factor

    assert capacitor_advice(date(2023, 12, 10)) is None
    assert capacitor_advice(date(2023, 6, 10)) is None
    assert capacitor_advice(date(2022, 6, 10)).saving_brl_year > 0  # the charge went on for a year


def test_the_list_of_meters_knows_of_fitted_capacitors(fleet, load):
    load("station,consumer_unit\ns,u\n")
    load("consumer_unit,month,energy_kwh,reactive_kwh,reactive_brl\nu,2024-01,30000,1000,300\n")
    assert fleet.meters()[0]["actions"] == ["capacitors"]
    load("station,kind,done_on\ns,capacitors,2024-02-10\n")
    assert fleet.meters()[0]["actions"] == []


def test_an_idle_day_that_the_next_reading_also_covers_is_no_catch_up():
    january, february = (date(2024, 1, 1), date(2024, 1, 31)), (date(2024, 2, 1), date(2024, 2, 29))
    energy = [
        Reading(*january, 3100),
        Reading(date(2024, 2, 1), date(2024, 2, 1), 0),
        Reading(*february, 2900),
    ]
    assert list(catch_ups(energy, [Reading(*january, 6200), Reading(*february, 5800)])) == []
