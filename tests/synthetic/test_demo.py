import pytest

from lbo_core.fleet import Fleet
from lbo_core.store.database import database_at
from lbo_core.workspace.results.stations import result_in
from tests.helpers.support import facts_of, inputs_of

pytestmark = pytest.mark.slow


def test_the_demo_is_seeded_marked_and_replaceable(lbo, fleet, tmp_path):
    done = lbo("demo", "--stations", "12")
    assert "Analysing stations: 12 of 12" in done.err
    assert "Synthetic fleet" in lbo("rank").err
    same, other = (Fleet.demo(12, tmp_path / f"{seed}.duckdb", seed=seed) for seed in (0, 1))
    assert same.export("invoices").equals(fleet.export("invoices"))
    assert not other.export("invoices").equals(fleet.export("invoices"))
    assert len(Fleet.demo(5, fleet.path).export("stations")) == 5


def test_the_demo_is_varied_and_agrees_with_itself(ready, fleet):
    ready.demo(80, fleet.path)
    assert set(fleet.export("invoices").groupby("consumer_unit").size()) == {24}
    assert {kind for row in fleet.rank() for kind in row["measures"]} >= {
        "planned_pumps",
        "controls",
        "new_drive",
        "maintenance",
        "contract",
        "rotation",
    }
    logged = [fleet.show(key) for key in fleet.export("measurements")["station"].unique()]
    assert [(r["current"]["evidence"], r["current"]["demand_source"]) for r in logged] == [
        ("measured", "logs")
    ] * 2
    assert not {"billed_more", "billed_less"} & {
        code for meter in fleet.meters() for code in meter["findings"]
    }
    modelled, shown = 0, set()
    database = database_at(fleet.path)
    for inputs in inputs_of(fleet).values():
        result = result_in(database, facts_of(inputs))
        summary, pipe = result.summary, result.diagnosis.pipe
        shown |= {work.estimate and work.estimate.status for work in summary.verified}
        shown |= {"wear"} if summary.decline else {getattr(pipe, "condition", None)}
        if (
            summary.rated and inputs.station.booster
        ):  # its day is spent off the duty point, so it may rate lower
            assert summary.rated.rating in ("insufficient", "median", "good")
        elif summary.rated:
            assert 0.36 < summary.rated.efficiency < 0.82
        steady = not (summary.decline or summary.verified or inputs.station.booster or inputs.pump_tests)
        if (
            steady
            and inputs.station.flow_m3_s
            and not inputs.neighbours
            and not inputs.invoices[0].reactive_kwh
        ):
            modelled += 1
            invoiced_brl = sum(invoice.total_brl for invoice in inputs.invoices[-12:])
            assert result.today.operation.costs.bill_brl[0] == pytest.approx(invoiced_brl, rel=0.03)
    assert modelled > 20
    assert shown >= {"wear", "shown", "not_yet_shown", None, "clean", "fouled"}
