"""Net metering at meters with round prices: the room for freed credits, leases, and credits that expire."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lbo_core import resources
from lbo_core.analysis.meter.credits import rooms_of
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.analysis.money.account import Account
from lbo_core.analysis.money.discounting import demand_growth
from lbo_core.analysis.money.net_metering import for_part_of_meter
from lbo_core.analysis.money.pricing import pricing_of
from lbo_core.analysis.routine.expiring import expiring_credits
from lbo_core.billing.balances import balance_of
from lbo_core.billing.bill import Usage
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.conventions import PLANNING
from lbo_core.model.credits import CreditRoom, Lot
from lbo_core.model.periods import first_day, month_number
from lbo_core.model.records import Station
from tests.helpers.meters import TARIFFS, a_year, invoice, meter, result

B3 = {"subgroup": "B3", "modality": "conventional", "contracted_kw": None}
NO_DEMAND = dict.fromkeys(("peak_kwh", "offpeak_kwh", "peak_kw", "offpeak_kw"))
MEAN_MONTH = 365 / 366  # the invoices are of a leap year
PUMPS = (Station("s"),)
DECEMBER = month_number(date(2024, 12, 1))


def named(unit, inputs, company="d"):
    return replace(inputs, unit=replace(inputs.unit, id=unit), company=company)


def low_voltage(unit, energy_kwh, readings=(), **terms):
    """A unit that pays R$ 0.80 a kWh."""
    return named(unit, meter(a_year(**NO_DEMAND | {"energy_kwh": energy_kwh} | dict(readings)), **B3 | terms))


def well(unit="well", readings=(), **terms):
    """A unit whose credits pay for all but its minimum."""
    readings = {"offset_kwh": 12_000} | dict(readings)
    return low_voltage(unit, 12_100, readings, **{"stations": PUMPS, "credits_shared": True} | terms)


def room(*others, giver=None):
    return rooms_of([giver or well(), *others], resources.reference())["well"]


@pytest.mark.parametrize(
    ("others", "room_kwh", "worth_brl_kwh"),
    [
        ([], 0, 0),
        ([low_voltage("office", 2100)], 2000, 0.8),
        ([low_voltage("office", 100)], 0, 0),
        ([low_voltage("office", 2100, {"offset_kwh": 1500})], 500, 0.8),
        ([low_voltage("office", 2100, icms=0.2, buyer="company")], 2000, 1.0),
        ([low_voltage("office", 90_000)], 12_000, 0.8),
        ([low_voltage("pumps", 2200, stations=PUMPS)], 1000, 0.8),
        ([low_voltage("office", 2100, credits_shared=False)], 0, 0),
        ([low_voltage("opted", 2100, transformer_kva=75)], 0, 0),
        ([low_voltage("office", 2100, {"credit_balance_kwh": 30_000})], 1500, 0.8),
        ([low_voltage("mistyped", 2_100_000, {"total_brl": 1680})], 0, 0),
        ([named("works", meter(a_year(offpeak_kwh=5000, peak_kwh=900)))], 5000, 0.4),
        ([named("free", meter(a_year(), free_market_brl_kwh=0.25))], 0, 0),
        ([named("closed", meter([invoice(month, 2022) for month in range(1, 13)]))], 0, 0),
        ([named("unpriced", meter(a_year(), tariffs=()))], 0, 0),
        ([named("works", meter(a_year())), low_voltage("office", 3100)], 12_000, 0.5),
    ],
)
def test_the_room_is_what_other_units_could_really_use(others, room_kwh, worth_brl_kwh):
    shared = room(*others)
    assert shared.kwh_month == pytest.approx(room_kwh, rel=0.005)
    assert shared.worth_brl_kwh == pytest.approx(worth_brl_kwh, abs=1e-3)


def test_credits_that_pile_up_already_take_the_room_first():
    giver = well()
    piling = [month._replace(credit_balance_kwh=500 * n) for n, month in enumerate(giver.invoices, 1)]
    shared = room(low_voltage("office", 2100), giver=replace(giver, invoices=tuple(piling)))
    assert shared.kwh_month == pytest.approx(2000 * MEAN_MONTH - 500 - 6000 / 60, abs=1)


def test_a_credit_is_worth_less_by_its_own_plants_fio_b_and_the_states_icms():
    tariffs = tuple(replace(tariff, fio_b_brl_kwh=0.3) for tariff in TARIFFS)
    late = well(plant_applied_on=date(2023, 6, 1))
    assert room(low_voltage("office", 2100, tariffs=tariffs), giver=late)[1:] == (0.71, False)
    assert room(low_voltage("office", 2100), giver=late).lacks_fio_b
    taxed = well(icms=0.2, buyer="company", icms_on_offset=True)
    assert room(low_voltage("office", 2100, icms=0.2, buyer="company"), giver=taxed).worth_brl_kwh == 0.8


def test_no_room_is_counted_twice_or_kept_for_a_unit_that_frees_nothing():
    small = low_voltage("small", 4100, {"offset_kwh": 4000}, stations=PUMPS, credits_shared=True)
    meters = [well(), small, well("keeps", credits_shared=None), well("no pumps", stations=())]
    rooms = rooms_of([*meters, low_voltage("office", 4100)], resources.reference())
    rooms_kwh = {unit: shared.kwh_month for unit, shared in rooms.items()}
    assert rooms_kwh == pytest.approx({"well": 3000, "small": 1000}, rel=0.02)
    assert sum(rooms_kwh.values()) <= 4000


def saved_brl(inputs, saved_kwh, shared=None, *, today_kwh=12_100, growth=0.0, part=False):
    """The monthly saving of each year, when a meter or a part of it uses some kWh less."""
    pricing = pricing_of(
        replace(inputs, credit_room=shared), PLANNING, resources.reference(), whole_meter=True
    )
    years = np.arange(len(demand_growth(Assumptions())))[:, None]
    used_kwh = today_kwh * (1 + growth) ** years
    pricing = for_part_of_meter(pricing) if part else pricing
    account = Account(pricing, Usage(0 * used_kwh, used_kwh), Assumptions())
    after = account.as_held(Usage(0 * used_kwh, used_kwh - saved_kwh))
    return np.subtract(account.today.bill_brl, after.bill_brl) / 12


@pytest.mark.parametrize(
    ("inputs", "shared", "month_brl"),
    [
        (well(), None, 0),
        (well(), CreditRoom(1000, 0.5), 1000 * 0.5),
        (well(), CreditRoom(9000, 0.5), 3000 * 0.5),
        (well(readings={"offset_kwh": 11_000}), None, 1000 * 0.8),
        (well(readings={"offset_kwh": 11_000}), CreditRoom(9000, 0.5), 1000 * 0.8 + 2000 * 0.5),
        (well(lease_brl_month=5000), None, 0),
        (well(lease_brl_kwh=0.3), None, 3000 * 0.3),
        (well(lease_brl_kwh=0.3), CreditRoom(1000, 0.5), 2000 * 0.3 + 1000 * 0.5),
        (well(lease_brl_kwh=0.6), CreditRoom(1000, 0.5), 3000 * 0.6),
    ],
)
def test_a_saving_is_worth_what_it_spares_here_and_at_the_takers(inputs, shared, month_brl):
    assert saved_brl(inputs, 3000, shared)[0] == pytest.approx(month_brl, rel=0.003, abs=1e-6)


@pytest.mark.parametrize("today_kwh", [9000, 15_000])
def test_the_room_holds_in_every_year_however_far_the_model_is_from_the_invoices(today_kwh):
    assert saved_brl(well(), 3000, CreditRoom(1000, 0.5), today_kwh=today_kwh, growth=0.03) == pytest.approx(
        500
    )


def test_one_load_on_a_shared_meter_saves_no_more_than_the_meter_pays_for():
    inputs = well(readings={"offset_kwh": 11_000})
    assert saved_brl(inputs, 3000, today_kwh=6000, part=True)[0] == pytest.approx(800, rel=0.005)


def test_credits_stay_in_the_peak_where_the_invoices_show_them():
    invoices = a_year(offset_kwh=27_900, offset_peak_kwh=900)
    lines = result(invoices).contract.current.lines
    assert lines.energy_brl + lines.credit_brl == pytest.approx(12 * (3000 * 0.4 + 100 * 2.0), rel=0.04)


def test_a_new_contract_is_priced_after_credits_even_where_they_are_shared():
    pumps = (Station("s", motor_kw=22),)
    invoices = a_year(**NO_DEMAND, energy_kwh=12_000, offset_kwh=10_800, total_brl=960)
    summary = result(invoices, stations=pumps, credits_shared=True, **B3).summary
    assert (summary.avoidable_brl_year, summary.conflicts) == (0, ())


def summaries(*meters):
    return [one.summary for one in analyse_meters(meters, Assumptions(), resources.reference())]


@pytest.mark.parametrize(
    ("lease", "month_brl"),
    [
        ({"lease_brl_month": 700}, 700),
        ({"lease_brl_kwh": 0.5}, 6000),
        ({"lease_brl_month": 1, "lease_brl_kwh": 1}, 12_001),
    ],
)
def test_a_lease_is_in_the_yearly_bill_the_months_bills_and_the_forecast(lease, month_brl):
    owned, leased = summaries(well(readings={"total_brl": 80}), well(readings={"total_brl": 80}, **lease))
    assert leased.bill_brl_year == pytest.approx(12 * (80 + month_brl))
    assert leased.spending.paid_brl[-12:] == pytest.approx([80 + month_brl] * 12)
    assert leased.spending.changes[0].before_brl == pytest.approx(80 + month_brl)
    added_brl = np.subtract(leased.spending.forecast.monthly_brl, owned.spending.forecast.monthly_brl)
    assert added_brl == pytest.approx(month_brl)
    assert leased.claim is None
    assert "lease_in_bill" in [note.code for note in leased.notes]


def test_a_lease_is_due_only_since_credits_began_and_says_when_it_cannot_be_priced():
    invoices = [invoice(month, offset_kwh=10_000 * (month > 9)) for month in range(1, 13)]
    owned, leased = result(invoices).summary, result(invoices, lease_brl_month=700).summary
    assert leased.bill_brl_year - owned.bill_brl_year == pytest.approx(3 * 700)
    assert leased.spending.usual_brl - owned.spending.usual_brl == pytest.approx(700)
    assert "lease_needs_kwh" in [note.code for note in result(a_year(), lease_brl_kwh=0.5).summary.notes]


def with_balances(balances_kwh, **last):
    """Invoices that end in December 2024, one for each balance."""
    months = map(first_day, range(DECEMBER + 1 - len(balances_kwh), DECEMBER + 1))
    invoices = [
        invoice(month.month, month.year, credit_balance_kwh=kwh)
        for month, kwh in zip(months, balances_kwh, strict=True)
    ]
    return [*invoices[:-1], invoices[-1]._replace(**last)]


def lots(balances_kwh, plant_applied_on=None, **last):
    expiring = balance_of(with_balances(balances_kwh, **last), plant_applied_on).expiring
    return [(lot.month - DECEMBER, round(lot.kwh), lot.is_estimate) for lot in expiring]


def test_credits_expire_sixty_months_after_they_were_earned_and_the_oldest_go_first():
    history = [0, 500, 800, *[800] * 30, *[600] * 26]
    assert lots(history) == [(3, 300, True), (4, 300, True)]
    assert lots([*history, 600, 600, 300, 0]) == []
    assert lots([*history, 600, 600, 300])[0] == (1, 300, True)


def test_credits_that_the_unit_will_draw_on_itself_are_not_listed():
    assert lots([0, 500, 1000, 1500, 2000, 2500, 2000, 1500, 1000, 800, 600, 400]) == []


def test_the_first_balance_is_dated_by_the_pace_of_the_later_ones_and_by_the_plant():
    growing = [5500, 5600, 5700]
    assert lots(growing)[0] == (4, 100, True)
    assert lots(growing, date(2024, 5, 1))[0] == (54, 1100, True)
    assert lots([5500, 5600]) == []


@pytest.mark.parametrize(
    ("last", "first_lots"),
    [
        ({"expiring_kwh": 40, "expiring_on": date(2025, 5, 1)}, [(5, 40, False), (6, 100, True)]),
        ({"expiring_kwh": 0, "expiring_on": date(2025, 5, 1)}, [(6, 100, True), (7, 100, True)]),
        ({"expiring_kwh": 40}, [(1, 40, True), (4, 100, True)]),
        ({"expiring_kwh": 9000, "expiring_on": date(2025, 5, 1)}, [(5, 5700, False)]),
    ],
)
def test_what_an_invoice_prints_stands_in_place_of_the_estimate(last, first_lots):
    assert lots([5500, 5600, 5700], **last)[:2] == first_lots


def expiring(unit, kwh, month, **terms):
    inputs = well(unit, **terms)
    last = inputs.invoices[-1]._replace(expiring_kwh=kwh, expiring_on=month)
    return replace(inputs, invoices=(*inputs.invoices[:-1], last))


def test_expiring_credits_share_the_takers_that_could_use_them_in_time():
    meters = summaries(
        expiring("later", 5000, date(2025, 4, 1)),
        expiring("sooner", 1500, date(2025, 3, 1)),
        expiring("kept", 100, date(2025, 5, 1), credits_shared=False),
        expiring("gone", 100, date(2024, 12, 1)),
        expiring("far off", 100, date(2026, 2, 1)),
        low_voltage("office", 1100, icms=0.2, buyer="company"),
        named("other company", meter(a_year()), company="e"),
    )
    sooner, later, kept = expiring_credits(meters, date(2025, 1, 10))
    assert (sooner.unit, sooner.takers, sooner.worth_brl) == ("sooner", (("office", 1500, 1500),), 1500)
    left_kwh = 3 * 1000 * MEAN_MONTH - 1500
    assert [taker.kwh for taker in later.takers] == [pytest.approx(left_kwh)]
    assert later.worth_brl == pytest.approx(left_kwh + (5000 - left_kwh) * 0.8)
    assert (kept.takers, kept.who.code, kept.worth_brl) == ((), "credits_stay", 80)


def test_credits_with_no_tariff_are_listed_with_no_worth():
    (summary,) = summaries(expiring("well", 100, date(2025, 3, 1), tariffs=()))
    assert summary.credits.balance.expiring == (Lot(DECEMBER + 3, 100, is_estimate=False),)
    assert expiring_credits([summary], date(2025, 1, 10))[0].worth_brl is None
