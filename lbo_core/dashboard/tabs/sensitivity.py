"""The tab on how a proposal's worth and indicators change if its inputs are different."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from lbo_core.analysis.evidence.evidence_records import Indicators
from lbo_core.analysis.measures.design_records import Baseline
from lbo_core.analysis.measures.plan.plan_records import Plan
from lbo_core.analysis.studies.study_records import Outcome, Sensitivity
from lbo_core.dashboard import failures, ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model import measure_kinds
from lbo_core.reports.plan.sensitivity_charts import against_inputs, against_shape

_DEMAND_AFTER_LEAK_REPAIRS = 0.8  # the message speaks of a programme that cuts demand by 20%


class _Indicator(NamedTuple):
    """An indicator that can be drawn: its field of `Indicators`, and the scale that gives it in `unit`."""

    field: str
    scale: int
    unit: str


# Each is named as in the messages under `line.`.
_INDICATORS = {
    "ce": _Indicator("ce_kwh_m3", 1, "kWh/m³"),
    "cen": _Indicator("cen_kwh_m3_100m", 1, "kWh/m³/100 m"),
    "cme": _Indicator("cme_brl_kwh", 1, "R$/kWh"),
    "cvb": _Indicator("cvb_brl_m3", 1, "R$/m³"),
    "load_factor": _Indicator("load_factor", 100, "%"),
}


def _proposal(shown: Shown) -> Plan | Baseline | None:
    """Picks the proposal for a station's sensitivity study: its new pumps or its operating plan.

    It is the baseline's new pumps if they are recommended, or else the plan, or else a feasible baseline.
    """
    baseline = shown.baseline
    feasible_baseline = baseline if baseline and not baseline.infeasible else None
    if shown.recommends_baseline:
        return feasible_baseline
    return shown.result.plan or feasible_baseline


def available(shown: Shown) -> bool:
    """Whether the station has an operating plan or new pumps on which to run a sensitivity study.

    A visitor's trial of particular pumps does not count, nor does a plan that a system's has replaced.
    """
    return not (shown.trial_of_pumps or shown.result.summary.planned_in) and _proposal(shown) is not None


def _show_worth(shown: Shown, outcomes: dict[str, tuple[Outcome, ...]]) -> None:
    """Charts how the saving and net present value of a station's proposal move as each input is changed."""
    say = shown.say
    by_demand_factor = {outcome.factor: outcome for outcome in outcomes["demand"]}
    expected = by_demand_factor[1]
    worst_brl = min(outcome.net_present_value_brl for of_input in outcomes.values() for outcome in of_input)
    answer = [say("sensitivity.answer", worst_brl=worst_brl, value_brl=expected.net_present_value_brl)]
    if fewer_leaks := by_demand_factor.get(_DEMAND_AFTER_LEAK_REPAIRS):
        leak_saving_brl = expected.today_brl_year - fewer_leaks.today_brl_year
        answer.append(
            say("sensitivity.leaks", own_brl=leak_saving_brl, saving_brl=fewer_leaks.saving_brl_year)
        )
    ui.paragraph(" ".join(answer))
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("sensitivity.saving"))
        moving_the_saving = {name: of_input for name, of_input in outcomes.items() if name != "investment"}
        ui.chart(against_inputs(moving_the_saving, "saving_brl_year", say), "saving")
    with right:
        ui.heading(say("sensitivity.value"))
        ui.chart(against_inputs(outcomes, "net_present_value_brl", say), "value")
    ui.paragraph(say("sensitivity.worth_help"), "small")


def _values_of(indicator: _Indicator, by_shape: Mapping[Any, Indicators]) -> dict[float, float]:
    """A dict of one indicator's values, in its display unit, by the water demand's peak factor or peak hour.

    A shape of demand that gives no value is left out.
    """
    values = {shape: getattr(indicators, indicator.field) for shape, indicators in by_shape.items()}
    return {shape: indicator.scale * value for shape, value in values.items() if value}


@failures.fragment
def _show_shape_of_demand(shown: Shown, study: Sensitivity, proposed: Indicators) -> None:
    """Charts how a chosen indicator varies with the water demand's peak factor, K2, and its peak hour."""
    say = shown.say
    demand = shown.today.demand
    ui.heading(say("sensitivity.shape"), say("sensitivity.shape_help"))
    labels = {
        name: say(f"line.{name}")
        for name, indicator in _INDICATORS.items()
        if getattr(proposed, indicator.field)
    }
    indicator = _INDICATORS[ui.choice(say("sensitivity.indicator"), labels, shown.key("indicator"))]
    by_k2 = _values_of(indicator, study.by_k2)
    by_hour = _values_of(indicator, study.by_peak_hour)
    all_values = [*by_k2.values(), *by_hour.values()]
    left, right = st.columns(2, gap="large")
    with left:
        titles = (say("sensitivity.k2"), indicator.unit)
        ui.chart(against_shape(by_k2, demand.k2, titles, all_values, say), "k2")
    with right:
        peak_hour = float(np.argmax(demand.workday_m3_s))
        titles = (say("sensitivity.hour"), indicator.unit)
        ui.chart(against_shape(by_hour, peak_hour, titles, all_values, say), "hour")


def show(shown: Shown) -> None:
    """Runs and shows the sensitivity study of the operating plan or new pumps proposed for a station."""
    say = shown.say
    proposal = _proposal(shown)
    assert proposal
    with st.spinner(say("sensitivity.working")):
        study = shown.studied("sensitivity", lambda: shown.studies().sensitivity(proposal))
    measure = proposal.measure if isinstance(proposal, Plan) else measure_kinds.NEW_PUMPS.name
    name = say(f"measure.{measure}").lower()
    pumps = f" ({say.advice(proposal.pump_set.phrase)})" if proposal.pump_set else ""
    ui.paragraph(say("sensitivity.of", text=name + pumps), "small")
    if study.outcomes:
        _show_worth(shown, study.outcomes)
    _show_shape_of_demand(shown, study, proposal.operation.indicators)
