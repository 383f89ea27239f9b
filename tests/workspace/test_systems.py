"""Systems in a fleet: links, bills, chains from the records, and their place in the ranking."""

import numpy as np
import pypdfium2
import pytest

from lbo_core import resources
from lbo_core.analysis.systems.chain import chain_of
from lbo_core.fleet import Fleet
from lbo_core.model.notice import FleetError
from lbo_core.store.database import database_at
from lbo_core.workspace.results.stations import station_facts
from tests.helpers.networks import CHAIN, HEAD, TARIFFS, VILA, by_wntr, needs_epanet, units, vilas_records
from tests.helpers.pages import Page
from tests.helpers.sweeps import sized

LINKS = "network,network_pump,linked_station\n" + "".join(
    f"Vila,{pump},{pump[:3].lower()}\n"
    for pump in ("Captacao-1", "Captacao-2", "Centro-1", "Centro-2", "Morro-1")
)


@pytest.fixture
def filled(fleet, file):
    return lambda texts, **named: fleet.import_files(
        [*map(file, texts), *(file(t, f"{n}.inp") for n, t in named.items())]
    )


def controls_brl(rows):
    return {
        row["station"]: sum(s["saving_brl_year"] for s in row["steps"] if s["measure"] == "controls")
        for row in rows
    }


