"""Plans of made-up models, checked from outside."""

import json

import numpy as np
import pytest

from lbo_core.model.networks import Conditions
from lbo_core.model.notice import FleetError
from lbo_core.scheduling.costs import files_meter
from lbo_core.scheduling.descent import Descent
from lbo_core.scheduling.epanet import kernels
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.scheduling.epanet.layout import read_layout
from lbo_core.scheduling.problem import Problem, Runner
from lbo_core.scheduling.proof import proved
from lbo_core.scheduling.replay import Needs, failures, floors_of, replayed
from lbo_core.scheduling.timetable import Timetable
from tests.helpers.networks import VILA, by_wntr, changed, needs_epanet
from tests.helpers.support import codes

pytestmark = needs_epanet

# A tank with a volume curve, a twin beside another, one that starts empty, and a rule on a pipe.
AWKWARD = changed(
    VILA,
    "Morro   724 2.4 0 4 12 0",
    "Morro   724 2.4 0 4 12 0\n Gemeo 676 2.8 0 5 8 0 Forma\n Novo 676.5 0 0 3 4 0",
    " T4 ",
    " T0 Centro Gemeo 5 400 120\n T00 Escola Novo 900 75 120\n T4 ",
    "[PATTERNS]",
    " Forma 0 0\n Forma 2 60\n Forma 5 260\n[PATTERNS]",
    "[ENERGY]",
    "[RULES]\nRULE r\nIF TANK Centro LEVEL ABOVE 4\nTHEN PIPE T11 STATUS IS CLOSED\n"
    "ELSE PIPE T11 STATUS IS OPEN\n[ENERGY]",
    "Captacao",
    "Captação",
)


def opened(text, reserve=0.0, demands=(1.0,)):
    """The problem of planning a model's text at its own prices, with no pressure needed."""
    inp = Inp.of(text.encode())
    layout = read_layout(inp)
    needs = Needs(dict.fromkeys(layout.served, 0.0), floors_of(layout, reserve), Conditions.max_starts)
    return Problem(inp, layout, needs, (files_meter(layout, range(len(layout.pumps))),), demands)


def timetable_of(problem, *hours):
    """A timetable from each pump's hours of switching. Every pump is off until its first."""
    grid = np.array([np.searchsorted(switches, np.arange(1440) / 60, "right") % 2 == 1 for switches in hours])
    return Timetable.of(grid, np.array([tank.start_share for tank in problem.layout.tanks]))


def replay_of(problem, timetable):
    """Replays a timetable in EPANET at the model's own demand."""
    inp = problem.inp.with_controls(timetable.switchings(problem.layout))
    return replayed(inp, problem.layout, problem.needs.pressures_m, 1.0)


@pytest.mark.parametrize("text", [VILA, AWKWARD], ids=["plain", "awkward"])
def test_the_quick_day_and_its_slopes_agree_with_epanet_at_a_fine_step(text):
    problem = opened(text)
    descent = Descent(Runner(problem), [0], fine=True)
    hours = [(0.2, 23), (12.4, 17.1), (0.3, 23.1), (10.6, 13.3), (4, 13.1, 16, 21.2)]
    timetable = timetable_of(problem, *hours)
    point = descent.run(timetable)
    run = replay_of(problem, timetable)
    day = point.days[0]
    assert run.most_shares[:, :3].max() < 0.999  # or the quick day would run on past the top
    assert day.shares[-1] == pytest.approx(run.shares[-1], abs=0.004)
    assert point.costing.cost == pytest.approx(
        (problem.meters[0].offers[0].prices_kwh * run.kwh).sum(), 0.002
    )

    _, d_shares = kernels.sensitivities(day, len(day.slots), len(timetable.pumps), 0)
    slopes = d_shares[-1]
    delays_s = 600.0 * (timetable.pumps == 3) * np.where(timetable.turns_on(), -1, 1)
    moved = replay_of(problem, timetable.moved(delays_s)).shares[-1] - run.shares[-1]
    volumes_m3 = np.array([tank.volume_m3 for tank in problem.layout.tanks])
    moved_m3 = volumes_m3 * moved
    assert volumes_m3 * (slopes @ delays_s) == pytest.approx(moved_m3, abs=0.1 * np.abs(moved_m3).max())


