"""`lbo update-tariffs` and its button, against a stand-in on loopback."""

import json
import os
import socket
from datetime import date

import pytest

from lbo_core.fleet import FleetError
from lbo_core.ingest.aneel import ckan
from lbo_core.ingest.tables.from_aneel import FLAGS_RESOURCE
from lbo_core.model import notice
from lbo_core.store.database import database_at
from lbo_core.workspace.access import Actor
from lbo_core.workspace.changes.updating import update_tariffs
from tests.helpers.aneel_rows import A4, HEADER, NONE, rows
from tests.helpers.ckan_site import Site, records, standing_in
from tests.helpers.pages import Page
from tests.helpers.support import codes

pytestmark = pytest.mark.slow

LUZ_BOA, CEMIG, OTHER = "11222333000181", "06981180000116", "99888777000100"
NOW = {"start": "2025-01-01", "end": "2099-12-31"}
FLAGS = (
    "DatCompetencia;NomBandeiraAcionada;VlrAdicionalBandeira\n2025-04-01;Verde;,00\n2025-05-01;Amarela;18,85"
)
UNITS = "consumer_unit,distributor,subgroup,modality\n"


def tariffs(cnpj, *arguments, **options):
    return records(HEADER + rows(*arguments, **options), cnpj)


@pytest.fixture
def site(monkeypatch, load):
    listed = [
        *tariffs(LUZ_BOA, distributor="LUZ ANTIGA"),
        *tariffs(OTHER, distributor="OUTRA", **NOW),
        *tariffs(LUZ_BOA, [*A4, ("A4", "Geração", NONE, "kW", 9.5, 0)], factor=2, **NOW),
        *tariffs(LUZ_BOA, detail="SCEE", **NOW),
        *tariffs(CEMIG, distributor="CEMIG-D", factor=3, **NOW),
    ]
    site = Site(listed, records(FLAGS), rows_max=10)
    load(f"{UNITS}1,Luz Boa,A4,green\n")
    with standing_in(site) as environment:
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        yield site


def test_it_gets_every_page_of_the_fleets_own_distributors_as_one_import(fleet, load, stored, site):
    load("consumer_unit,start,end,energy_kwh,distributor\n2,2025-05-01,2025-05-31,900,Cemig\n")
    assert site.queries == []
    summary = fleet.update_tariffs()
    names = ("distributor", "valid_from", "demand_brl_kw", "generation_brl_kw", "fio_b_brl_kwh")
    assert [row[1:] for row in stored("tariffs", "modality", *names) if row[0] == "green"] == [
        ("Cemig", date(2025, 1, 1), 61.5, None, None),
        ("Luz Boa", date(2024, 1, 1), 20.5, None, None),  # under its former name
        ("Luz Boa", date(2025, 1, 1), 41, 19, None),
    ]
    assert stored("flags", "flag", "surcharge_brl_kwh") == [("green", 0), ("yellow", 0.01885)]
    assert [(each["aneel_name"], each["added"]) for each in summary["fetched"]] == [
        ("CEMIG-D", 2),
        ("LUZ BOA", 4),
        (None, 2),
    ]
    assert summary["notices"] == []
    assert OTHER not in json.dumps(site.queries)
    assert fleet.update_tariffs()["import"] is None
    fleet.undo(summary["import"])
    assert stored("tariffs") == stored("flags") == []


def test_the_command_lists_what_it_changed_and_keeps_what_aneel_does_not_give(lbo, load, stored, site):
    load(
        "distributor,subgroup,modality,valid_from,demand_brl_kw,peak_brl_kwh,offpeak_brl_kwh,fio_b_brl_kwh\n"
        "Luz Boa,A4,green,2025-01-01,40,4,0.8,0.05\n"
    )
    load(f"{UNITS}2,Luz Bos,A4,green\n")
    run = lbo("update-tariffs", "--format", "json")
    changes = [(each["field"], each["old"], each["new"]) for each in json.loads(run.out)["changes"]]
    assert changes == [("demand_brl_kw", 40, 41)]
    assert run.err.count("No tariffs for “Luz Bos”: ANEEL has no such distributor. If it is “LUZ BOA”") == 1
    assert (41, 0.05) in stored("tariffs", "demand_brl_kw", "fio_b_brl_kwh")
    again = lbo("update-tariffs", "--lang", "pt")
    assert ("LUZ BOA" in again.out, "nada foi alterado" in again.err) == (True, True)


def test_a_cnpj_names_a_distributor_and_a_shared_name_or_a_lapsed_tariff_is_reported(fleet, load, site):
    site.tariffs = [*tariffs(LUZ_BOA), *tariffs(OTHER, **NOW)]
    load(f"{UNITS}2,11.222.333/0001-81,A4,green\n")
    summary = fleet.update_tariffs()
    assert codes(summary["notices"]) == ["distributor_ambiguous", "aneel_tariffs_ended"]
    assert [each["distributor"] for each in summary["fetched"]] == ["11.222.333/0001-81", None]