def lowest_intake_m3(rules):
    """A working week of both stations, each by its own rule, in a plain loop."""
    shape = np.array(resources.reference().typical_demand)
    volumes, flows, on = np.array([1400.0, 3500.0]), np.array([100, 200]) * 0.06, [False, False]
    levels, lowest_m3 = 0.9 * volumes, np.inf
    for minute in range(5 * 1440):
        at = f"{minute // 60 % 24:02}:{minute % 60:02}"
        for n, rule in enumerate(rules):
            ends = (("fill", "fill_from", "hold_from"), ("hold", "hold_from", "hold_until"))
            (band,) = rule[next((m for m, a, b in ends if rule[a] and rule[a] <= at < rule[b]), "normal")]
            on[n] = levels[n] / volumes[n] < band["stop_share" if on[n] else "start_share"]
        levels += (
            flows * on
            - [flows[1] * on[1], 0]
            - np.array([300, 4300]) / 1440 * shape[minute // 60 % 24] / shape.mean()
        )
        lowest_m3 = min(lowest_m3, levels[0])
    return lowest_m3


@needs_epanet
@pytest.mark.slow
def test_separate_plans_empty_a_tank_and_say_so_and_the_joint_plan_does_not(fleet, filled, tmp_path):
    filled(CHAIN)
    alone = sorted(fleet.rank(), key=lambda row: row["station"])
    assert (
        lowest_intake_m3([fleet.show(key)["plan"]["todays_pumps"]["rule"] for key in ("intake", "zone")]) < 0
    )
    assert alone[1]["cautions"][-1]["code"] == "plan_ignores_system"
    assert "plan_ignores_system" in [n["code"] for n in fleet.show("intake")["plan"]["notices"]]

    plan = fleet.schedule("zone", tmp_path / "chain.inp", effort=1)
    levels, _ = by_wntr(tmp_path / "chain.inp", tmp_path)
    assert (levels.min() > 0.199).all()  # both are taken to be a metre deep
    assert (plan["system"], list(plan["days"]), plan["trusted"]) == (
        "intake",
        ["working_day", "day_off"],
        True,
    )
    together = fleet.rank()
    assert not any(
        row["cautions"] and row["cautions"][-1]["code"] == "plan_ignores_system" for row in together
    )
    assert sum(row["saving_brl_year"] for row in together) == pytest.approx(plan["saving_brl_year"])


@needs_epanet
@pytest.mark.slow
@pytest.mark.parametrize(("station", "margin"), [("nordeste", 0.1), *sized([], full=[("norte", 0)])])
def test_on_one_station_the_plan_is_within_3_per_cent_of_the_perfect_schedule(station, margin):
    sample = Fleet.sample()
    perfect_brl = 12 * sample.show(station)["schedule"]["optimal_brl_month"]
    assert sample.schedule(station, margin=margin, effort=1)["plan_brl_year"] == pytest.approx(
        perfect_brl, 0.03
    )


@needs_epanet
@pytest.mark.slow
def test_a_linked_systems_saving_replaces_its_stations_until_their_data_change(fleet, filled, load, tmp_path):
    filled([*vilas_records(months=(1.08, 1.08, *(1,) * 4, 0.92, 0.92, *(1,) * 4)), LINKS], Vila=VILA)
    before = fleet.rank()
    plan = fleet.schedule("Vila", tmp_path / "vila.inp", sheet=tmp_path / "vila.pdf", effort=1)
    assert (plan["trusted"], plan["days"]["highest_month"]["demand"]) == (True, pytest.approx(1.08, abs=0.01))
    assert sorted(path.name for path in tmp_path.glob("vila*.inp")) == [
        "vila-day-off.inp",
        "vila-highest-month.inp",
        "vila.inp",
    ]
    assert "DEMAND MULTIPLIER 1.08" in (tmp_path / "vila-highest-month.inp").read_text()
    assert len(pypdfium2.PdfDocument(tmp_path / "vila.pdf")) == 3
    # With nothing in the peak, a year is its kWh at the off-peak price, and its contract.
    morro, kwh = plan["meters"][2], plan["days"]["working_day"]["pumps"][4]["energy_kwh"]
    assert morro["plan_brl_year"] == pytest.approx(365 * 0.42 * kwh + 12 * 25 * 30, 0.03)

    after = fleet.rank()
    assert sum(row["saving_brl_year"] for row in after) == pytest.approx(plan["saving_brl_year"])
    assert controls_brl(after) != controls_brl(before)
    assert fleet.invest(1e7)["saving_brl_year"] == pytest.approx(sum(row["saving_brl_year"] for row in after))
    for code in ("en", "pt"):
        assert "Morro-1" in Page("systems", code, fleet).text

    load("consumer_unit,contracted_kw\nu3,101\n")
    assert controls_brl(fleet.rank()) == pytest.approx(controls_brl(before), 0.01)
    assert "have changed since this plan was made" in Page("systems", "en", fleet).text


@needs_epanet
@pytest.mark.slow
def test_a_model_that_is_far_off_the_invoices_is_in_no_total(fleet, filled):
    filled([*vilas_records(energy_times=1.3), LINKS], Vila=VILA)
    before, plan = fleet.rank(), fleet.schedule("Vila", effort=1)
    assert (plan["trusted"], plan["notices"][0]["code"]) == (False, "model_energy_differs")
    assert fleet.rank() == before


def test_links_are_suggested_saved_and_follow_a_rename(fleet, filled, stored):
    filled(vilas_records()[:1], Vila=VILA)
    page = Page("systems", "en", fleet)
    page.press("Save the links")
    assert stored("pump_links", "linked_station") == [("cap",), ("cap",), ("cen",), ("cen",), ("mor",)]
    fleet.rename("station", "cap", "rio")
    fleet.remove("station", "mor")
    assert "4 of 5" in Page("systems", "en", fleet).app.expander[0].label


def chain_model(fleet, **sources):
    return chain_of([station_facts(database_at(fleet.path), key) for key in sources], sources)


def test_tests_give_a_station_unequal_pumps_and_a_booster_is_a_draw(fleet, filled):
    tests = "station,pump,date,hours_per_day,flow_m3_h,head_m,power_kw\n"
    tests += "a,Big,2025-12-01,18,216,50,42\na,Small,2025-12-01,9,108,50,27\na,Spare,2025-12-01,0,108,50,30\n"
    stations = HEAD + "a,u1,2,90,50,42,,900,4600,\nb,u2,1,30,40,30,60,,1000,a\n"
    filled([stations, tests, units("u1", "u2"), TARIFFS])
    chain = chain_model(fleet, a=None, b="a")
    curves = chain.inp.rows("CURV")
    assert list(chain.links) == ["a.Big", "a.Small"]
    assert {("Ha.Big", "60", "50"), ("Ha.Small", "30", "50")} <= set(curves)
    assert [
        float(e) for name, q, e in curves if (name, q) in (("Ea.Big", "60"), ("Ea.Small", "30"))
    ] == pytest.approx([70.07, 54.5], 1e-3)
    assert float(chain.inp.rows("JUNC")[1][2]) == pytest.approx(4600 / 86.4, 1e-4)
    assert chain.notices[1].code == "chain_leaves_out"


@pytest.mark.parametrize(
    ("stations", "said"),
    [
        ("a,u1,1,75,50,42,65,900,3000,\nb,u2,1,150,60,52,65,2500,4300,a\n", r"pumps 3,000\sm³ a day, but"),
        ("a,u1,1,75,50,42,65,,4600,\nb,u2,1,150,60,52,65,2500,4300,a\n", "“a” cannot be modelled yet"),
        ("a,u1,1,75,50,42,65,900,4600,b\nb,u2,1,150,60,52,65,2500,4300,a\n", "from itself"),
    ],
    ids=["volumes", "reservoir", "ring"],
)
def test_a_chain_that_cannot_be_built_says_why(stations, said, fleet, filled):
    filled([HEAD + stations])
    with pytest.raises(FleetError, match=said):
        fleet.schedule("b")
