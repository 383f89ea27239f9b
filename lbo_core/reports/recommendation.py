"""What to do at a station, in a sentence."""

from collections.abc import Iterator

from lbo_core.analysis.field.results import Diagnosis, PipeCondition, Rotation
from lbo_core.analysis.meter.results import Terms
from lbo_core.analysis.plan.results import Plan
from lbo_core.analysis.results import Baseline, Measure, Prediagnosis, PumpSet
from lbo_core.analysis.station_result import StationResult, Summary
from lbo_core.model.notice import Lacking
from lbo_core.reports.language import Language

FREE_KINDS = ("contract", "rotation", "open_valve")


def contract_text(terms: Terms, say: Language) -> str:
    demands = (terms.contracted_kw is not None) + (terms.contracted_peak_kw is not None)
    key = ("contract.modality", "contract.one_demand", "contract.two_demands")[demands]
    text = say(key, modality=terms.modality, kw=terms.contracted_kw, peak_kw=terms.contracted_peak_kw)
    return f"{text} ({terms.subgroup})" if terms.subgroup else text


def package_name(measure: Measure, say: Language) -> str:
    return " + ".join(say(f"measure.{kind}") for kind in measure.kinds)


def pumps_text(pumps: PumpSet, say: Language) -> str:
    key = "advice.one_pump" if pumps.pumps == 1 else "advice.n_pumps"
    text = say(key, count=pumps.pumps, cv=pumps.motor_cv, flow_m3_s=pumps.flow_m3_s, head_m=pumps.head_m)
    return say("advice.with_drives", pumps=text) if pumps.drives_brl else text


def baseline_verdict(baseline: Baseline, say: Language) -> str:
    """What these new pumps would come to, whether or not they are the recommendation."""
    pumps = pumps_text(baseline.pump_set, say)
    if baseline.infeasible:
        return say("advice.infeasible", pumps=pumps, reason=say(f"infeasible.{baseline.infeasible}").lower())
    if baseline.pays is None:
        return say("advice.unpriced", pumps=pumps)
    if not baseline.pays:
        return say("advice.would_not_pay", pumps=pumps, capex_brl=baseline.pump_set.capex_brl)
    return say(
        "advice.would_pay", pumps=pumps, saving_brl=baseline.saving_brl_year, months=baseline.payback_months
    )


def _plan_action(plan: Plan, say: Language) -> str:
    if plan.pump_set is None:
        return say("advice.controls" if plan.rule.holds else "advice.staging")
    key = "advice.new_pumps" if plan.rule.is_float_switch else "advice.planned_pumps"
    return say(key, pumps=pumps_text(plan.pump_set, say))


def plan_verdict(plan: Plan, say: Language) -> str:
    """What this plan would come to, whether or not it is the recommendation."""
    found = plan.appraisal
    if plan.saves:
        action = (
            f"{_plan_action(plan, say)} {say('advice.hold', contract=contract_text(plan.costs.terms(), say))}"
        )
        figures = {"saving_brl": found.saving_brl_year, "cost_brl": plan.investment_brl}
        text = say("plan.would_save", action=action, months=found.payback_months, **figures)
        same = found.own_payback_months == found.payback_months
        return text if same else f"{text} {say('plan.own_payback', months=found.own_payback_months)}"
    if not plan.changes:
        return say("plan.no_gain")
    pumps = f" {say('plan.its_pumps', pumps=pumps_text(plan.pump_set, say))}" if plan.pump_set else ""
    return say("plan.would_not_pay", cost_brl=plan.investment_brl) + pumps


def _field_action(kind: str, found: Diagnosis, say: Language) -> str:
    if kind == "rotation":
        assert isinstance(found.rotation, Rotation)
        hours = sorted(found.rotation.hours_per_day.items(), key=lambda pair: -pair[1])
        return say(
            "advice.rotation", hours=[say("advice.pump_hours", pump=pump, hours=h) for pump, h in hours]
        )
    if kind == "pipe_cleaning":
        assert isinstance(found.pipe, PipeCondition)
        return say("advice.pipe_cleaning", now_m=found.pipe.loss_m, then_m=found.pipe.cleaned_loss_m)
    named = [each.pump for each in found.sets if each.pump and each.chosen]
    if kind == "replace_sets" and named:
        return say("advice.replace_named", pumps=named)
    whole = next((each for each in found.sets if each.pump is None), None)
    if whole and kind in ("replace_sets", "right_size"):
        return say(f"advice.{kind}", cv=whole.motor_cv, head_m=whole.head_m)
    return say("advice.smaller_booster" if kind == "right_size" else f"advice.{kind}")


def actions(result: StationResult, measure: Measure, say: Language) -> Iterator[str]:
    """A sentence for each part of a package."""
    found, baseline, plans = result.prediagnosis, result.baseline, result.plans
    for kind in measure.kinds:
        if kind in ("maintenance", "replacement"):
            assert isinstance(found, Prediagnosis)
            yield from [say("advice.check_first")] * bool(
                found.rated and found.rated.rating.endswith("doubtful")
            )
            yield say(f"advice.{kind}", now=found.indicators.efficiency, target=found.target_efficiency)
        elif kind in ("controls", "planned_pumps"):
            assert not isinstance(plans, Lacking)
            yield _plan_action(plans.made["today" if kind == "controls" else "new"], say)
        elif kind in ("new_pumps", "new_drive"):
            assert isinstance(baseline, Baseline)
            yield say("advice.new_pumps", pumps=pumps_text(baseline.pump_set, say))
        elif kind == "capacitors":
            yield say("advice.capacitors", kvar=measure.kvar)
        elif kind not in ("contract", "transformer"):
            assert isinstance(result.diagnosis, Diagnosis)
            yield _field_action(kind, result.diagnosis, say)
    if measure.terms:
        key = next((kind for kind in ("contract", "transformer") if kind in measure.kinds), "hold")
        yield say(f"advice.{key}", contract=contract_text(measure.terms, say))


def recommendation(result: StationResult, say: Language) -> str:
    summary, best = result.summary, result.summary.best
    if best is None:
        return say("advice.cannot_rank")
    if best.kind != "keep":
        gain = "advice.gain" if best.investment_brl else "advice.free_gain"
        return " ".join(
            [
                *actions(result, best, say),
                say(gain, saving_brl=best.saving_brl_year, months=best.payback_months),
            ]
        )
    if slow := summary.slow:
        figures = {"saving_brl": slow.saving_brl_year, "months": slow.own_payback_months}
        return say("advice.keep_slow", text=package_name(slow, say), **figures)
    return say("advice.keep" if isinstance(result.baseline, Baseline) else "advice.keep_unsearched")


def range_text(summary: Summary, say: Language) -> str:
    """How sure the recommendation is."""
    notes, best, probe = [], summary.best, summary.probe
    if best and best.kind != "keep":
        figures = {"low_brl": best.low_brl_year, "high_brl": best.high_brl_year}
        notes.append(say("package.range", value_brl=best.net_present_value_brl, **figures))
    if probe:
        notes.append(say("probe.advice", what=say(f"probe.{probe.kind}"), chance=probe.chance))
    return " ".join(notes)
