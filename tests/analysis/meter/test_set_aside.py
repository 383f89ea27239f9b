"""A meter whose records cannot be right is set aside, and a stopped station is not told to invest."""

from dataclasses import replace
from datetime import date

import pytest

from lbo_core import resources
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.records import Production, Tariff
from lbo_core.model.zeros import believed_invoices
from lbo_core.reports.station.step_words import next_step_code
from tests.helpers.made_up_station import WORN, advised
from tests.helpers.meters import TARIFFS, a_year, invoice, meter, result
from tests.helpers.support import codes

IDLE = {"peak_kwh": 0, "offpeak_kwh": 0, "peak_kw": 0, "offpeak_kw": 0}
BILLED = a_year(total_brl=17_000)
IN_CENTAVOS = Tariff("d", "A4", "green", date(2025, 1, 1), None, 3000, None, 0.4, 2.0)


def analysed(inputs):
    believed = replace(inputs, invoices=believed_invoices(inputs.invoices, inputs.unit))
    return next(analyse_meters([believed], Assumptions(), resources.reference()))


SLIPS = [
    ("contract_far_from_demand", meter(BILLED, contracted_kw=100_000)),
    ("contract_far_from_demand", meter(a_year(), contracted_kw=100_000)),
    ("contract_far_from_demand", meter([*a_year()[:11], invoice(12, offpeak_kw=100_000)])),
    ("billed_below_tariff", meter(BILLED, contracted_kw=1000)),
    ("billed_above_tariff", meter(a_year(total_brl=170_000))),
    ("priced_above_bill", meter(a_year(total_brl=17_000, contracted_kw=100), contracted_kw=1000)),
    ("priced_above_bill", meter(BILLED, tariffs=(*TARIFFS, IN_CENTAVOS))),
    ("paid_without_energy", meter(a_year(**IDLE, total_brl=17_000))),
    ("paid_without_energy", meter(a_year(**IDLE, total_brl=9000), icms=None)),
]


@pytest.mark.parametrize(("code", "inputs"), SLIPS, ids=[code for code, _ in SLIPS])
def test_a_unit_with_no_station_is_set_aside_by_its_own_records(code, inputs):
    analysis = analysed(inputs)
    line = analysis.summary
    assert (line.avoidable_brl_year, line.actions, line.claim, analysis.audit.claims) == (None, (), None, ())
    assert code in codes(line.conflicts)
    totals_brl = [month.total_brl for month in inputs.invoices if month.total_brl]
    assert line.bill_brl_year == (pytest.approx(sum(totals_brl)) if totals_brl else None)
    assert (line.spending.usual_brl or 0) <= 1.2 * max(totals_brl, default=0)


def test_street_lighting_on_a_small_bill_sets_nothing_aside():
    small = a_year(
        energy_kwh=100, peak_kwh=None, offpeak_kwh=None, peak_kw=None, offpeak_kw=None, total_brl=130
    )
    assert result(small, subgroup="B3", modality="conventional").summary.avoidable_brl_year == 0


def test_a_meter_whose_station_pumps_is_not_told_to_disconnect():
    idle = meter(a_year(**IDLE, total_brl=3000))
    assert analysed(idle).summary.actions == ("disconnect",)
    pumping = replace(idle, volumes=((Production(date(2024, 12, 1), date(2024, 12, 31), 80_000),),))
    line = analysed(pumping).summary
    assert line.actions == ()
    assert codes(line.conflicts) == ["pumps_without_energy"]


def test_a_meter_that_rests_every_year_is_not_told_to_disconnect():
    def year(number, resting):
        return [invoice(month, number, **(IDLE if month in resting else {})) for month in range(1, 13)]

    rest = (9, 10, 11, 12)
    assert "disconnect" not in result(year(2024, rest) + year(2025, rest)).summary.actions
    assert "disconnect" in result(year(2024, ()) + year(2025, rest)).summary.actions
    assert "disconnect" in result(year(2024, range(13)) + year(2025, range(13))).summary.actions


def stopped(*, energy=True, water=True):
    """A worn station whose last four months show no energy, no water, or neither."""
    records = WORN.records()
    since = records.invoices[-4].start
    invoices = [
        month._replace(**IDLE, energy_kwh=None, total_brl=None) if energy and month.start >= since else month
        for month in records.invoices
    ]
    volumes = [
        replace(period, volume_m3=0) if water and period.start >= since else period
        for period in records.production
    ]
    return replace(records, invoices=tuple(invoices), production=tuple(volumes))


@pytest.mark.parametrize(
    "inputs",
    [
        stopped(),
        replace(stopped(), production=stopped().production[:-4]),
        replace(stopped(), invoices=stopped().invoices[:-4]),
    ],
    ids=["both say so", "the invoices say so", "the volumes say so"],
)
def test_a_stopped_station_is_not_told_to_invest(inputs):
    summary = advised(inputs).summary
    assert (summary.best.investment_brl, summary.packages) == (0, ())
    assert next_step_code(summary, summary.best) == "stopped"


def test_pumps_that_would_cost_more_than_a_bill_with_no_kwh_are_set_aside():
    records = WORN.records()
    unread = dict.fromkeys((*IDLE, "energy_kwh"))
    in_thousands = [month._replace(**unread, total_brl=month.total_brl / 1000) for month in records.invoices]
    summary = advised(replace(records, invoices=tuple(in_thousands), pump_tests=WORN.pump_test())).summary
    assert (summary.best.saving_brl_year, codes(summary.conflicts)) == (0, ["pumps_above_bill"])


def test_a_water_meter_that_was_not_read_is_no_stopped_station():
    assert advised(stopped(energy=False)).summary.best.investment_brl > 0


def test_a_contract_copied_as_the_demand_is_not_priced_as_a_reading():
    slight = {"peak_kwh": 10, "offpeak_kwh": 70, "contracted_kw": 30, "contracted_peak_kw": 30}
    read = a_year(**slight, peak_kw=0.2, offpeak_kw=0.4, total_brl=3034)
    copied = [month._replace(peak_kw=30, offpeak_kw=30) for month in read[8:]]
    study = analysed(meter(read[:8] + copied, modality="blue", contracted_kw=30, contracted_peak_kw=30))
    expected_brl = study.contract.advice.cost_brl_year + study.contract.saving_brl_year
    assert expected_brl == pytest.approx(study.summary.bill_brl_year, rel=0.01)


@pytest.mark.parametrize("tariffs", [TARIFFS, ()])
def test_a_trivial_reactive_charge_is_no_finding(tariffs):
    findings = [result(a_year(reactive_kwh=kwh), tariffs=tariffs).summary.findings for kwh in (10, 400)]
    assert findings == [(), ("found_reactive",)]


def test_a_trivial_reactive_charge_calls_for_no_capacitors():
    actions = [result(a_year(reactive_kwh=kwh), capacitors_quote_brl=50).summary.actions for kwh in (10, 400)]
    assert actions == [(), ("capacitors",)]


def test_a_station_and_its_meter_agree_on_whether_capacitors_pay():
    records = WORN.records()
    invoices = tuple(month._replace(reactive_kwh=3000, reactive_brl=900) for month in records.invoices)
    verdicts = set()
    for quote_brl in range(40_000, 90_000, 3000):
        unit = replace(records.unit, capacitors_quote_brl=quote_brl)
        inputs = replace(records, invoices=invoices, unit=unit, production=(), pump_tests=())
        summary = advised(inputs).summary
        case = next(case for case in summary.measures if case.kvar)
        verdicts.add((case.viable, "capacitors" in analysed(inputs.meter).summary.actions))
    assert verdicts == {(True, True), (False, False)}
