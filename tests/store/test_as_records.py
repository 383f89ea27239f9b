"""Stored rows as the model's records."""

from dataclasses import replace

import pytest

from lbo_core.model.kinds import CONSUMER_UNITS, STATIONS, Column
from lbo_core.model.records import ConsumerUnit, Station
from lbo_core.store.as_records import load_records
from lbo_core.store.database import database_at


def test_a_record_gets_each_column_under_its_field_and_in_si(fleet, load):
    load("station,consumer_unit,max_flow_l_s,pipe_diameter_mm,efficiency_pct,head_m\na,u,50,300,70,40\n")
    load("consumer_unit,peak_start\nu,17:30\n")
    with database_at(fleet.path).read() as cursor:
        (station,) = load_records(cursor, STATIONS, None)["a"]
        (unit,) = load_records(cursor, CONSUMER_UNITS, ["u"])["u"]
    assert station == Station(
        "a", consumer_unit="u", max_flow_m3_s=0.05, pipe_diameter_m=0.3, efficiency=0.7, head_m=40
    )
    assert unit == ConsumerUnit("u", peak_start_min=1050)


def test_a_column_with_no_field_is_not_dropped_silently(fleet, load):
    load("station,name\na,A\n")
    with_colour = replace(STATIONS, columns=(*STATIONS.columns, Column("colour", "text")))
    with (
        database_at(fleet.path).read() as cursor,
        pytest.raises(TypeError, match="colour"),
    ):
        load_records(cursor, with_colour, None)
