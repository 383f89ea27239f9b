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
