"""The sample's shipped results are what the code gives, and are used only while that is so."""

import json
import subprocess
import sys

import pytest

from lbo_core.fleet import Fleet
from lbo_core.store.packing import as_json
from lbo_core.workspace.results import refreshing, shipped
from lbo_core.workspace.results.stations import STATION_RESULTS
from lbo_core.workspace.warming_up import analysed_sample


def leaves(value):
    if isinstance(value, dict | list):
        return [
            leaf for each in (value.values() if isinstance(value, dict) else value) for leaf in leaves(each)
        ]
    return [value]


def test_they_are_what_the_code_gives():
    for kept, fresh in zip(shipped.read_golden(), analysed_sample(), strict=True):
        assert kept.inputs_digest == fresh.inputs_digest, "run `make sample`"
        then, now = (leaves(json.loads(as_json(each.result))) for each in (kept, fresh))
        # Processors differ in a float's last digits.
        expected = [pytest.approx(x, rel=1e-6, abs=1e-6) if isinstance(x, float) else x for x in now]
        assert then == expected, "if the results were meant to change, run `make sample`"


@pytest.mark.slow
def test_the_first_ranking_does_not_load_the_compiler():
    code = "import sys, lbo_core.fleet as f; print(len(f.Fleet.sample().rank()), 'numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "17 False\n"


def test_one_of_other_data_is_worked_out_again(monkeypatch):
    kept, compute, asked = shipped.shipped(), STATION_RESULTS.compute, []
    monkeypatch.setattr(shipped, "shipped", lambda: [kept[0]._replace(input_hash="older"), *kept[1:]])
    monkeypatch.setattr(STATION_RESULTS, "compute", lambda *given: asked.extend(given[1]) or compute(*given))
    assert len(Fleet.sample().rank()) == 17
    assert asked == [kept[0].id]


def test_an_edit_that_changes_no_result_needs_no_new_golden_file(monkeypatch):
    Fleet.sample().rank()
    compute, asked = STATION_RESULTS.compute, []
    monkeypatch.setattr(refreshing, "model_version", lambda: "a comment was edited")
    monkeypatch.setattr(STATION_RESULTS, "compute", lambda *given: asked.extend(given[1]) or compute(*given))
    assert len(Fleet.sample().rank()) == 17
    assert asked == []
