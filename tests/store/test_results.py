import pytest

from lbo_core import resources
from lbo_core.analysis import station
from lbo_core.analysis.meter import summary
from lbo_core.model.assumptions import Assumptions
from lbo_core.store.database import database_at
from lbo_core.store.settings import save_assumptions
from lbo_core.workspace import computing, refreshing
from tests.support import analysed, codes, sample_inputs


@pytest.fixture
def computed(fleet, monkeypatch):
    """Ranks the sample; then gives a function that ranks again and says which stations that recomputed."""
    fleet.import_files(resources.sample_files())
    fleet.rank()
    seen, analyse = [], station.examine
    monkeypatch.setattr(station, "examine", lambda c, *more: seen.append(c.station.id) or analyse(c, *more))

    def again():
        seen.clear()
        fleet.rank()
        return sorted(seen)

    return again


def test_only_changed_stations_are_recomputed(computed, load):
    assert computed() == []
    load("consumer_unit,year,month,energy_kwh\ncumbe,2017,8,80000\n")
    assert computed() == ["cumbe"]
    load(
        "distributor,subgroup,modality,valid_from,demand_brl_kw\nEDP Bandeirante 2010,A4,green,2009-10-01,7\n"
    )
    assert computed() == ["cruzeiro", "vila-nova"]


def test_assumptions_and_the_model_are_part_of_the_hash(computed, fleet, monkeypatch):
    with database_at(fleet.path).write() as cursor:
        save_assumptions(cursor, Assumptions(discount_rate=0.1))
    assert len(computed()) == 18
    monkeypatch.setattr(refreshing, "model_version", lambda: "another")
    assert len(computed()) == 18


@pytest.mark.usefixtures("computed")
def test_a_stored_result_comes_back_as_it_was_computed(fleet, monkeypatch):
    monkeypatch.delattr(computing, "compute")
    for key, inputs in sample_inputs().items():
        database = database_at(fleet.path)
        assert computing.result_in(database, computing.station_context(database, key)) == analysed(inputs)


def test_a_tariff_that_has_not_begun_is_not_used(computed, fleet, load):
    before = fleet.show("norte")
    load("distributor,subgroup,modality,valid_from,offpeak_brl_kwh\nEquatorial 2021,A4,green,2099-01-01,9\n")
    assert (computed(), fleet.show("norte")) == ([], before)


def test_one_stations_failure_does_not_stop_the_fleet(fleet, monkeypatch):
    fleet.import_files(resources.sample_files())
    analyse = station.examine
    monkeypatch.setattr(
        station, "examine", lambda c, *more: 1 / 0 if c.station.id == "norte" else analyse(c, *more)
    )
    assert len(fleet.rank()) == 16
    assert {row["station"]: codes(row["notices"]) for row in fleet.unranked()}["norte"] == ["analysis_failed"]


def test_one_meters_failure_does_not_stop_the_others(fleet, load, monkeypatch):
    load("consumer_unit,subgroup\na,A4\nb,A4\nc,A4\n")
    audit = summary.audit
    monkeypatch.setattr(summary, "audit", lambda m, *more: 1 / 0 if m.unit.id == "b" else audit(m, *more))
    assert [codes(row["notices"]) for row in fleet.meters()] == [[], ["analysis_failed"], []]