def test_prices_as_numbers_and_old_rows_that_clash_do_not_stop_it(fleet, stored, site):
    old = {"start": "2012-01-01", "end": "2012-12-31"}
    site.tariffs = [*tariffs(LUZ_BOA, **NOW), *tariffs(LUZ_BOA, **old), *tariffs(LUZ_BOA, factor=2, **old)]
    for row in site.tariffs:
        row |= {name: float(row[name].replace(",", ".")) for name in ("VlrTUSD", "VlrTE")}
    assert codes(fleet.update_tariffs()["notices"]) == ["tariffs_impossible"]
    assert stored("tariffs", "demand_brl_kw", "offpeak_brl_kwh") == [(20.5, 0.4)] * 2


def of_the_flags(status, body):
    """They come last, when the tariffs are already in hand."""
    return lambda query, _: (status, [body]) if query["resource_id"] == FLAGS_RESOURCE else None


def in_each_row(**values):
    def tamper(query, result):
        for row in result["records"] if "filters" in query else ():
            row |= {name: value(row[name]) for name, value in values.items() if name in row}

    return tamper


def on_later_pages(change):
    return lambda query, result: change(result) if "filters" in query and query["offset"] != "0" else None


def renamed(_, result):
    result["records"] = [
        {k.replace("VlrTE", "VlrEnergia"): v for k, v in r.items()} for r in result["records"]
    ]


def endless(_, result):
    result["records"] = [{"SigAgente": "A", "NumCNPJDistribuidora": OTHER}]


FAILURES = {
    "an error under 200": (of_the_flags(200, b'{"success": false, "error": {"message": "Gone"}}'), "Gone"),
    "a proxy's page": (of_the_flags(503, b"<h1>Busy</h1>"), "HTTP status 503"),
    "a redirection": (of_the_flags(302, b""), "HTTP status 302"),
    "cut short": (of_the_flags(200, b'{"success": true, "result": {"rec'), "not a table"),
    "too large": (of_the_flags(200, b" " * 2_000_001), "larger than 2 MB"),
    "a renamed field": (renamed, "lacks “VlrTE”"),
    "no end": (endless, "runs past"),
    "reloaded meanwhile": (on_later_pages(lambda result: result.update(total=99)), "do not add up"),
    "a page missing": (on_later_pages(lambda result: result.update(records=[])), "do not add up"),
    "a page repeated": (in_each_row(_id=lambda number: number % 10), "do not add up"),
    "no filter": (in_each_row(NumCNPJDistribuidora=lambda _: OTHER), "not asked for"),
    "other units": (in_each_row(DscUnidadeTerciaria=lambda unit: unit.replace("M", "k")), "“kWh”"),
    "centavos": (in_each_row(VlrTUSD=lambda price: "99" + price), "cannot be right"),
    "flags by 100 kWh": (
        in_each_row(VlrAdicionalBandeira=lambda p: p.replace("18,", "1,8")),
        "cannot be right",
    ),
    "a new flag": (in_each_row(NomBandeiraAcionada=lambda _: "Roxa"), "cannot be read"),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_changes_nothing(fleet, stored, site, monkeypatch, failure):
    monkeypatch.setattr(ckan, "MAX_PAGES", 5)
    monkeypatch.setattr(ckan, "MAX_REPLY_MB", 2)
    site.tamper, message = FAILURES[failure]
    with pytest.raises(FleetError, match=f"(?s){message}.*Nothing was changed"):
        fleet.update_tariffs()
    assert (stored("tariffs"), stored("flags"), len(fleet.imports())) == ([], [], 1)


def test_a_reply_that_trickles_or_never_comes_is_given_up(lbo, site, monkeypatch):
    def trickle():
        while not site.closing.wait(0.01):
            yield b" "

    site.tamper = lambda *_: (200, trickle())
    with monkeypatch.context() as patch:
        patch.setattr(ckan, "MAX_REPLY_S", 0.2)
        assert "did not finish answering" in lbo("update-tariffs").err
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("LBO_ANEEL_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        run = lbo("update-tariffs")
    assert (run.failed, "could not be reached" in run.err) == (True, True)


def test_without_a_stand_in_no_test_has_an_address_to_reach(fleet):
    assert os.environ["LBO_ANEEL_URL"] == "only-a-stand-in"
    with pytest.raises(FleetError, match="LBO_ANEEL_URL"):
        fleet.update_tariffs()


def test_a_viewer_asks_nothing_of_the_site(fleet, site):
    with pytest.raises(notice.FleetError, match="viewers_cannot_write"):
        update_tariffs(database_at(fleet.path), Actor("viewer@example.org", False))
    assert site.queries == []


def test_the_button(fleet, stored, site):
    page = Page("data", "en", fleet, tab="update")
    assert site.queries == []
    site.tamper = of_the_flags(503, b"")
    page.press("Update tariffs and flags")
    assert "Nothing was changed" in page.alerts
    site.tamper = lambda *_: None
    page.press("Update tariffs and flags")
    assert "Tariffs of Luz Boa LUZ BOA 31 Dec 2099 4 0 0" in page.text
    assert len(stored("tariffs")) == 4
    fleet.undo(fleet.imports()[0]["import"])
    page.redraw()
    assert "Tariffs of Luz Boa" not in page.text


def test_its_outcome_stays_through_a_click_but_not_once_the_visitor_has_left(fleet, site):
    page = Page("data", "en", fleet, tab="update")
    page.press("Update tariffs and flags")
    for tab, is_shown in (("update", True), ("templates", False), ("update", False)):
        page.app.query_params["tab"] = tab
        page.redraw()
        assert ("Tariffs of Luz Boa" in page.text) is is_shown
