"""Each step of adding a measure or a work, as docs/architecture.md lists them. A failure names its step."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterator

import pytest

from lbo_core.analysis import measures
from lbo_core.analysis.measures import catalogue
from lbo_core.analysis.measures.measure import Measure
from lbo_core.ingest.cells.words import meaning
from lbo_core.model import measure_kinds
from lbo_core.model.measure_kinds import FAMILIES, MEASURE_KINDS, measure_kind
from lbo_core.model.notice import notice
from lbo_core.model.work_kinds import PRICED_WORKS, WORK_KINDS, work_kind
from lbo_core.reports.language import Language
from lbo_core.reports.language import catalogue as messages
from lbo_core.resources import APP_ROOT
from tests.helpers.support import analysed, sample

AT_STATIONS = [kind for kind in MEASURE_KINDS.values() if kind.is_at_station]


@pytest.mark.parametrize("named", [measure_kind, work_kind])
def test_an_unknown_kind_raises(named):
    with pytest.raises(ValueError, match="'painting' is not declared in model/"):
        named("painting")


@pytest.mark.parametrize("kind", AT_STATIONS, ids=lambda kind: kind.name)
def test_a_measure_is_in_the_catalogue(kind):
    listed = [kind for kinds in catalogue.CATALOGUE.values() for kind in kinds]
    assert kind in listed, f"add the function that proposes {kind.name!r} to analysis/measures/catalogue.py"


def test_every_function_that_proposes_measures_is_in_the_catalogue():
    modules = [
        importlib.import_module(each.name)
        for each in pkgutil.walk_packages(measures.__path__, f"{measures.__name__}.")
    ]
    proposing = {
        function
        for module in modules
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__annotations__.get("return") == Iterator[Measure] and not name.startswith("_")
    }
    assert proposing == set(catalogue.CATALOGUE), "list each in analysis/measures/catalogue.py"


@pytest.mark.parametrize("kind", AT_STATIONS, ids=lambda kind: kind.name)
def test_a_measure_that_costs_money_is_not_advised_again_once_done(kind):
    has_own_work = kind.work.price and kind.work.life_years
    assert kind.is_free or has_own_work, (
        f"give {kind.name!r} a work with a price and a life in model/work_kinds.py"
    )


@pytest.mark.parametrize("kind", [k for k in AT_STATIONS if not k.is_free], ids=lambda kind: kind.name)
def test_a_work_at_a_station_resets_some_evidence(kind):
    resets = kind.work.resets_kwh_m3 or kind.work.resets_schedule
    assert resets, f"say in model/work_kinds.py which records {kind.work.name!r} makes out of date"


def test_every_kind_has_its_words():
    keys = [
        *(f"measure.{name}" for name in MEASURE_KINDS),
        *(f"family.{name}" for name in FAMILIES),
        *(f"choice.{name}" for name in (*WORK_KINDS, *PRICED_WORKS)),
        *(f"work.{name}" for name in PRICED_WORKS),
    ]
    assert [key for key in keys if key not in messages()] == [], "add these to reports/messages/"


@pytest.mark.parametrize(("field", "names"), [("kind", WORK_KINDS), ("work", PRICED_WORKS)])
def test_a_file_may_name_a_work_in_portuguese(field, names):
    say = Language("pt")
    unread = [name for name in names if meaning(field, say(f"choice.{name}"), tuple(names)) != name]
    assert unread == [], f"add their Portuguese names to data/reference/value_synonyms.csv, under {field!r}"


def test_the_manual_lists_every_kind():
    commands, files = ((APP_ROOT / "docs" / name).read_text("utf-8") for name in ("commands.md", "files.md"))
    assert [name for name in MEASURE_KINDS if f"`{name}`" not in commands] == [], (
        "list them in docs/commands.md"
    )
    works = (*WORK_KINDS, *PRICED_WORKS)
    assert [name for name in works if f"`{name}`" not in files] == [], "list them in docs/files.md"


@pytest.mark.parametrize(
    ("listed", "proposed", "said"),
    [
        (measure_kinds.ROTATION, measure_kinds.MAINTENANCE, "does not list 'maintenance'"),
        (measure_kinds.DRIVE, measure_kinds.DRIVE, "must give a usage"),
        (measure_kinds.PIPE_CLEANING, measure_kinds.PIPE_CLEANING, "must give a loss_ratio"),
    ],
)
def test_a_measure_that_differs_from_its_declaration_raises(monkeypatch, listed, proposed, said):
    def propose(_):
        yield Measure(proposed, notice("open_valve"), 0.0, "measured", energy_ratio=0.9)

    monkeypatch.setattr(catalogue, "CATALOGUE", {propose: (listed,)})
    with pytest.raises(ValueError, match=said):
        analysed(sample("tabatinga"))
