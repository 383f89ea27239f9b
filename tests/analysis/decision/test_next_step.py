"""Every station has a stage, and one thing to do now."""

from dataclasses import replace

import pytest

from lbo_core.model.inputs import StationInputs
from lbo_core.model.records import Intervention, Station
from lbo_core.reports.language import Language
from lbo_core.reports.station.ranking_json import rank_row, unranked_row
from tests.helpers.made_up_station import HEALTHY, WORN, advised

TESTED = replace(WORN.records(), pump_tests=WORN.pump_test())
QUOTES = (Intervention("replacement", 150_000), Intervention("maintenance", 1e7))
STATIONS = {
    "cheap controls": (HEALTHY.records(), "ready", "act"),
    "well run": (replace(HEALTHY, peak_share=0).records(), "ready", "none"),
    "worn on paper": (WORN.records(), "test_first", "pump_test"),
    "tested": (TESTED, "test_first", "quote"),
    "quoted but not tested": (replace(WORN.records(), interventions=QUOTES), "test_first", "pump_test"),
    "tested and quoted": (replace(TESTED, interventions=QUOTES), "ready", "act"),
    "a few months": (HEALTHY.records(range(8, 12)), "test_first", "volumes"),
    "on credits": (replace(WORN, billed_share=0.3).records(), "check_data", "check_records"),
    "only a name": (StationInputs(Station("s")), "check_data", "add_data"),
}


@pytest.mark.parametrize("name", STATIONS)
def test_the_stage_and_the_next_step_follow_the_evidence(name):
    inputs, stage, code = STATIONS[name]
    summary, messages = advised(inputs).summary, set()
    for say in map(Language, ("en", "pt")):
        row = rank_row(summary, summary.best, say) if summary.best else unranked_row(summary, say)
        assert (row["stage"], row["next_step"]["code"]) == (stage, code)
        messages.add(row["next_step"]["message"])
    assert len(messages) == 2


def test_an_ordinary_station_with_a_year_of_records_has_no_caution():
    assert advised(HEALTHY.records()).summary.cautions == ()


def test_controls_need_not_wait_for_the_test_of_the_pumps():
    packages = advised(WORN.records()).summary.packages
    assert [package.stage for package in packages if package.kinds == ("controls",)] == ["ready"]
