"""The sample stations against the studies' figures and a separate implementation of the methods."""

import csv
import functools
from pathlib import Path

import pytest

with Path(__file__).with_name("expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))


@pytest.fixture(scope="module")
def show(ready, tmp_path_factory):
    fleet = ready.ranked(tmp_path_factory.mktemp("cases") / "fleet.duckdb")

    @functools.cache
    def show(station, options):
        words = options.split()
        flags = {flag.lstrip("-"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
        if "candidate" in flags:
            alpha, pumps, share = flags["candidate"].split(",")
            flags["candidate"] = (float(alpha), int(pumps), float(share))
        return fleet.show(station, **flags)

    return show


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: f"{case['station']} {case['key']}")
def test_figure(show, case):
    analysis, *keys = case["key"].split(".")
    value = functools.reduce(dict.get, keys, show(case["station"], case["options"])[analysis])
    if isinstance(value, str):
        assert value == case["low"]
    else:
        assert float(case["low"]) <= value <= float(case["high"])
