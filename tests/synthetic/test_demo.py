import pytest

from lbo_core.fleet import Fleet

pytestmark = pytest.mark.slow


def test_the_demo_is_seeded_marked_and_replaceable(lbo, fleet, tmp_path):
    done = lbo("demo", "--stations", "12")
    assert "Analysing stations: 12 of 12" in done.err
    assert "Synthetic fleet" in lbo("rank").err
    same, other = (Fleet.demo(12, tmp_path / f"{seed}.duckdb", seed=seed) for seed in (0, 1))
    assert same.export("invoices").equals(fleet.export("invoices"))
    assert not other.export("invoices").equals(fleet.export("invoices"))
    assert len(Fleet.demo(5, fleet.path).export("stations")) == 5
