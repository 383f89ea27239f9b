"""Making the synthetic fleet, from the command line and from the API."""

import pytest

from lbo_core.fleet import Fleet
from tests.helpers.sweeps import sized

pytestmark = pytest.mark.slow


def test_the_demo_is_seeded_marked_and_replaceable(lbo, fleet, tmp_path):
    count = sized(2, full=12)
    done = lbo("demo", "--stations", count)
    assert f"Analysing stations: {count} of {count}" in done.err
    assert "Synthetic fleet" in lbo("rank").err
    same, other = (Fleet.demo(count, tmp_path / f"{seed}.duckdb", seed=seed) for seed in (0, 1))
    assert same.export("invoices").equals(fleet.export("invoices"))
    assert not other.export("invoices").equals(fleet.export("invoices"))
    assert len(Fleet.demo(3, fleet.path).export("stations")) == 3


def test_the_demo_has_a_contract_in_the_free_market_and_meters_that_could_move(ready, fleet):
    ready.demo(40, fleet.path)
    meters = {meter["consumer_unit"]: meter for meter in fleet.meters(offer_brl_mwh=200)}
    free = meters["uc-livre-1"]
    assert (free["findings"], free["break_even_brl_mwh"]) == ([], None)
    assert "supplier_contract_ends" in [notice["code"] for notice in free["notices"]]
    assert meters["uc-predio-1"]["free_market_saving_brl_year"] > 0
