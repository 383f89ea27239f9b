"""Today beside proposed."""

import streamlit as st

from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.model import measure_kinds
from lbo_core.model.notice import Lacking
from lbo_core.reports.output.table import Lines
from lbo_core.reports.station.recommendation import baseline_verdict
from lbo_core.reports.station.tables import cost_lines, indicator_lines, operation_lines


def available(shown: Shown) -> bool:
    """Today alone says nothing that a pre-diagnosis does not."""
    return bool(shown.baseline or (shown.sides() and isinstance(shown.result.prediagnosis, Lacking)))


def _introduce(shown: Shown, baseline: Baseline) -> None:
    say, pumps = shown.say, baseline.pump_set
    notes = [say("station.on_a_float")] * bool(shown.result.plan)
    notes += [] if shown.new_side == "proposed" else [baseline_verdict(baseline, shown.result.summary, say)]
    if shown.new_side == "proposed" and (baseline.contract_saving_brl_year or 0) >= 1:
        notes.append(
            say(
                "station.contract_part",
                saving_brl=baseline.contract_saving_brl_year,
                months=baseline.own_payback_months,
            )
        )
    if baseline.pays:
        notes.append(say("station.pump_details", rpm=pumps.speed_rpm, stages=pumps.stages))
        notes.append(say(f"cost_basis.{pumps.cost_basis}"))
    ui.paragraph(" ".join([*notes, *map(say.notice, baseline.notices)]))


def _costs(shown: Shown) -> dict[str, Lines]:
    say, today, baseline = shown.say, shown.today, shown.baseline
    if today.operation.costs is None:
        return {}
    costs = {"today": cost_lines(today.operation.costs, 0, say)}
    if any(notice.code == "contract_assumed" for notice in today.notices):
        known = (key for key in ("contracted", "contracted_peak") if costs["today"][key][0].isdigit())
        costs["today"] |= {key: say("station.assumed", text=costs["today"][key]) for key in known}
    if today.best_contract and any(
        measure.kind == measure_kinds.CONTRACT.name for measure in shown.result.summary.measures
    ):
        costs["contract_only"] = cost_lines(today.best_contract, 0, say)
    if baseline and baseline.operation.costs:
        costs[shown.new_side] = cost_lines(baseline.operation.costs, baseline.pump_set.capex_brl, say)
    return costs


def show(shown: Shown) -> None:
    say, sides = shown.say, shown.sides()
    if shown.baseline:
        _introduce(shown, shown.baseline)
    left, right = st.columns(2, gap="large")
    with left:
        if costs := _costs(shown):
            lines_table(say("station.costs"), costs, say)
            years = shown.assumptions.horizon_years
            ui.paragraph(say("station.costs_help", day=shown.today.prices_on, years=years), "small")
    with right if costs else left:
        lines_table(say("station.running"), {s: operation_lines(o, say) for s, o in sides.items()}, say)
    lines_table(
        say("station.indicators"), {s: indicator_lines(o.indicators, say) for s, o in sides.items()}, say
    )
