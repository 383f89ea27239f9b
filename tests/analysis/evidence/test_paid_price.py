"""A kWh's price from the amounts paid, where it is really R$ 0.60 and a kW R$ 30."""

from dataclasses import replace

import pytest

from lbo_core.analysis.evidence.paid_price import paid_price_of
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.books import TariffBook
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.records import ConsumerUnit, Invoice
from tests.helpers.made_up_station import WORN, advised
from tests.helpers.meters import ORDINARY, invoice
from tests.helpers.support import codes

BARE = dict.fromkeys(ORDINARY)


def price(months_kwh, kw, *, shown=True, **unit):
    """The price worked out from bills of these kWh and this demand, which is on them only if `shown`."""
    invoices = [
        invoice(
            month,
            **BARE | {"offpeak_kw": kw if shown else None},
            energy_kwh=kwh,
            total_brl=0.6 * kwh + 30 * kw,
        )
        for month, kwh in enumerate(months_kwh, 1)
    ]
    return paid_price_of(MeterInputs(ConsumerUnit("u", **unit), tuple(invoices)), Assumptions())


@pytest.mark.parametrize("months_kwh", [[30_000] * 12, [30_000], [10_000] * 12])
def test_demand_is_not_counted_as_energy(months_kwh):
    paid = price(months_kwh, 100)
    assert paid.value == pytest.approx(0.6, rel=paid.error)
    assert paid.value < 0.6 + 3000 / months_kwh[0] / 4


def test_bills_that_vary_show_their_own_fixed_part():
    steady, varied = price([10_000] * 12, 200, shown=False), price([4000, 16_000] * 6, 200, shown=False)
    assert varied.value == pytest.approx(0.6, rel=0.08)
    assert varied.error < steady.error


def test_group_b_pays_for_little_but_energy():
    assert price([5000] * 12, 0, shown=False, subgroup="B3").value == pytest.approx(0.6, rel=0.04)


def test_no_price_is_made_of_amounts_that_cannot_be_right():
    assert price([30] * 12, 1000, shown=False) is None
    assert price([], 100) is None


def test_totals_alone_rank_a_station_with_a_wider_range_and_say_so():
    priced = WORN.records()
    totals = tuple(Invoice(i.start, i.end, i.total_kwh, total_brl=i.total_brl) for i in priced.invoices)
    bare = replace(priced, unit=ConsumerUnit("u"), book=TariffBook(), invoices=totals)
    from_totals, from_tariff = (
        advised(bare).summary,
        advised(replace(priced, station=replace(priced.station, reservoir_m3=None))).summary,
    )
    guessed, known = (
        next(package for package in summary.packages if package.kinds == ("maintenance",))
        for summary in (from_totals, from_tariff)
    )
    assert guessed.low_brl_year < known.saving_brl_year < guessed.high_brl_year
    assert guessed.saving_brl_year == pytest.approx(known.saving_brl_year, rel=0.15)
    assert guessed.high_brl_year / guessed.low_brl_year > known.high_brl_year / known.low_brl_year
    assert (guessed.evidence, from_totals.best.kind != "keep") == ("estimated", True)
    assert {"price_from_totals", "taxes_unknown"} & set(codes(from_totals.notes)) == {"price_from_totals"}


@pytest.mark.parametrize("field", ["total_brl", "energy_brl"])
def test_one_month_of_prices_serves_a_year(field):
    priced = WORN.records()
    months = [Invoice(month.start, month.end, month.total_kwh) for month in priced.invoices]
    months[3] = months[3]._replace(**{field: 0.7 * months[3].energy_kwh})
    result = advised(replace(priced, unit=ConsumerUnit("u"), book=TariffBook(), invoices=tuple(months)))
    assert (round(result.prediagnosis.months), result.summary.best.saving_brl_year > 0) == (12, True)
