"""The station page's tabs. One is shown only if the station has the analysis behind it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from lbo_core.analysis.economics import demand_growth
from lbo_core.analysis.results import Baseline, Operation, Prediagnosis, StationResult, Today
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.notice import Lacking
from lbo_core.reports import station_tables
from lbo_core.reports.figures import economics, operation
from lbo_core.reports.figures.fleet import efficiency_against_bands
from lbo_core.reports.figures.theme import money_scale
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.recommendation import baseline_verdict
from lbo_core.reports.station_tables import Lines

_KEY_LINES = ("bill", "global_cost", "efficiency", "energy")


@dataclass(frozen=True)
class Shown:
    visit: Visit
    result: StationResult
    assumptions: Assumptions

    @property
    def say(self) -> Language:
        return self.visit.say

    @property
    def baseline(self) -> Baseline | None:
        return self.result.baseline if isinstance(self.result.baseline, Baseline) else None

    @property
    def today(self) -> Today:
        assert isinstance(self.result.today, Today)
        return self.result.today

    def sides(self, *, feasible_only: bool = True) -> dict[str, Operation]:
        baseline, today = self.baseline, self.result.today
        sides = {"today": today.operation} if isinstance(today, Today) else {}
        if baseline and not (feasible_only and baseline.infeasible):
            sides["proposed"] = baseline.operation
        return sides


def _lines(heading: str, columns: dict[str, Lines], say: Language) -> None:
    keys = [
        key
        for key in next(iter(columns.values()))
        if any(lines[key] != MISSING for lines in columns.values())
    ]
    rows = ([say(f"line.{key}"), *(lines[key] for lines in columns.values())] for key in keys)
    marked = (
        [ui.strong(cell) for cell in row] if key in _KEY_LINES else row
        for key, row in zip(keys, rows, strict=True)
    )
    ui.table([heading, *columns], marked, right=(1, 2))


def _comparison(shown: Shown) -> None:
    say, baseline = shown.say, shown.baseline
    if baseline:
        best = shown.result.summary.best
        notes = [] if best and best.kind == "new_pumps" else [baseline_verdict(baseline, say)]
        if baseline.pays and (baseline.contract_saving_brl_year or 0) >= 1:
            notes.append(say("station.contract_part", saving_brl=baseline.contract_saving_brl_year))
        if baseline.pays is not None:
            pumps = baseline.pump_set
            notes.append(say("station.pump_details", rpm=pumps.speed_rpm, stages=pumps.stages))
            notes.append(say("station.quoted" if pumps.capex_quoted else "station.not_quoted"))
        ui.paragraph(" ".join(notes))
    sides = {say(f"side.{side}"): found for side, found in shown.sides().items()}
    left, right = st.columns(2, gap="large")
    with left:
        capex_brl = (0, baseline.pump_set.capex_brl if baseline else 0)
        costs = {
            side: station_tables.cost_lines(found.costs, cost_brl, say)
            for (side, found), cost_brl in zip(sides.items(), capex_brl, strict=False)
            if found.costs
        }
        if costs:
            _lines(say("station.costs"), costs, say)
            ui.paragraph(
                say("station.costs_help", day=shown.today.prices_on, years=shown.assumptions.horizon_years),
                "small",
            )
    with right if costs else left:
        _lines(
            say("station.running"), {s: station_tables.operation_lines(o, say) for s, o in sides.items()}, say
        )
    _lines(
        say("station.indicators"),
        {s: station_tables.indicator_lines(o.indicators, say) for s, o in sides.items()},
        say,
    )


def _operation(shown: Shown) -> None:
    from lbo_core.analysis.float_switch import week_of  # loads numba

    say, result, today = shown.say, shown.result, shown.today
    sides = shown.sides(feasible_only=False)
    if result.station.reservoir_m3 and (switched := {s: o for s, o in sides.items() if o.float_switch}):
        measured_peak = today.peak_source not in ("simulated", "demand")
        ui.heading(
            say("station.reservoir"),
            say("station.reservoir_measured" if measured_peak else "station.reservoir_help"),
        )
        years = range(1, shown.assumptions.horizon_years + 1)
        year = st.select_slider(say("axis.year"), years, key=shown.visit.key(f"year-{len(years)}"), width=420)
        growth = demand_growth(shown.assumptions)[year - 1]
        traces = {
            side: week_of(
                today.demand, growth, found.flow_m3_s[year - 1], found.float_switch, result.conventions
            )
            for side, found in switched.items()
            if found.float_switch
        }
        ui.chart(
            operation.reservoir_days(traces, result.station.reservoir_m3, today.peak_start_min, say),
            "reservoir",
        )
    if curved := {side: found for side, found in sides.items() if found.curves}:
        ui.heading(say("station.curves"), say("station.curves_help"))
        for column, (side, found) in zip(st.columns(2, gap="large"), curved.items(), strict=False):
            assert found.curves
            with column:
                ui.paragraph(ui.strong(say(f"side.{side}")))
                ui.chart(
                    operation.pump_and_system(found, found.curves, side, list(curved.values()), say),
                    f"curves-{side}",
                )


def _candidates(shown: Shown) -> None:
    say, baseline, today_costs = shown.say, shown.baseline, shown.today.operation.costs
    assert baseline
    assert baseline.search
    assert today_costs
    search, costs = baseline.search, baseline.operation.costs
    reasons = Counter(reason for reason in search.infeasible if reason)
    counts = [f"{say(f'infeasible.{reason}').lower()} ({count})" for reason, count in reasons.most_common()]
    tried = say("station.search_help", count=len(search.infeasible), years=shown.assumptions.horizon_years)
    ui.heading(say("station.search"), f"{tried} {say('station.ruled_out', reasons=counts) if counts else ''}")
    modalities = list(search.global_cost_brl)
    modality = st.segmented_control(
        say("line.modality"),
        modalities,
        default=costs.modality if costs else modalities[0],
        required=True,
        format_func=lambda name: say(f"modality.{name}").capitalize(),
        key=shown.visit.key(f"modality-{shown.result.station.id}-{costs and costs.modality}"),
    )
    chosen = None
    if baseline.candidate and baseline.global_cost_brl and costs and costs.modality == modality:
        chosen = (baseline.candidate, baseline.global_cost_brl)
    figure = economics.cost_against_alpha(
        search, modality or modalities[0], chosen, today_costs.present_value_brl, say
    )
    ui.chart(figure, "search")


def _years(shown: Shown) -> None:
    say, sides, baseline = shown.say, shown.sides(), shown.baseline
    if baseline and baseline.cash_flow_brl:
        rates = {"rate": shown.assumptions.discount_rate, "inflation": shown.assumptions.energy_inflation}
        ui.heading(say("station.cash_flow"), say("station.cash_flow_help", **rates))
        if not baseline.pays and baseline.cash_flow_brl[-1] > 0:
            ui.box("caution", [say("station.contract_does_it")])
        ui.chart(economics.cash_flow(baseline.cash_flow_brl, baseline.payback_months, say), "cash-flow")
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("station.energy_by_year"), say("station.energy_by_year_help"))
        ui.chart(
            economics.by_year({side: found.energy_kwh for side, found in sides.items()}, 1000, "MWh", say),
            "energy",
        )
    if bills := {side: found.costs.bill_brl for side, found in sides.items() if found.costs}:
        with right:
            ui.heading(say("station.bill_by_year"), say("station.bill_by_year_help"))
            ui.chart(economics.by_year(bills, *money_scale(max(bills["today"]), say), say), "bills")


def _prediagnosis(shown: Shown) -> None:
    say, found, station = shown.say, shown.result.prediagnosis, shown.result.station
    assert isinstance(found, Prediagnosis)
    if rated := found.rated:
        verdict = say(
            "station.rated", efficiency=rated.efficiency, rating=say(f"rating.{rated.rating}").lower()
        )
        ui.paragraph(f"{verdict} {say(f'action.{rated.rating}')}")
        ui.chart(efficiency_against_bands([(station.id, "", rated)], say, 150), "band")
    else:
        ui.paragraph(say("station.no_head", head_m=found.implied_head_m, target=found.target_efficiency))
    left, right = st.columns(2, gap="large")
    with left:
        _lines(say("tab.prediagnosis"), {"": station_tables.prediagnosis_lines(found, say)}, say)
    with right:
        _lines(say("station.indicators"), {"": station_tables.indicator_lines(found.indicators, say)}, say)


def _notes(shown: Shown) -> None:
    say, result = shown.say, shown.result
    if measures := result.summary.measures:
        ui.heading(say("station.measures"), say("station.measures_help"))
        rows = (
            (
                say(f"measure.{m.kind}"),
                say.brl(m.saving_brl_year),
                say.kwh(m.saving_kwh_year),
                say.brl(m.investment_brl),
                say.months(m.payback_months),
            )
            for m in measures
        )
        ui.table(
            ["", *(say(f"column.{n}") for n in ("saving", "energy", "investment", "payback"))],
            rows,
            right=range(1, 5),
        )
    if result.station.note:
        ui.heading(say("field.note"))
        ui.paragraph(result.station.note)
    for name, found in (
        ("prediagnosis", result.prediagnosis),
        ("today", result.today),
        ("baseline", result.baseline),
    ):
        lines = (
            [f"{say('station.not_run')} {say.lacking(found)}"]
            if isinstance(found, Lacking)
            else list(map(say.notice, found.notices))
        )
        if isinstance(found, Today):
            lines.insert(
                0,
                say(
                    "station.sources",
                    power=found.power_source,
                    peak=found.peak_source,
                    demand=found.demand.source,
                ),
            )
        if lines:
            ui.heading(say(f"station.notes_{name}"))
            ui.box("info", lines)


def show(visit: Visit, result: StationResult, assumptions: Assumptions) -> None:
    shown = Shown(visit, result, assumptions)
    sides, best = shown.sides(feasible_only=False), result.summary.best
    tabs: dict[str, tuple[Callable[[Shown], None], object]] = {
        "comparison": (_comparison, sides),
        "operation": (_operation, any(found.float_switch or found.curves for found in sides.values())),
        "candidates": (_candidates, shown.baseline and shown.baseline.search),
        "years": (_years, sides),
        "prediagnosis": (_prediagnosis, isinstance(result.prediagnosis, Prediagnosis)),
        "notes": (_notes, True),
    }
    names = [name for name, (_, available) in tabs.items() if available]
    first = "prediagnosis" if best and best.kind in ("maintenance", "replacement") else names[0]
    name = ui.tabs(names, first, visit.say, visit.key(f"tabs-{result.station.id}"))
    tabs[name][0](shown)
