"""A unit in the free market, or about to be, whose tariff gives only whole prices."""

import pytest

from tests.helpers import plain_sheets as sheets
from tests.helpers.support import codes, facts_of, inputs_of

RECORDS = (sheets.stations(), sheets.invoices(with_amounts=False), sheets.volumes(), sheets.tariff())


def moving_on(day):
    return sheets.unit(free_market_from=day, free_market_brl_kwh=0.25)


def test_until_the_move_it_is_ranked_at_captive_prices_with_a_caution(fleet, send):
    send(*RECORDS, sheets.unit())
    (captive,) = fleet.rank()
    send(moving_on("2026-09-01"))
    (moving,) = fleet.rank()
    assert moving["saving_brl_year"] == captive["saving_brl_year"] > 0
    assert "supplier_not_yet_priced" in codes(moving["cautions"])


def test_with_the_tusd_the_years_ahead_are_at_the_suppliers_price(fleet, send):
    tusd = "distributor,subgroup,modality,valid_from,offpeak_tusd_brl_kwh,peak_tusd_brl_kwh\n"
    send(*RECORDS, moving_on("2026-09-01"), tusd + "Vale Luz,A4,green,2025-01-01,0.12,1.1\n")
    pricing = facts_of(inputs_of(fleet)["Ipê"]).pricing
    assert pricing.current.offpeak_brl_kwh == pytest.approx(0.12 + 0.25)
    assert "supplier_not_yet_priced" not in codes(pricing.notices)


def test_after_the_move_it_is_told_that_it_lacks_the_tusd(fleet, send):
    send(*RECORDS, moving_on("2025-03-01"))
    assert fleet.rank() == []
    assert "TUSD" in str(fleet.unranked()).upper()