def test_a_replay_says_which_tank_or_node_fails_and_when():
    problem = opened(VILA, 0.2)
    run = replay_of(problem, timetable_of(problem, (0, 24), (9, 17), (0, 24), (10, 15), (0, 0)))
    values_by_code = {
        failure.code: failure.values for failure in failures(run, problem.layout, problem.needs, closes=True)
    }
    # Morro's 271 m³ meet 15 L/s times the pattern until just after seven.
    assert (values_by_code["tank_empties"]["text"], values_by_code["tank_empties"]["at"][:4]) == (
        "Morro",
        "07:3",
    )
    assert values_by_code["node_cut_off"]["at"][:4] == "07:3"


@pytest.mark.slow
def test_a_small_twin_that_dips_under_its_reserve_within_a_minute_is_mended_cheaply():
    problem = opened(AWKWARD, 0.2, (1.0, 1.1))
    hours = [
        (0, 18, 21.24),
        (7.82, 17.52, 21.33, 23.65),
        (0, 18, 21, 23.2, 23.96),
        (0, 2.13, 8.84, 18, 23.82),
        (3.31, 13, 14.08, 17.36, 21, 23.01),
    ]
    timetable = timetable_of(problem, *hours)
    plan = proved(Runner(problem), timetable, [0])
    assert plan.failures == ()
    unmended = (problem.meters[0].offers[0].prices_kwh * replay_of(problem, timetable).kwh).sum()
    assert plan.cost == pytest.approx(unmended, 0.03)


@pytest.mark.slow
def test_a_plan_stops_for_the_peak_holds_in_another_epanet_and_is_the_same_again(lbo, file, tmp_path):
    model, out = file(VILA, "vila.inp"), tmp_path / "plan.inp"
    plan, again = (
        json.loads(lbo("schedule", model, "--out", out, "--effort", 1, "--format", "json").out)
        for _ in range(2)
    )
    assert plan == again
    day = plan["days"]["working_day"]
    assert plan["cost"] == pytest.approx(0.52 * day["energy_kwh"], 0.02)
    assert plan["cost"] < 0.65 * plan["today_cost"]
    assert max(len(pump["runs"]) for pump in day["pumps"]) <= 3
    for demand, closes in ((1, True), (1.1, False)):
        stressed = file(
            changed(out.read_text(), "[OPTIONS]", f"[OPTIONS]\nDEMAND MULTIPLIER {demand}"), "more.inp"
        )
        levels, least_m = by_wntr(stressed, tmp_path)
        assert (levels.min() / [4, 5, 4] > 0.199).all()
        assert least_m >= 10
        assert not closes or (levels.iloc[-1] > levels.iloc[0] - 0.005).all()


@pytest.mark.slow
def test_an_awkward_model_gets_a_plan_in_its_own_encoding(fleet, file, tmp_path):
    plan = fleet.schedule(file(AWKWARD, "rede.inp", "cp1252"), tmp_path / "plan.inp", effort=1)
    assert "tanks_start_low" in [notice["code"] for notice in plan["notices"]]
    content = (tmp_path / "plan.inp").read_bytes()
    assert "LINK Captação-1".encode("cp1252") in content
    problem = opened(content.decode("cp1252"))
    run = replayed(problem.inp, problem.layout, problem.needs.pressures_m, 1.0)
    assert codes(failures(run, problem.layout, problem.needs, closes=True)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            changed(VILA, "Sitios    694 4 ", "Sitios    694 7 ", "Mirante   702 5 ", "Mirante   702 19 "),
            {},
            r"Tank “Morro” .* \d\d:\d\d",
        ),
        (VILA, {"node_pressures_m": {"Mirante": 40}}, r"Node “Mirante” is under its 40.0\sm from 00:00"),
    ],
    ids=["tank", "node"],
)
def test_what_cannot_be_served_is_never_a_plan(text, options, message, fleet, file, tmp_path):
    with pytest.raises(FleetError, match=message):
        fleet.schedule(file(text, "rede.inp"), tmp_path / "plan.inp", effort=1, **options)
    assert not (tmp_path / "plan.inp").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--reserve", "20"), "reserve"),
        (("--node", "Mirante"), "such as 90=51"),
        (("--max-starts", "0"), "max_starts"),
        (("--out", "vila.inp"), "other than the model"),
    ],
)
def test_a_bad_flag_is_refused_at_once(words, message, lbo, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = lbo("schedule", file(VILA, "vila.inp"), *words)
    assert result.failed
    assert message in result.err
