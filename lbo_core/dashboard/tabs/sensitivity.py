"""How sure the proposal is of its worth."""

import numpy as np
import streamlit as st

from lbo_core.analysis.evidence.evidence_records import Indicators
from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.measures.plan.plan_records import Plan
from lbo_core.analysis.studies.study_records import Outcome, Sensitivity
from lbo_core.dashboard import failures, ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.reports.plan.sensitivity_charts import against_inputs, against_shape

# The name under `line.`, then the field, its scale and its unit.
_INDICATORS = {
    "ce": ("ce_kwh_m3", 1, "kWh/m³"),
    "cen": ("cen_kwh_m3_100m", 1, "kWh/m³/100 m"),
    "cme": ("cme_brl_kwh", 1, "R$/kWh"),
    "cvb": ("cvb_brl_m3", 1, "R$/m³"),
    "load_factor": ("load_factor", 100, "%"),
}


def _proposal(shown: Shown) -> Plan | Baseline | None:
    baseline = shown.baseline
    usable = baseline if baseline and not baseline.infeasible else None
    return usable if shown.recommends_baseline else shown.result.plan or usable


def available(shown: Shown) -> bool:
    return not shown.trial_of_pumps and _proposal(shown) is not None


def _worth(shown: Shown, outcomes: dict[str, tuple[Outcome, ...]]) -> None:
    say, by_demand = shown.say, {each.factor: each for each in outcomes["demand"]}
    worst_brl = min(each.net_present_value_brl for found in outcomes.values() for each in found)
    answer = [say("sensitivity.answer", worst_brl=worst_brl, value_brl=by_demand[1].net_present_value_brl)]
    if less := by_demand.get(0.8):
        own_brl = by_demand[1].today_brl_year - less.today_brl_year
        answer.append(say("sensitivity.leaks", own_brl=own_brl, saving_brl=less.saving_brl_year))
    ui.paragraph(" ".join(answer))
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("sensitivity.saving"))
        moving = {name: found for name, found in outcomes.items() if name != "investment"}
        ui.chart(against_inputs(moving, "saving_brl_year", say), "saving")
    with right:
        ui.heading(say("sensitivity.value"))
        ui.chart(against_inputs(outcomes, "net_present_value_brl", say), "value")
    ui.paragraph(say("sensitivity.worth_help"), "small")


@failures.fragment
def _shape(shown: Shown, found: Sensitivity, own: Indicators) -> None:
    say, demand = shown.say, shown.today.demand
    ui.heading(say("sensitivity.shape"), say("sensitivity.shape_help"))
    labels = {name: say(f"line.{name}") for name, (field, *_) in _INDICATORS.items() if getattr(own, field)}
    field, scale, unit = _INDICATORS[ui.choice(say("sensitivity.indicator"), labels, shown.key("indicator"))]
    by_k2, by_hour = (
        {x: scale * value for x, each in series.items() if (value := getattr(each, field))}
        for series in (found.by_k2, found.by_peak_hour)
    )
    span = [*by_k2.values(), *by_hour.values()]
    charts = (("k2", by_k2, demand.k2), ("hour", by_hour, float(np.argmax(demand.workday_m3_s))))
    for column, (name, values, at) in zip(st.columns(2, gap="large"), charts, strict=True):
        with column:
            ui.chart(against_shape(values, at, (say(f"sensitivity.{name}"), unit), span, say), name)


def show(shown: Shown) -> None:
    say, proposal = shown.say, _proposal(shown)
    assert proposal
    with st.spinner(say("sensitivity.working")):
        found = shown.studied("sensitivity", lambda: shown.studies().sensitivity(proposal))
    name = say(f"measure.{proposal.measure if isinstance(proposal, Plan) else 'new_pumps'}").lower()
    pumps = f" ({say.advice(proposal.pump_set.phrase)})" if proposal.pump_set else ""
    ui.paragraph(say("sensitivity.of", text=name + pumps), "small")
    if found.outcomes:
        _worth(shown, found.outcomes)
    _shape(shown, found, proposal.operation.indicators)
